"""An Icechunk repository in a folder, a zip or a bucket: the Zarr store on its main branch."""

import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from canonym.base.errors import CanonymError, SourceError, import_extra
from canonym.formats.zarr.read.objects import ZarrStorage
from canonym.formats.zarr.read.store import store_at
from canonym.model import Candidate, Source
from canonym.storage.interface import Place, child_key

_MAIN = "main"
# What says where the branches are, in versions 1 and 2 of Icechunk's format.
_BRANCH_FILES = (f"refs/branch.{_MAIN}/ref.json", "repo")


def repository_at(candidate: Candidate, place: Place) -> Source | None:
    """Icechunk reads a copy of the branch's snapshot, which has all the metadata.

    So the files come through our own storage, and the repository's settings reach no server.
    """
    branch_files = [name for name in _BRANCH_FILES if place.storage.exists(_key(place, name))]
    if not branch_files:
        return None
    icechunk = _quiet_icechunk(candidate.name)
    copy = tempfile.TemporaryDirectory(prefix="canonym-icechunk-")
    try:
        for name in branch_files:
            _copy(place, name, copy.name)
        no_preload = icechunk.ManifestPreloadConfig(max_total_refs=0)  # manifests are not copied
        config = icechunk.RepositoryConfig(manifest=icechunk.ManifestConfig(preload=no_preload))
        repository = icechunk.Repository.open(icechunk.local_filesystem_storage(copy.name), config)
        snapshot = repository.lookup_branch(_MAIN)
        _copy(place, f"snapshots/{snapshot}", copy.name)
        next(repository.ancestry(snapshot_id=snapshot))  # a session takes damage for emptiness
        store = repository.readonly_session(snapshot_id=snapshot).store
    except CanonymError:
        copy.cleanup()
        raise
    except Exception as error:  # it raises its own errors, and ValueError
        copy.cleanup()
        cause = str(error).strip().partition("\n")[0].lstrip("x\xd7 ")
        raise SourceError(
            f"Icechunk {icechunk.__version__} cannot open it ({cause.replace(copy.name, '')})",
            "restore any file that is cut or damaged; if a newer Icechunk wrote it, upgrade that",
            place=candidate.name,
        ) from None
    storage = _SnapshotStorage(store, candidate, copy)
    top = Place(storage, "")
    if source := store_at(candidate._replace(place=top), top, "Icechunk"):
        return source
    raise SourceError(f"the branch {_MAIN} of this repository is empty", place=candidate.name)


class _SnapshotStorage(ZarrStorage):
    def __init__(
        self, store: Any, named: Candidate, copy: "tempfile.TemporaryDirectory[str]"
    ) -> None:
        super().__init__(store, False, named.settings.limits)
        self._name, self._iri = named.name, named.iri
        self._copy = copy

    def __del__(self) -> None:
        with suppress(OSError):
            self._copy.cleanup()


def _quiet_icechunk(name: str) -> ModuleType:
    """It warns of concurrent commits on each use of a local folder, though we make none."""
    is_ours = "icechunk" not in sys.modules and "ICECHUNK_LOG" not in os.environ
    icechunk = import_extra("icechunk", "icechunk", f"reading the Icechunk repository {name}")
    if is_ours:
        icechunk.set_logs_filter("error")
    return icechunk


def _key(place: Place, name: str) -> str:
    return child_key(place.key, name)


def _copy(place: Place, name: str, folder: str) -> None:
    content = place.storage.open(_key(place, name))
    if content is None:
        raise SourceError(f"its file {name} is missing", "restore it", place=place.name)
    target = Path(folder, name)
    target.parent.mkdir(parents=True, exist_ok=True)
    with content, open(target, "wb") as file:
        shutil.copyfileobj(content, file)
