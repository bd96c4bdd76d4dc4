"""A local copy of some ranges of a file, which notes each read of a range that it lacks."""

import io
from bisect import bisect_right
from collections.abc import Iterable
from typing import Any, BinaryIO, NamedTuple

ByteRange = tuple[int, int]  # a first byte, and the one after the last


class Survey(NamedTuple):
    """How far the search for a header's bytes, or for those of coordinates, has come."""

    waiting: list[str]  # the paths of the groups and variables that need more bytes
    missing: list[ByteRange]  # some of those bytes


class NotFetchedError(OSError):
    pass


class PartialFile(io.RawIOBase):
    def __init__(self, file: BinaryIO, held: list[ByteRange]) -> None:
        """`file` has the whole size, and the true bytes in the merged spans `held`."""
        self._file, self._held = file, held
        self.size = file.seek(0, io.SEEK_END)
        self.missing: list[ByteRange] = []
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        if not self.holds(start, start + len(buffer)):
            raise NotFetchedError
        count: int = self._file.readinto(buffer)  # type: ignore[attr-defined]
        return count

    def holds(self, start: int, end: int) -> bool:
        """Whether these bytes are here. If not, they are noted as missing."""
        lacking = without((start, min(end, self.size)), self._held)
        self.missing += lacking
        return not lacking


def merged(spans: Iterable[ByteRange], gap: int = 0) -> list[ByteRange]:
    """The spans in order, with those joined that are at most `gap` bytes apart."""
    result: list[ByteRange] = []
    for start, end in sorted(spans):
        if result and start <= result[-1][1] + gap:
            result[-1] = result[-1][0], max(end, result[-1][1])
        else:
            result.append((start, end))
    return result


def without(span: ByteRange, held: list[ByteRange]) -> list[ByteRange]:
    """The parts of a span that are outside the merged spans `held`."""
    start, end = span
    parts = []
    position = bisect_right(held, start, key=lambda each: each[1])
    while start < end:
        first, after = held[position] if position < len(held) else (end, end)
        if start < first:
            parts.append((start, min(first, end)))
        start, position = after, position + 1
    return parts
