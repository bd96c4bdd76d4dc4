"""The base of the remote storages, which fetch large files by byte range."""

import io
from abc import abstractmethod
from functools import lru_cache, partial
from typing import Any, BinaryIO, NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import SourceError
from canonym.fetch.policy import describe_status
from canonym.storage.interface import DeniedError, Ranges, SizedFile, Storage, changed

_BLOCK = 2**17
_NO_SUCH_FILE = ".canonym-absent"


class Piece(NamedTuple):
    data: bytes
    size: int  # of the whole file
    version: object = None  # its ETag, or failing that its time


class RemoteStorage(Storage):
    remote = True
    _sniffed: tuple[str, Piece] | None = None  # a file is opened to detect it, and then to read it

    @abstractmethod
    def piece(self, key: str, start: int, end: int) -> Piece | None:
        """A range of a file, or all of it if the server knows no ranges; None if it is absent."""

    def open(self, key: str) -> BinaryIO | None:
        if (file := self.ranges(key)) is None:
            return None
        if len(file.first) == file.size:
            return io.BytesIO(file.first)
        return io.BufferedReader(_RangeFile(file))

    def ranges(self, key: str) -> Ranges | None:
        sniffed, self._sniffed = self._sniffed, None
        if sniffed is not None and sniffed[0] == key:
            first = sniffed[1]
        elif (fetched := self.piece(key, 0, _BLOCK)) is not None:
            self._sniffed = key, (first := fetched)
        else:
            return None
        return Ranges(first.size, first.data, partial(self._range, key, first))

    def _range(self, key: str, first: Piece, start: int, end: int) -> bytes:
        piece = self.piece(key, start, end)
        if piece is None or piece[1:] != first[1:] or len(piece.data) != end - start:
            raise changed(self.name(key))
        return piece.data

    def refusal(self, key: str, status: int) -> SourceError:
        if status in (401, 403, 407):
            return DeniedError(
                describe_status(status), place=self.name(key), may_be_absent=status == 403
            )
        # Only "not found" proves that a file is gone.
        return SourceError(describe_status(status), place=self.name(key), transient=True)

    @cached()
    def denies_absent_files(self) -> bool:
        try:
            self.read(_NO_SUCH_FILE)
        except SourceError as error:
            return isinstance(error, DeniedError) and error.may_be_absent
        return False


class _RangeFile(SizedFile):
    def __init__(self, file: Ranges) -> None:
        super().__init__(file.size)
        self._fetch = file.read

        @lru_cache(maxsize=16)
        def block(start: int) -> bytes:
            return file.read(start, min(start + _BLOCK, file.size)) if start else file.first

        self._block = block

    def readinto(self, buffer: Any) -> int:
        start = self.offset
        count = min(len(buffer), self.size - start, 64 * _BLOCK)
        if count <= 0:
            return 0
        if count > _BLOCK:
            data = self._fetch(start, start + count)
        else:
            within = start % _BLOCK
            data = self._block(start - within)[within : within + count]
        if not data:
            raise OSError("the server sent less than it announced")
        buffer[: len(data)] = data
        self.offset += len(data)
        return len(data)
