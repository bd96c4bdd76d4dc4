"""Files on this machine, and bytes that came through a pipe."""

import errno
import io
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, ClassVar
from urllib.parse import quote

from canonym.base.errors import LimitError, SourceError
from canonym.base.settings import Limits
from canonym.storage.interface import (
    Listing,
    LoopError,
    OutsideError,
    Place,
    Storage,
    child_key,
    disk_failure,
)

# A named pipe must not make us wait. Where links cannot be refused on opening, we look first.
_NO_FOLLOW = getattr(os, "O_NOFOLLOW", 0)
_FLAGS = os.O_RDONLY | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
_ABSENT = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR)
DANGLING = "it is a symbolic link that leads to nothing"
_FIRST_READ = 2**16
_MOST_FOLDERS_REMEMBERED = 4096


class WatchedFile:
    """Notes whether one file is opened or sought, under any name. A command watches its output."""

    current: ClassVar["WatchedFile | None"] = None

    def __init__(self, path: str) -> None:
        self._identity = os.stat(path)
        self.was_used = False

    def see(self, file: int | str) -> None:
        with suppress(OSError):
            self.was_used |= os.path.samestat(os.stat(file), self._identity)


class LocalStorage(Storage):
    """A folder. Symbolic links are followed only as far as they stay inside it."""

    def __init__(self, folder: str, limits: Limits, named: str | None = None) -> None:
        self._shown = folder
        self._top = os.path.join(os.path.realpath(folder), "")
        self._iri = Path(self._top).as_uri().removesuffix("/")
        self._limits = limits
        self._named = named  # a file that the user named, wherever it leads
        # The links in each folder that was listed, which saves an lstat a node.
        self._links: dict[str, frozenset[str]] = {}

    def read(self, key: str) -> bytes | None:
        descriptor = self._descriptor(key)
        if descriptor is None:
            return None
        limit = self._limits.document_size
        try:
            data = os.read(descriptor, _FIRST_READ)
            if more := os.read(descriptor, 1):
                if os.fstat(descriptor).st_size > limit:
                    raise LimitError(self.name(key), "document_size", limit)
                with open(descriptor, "rb", closefd=False) as rest:
                    data += more + read_within(rest, self.name(key), self._limits)
        except OSError as error:
            self._raise_unless_absent(key, error)
            return None
        finally:
            os.close(descriptor)
        if len(data) > limit:
            raise LimitError(self.name(key), "document_size", limit)
        return data

    def open(self, key: str) -> BinaryIO | None:
        descriptor = self._descriptor(key)
        if descriptor is None:
            return None
        if not stat.S_ISREG(os.fstat(descriptor).st_mode):
            os.close(descriptor)
            return None
        return open(descriptor, "rb")

    def exists(self, key: str) -> bool:
        self._require_inside(key.rpartition("/")[0])
        try:
            mode = os.lstat(self._top + key).st_mode
        except (OSError, ValueError) as error:
            self._raise_unless_absent(key, error)
            return False
        if WatchedFile.current:
            WatchedFile.current.see(self._top + key)
        if stat.S_ISLNK(mode):
            return not os.path.isdir(self._top + key)  # reading says where a bad link leads
        return not stat.S_ISDIR(mode)

    def list(self, key: str) -> Listing:
        self._require_inside(key)
        files: list[str] = []
        folders: list[str] = []
        links = []
        try:
            with os.scandir(self._top + key) as entries:
                for entry in entries:
                    if entry.is_symlink():
                        links.append(entry.name)
                        (folders if os.path.isdir(entry.path) else files).append(entry.name)
                    else:
                        (folders if entry.is_dir() else files).append(entry.name)
        except (OSError, ValueError) as error:
            self._raise_unless_absent(key, error)
        if len(self._links) > _MOST_FOLDERS_REMEMBERED:
            self._links.clear()
        self._links[key] = frozenset(links)
        return Listing(sorted(files), sorted(folders))

    def dangling_links(self, key: str) -> Sequence[str]:
        folder = os.path.join(self._top, key, "")
        return sorted(
            name for name in self._links.get(key, ()) if not os.path.exists(folder + name)
        )

    def name(self, key: str) -> str:
        return os.path.join(self._shown, key) if key else self._shown or "."

    def iri(self, key: str) -> str:
        return f"{self._iri}/{quote(os.fsencode(key))}" if key else self._iri

    def local_path(self, key: str) -> Path | None:
        try:
            self._require_inside(key.rpartition("/")[0])
            if os.path.islink(self._top + key):
                self._real_path(key)
        except SourceError:
            return None
        return Path(self._top + key)

    def narrowed(self, key: str) -> Place:
        if os.path.isdir(self._top + key):
            self._require_inside(key)
            return Place(LocalStorage(self.name(key), self._limits), "")
        self._real_path(key)
        return local_file(self.name(key), self._limits)

    def in_larger_store(self, key: str) -> bool:
        parent = Path(self._top + key).parent
        marked = any(os.path.isfile(parent / name) for name in ("zarr.json", ".zgroup"))
        return marked or super().in_larger_store(key)

    def _descriptor(self, key: str) -> int | None:
        descriptor = self._opened(key)
        if WatchedFile.current and descriptor is not None:
            WatchedFile.current.see(descriptor)
        return descriptor

    def _opened(self, key: str) -> int | None:
        self._require_inside(key.rpartition("/")[0])
        path = self._top + key
        try:
            if _NO_FOLLOW or not os.path.islink(path):
                try:
                    return os.open(path, _FLAGS | _NO_FOLLOW)
                except OSError as error:
                    if error.errno not in (errno.ELOOP, errno.EMLINK):
                        raise
            return os.open(self._real_path(key), _FLAGS)
        except (OSError, ValueError) as error:
            self._raise_unless_absent(key, error)
            return None

    def _real_path(self, key: str) -> str:
        """The real path behind a key, which must be there and be inside."""
        real = os.path.realpath(self._top + key)
        if not os.path.exists(real):
            raise SourceError(DANGLING, place=self.name(key))
        if key != self._named and not os.path.join(real, "").startswith(self._top):
            raise OutsideError(
                "it is a symbolic link that leads outside the source, and was not followed",
                place=self.name(key),
            )
        return real

    def _require_inside(self, folder: str) -> None:
        parent, _, name = folder.rpartition("/")
        links = self._links.get(parent)
        if not folder or (links is not None and name not in links and name != ".."):
            return
        key, followed, steps = "", False, folder.split("/")
        if ".." in steps:
            raise OutsideError("it is outside the source", place=self.name(folder))
        for step in steps:
            here, key = key, child_key(key, step)
            if not os.path.lexists(self._top + key):
                return  # nor is anything below it, however many steps a document makes up
            if os.path.islink(self._top + key):
                target = os.path.join(self._real_path(key), "")
                # One link a path ends every loop, and links that multiply each other.
                if followed or os.path.join(self._top + here, "").startswith(target):
                    raise LoopError(
                        "it is a symbolic link to a folder that is read under its own name",
                        place=self.name(key),
                    )
                followed = True

    def _raise_unless_absent(self, key: str, error: OSError | ValueError) -> None:
        # A ValueError is a name that no file can have.
        if isinstance(error, OSError) and error.errno not in _ABSENT:
            raise disk_failure(error, self.name(key)) from None


def local_file(path: str, limits: Limits) -> Place:
    folder, name = os.path.split(path)
    return Place(LocalStorage(folder, limits, named=name), name)


def read_within(stream: BinaryIO, name: str, limits: Limits) -> bytes:
    """Read a whole stream, up to the size limit, since it may be endless."""
    data = bytearray()
    while piece := stream.read(2**20):
        data += piece
        if len(data) > limits.document_size:
            raise LimitError(name, "document_size", limits.document_size)
    return bytes(data)


class PipedStorage(Storage):
    """One file in memory, at the empty key."""

    def __init__(self, data: bytes, name: str, iri: str) -> None:
        self._data, self._name, self._iri = data, name, iri

    def read(self, key: str) -> bytes | None:
        return None if key else self._data

    def open(self, key: str) -> BinaryIO | None:
        return None if key else io.BytesIO(self._data)

    def exists(self, key: str) -> bool:
        return not key

    def list(self, key: str) -> None:
        return None

    def name(self, key: str) -> str:
        return child_key(self._name, key)

    def iri(self, key: str) -> str:
        return child_key(self._iri, quote(key, errors="surrogatepass"))
