"""Where `normalise --into` puts each copy, and how one gets there whole or not at all."""

import filecmp
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.files import PARTIAL_SUFFIX
from canonym.editing.plans import SourceRepairs
from canonym.model import Source
from canonym.storage.layouts import NODE_FILES


def require_apart(into: Path, named: Iterable[object]) -> None:
    """A copy inside what is read would change it, and be a source of the next run."""
    real = Path(os.path.realpath(into))
    for each in named:
        is_folder = isinstance(each, str | os.PathLike) and os.path.isdir(each)
        if is_folder and real.is_relative_to(os.path.realpath(str(each))):
            cause = f"cannot write into {into}: it is part of {each}, which is being read"
            raise CanonymError(cause, "give --into a folder outside the sources")
    nearest = next(each for each in (real, *real.parents) if os.path.isdir(each))
    for file in (nearest / name for name in NODE_FILES if os.path.isfile(nearest / name)):
        cause = f"cannot write into {into}: {file} makes it part of a Zarr store"
        raise CanonymError(cause, "give --into a folder of its own")
    if os.path.lexists(into) and not into.is_dir():
        raise CanonymError(f"cannot write into {into}: it is not a folder")


def place_of(source: Source, into: Path) -> Path:
    """Its path below the folder that was named, or else its own name."""
    return into / (source.prefix.lstrip("/") or os.path.basename(os.path.abspath(source.name)))


def put_copy(repairs: SourceRepairs, target: Path, sources: Iterable[str]) -> bool:
    """False if the very same copy is there already. Raises CanonymError.

    `sources` are the real paths of what is read.
    """
    real = Path(os.path.realpath(target))
    if not {str(each) for each in (real, *real.parents)}.isdisjoint(sources):
        raise CanonymError(
            "it is a source, or part of one", "choose another --into", place=str(target)
        )
    partial = target.with_name(f".{target.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for name in os.listdir(target.parent):  # what a killed run left
            stem, _, number = name.removesuffix(PARTIAL_SUFFIX).rpartition(".")
            if name.endswith(PARTIAL_SUFFIX) and stem == f".{target.name}" and number.isdigit():
                _remove(target.with_name(name))
        is_there = os.path.lexists(target)
        if is_there and repairs.is_copy and target.is_file() and repairs.is_copy(target):
            return False
        assert repairs.make_copy is not None
        repairs.make_copy(partial)
        if not os.path.lexists(target):
            partial.rename(target)
            return True
        if _are_same(partial, target):
            return False
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        hint = "the source is as it was, and running normalise again finishes the job"
        raise CanonymError(cause, hint, place=str(target)) from None
    finally:
        _remove(partial)
    cause = "it exists, and differs from the copy that was to go there"
    raise CanonymError(cause, "nothing is overwritten: move it away first", place=str(target))


def _remove(path: Path) -> None:
    if os.path.isdir(path) and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    elif os.path.lexists(path):
        path.unlink()


def _are_same(first: Path, second: Path) -> bool:
    if not (first.is_dir() and second.is_dir()):
        return filecmp.cmp(first, second, shallow=False)
    names = sorted(os.listdir(first))
    return names == sorted(os.listdir(second)) and all(
        _are_same(first / name, second / name) for name in names
    )
