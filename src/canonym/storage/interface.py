"""The one interface through which readers get bytes, wherever they are kept."""

import errno
import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from canonym.base.errors import SourceError
from canonym.base.node_paths import join_path


class DeniedError(SourceError):
    """Access was refused. A bucket that may not be listed says this of absent files too."""

    def __init__(
        self, cause: str, hint: str = "", *, place: str = "", may_be_absent: bool = False
    ) -> None:
        self.may_be_absent = may_be_absent  # False: the credentials themselves were refused
        super().__init__(cause, hint, place=place, transient=True)


class OutsideError(SourceError):
    """A path or a symbolic link leads outside the source."""


class LoopError(SourceError):
    """A symbolic link leads to a folder that is read under another name."""


class Listing(NamedTuple):
    files: list[str]  # names, sorted
    folders: list[str]


class Ranges(NamedTuple):
    """A file whose bytes can be had in any order, from several threads."""

    size: int
    first: bytes  # those at its start that are at hand already, which may be all
    read: Callable[[int, int], bytes]  # from a first byte, up to but not including another

    @classmethod
    def of(cls, data: bytes) -> "Ranges":
        return cls(len(data), data, lambda start, end: data[start:end])


class Storage(ABC):
    """A tree of files. A key is a `/`-separated path from its top, which is the empty key.

    No key leads outside the tree. A failure other than absence raises SourceError.
    """

    remote = False  # each request is slow: make few, and several at once
    slow_chunks = False  # so is each request for a chunk, though the documents are at hand
    took_denied_as_absent = False  # a reader did so, after denies_absent_files()

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """Read a whole document, within the size limit; None if there is no such file."""

    @abstractmethod
    def open(self, key: str) -> BinaryIO | None:
        """A file of any size, to be read from its start; None if there is no such file."""

    @abstractmethod
    def exists(self, key: str) -> bool:
        """Whether this file is there."""

    @abstractmethod
    def list(self, key: str) -> Listing | None:
        """One level of a folder; None where folders cannot be listed."""

    @abstractmethod
    def name(self, key: str) -> str:
        """The place as the user would write it, with no secrets."""

    @abstractmethod
    def iri(self, key: str) -> str:
        """The place as an absolute IRI with no fragment, no final slash and no secrets."""

    def ranges(self, key: str) -> Ranges | None:
        """A file to be read in parts; None if there is no such file. By default, all is read."""
        data = self.read(key)
        return None if data is None else Ranges.of(data)

    def denies_absent_files(self) -> bool:
        """Whether a file that is surely absent is denied, as in a bucket that may not be listed."""
        return False

    def dangling_links(self, key: str) -> Sequence[str]:
        """The symbolic links that lead to nothing, in a folder that was just listed."""
        return ()

    def local_path(self, key: str) -> Path | None:
        """The file on this machine, if it is one."""
        return None

    def narrowed(self, key: str) -> "Place":
        """A file or folder as if the user had named it, so that its links stay within it."""
        return Place(self, key)

    def in_larger_store(self, key: str) -> bool:
        """Whether this folder is a node of a Zarr store that starts further up."""
        return is_below_zarr_name(self.iri(key))


class Place(NamedTuple):
    """A file or folder in a storage."""

    storage: Storage
    key: str

    @property
    def name(self) -> str:
        return self.storage.name(self.key)

    @property
    def iri(self) -> str:
        return self.storage.iri(self.key)

    def join(self, relative: str) -> "Place | None":
        """The place at a relative path (`..` is a file's folder); None if outside the storage."""
        path = join_path("/" + self.key, relative.lstrip("/"))
        return None if path is None else Place(self.storage, path[1:])


class SizedFile(io.RawIOBase):
    """The position in a file of known size, whose bytes a subclass fetches on demand."""

    def __init__(self, size: int) -> None:
        self.size, self.offset = size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        offset += (0, self.offset, self.size)[whence]
        if offset < 0:
            raise OSError("a position before the start of the file")
        self.offset = offset
        return offset


def changed(name: str) -> SourceError:
    return SourceError("the file changed while it was being read", place=name, transient=True)


def vanished(name: str, what: str = "file") -> SourceError:
    """For what was there a moment ago, as before a mount is lost."""
    return SourceError(f"the {what} is no longer there", place=name, transient=True)


def disk_failure(error: OSError, name: str) -> SourceError:
    """A permission or a mount can come back; only a name that cannot work is final."""
    is_final = error.errno in (errno.ENAMETOOLONG, errno.ELOOP)
    cause = f"cannot be read ({error.strerror or error})"
    return SourceError(cause, place=name, transient=not is_final)


def is_below_zarr_name(iri: str) -> bool:
    *above, name = iri.lower().split("/")
    return not name.endswith(".zarr") and any(step.endswith(".zarr") for step in above)


def child_key(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder and name else folder or name
