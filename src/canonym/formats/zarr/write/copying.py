"""A whole copy of a Zarr source, with its metadata edited and its arrays and dimensions renamed."""

import filecmp
import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.files import PARTIAL_SUFFIX, copy_bytes
from canonym.base.json_values import Json, Steps, pointer
from canonym.base.settings import Limits
from canonym.editing.edits import Edit, edited
from canonym.editing.files import TextChange
from canonym.editing.plans import SPELLING, Plan, PlannedRepair, Planner, SourceRepairs
from canonym.formats.zarr.write.nodes import write
from canonym.model import RawNode, Source
from canonym.names.renames import Renames
from canonym.storage.interface import Place, child_key

_DIMENSION_NAMES: tuple[Steps, ...] = (("dimension_names",), ("attributes", "_ARRAY_DIMENSIONS"))


def copy(source: Source, planner: Planner, renames: Renames, limits: Limits) -> SourceRepairs:
    place = source.place
    if place is None or (top := place.storage.local_path(place.key)) is None:
        others = "remote, zipped, piped, in memory, in Icechunk or made of references"
        cause = f"only plain files and folders on this machine are copied, not what is {others}"
        raise CanonymError(cause, "normalise a plain copy on disk", place=source.name)
    folders: dict[str, str] = {}  # new names, by the array's key

    def plan(node: RawNode) -> Plan:
        if node.kind == "array" and renames.path(node.path) != node.path:
            folders[child_key(place.key, node.path[1:])] = renames.path(node.path).split("/")[-1]
        return _with_dimensions(node, planner(node), renames.dimensions)

    result = write(source, plan, limits, renames)
    real = Path(os.path.realpath(top))
    changes = {
        path: each
        for each in result.changes
        if isinstance(each, TextChange) and each.path
        if (path := Path(os.path.realpath(each.path))).is_relative_to(real)
    }
    if not top.is_dir() and len(changes) < len(result.changes):
        cause = "other files of its store would have to change with it"
        raise CanonymError(cause, "name the store's folder", place=source.name)
    result.changes = list(changes.values())  # not the consolidated copies in the groups above
    result.make_copy = partial(_make_copy, place, top, folders, changes)
    return result


def _with_dimensions(node: RawNode, plan: Plan, names: Mapping[str, str]) -> Plan:
    if node.kind != "array" or not names:
        return plan
    repairs, document = list(plan.repairs), edited(node.document, plan.edits)
    for at in _DIMENSION_NAMES:
        stated: Json = document
        for step in at:
            stated = stated.get(step) if isinstance(stated, dict) else None
        edits = [
            Edit("put", (*at, index), names[name])
            for index, name in enumerate(stated if isinstance(stated, list) else ())
            if isinstance(name, str) and name in names
        ]
        if edits:
            message = "its dimensions have new names"
            repairs.append(PlannedRepair(SPELLING, pointer(*at), message, edits))
    return plan._replace(repairs=repairs)


def _make_copy(
    place: Place,
    top: Path,
    folders: Mapping[str, str],
    changes: Mapping[Path, TextChange],
    target: Path,
) -> None:
    waiting = dict(changes)
    for old, new in _files(place, folders, target) if top.is_dir() else [(top, target)]:
        real = Path(os.path.realpath(old))
        if change := changes.get(real):
            _write_changed(change, new)
            waiting.pop(real, None)
            continue
        if not old.is_file():  # reading a pipe would never end
            raise CanonymError("it is not an ordinary file, and cannot be copied", place=str(old))
        with open(old, "rb") as original, open(new, "xb") as file:
            copy_bytes(original, file)
        if not filecmp.cmp(old, new, shallow=False):
            raise CanonymError("its copy differs from it", "run normalise again", place=str(old))
    for real, change in waiting.items():  # a new .zattrs
        *steps, name = real.relative_to(os.path.realpath(top)).parts
        key, new = place.key, target
        for step in steps:
            key = child_key(key, step)
            new /= folders.get(key, step)
        _write_changed(change, new / name)


def _write_changed(change: TextChange, new: Path) -> None:
    assert change.path is not None
    now = change.path.read_bytes() if change.before or change.path.exists() else b""
    if now != change.before:
        raise CanonymError("it changed since it was read", "run normalise again", place=change.name)
    new.write_bytes(change.after)
    if new.read_bytes() != change.after:
        raise CanonymError("its copy is not what was written", place=change.name)


def _files(place: Place, folders: Mapping[str, str], target: Path) -> Iterator[tuple[Path, Path]]:
    """Each file and its new path, whose folder is made. The storage refuses a link that loops."""
    storage, waiting = place.storage, [(place.key, target)]
    while waiting:
        key, folder = waiting.pop()
        folder.mkdir()  # fails if a new name is that of a folder which is no node
        listing = storage.list(key)
        assert listing is not None
        for name in listing.folders:
            below = child_key(key, name)
            waiting.append((below, folder / folders.get(below, name)))
        for name in (each for each in listing.files if not each.endswith(PARTIAL_SUFFIX)):
            if (path := storage.local_path(child_key(key, name))) is None:
                cause = "it is a symbolic link that leads outside the source, or to nothing"
                raise CanonymError(cause, place=storage.name(child_key(key, name)))
            yield path, folder / name
