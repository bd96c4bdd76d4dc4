"""Finds the bytes of a classic netCDF file that hold its header and its time variables.

The layout is that of the netCDF Users Guide, "File Format Specifications", and PnetCDF's CDF-5.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from canonym.formats.netcdf.read.netcdf_header import MOST_TIMES, TIME_UNITS, padded, text
from canonym.formats.netcdf.read.partial_file import NotFetchedError, PartialFile, Survey

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Variable(NamedTuple):
    path: str
    is_time: bool
    has_records: bool
    length: int  # how many values it has; in one record, if it has records
    size: int  # their bytes
    begin: int


def survey(file: PartialFile, paths: list[str], values: bool) -> Survey | None:
    """What is lacking of the header, or of the `values` of these variables. None if damaged."""
    try:
        records, variables = _HeaderReader(file).read()
    except NotFetchedError:
        return Survey(paths, file.missing, [])
    except (ValueError, LookupError):
        return None
    if not values:
        return Survey([], [], [each.path for each in variables if each.is_time])
    sizes = [each.size for each in variables if each.has_records]
    record_size = sum(map(padded, sizes)) if sizes[1:] else sum(sizes)  # one alone is not padded
    waiting = []
    for each in variables:
        repeats = records if each.has_records else 1
        if each.path in paths and 0 < repeats * each.length <= MOST_TIMES:
            starts = (each.begin + number * record_size for number in range(repeats))
            if sum(not file.holds(start, start + each.size) for start in starts):
                waiting.append(each.path)
    return Survey(waiting, file.missing, [])


class _HeaderReader:
    def __init__(self, file: PartialFile) -> None:
        self._file = file
        self._version = 0

    def read(self) -> tuple[int, list[_Variable]]:
        """The number of records, and the variables."""
        self._version = self._bytes(4)[3]
        records = self._count()
        lengths = [self._count() for _ in self._names()]
        self._has_time_units()
        return records, [self._variable(name, lengths) for name in self._names()]

    def _variable(self, name: str, lengths: list[int]) -> _Variable:
        shape = [lengths[self._count()] for _ in range(self._count())]
        is_time = self._has_time_units()
        type_size = _TYPE_SIZES[self._number(4)]
        self._count()  # its size, which is wrong for a large variable
        begin = self._number(4 if self._version == 1 else 8)
        has_records = shape[:1] == [0]
        count = math.prod(shape[1:] if has_records else shape)
        return _Variable(f"/{name}", is_time, has_records, count, count * type_size, begin)

    def _has_time_units(self) -> bool:
        """Reads a list of attributes."""
        values = [self._bytes(_TYPE_SIZES[self._number(4)] * self._count()) for _ in self._names()]
        return any(TIME_UNITS.search(text(value.replace(b"\0", b""))) for value in values)

    def _names(self) -> Iterator[str]:
        """The name of each entry in a list. The caller reads the rest of the entry."""
        self._number(4)  # the kind of list
        for _ in range(self._count()):
            if not (name := self._bytes(self._count())):
                raise ValueError("an empty name")
            yield text(name)

    def _count(self) -> int:
        return self._number(8 if self._version == 5 else 4)

    def _number(self, size: int) -> int:
        return int.from_bytes(self._bytes(size))

    def _bytes(self, count: int) -> bytes:
        start = self._file.tell()
        if start + padded(count) > self._file.size:
            raise ValueError("the file ends inside its header")
        if not self._file.holds(start, start + padded(count)):
            raise NotFetchedError
        return self._file.read(padded(count))[:count]
