"""Reads a netCDF file that is not on disk, from as few of its bytes as will do.

The netCDF library cannot read from a stream. So the ranges that it will need are found first, and
written to a sparse local file. It then reads that as it reads any file, with the same results.
"""

import threading
import weakref
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp

from canonym.base.errors import LimitError, MissingExtraError, SourceError
from canonym.base.json_values import JsonObject
from canonym.base.settings import Limits
from canonym.formats.netcdf.read import classic_ranges
from canonym.formats.netcdf.read.netcdf_process import read_header, read_values, survey_hdf5
from canonym.formats.netcdf.read.partial_file import ByteRange, PartialFile, Survey, merged, without
from canonym.model import ABSENT, NotRead, Values
from canonym.storage.interface import Place, vanished
from canonym.storage.prefetch import ask_each

SMALL_FILE = 2**20  # one request for all of it is quicker than a search
PAGE = 2**13  # a header is fetched in whole pages, since its parts lie near each other
MOST_AHEAD = 2**19  # bytes fetched beyond those asked for, where a header goes on
REQUEST_COST = 2**15  # the bytes that could be fetched instead of making one more request
MOST_REQUESTS = 10_000
_MOST_ROUNDS = 1000
_LARGEST_REQUEST = 2**21


class _TooCostlyError(Exception):
    """The ranges would take too many bytes or requests, or more time than the whole file."""


class Copy:
    """Its file lasts as long as it does."""

    def __init__(self, name: str, place: Place, limits: Limits) -> None:
        if (ranges := place.storage.ranges(place.key)) is None:
            raise vanished(name)
        self._name, self._ranges, self._limits = name, ranges, limits
        self._held: list[ByteRange] = [(0, len(ranges.first))]
        self._requests = 0
        self._may_fetch_all = ranges.size <= limits.document_size
        self._fetched: set[str] = set()  # the variables whose values are held
        with self._writing():
            self._path = Path(mkdtemp(prefix="canonym-"), "copy.nc")
            weakref.finalize(self, rmtree, self._path.parent, ignore_errors=True)
            with self._path.open("wb") as file:
                file.write(ranges.first)
                file.truncate(ranges.size)

    def values(self, paths: Sequence[str]) -> dict[str, Values]:
        found = self.fetch_values(paths)
        held = [path for path in paths if path in self._fetched]
        return found | (read_values(self._name, self._path, self._limits, held) if held else {})

    def fetch_values(self, paths: Sequence[str]) -> dict[str, Values]:
        """Fetches the bytes of those that are within the limit. Says why others are not fetched."""
        if self._held == [(0, self._ranges.size)] or self._fetched.issuperset(paths):
            self._fetched.update(paths)
            return {}
        found = read_values(self._name, self._path, self._limits, paths, read=False)
        fitting = [path for path in found if found[path] is ABSENT]
        if self._completes(fitting):
            self._fetched.update(fitting)
        elif self._may_fetch_all:
            self._fetch(without((0, self._ranges.size), self._held))
            self._fetched.update(fitting)
        else:
            self._fetched.update(path for path in fitting if self._completes([path]))
        why = "they cannot be had in a few range requests, and the whole file is too large"
        scattered = NotRead(LimitError("", "document_size", self._limits.document_size, why))
        return found | dict.fromkeys(set(fitting) - self._fetched, scattered)

    def _completes(self, paths: list[str]) -> bool:
        try:
            self._complete(paths, values=True)
        except (_TooCostlyError, SourceError) as error:
            if isinstance(error, SourceError) and error.transient:
                raise
            return False
        return True

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (OSError, OverflowError) as error:
            cause = f"cannot make a temporary copy: {getattr(error, 'strerror', None) or error}"
            raise SourceError(cause, place=self._name, transient=True) from None

    def header(self) -> JsonObject:
        size, limits = self._ranges.size, self._limits
        if size > len(self._ranges.first) and (size > SMALL_FILE or not self._may_fetch_all):
            try:
                self._complete(["/"], values=False)
                return read_header(self._name, self._path, limits)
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
            with self._writing(), self._path.open("rb") as file:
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
        requests = self._requests + len(spans)
        total = sum(end - start for start, end in (*self._held, *spans))
        if total > self._limits.document_size or requests > MOST_REQUESTS:
            raise _TooCostlyError
        if self._may_fetch_all and total + requests * REQUEST_COST > self._ranges.size:
            raise _TooCostlyError
        self._requests = requests

    def _fetch(self, spans: list[ByteRange]) -> None:
        pieces = [
            (at, min(at + _LARGEST_REQUEST, end))
            for start, end in spans
            for at in range(start, end, _LARGEST_REQUEST)
        ]
        lock = threading.Lock()
        with self._writing(), self._path.open("r+b") as file:

            def copy(piece: ByteRange) -> None:
                data = self._ranges.read(*piece)
                with lock:
                    file.seek(piece[0])
                    file.write(data)

            for _ in ask_each(copy, pieces, self._limits):
                pass
        self._held = merged([*self._held, *spans])
