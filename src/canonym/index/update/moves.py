"""Finds where the saved targets are now, after a project was moved or a link was repointed."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from canonym.base.addresses import is_url, shown_address
from canonym.index.stored.manifest import Manifest, TargetRecord
from canonym.index.workers.presence import has_vanished, is_there, path_of
from canonym.index.workers.source_refs import iri_of, within


def target_record(address: str, index: Path) -> TargetRecord:
    """The record of a target, with what a later run needs to recognise it elsewhere."""
    record = TargetRecord(shown_address(address))
    if is_url(address):
        return record
    record = replace(record, address=os.path.join(os.getcwd(), address), inode=_inode(address))
    with suppress(ValueError):  # on another drive
        record = replace(record, from_index=os.path.relpath(address, index))
    return record


class Moves:
    """The present IRIs of an index's targets and sources."""

    def __init__(self, manifest: Manifest, index: Path, named: set[str]) -> None:
        """`named` has the targets of this run, which are where they are said to be."""
        self.targets = {
            key: now
            for key, target in manifest.targets.items()
            if key not in named and (now := _present_iri(key, target, index, named)) != key
        }
        self.sources = {
            iri: self.targets[record.target] + iri[len(record.target) :]
            for iri, record in manifest.sources.items()
            if record.target in self.targets and within(iri, record.target)
        }


def _present_iri(key: str, target: TargetRecord, index: Path, named: set[str]) -> str:
    saved = path_of(key)
    if saved is None:
        return key
    by_name = iri_of(target.name) if is_there(target.name) else key
    if not target.address:  # the first release saved only the name
        if has_vanished(saved) and (near := named_near_index(target, index, named)):
            return near
        has_moved = has_vanished(saved) or _was_repointed(saved, target.name)
        return by_name if has_moved else key
    if is_there(target.address) and (now := iri_of(target.address)) != key:
        return now  # a link on the way leads elsewhere
    beside_index = os.path.normpath(os.path.join(os.path.abspath(index), target.from_index))
    if target.from_index and is_there(beside_index):
        now = iri_of(beside_index)
        if now == by_name or now in named or not is_there(saved):
            return now  # copied, or moved, with the index
    if not is_there(saved) and target.inode and _inode(target.name) == target.inode:
        return by_name
    return key


def named_near_index(target: TargetRecord, index: Path, named: set[str]) -> str | None:
    """The target of this run that a saved name means from a folder above the index."""
    if is_url(target.name):
        return None
    places = (str(folder / target.name) for folder in Path(os.path.abspath(index)).parents)
    return next((iri for iri in map(iri_of, filter(is_there, places)) if iri in named), None)


def _was_repointed(saved: str, name: str) -> bool:
    """Whether a name goes through a link, and is not just the same name in another project."""
    real = Path(os.path.realpath(name))
    if os.path.isabs(name):
        return True
    is_near = Path(saved).is_relative_to(Path.cwd()) or Path(saved).parent == real.parent
    return is_near and real != Path(os.path.abspath(name))


def _inode(path: str) -> int:
    """The number of a folder, or of a file's folder, which a move within one disk keeps."""
    try:
        return os.stat(path if os.path.isdir(path) else os.path.dirname(path) or ".").st_ino
    except (OSError, ValueError):
        return 0
