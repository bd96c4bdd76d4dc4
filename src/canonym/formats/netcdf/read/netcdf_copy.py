"""Reads the header of a netCDF file that is not on disk, from as few of its bytes as will do.

The netCDF library cannot read from a stream. So the ranges that it will need are found first, and
written to a sparse local file. It then reads that as it reads any file, with the same results.
"""

import threading
from bisect import bisect_left
from pathlib import Path
from tempfile import TemporaryDirectory

from canonym.base.errors import LimitError, MissingExtraError, SourceError
from canonym.base.json_values import JsonObject
from canonym.base.settings import Limits
from canonym.formats.netcdf.read import classic_ranges
from canonym.formats.netcdf.read.netcdf_process import read_header, survey_hdf5
from canonym.formats.netcdf.read.partial_file import ByteRange, PartialFile, Survey, merged, without
from canonym.storage.interface import Place, Ranges, vanished
from canonym.storage.prefetch import ask_each

SMALL_FILE = 2**20  # one request for all of it is quicker than a search
PAGE = 2**13  # a header is fetched in whole pages, since its parts lie near each other
MOST_AHEAD = 2**19  # bytes fetched beyond those asked for, where a header goes on
REQUEST_COST = 2**15  # the bytes that could be fetched instead of making one more request
MOST_REQUESTS = 10_000
_MOST_ROUNDS = 1000
_LARGEST_REQUEST = 2**21


def header_by_ranges(name: str, place: Place, limits: Limits) -> JsonObject:
    if (ranges := place.storage.ranges(place.key)) is None:
        raise vanished(name)
    try:
        with TemporaryDirectory() as folder:
            return _Copy(name, ranges, Path(folder, "copy.nc"), limits).header()
    except (OSError, OverflowError) as error:
        cause = f"cannot make a temporary copy: {getattr(error, 'strerror', None) or error}"
        raise SourceError(cause, place=name, transient=True) from None


class _TooCostlyError(Exception):
    """The ranges would take too many bytes or requests, or more time than the whole file."""


class _Copy:
    def __init__(self, name: str, ranges: Ranges, path: Path, limits: Limits) -> None:
        self._name, self._ranges, self._path, self._limits = name, ranges, path, limits
        self._held: list[ByteRange] = [(0, len(ranges.first))]
        self._requests = 0
        self._may_fetch_all = ranges.size <= limits.document_size
        with path.open("wb") as file:
            file.write(ranges.first)
            file.truncate(ranges.size)

    def header(self) -> JsonObject:
        size, limits = self._ranges.size, self._limits
        if size > len(self._ranges.first) and (size > SMALL_FILE or not self._may_fetch_all):
            try:
                return self._from_parts()
            except _TooCostlyError:
                if not self._may_fetch_all:
                    why = "its header is too large or scattered to be read by ranges"
                    raise LimitError(
                        self._name, "document_size", limits.document_size, why
                    ) from None
            except (SourceError, MissingExtraError) as error:
                # Only the whole file proves that the fault is its own.
                if error.transient or isinstance(error, LimitError) or not self._may_fetch_all:
                    raise
        self._fetch(without((0, size), self._held))
        return read_header(self._name, self._path, limits)

    def _from_parts(self) -> JsonObject:
        self._complete(["/"], values=False)
        header = read_header(self._name, self._path, self._limits, [])
        if not (times := header["unfetched"]):
            return header
        try:
            self._complete(times, values=True)
        except (_TooCostlyError, SourceError) as error:
            if self._may_fetch_all or (isinstance(error, SourceError) and error.transient):
                raise
            return header
        return read_header(self._name, self._path, self._limits, times)

    def _complete(self, paths: list[str], values: bool) -> None:
        """Fetches the headers at and below these paths, or their values."""
        for _ in range(_MOST_ROUNDS):
            if not paths:
                return
            paths, missing = self._survey(paths, values)
            wanted = merged(missing if values else map(self._widened, missing), PAGE // 16)
            spans = [part for span in wanted for part in without(span, self._held)]
            self._require_affordable(spans)
            self._fetch(spans)
        raise _TooCostlyError

    def _survey(self, paths: list[str], values: bool) -> Survey:
        if self._ranges.first.startswith(b"CDF"):
            with self._path.open("rb") as file:
                found = classic_ranges.survey(PartialFile(file, self._held), paths, values)
        else:
            request = str(self._path), self._held, paths, values
            found = survey_hdf5(self._name, request, self._limits)
        if found is None:
            cause = "the netCDF file is damaged or cut short, or links to other files"
            raise SourceError(cause, place=self._name)
        return found

    def _widened(self, span: ByteRange) -> ByteRange:
        """The pages of a span. Where they go on from bytes that are held, as many again."""
        start, end = span[0] // PAGE * PAGE, -(-span[1] // PAGE) * PAGE
        first, after = self._held[max(bisect_left(self._held, (span[0],)) - 1, 0)]
        if after >= start:
            end += min(after - first, MOST_AHEAD)
        return start, min(end, self._ranges.size)

    def _require_affordable(self, spans: list[ByteRange]) -> None:
        self._requests += len(spans)
        total = sum(end - start for start, end in (*self._held, *spans))
        if total > self._limits.document_size or self._requests > MOST_REQUESTS:
            raise _TooCostlyError
        if self._may_fetch_all and total + self._requests * REQUEST_COST > self._ranges.size:
            raise _TooCostlyError

    def _fetch(self, spans: list[ByteRange]) -> None:
        pieces = [
            (at, min(at + _LARGEST_REQUEST, end))
            for start, end in spans
            for at in range(start, end, _LARGEST_REQUEST)
        ]
        lock = threading.Lock()
        with self._path.open("r+b") as file:

            def copy(piece: ByteRange) -> None:
                data = self._ranges.read(*piece)
                with lock:
                    file.seek(piece[0])
                    file.write(data)

            for _ in ask_each(copy, pieces, self._limits):
                pass
        self._held = merged([*self._held, *spans])
