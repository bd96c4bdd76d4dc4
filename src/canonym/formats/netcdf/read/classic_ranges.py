"""Finds the bytes of a classic netCDF file that hold its header and its coordinates.

The layout is that of the netCDF Users Guide, "File Format Specifications", and PnetCDF's CDF-5.
"""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from canonym.formats.netcdf.read.partial_file import NotFetchedError, PartialFile, Survey

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Variable(NamedTuple):
    path: str
    has_records: bool
    size: int  # its bytes; in one record, if it has records
    begin: int


def bytes_missing(path: Path) -> int | None:
    """How far the data that its header places go past a file's end; None if it is not classic.

    The library reads zeros there, so only this shows a file that is cut short.
    """
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return None
        reader = _HeaderReader(file)
        records, variables = reader.read()
    last = (records - 1) * _record_size(variables)
    ends = [
        each.begin + each.size + last * each.has_records
        for each in variables
        if records or not each.has_records
    ]
    return max([reader.size, *ends]) - reader.size


def survey(file: PartialFile, paths: list[str], values: bool) -> Survey | None:
    """What is lacking of the header, or of the `values` of these variables. None if damaged."""
    try:
        records, variables = _HeaderReader(file).read()
    except NotFetchedError:
        return Survey(paths, file.missing)
    except (ValueError, LookupError):
        return None
    if values and set(paths) - {each.path for each in variables}:
        return None  # its name is not UTF-8, and zeros must not pass for its values
    record_size, waiting = _record_size(variables), []
    for each in variables:
        if values and each.path in paths:
            repeats = records if each.has_records else 1
            starts = (each.begin + number * record_size for number in range(repeats))
            if sum(not file.holds(start, start + each.size) for start in starts):
                waiting.append(each.path)
    return Survey(waiting, file.missing)


def _record_size(variables: list[_Variable]) -> int:
    sizes = [each.size for each in variables if each.has_records]
    return sum(map(_padded, sizes)) if sizes[1:] else sum(sizes)  # one alone is not padded


def _padded(length: int) -> int:
    return -(-length // 4) * 4


class _HeaderReader:
    def __init__(self, file: PartialFile | IO[bytes]) -> None:
        self._file, self.size = file, file.seek(0, io.SEEK_END)
        self._version, self._offset = 0, file.seek(0)

    def read(self) -> tuple[int, list[_Variable]]:
        """The number of records, and the variables."""
        self._version = self._bytes(4)[3]
        records = self._count()
        lengths = [self._count() for _ in self._names()]
        self._skip_attributes()
        return records, [self._variable(name, lengths) for name in self._names()]

    def _variable(self, name: str, lengths: list[int]) -> _Variable:
        shape = [lengths[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        type_size = _TYPE_SIZES[self._number(4)]
        self._count()  # its size, which is wrong for a large variable
        begin = self._number(4 if self._version == 1 else 8)
        has_records = shape[:1] == [0]
        count = math.prod(shape[1:] if has_records else shape)
        return _Variable(f"/{name}", has_records, count * type_size, begin)

    def _skip_attributes(self) -> None:
        """Most of a header is attributes, so each takes as few reads as it can."""
        width = 8 if self._version == 5 else 4
        read, number, skipped = self._bytes, int.from_bytes, 0
        for _ in range(number(read(4 + width)[4:])):
            if not (name := number(read(skipped + width)[skipped:])):
                raise ValueError("its header has an empty name")
            rest = read(_padded(name) + 4 + width)[-4 - width :]
            skipped = _padded(_TYPE_SIZES[number(rest[:4])] * number(rest[4:]))  # its values
        read(skipped)

    def _names(self) -> Iterator[str]:
        """The name of each entry in a list. The caller reads the rest of the entry."""
        self._number(4)  # the kind of list
        for _ in range(self._count()):
            if not (name := self._bytes(self._count())):
                raise ValueError("its header has an empty name")
            yield name.decode(errors="surrogateescape")

    def _count(self) -> int:
        return self._number(8 if self._version == 5 else 4)

    def _number(self, size: int) -> int:
        return int.from_bytes(self._bytes(size))

    def _bytes(self, count: int) -> bytes:
        self._offset += (length := count + -count % 4)
        if self._offset > self.size:
            raise ValueError("it ends inside its header")
        return (self._file.read(length) or b"")[:count]
