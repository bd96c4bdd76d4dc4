"""Refuses an `--output` that would replace something that the command reads."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from canonym.base.addresses import address_of, local_path
from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.index.detect import index_at
from canonym.storage.layouts import NODE_FILES
from canonym.storage.local import WatchedFile

if TYPE_CHECKING:
    from canonym.model import Source

_FILE_ARGUMENTS = ("source", "sources", "file", "sparql", "supports", "rules", "baseline")
_METADATA_FILES = (*NODE_FILES, ".zattrs", ".zmetadata")
_SETTINGS_FILES = ("canonym.toml", "pyproject.toml")
_REPORT_SUFFIXES = (".sarif", ".html", ".diff", ".patch", ".ttl", ".nt", ".nq")
_CATALOGUE_SUFFIXES = (".json", ".jsonld", ".yaml", ".yml", ".ttl", ".rq")


def protect_arguments(given: Mapping[str, Any], settings: Settings) -> None:
    """Protects the files that the command line names, and those in its indexes and folders."""
    output = given["output"]
    if output == "-" or not os.path.isfile(output):
        return
    if _real(output).name in _SETTINGS_FILES:
        raise _refusal(output, "a file of settings")
    named = [each for key in _FILE_ARGUMENTS for each in _listed(given.get(key))]
    catalogues = [*settings.contexts, *settings.catalogs, *(path for _, path in settings.maps)]
    protect_files(output, [*named, *catalogues, *settings.profiles])
    if "-" in named:
        with suppress(OSError, ValueError):
            if os.path.samestat(os.fstat(sys.stdin.fileno()), os.stat(output)):
                raise _refusal(output, "standard input")
    folders: list[str | Path] = list(filter(None, map(index_at, named)))
    suffix = _real(output).suffix.lower()
    if suffix in _REPORT_SUFFIXES:
        folders.clear()
    if suffix in _CATALOGUE_SUFFIXES:
        folders += map(local_path, catalogues)
    if suffix == ".rq":
        folders += _listed(given.get("rules"))
    for folder in folders:
        if any(_same(folder, parent) for parent in _real(output).parents):
            raise _refusal(output, f"part of {folder}")


def protect_files(output: str | None, names: Iterable[str]) -> None:
    for name in names:
        if output not in (None, "-") and _holds(output, local_path(address_of(name) or "")):
            raise _refusal(output, name)


def protect_sources(output: str | None, sources: Iterable["Source"]) -> None:
    """Protects each source's file, and what is in its folder apart from earlier reports."""
    if output is None or output == "-":
        return
    real = _real(output)
    is_data = real.is_file() and real.suffix.lower() not in _REPORT_SUFFIXES
    if not real.is_file() and real.name not in _METADATA_FILES:
        return
    for source in sources:
        if source.place is None or not source.iri.startswith("file:"):
            continue
        protect_files(output, [source.name])
        may_be_part = is_data or real.name in _METADATA_FILES
        if may_be_part and any(_same(source.name, parent) for parent in real.parents):
            raise _refusal(output, f"part of {source.name}")
        if real.name in _METADATA_FILES and _store_around(source.name) in real.parents:
            raise _refusal(output, f"part of the store of {source.name}")


def watch_output(output: str | None) -> None:
    """Starts to watch for the files that sources lead to, such as the target of a `$ref`."""
    is_file = output is not None and output != "-" and os.path.isfile(output)
    WatchedFile.current = WatchedFile(str(output)) if is_file else None


def protect_watched(output: str) -> None:
    if WatchedFile.current and WatchedFile.current.was_used:
        raise _refusal(output, output)


def _store_around(name: str) -> Path | None:
    """The top folder of the store that a node, or one of its metadata files, is in."""
    path, top = _real(name), None
    if path.name in _METADATA_FILES:
        path = path.parent
    while path != top and any(os.path.isfile(path / each) for each in NODE_FILES):
        top, path = path, path.parent
    return top


def _holds(output: str, path: str) -> bool:
    """Whether the output is the ordinary file at a path, or the zip that the path leads into."""
    places = (Path(path), *Path(path).parents)
    return os.path.isfile(output) and any(_same(output, place) for place in places)


def _same(one: str | Path, other: str | Path) -> bool:
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return False


def _real(path: str) -> Path:
    return Path(os.path.realpath(path))


def _listed(value: str | Iterable[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def _refusal(output: str, what: str) -> CanonymError:
    subject = "it" if what == output else f"it is {what}, which"
    return CanonymError(f"cannot write {output}: {subject} is being read", "give -o another file")
