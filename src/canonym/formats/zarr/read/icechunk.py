"""An Icechunk repository in a folder, a zip or a bucket: the Zarr store on its main branch."""

import os
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from canonym.base.errors import CanonymError, LimitError, SourceError, import_extra
from canonym.formats.zarr.read.objects import ZarrStorage
from canonym.formats.zarr.read.store import store_at
from canonym.model import Candidate, Source
from canonym.storage.interface import Place, child_key

_MAIN = "main"
# What says where the branches are, in versions 1 and 2 of Icechunk's format.
_BRANCH_FILES = (f"refs/branch.{_MAIN}/ref.json", "repo")
_LACKING = re.compile(r"(?:manifests|chunks)/[0-9A-Z]{20}")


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
        no_preload = icechunk.ManifestPreloadConfig(max_total_refs=0)  # they are copied when needed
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
        hint = "restore any file that is cut or damaged; if a newer Icechunk wrote it, upgrade that"
        raise _cannot(error, "open it", candidate.name, copy.name).replace(hint=hint) from None
    storage = _SnapshotStorage(store, candidate, place, copy)
    top = Place(storage, "")
    if source := store_at(candidate._replace(place=top), top, "Icechunk"):
        return source
    raise SourceError(f"the branch {_MAIN} of this repository is empty", place=candidate.name)


def _cannot(error: Exception, what: str, name: str, copy: str) -> SourceError:
    cause = str(error).strip().partition("\n")[0].lstrip("x\xd7 ").replace(copy, "")
    return SourceError(
        f"Icechunk {sys.modules['icechunk'].__version__} cannot {what} ({cause})", place=name
    )


class _LackingError(SourceError):
    """Its cause is the name of a file of the repository."""


class _SnapshotStorage(ZarrStorage):
    def __init__(
        self, store: Any, named: Candidate, place: Place, copy: "tempfile.TemporaryDirectory[str]"
    ) -> None:
        super().__init__(store, False, named.settings.limits)
        self._name, self._iri = named.name, named.iri
        self._place, self._copy = place, copy
        self.slow_chunks = place.storage.remote

    def read(self, key: str) -> bytes | None:
        """Icechunk cannot say which files hold a chunk, but its error names the one it lacks."""
        copied = set()
        while True:
            try:
                return super().read(key)
            except _LackingError as error:
                if error.cause in copied:
                    raise SourceError(f"its file {error.cause} is damaged", place=key) from None
                copied.add(error.cause)
                _copy(self._place, error.cause, self._copy.name, self._limits.document_size)

    def _failure(self, error: Exception, key: str) -> SourceError:
        if found := _LACKING.search(re.sub(r"[\s|\u2502]", "", str(error)).replace("\\", "/")):
            return _LackingError(found[0])
        return _cannot(error, "read it", key, self._copy.name)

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


def _copy(place: Place, name: str, folder: str, most: int | None = None) -> None:
    content = place.storage.open(_key(place, name))
    if content is None:
        raise SourceError(f"its file {name} is missing", "restore it", place=place.name)
    target = Path(folder, name)
    target.parent.mkdir(parents=True, exist_ok=True)
    with content, tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        if most and content.seek(0, os.SEEK_END) > most:
            raise LimitError(child_key(place.name, name), "document_size", most)
        content.seek(0)
        shutil.copyfileobj(content, file)
    os.replace(file.name, target)  # another thread may be reading it
