"""Writes an index so that an interruption at any point loses no finished source.

A source's files are on disk before the journal line that names them, and the files that it
replaces go only after the journal is folded into the manifest.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.files import PARTIAL_SUFFIX, atomic_write
from canonym.index.stored.files import CACHE, FOLDERS, READERS_LOCK, RETIRED, Packed, is_sound
from canonym.index.stored.locks import Lock, lock_alone
from canonym.index.stored.manifest import (
    JOURNAL,
    Manifest,
    ManifestChange,
    journal_line,
    read_manifest,
)
from canonym.storage.layouts import INDEX_MANIFEST as MANIFEST

_LOCK = "writer.lock"


class IndexWriter:
    """The one writer of an index, which is made if there is none."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with self._writing():
            self._made_folder = not folder.exists()
            self._lock = self._take_lock()
        try:
            with self._writing():
                self._is_new = not (folder / MANIFEST).exists()
                self.manifest = Manifest() if self._is_new else read_manifest(folder)
                self._sweep()  # first, since it may make the room that the rest needs
                self._fold()
                for name in FOLDERS:
                    (folder / name).mkdir(exist_ok=True)
        except BaseException:
            self.release()
            raise

    def commit(self, changes: Iterable[ManifestChange], files: Iterable[Packed] = ()) -> None:
        """Save files and changes durably. A change that alters nothing is not written."""
        changes = [(t, key, new) for t, key, new in changes if self._differs((t, key, new))]
        with self._writing():
            files = [each for each in files if not is_sound(self.folder, each.file)]
            for each in files:
                with atomic_write(self.folder / each.file) as stream:
                    stream.write(each.content)
            for parent in {(self.folder / each.file).parent for each in files}:
                _sync(parent)
            if changes:
                self._append(b"".join(journal_line(*change) for change in changes))
        for change in changes:
            self.manifest.apply(*change)

    def tidy(self) -> None:
        """Fold the journal into the manifest, and delete what nothing refers to."""
        manifest = self.manifest
        setups = {record.setup for record in manifest.sources.values()}
        targets = {record.target for record in manifest.sources.values()}
        targets |= {key for key, target in manifest.targets.items() if target.unfinished}
        self.commit([("setups", key, None) for key in manifest.setups.keys() - setups])
        self.commit([("targets", key, None) for key in manifest.targets.keys() - targets])
        with self._writing():
            self._fold()
            self._sweep()

    def abandon_if_empty(self) -> None:
        """Delete a new index if the run saved nothing in it."""
        if self._is_new and not (self.manifest.targets or self.manifest.sources):
            with suppress(OSError):
                shutil.rmtree(self.folder / CACHE, ignore_errors=True)
                for name in FOLDERS:
                    (self.folder / name).rmdir()
                for name in (MANIFEST, _LOCK):
                    (self.folder / name).unlink()
                if self._made_folder:
                    self.folder.rmdir()

    def release(self) -> None:
        self._lock.release()

    def _differs(self, change: ManifestChange) -> bool:
        table, key, record = change
        return bool(getattr(self.manifest, table).get(key) != record)

    def _take_lock(self) -> Lock:
        folder = self.folder
        if folder.exists() and not folder.is_dir():
            raise CanonymError("it is a file; an index needs a folder", place=str(folder))
        folder.mkdir(parents=True, exist_ok=True)
        names = os.listdir(folder)
        if MANIFEST in names:
            read_manifest(folder)  # one that we cannot read is left exactly as it is
        elif others := [n for n in names if n != _LOCK and not _is_our_partial(n)]:
            raise CanonymError(
                f"it is not an index, and it is not empty (it holds {min(others)})",
                "give a new or empty folder",
                place=str(folder),
            )
        if (lock := lock_alone(folder / _LOCK)) is None:
            raise CanonymError(
                "another run is writing to this index",
                "try again when it has ended",
                place=str(folder),
            )
        return lock

    def _append(self, lines: bytes) -> None:
        is_new = not (self.folder / JOURNAL).exists()
        with open(self.folder / JOURNAL, "ab") as journal:
            journal.write(lines)
            journal.flush()
            os.fsync(journal.fileno())
        if is_new:
            _sync(self.folder)

    def _fold(self) -> None:
        journal, file = self.folder / JOURNAL, self.folder / MANIFEST
        if journal.exists() or not file.exists():
            with atomic_write(file) as stream:
                stream.write(self.manifest.text())
            _sync(self.folder)
            journal.unlink(missing_ok=True)  # were it left, reading it again would change nothing

    def _sweep(self) -> None:
        folder, live = self.folder, self.manifest.files()
        for name in filter(_is_our_partial, os.listdir(folder)):
            (folder / name).unlink()
        unused = [
            file
            for name in FOLDERS
            for pattern in ("*-*.gz", f".*{PARTIAL_SUFFIX}")
            for file in (folder / name).glob(pattern)
            if f"{name}/{file.name}" not in live
        ]
        if unused or (folder / RETIRED).exists():
            self._retire(unused)

    def _retire(self, files: list[Path]) -> None:
        retired = self.folder / RETIRED
        with suppress(OSError):
            retired.mkdir(parents=True, exist_ok=True)
            for file in files:
                os.replace(file, retired / file.name)
            if unread := lock_alone(self.folder / READERS_LOCK):
                shutil.rmtree(retired, ignore_errors=True)
                unread.release()
        for file in files:  # where there is no cache to move them to
            file.unlink(missing_ok=True)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = "; every finished source is kept, and the next run goes on from there"
            raise CanonymError(
                f"cannot write the index {self.folder}: {error.strerror or error}"
                + (kept if hasattr(self, "manifest") else "")
            ) from None


def _is_our_partial(name: str) -> bool:
    return name.startswith(f".{MANIFEST}.") and name.endswith(PARTIAL_SUFFIX)


def _sync(folder: Path) -> None:
    """Make the names in a folder survive a power cut, on systems that can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
