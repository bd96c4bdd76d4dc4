"""A zip as a tree of files. Nothing is unpacked to disk, and only what is asked for is read."""

import errno
import io
import os
import struct
import weakref
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, BinaryIO
from urllib.parse import quote

from canonym.base.caching import cached
from canonym.base.errors import CanonymError, LimitError, SourceError
from canonym.base.settings import Limits
from canonym.storage.interface import (
    Listing,
    Place,
    Ranges,
    SizedFile,
    Storage,
    changed,
    child_key,
    disk_failure,
    vanished,
)
from canonym.storage.layouts import NODE_FILES, is_housekeeping

_UTF8_NAMES, _ENCRYPTED = 0x800, 0x1
# zipfile bounds what one step may unpack only for these methods; others are fed a little at a time.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_SMALL_STEP = 64
_FIRST_BYTES = 2**16
_LOCAL_HEADER = 30  # bytes, of which the last four are the lengths of the two fields that follow


class ZipStorage(Storage):
    def __init__(self, file: Place, limits: Limits) -> None:
        self._file = file
        self._limits = limits
        self._members: dict[str, zipfile.ZipInfo] = {}
        self._folders: dict[str, tuple[set[str], set[str]]] = {"": (set(), set())}
        stream = self._stream()
        with self._as_source_errors(""):
            self._zip = zipfile.ZipFile(stream)
            size = stream.seek(0, io.SEEK_END)
        if sum(member.compress_size for member in self._zip.infolist()) > size:
            raise SourceError(
                "its members overlap, to get past the expansion limit", place=file.name
            )
        for member in self._zip.infolist():
            self._add(member)

    def _stream(self) -> Any:
        if path := self._file.storage.local_path(self._file.key):
            with self._as_source_errors(""):
                return _ReopeningFile(str(path))
        stream = self._file.storage.open(self._file.key)
        if stream is None:
            raise vanished(self._file.name)
        weakref.finalize(self, stream.close)
        return stream

    def _add(self, member: zipfile.ZipInfo) -> None:
        name = member.filename
        if not member.flag_bits & _UTF8_NAMES and not name.isascii():
            with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
                name = name.encode("cp437").decode()
        name = name.replace("\\", "/")
        steps = [step for step in name.split("/") if step not in ("", ".")]
        if name.endswith("/") or not steps or ".." in steps or "__MACOSX" in steps:
            return
        if len(steps) > self._limits.nesting:
            raise LimitError(self._file.name, "nesting", self._limits.nesting)
        key = "/".join(steps)
        self._members[key] = member  # of two with one name, the later is the newer
        is_folder = False
        while key:
            key, _, name = key.rpartition("/")
            known = key in self._folders
            self._folders.setdefault(key, (set(), set()))[is_folder].add(name)
            if known:
                break
            is_folder = True

    def content(self) -> Place:
        """The top, or the one folder that everything was zipped in."""
        key = ""
        while True:
            files, folders = self._folders[key]
            marked = any(not is_housekeeping(name) or name.startswith(".z") for name in files)
            if marked or len(folders) != 1:
                return Place(self, key)
            key = child_key(key, *folders)

    def is_folder(self, key: str) -> bool:
        return key in self._folders

    def read(self, key: str) -> bytes | None:
        member = self._members.get(key)
        if member is None:
            return None
        if member.file_size > self._limits.document_size:
            raise LimitError(self.name(key), "document_size", self._limits.document_size)
        step = 2**20 if member.compress_type in _BOUNDED else _SMALL_STEP
        with self._opened(key, member) as stream, self._as_source_errors(key):
            stream.MIN_READ_SIZE = step  # type: ignore[attr-defined]
            return b"".join(iter(lambda: stream.read1(step), b""))  # type: ignore[attr-defined]

    def open(self, key: str) -> BinaryIO | None:
        member = self._members.get(key)
        if member is None:
            return None
        if member.compress_type not in _BOUNDED:
            return io.BytesIO(self.read(key) or b"")
        return io.BufferedReader(_ZipMember(self._opened(key, member), self, key))

    def ranges(self, key: str) -> Ranges | None:
        """A large member that is not compressed is a range of the zip, and is read in place."""
        member = self._members.get(key)
        if member is None or member.compress_type != zipfile.ZIP_STORED:
            return super().ranges(key)
        if member.file_size <= min(_FIRST_BYTES, self._limits.document_size):
            return super().ranges(key)
        with self._opened(key, member) as stream, self._as_source_errors(key):
            first, outer = stream.read(_FIRST_BYTES), self._outer_ranges()
            after = member.header_offset + _LOCAL_HEADER
            begin = after + sum(struct.unpack("<HH", outer.read(after - 4, after)))
            if member.file_size != member.compress_size or begin + member.file_size > outer.size:
                raise ValueError("a member has the wrong size")

        def read(start: int, end: int) -> bytes:
            with self._as_source_errors(key):
                return outer.read(begin + start, begin + end)

        return Ranges(member.file_size, first, read)

    @cached()
    def _outer_ranges(self) -> Ranges:
        if (path := self._file.storage.local_path(self._file.key)) is None:
            if (found := self._file.storage.ranges(self._file.key)) is None:
                raise vanished(self._file.name)
            return found

        def read(start: int, end: int) -> bytes:
            file = _ReopeningFile(str(path))
            file.seek(start)
            if len(data := file.read(end - start)) != end - start:
                raise changed(self._file.name)
            return data

        return Ranges(os.path.getsize(path), b"", read)

    def exists(self, key: str) -> bool:
        return key in self._members

    def list(self, key: str) -> Listing:
        files, folders = self._folders.get(key, ((), ()))
        return Listing(sorted(files), sorted(folders))

    def name(self, key: str) -> str:
        return child_key(self._file.name, key)

    def iri(self, key: str) -> str:
        return child_key(self._file.iri, quote(key, errors="surrogatepass"))

    def in_larger_store(self, key: str) -> bool:
        parent = key.rpartition("/")[0]
        return bool(key) and any(self.exists(child_key(parent, name)) for name in NODE_FILES)

    def _opened(self, key: str, member: zipfile.ZipInfo) -> IO[bytes]:
        if member.flag_bits & _ENCRYPTED:
            raise SourceError("it is encrypted", "unpack the zip first", place=self.name(key))
        if member.file_size > self._limits.zip_expansion * max(member.compress_size, 1):
            raise LimitError(self.name(key), "zip_expansion", self._limits.zip_expansion)
        with self._as_source_errors(key):
            return self._zip.open(member)

    @contextmanager
    def _as_source_errors(self, key: str) -> Iterator[None]:
        try:
            yield
        except CanonymError:
            raise
        except NotImplementedError as error:
            raise SourceError(str(error), "unpack the zip first", place=self.name(key)) from None
        except Exception as error:  # zipfile and each decompressor have errors of their own
            # zipfile calls a file that it could not read "not a zip file".
            for met in (error, error.__context__):
                if isinstance(met, OSError) and met.errno not in (None, errno.EINVAL):
                    raise disk_failure(met, self.name(key)) from None
            cause = f"the zip is damaged or cut short ({error or type(error).__name__})"
            raise SourceError(cause, place=self.name(key)) from None


class _ZipMember(io.RawIOBase):
    """A member whose damage shows as SourceError, as the Storage interface promises."""

    def __init__(self, stream: IO[bytes], storage: ZipStorage, key: str) -> None:
        self._stream, self._storage, self._key = stream, storage, key

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with self._storage._as_source_errors(self._key):
            data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._storage._as_source_errors(self._key):
            return self._stream.seek(offset, whence)


class _ReopeningFile(SizedFile):
    """A local file that holds no descriptor between reads: a folder may have thousands of zips."""

    def __init__(self, path: str) -> None:
        super().__init__(os.path.getsize(path))
        self._path = path

    def read(self, count: int = -1) -> bytes:
        with open(self._path, "rb") as file:
            file.seek(self.offset)
            data = file.read(min(count, self.size))
        self.offset += len(data)
        return data
