"""Fetches the chunks of some arrays of a Zarr source, all at once and within the limit."""

import math
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial

from canonym.base.errors import CanonymError, SourceError
from canonym.base.settings import Limits
from canonym.formats.zarr.read.chunks import Chunked
from canonym.model import ABSENT, NotRead, RawNode, Values
from canonym.storage.interface import DeniedError, Place, child_key
from canonym.storage.prefetch import OneAhead, ask_each
from canonym.values.stored import likely_coordinates, within_limit

ReadChunk = Callable[[str], bytes | None]  # by its key from the source's root; None if absent
# Arrays, on disk and on a server. Any other that is wanted is read again.
_MOST_KEPT = {False: 32, True: 10_000}
_SHARE_AHEAD = 20  # many sources are fetched ahead at once, so each gets 1/20 of the limit


class ArrayValues:
    """It is shown a source's nodes as they are read, and is then asked for values."""

    def __init__(self, read: ReadChunk, limits: Limits, remote: bool, ahead: bool = False) -> None:
        """With `ahead`, it begins the requests for each likely coordinate as soon as it is seen."""
        self._read, self._limits, self._remote = read, limits, remote
        self._arrays: dict[str, RawNode] = {}
        self._room = limits.coordinate_values // _SHARE_AHEAD if ahead else 0
        self._likely: set[str] = set()
        self._begun: dict[str, OneAhead[bytes | None]] = {}
        self._lock = threading.Lock()

    def see(self, node: RawNode) -> RawNode:
        if node.kind == "array" and len(self._arrays) < _MOST_KEPT[self._remote]:
            with self._lock:
                is_new = node.path not in self._arrays
                self._arrays[node.path] = node
                if is_new and self._room:
                    named = set(likely_coordinates(node.path, node.document)) - self._likely
                    self._likely |= named
                    for path in {node.path, *named} & self._likely & self._arrays.keys():
                        self._begin(self._arrays[path])
        return node

    def _begin(self, node: RawNode) -> None:
        with suppress(SourceError):
            if (array := Chunked.of(node)).cost <= self._room:
                self._room -= array.cost
                for key in array.chunk_keys():
                    self._begun[key] = OneAhead(partial(self._read, key), self._limits)
                    self._begun[key].start()

    def of(
        self, paths: Sequence[str], again: Callable[[set[str]], Iterable[RawNode]]
    ) -> dict[str, Values]:
        """`again` gives at least the nodes at some paths, which were not kept."""
        if unseen := set(paths) - self._arrays.keys():
            self._arrays |= {node.path: node for node in again(unseen) if node.path in unseen}
        found: dict[str, Values] = {}
        arrays = {}
        for path in filter(self._arrays.__contains__, paths):
            try:
                arrays[path] = Chunked.of(self._arrays[path])
                found[path] = NotRead.over_limit(self._limits)
            except SourceError as error:
                found[path] = NotRead(error)
        costs = {path: array.cost for path, array in arrays.items()}
        fitting = within_limit(costs, self._limits.coordinate_values)
        return found | self._fetched([arrays[path] for path in fitting])

    def _fetched(self, arrays: list[Chunked]) -> dict[str, Values]:
        wanted = [(array, key) for array in arrays for key in array.chunk_keys()]
        failed: dict[str, Values] = {}

        def fetch(chunk: tuple[Chunked, str]) -> bytes | None:
            array, key = chunk
            try:
                if array.path not in failed:
                    data = self._begun[key].take() if key in self._begun else self._read(key)
                    if data and len(data) > array.most_bytes(array.chunk):
                        raise SourceError("it is larger than its shape allows", place=key)
                    return data
            except CanonymError as error:
                failed.setdefault(array.path, NotRead(error))
            return None

        is_slow = self._remote and any(key not in self._begun for _, key in wanted)
        answers = ask_each(fetch, wanted, self._limits) if is_slow else map(fetch, wanted)
        chunks: dict[str, list[bytes | None]] = {array.path: [] for array in arrays}
        for (array, _), data in zip(wanted, answers, strict=True):
            chunks[array.path].append(data)
        sound = (array for array in arrays if array.path not in failed)
        has_data = any(chunk for each in chunks.values() for chunk in each)
        return failed | {
            array.path: _decoded(array, chunks.pop(array.path), self._remote, has_data)
            for array in sound
        }


def _unwritten(array: Chunked, has_data: bool) -> Values:
    """xarray writes a lone time as 0 days since itself, and zarr-python no chunk for that 0.

    Other arrays' chunks tell such a store from a copy of the metadata alone.
    """
    document = array.document
    is_whole = re.match(r"u?int|.[iu]\d", str(document.get("dtype") or document.get("data_type")))
    if has_data and is_whole and math.prod(array.shape) == 1 and not document.get("fill_value"):
        import numpy

        return numpy.zeros(array.shape, "int64")
    return ABSENT


def _decoded(array: Chunked, chunks: list[bytes | None], remote: bool, has_data: bool) -> Values:
    if all(chunk is None for chunk in chunks):
        return _unwritten(array, has_data)
    from canonym.formats.zarr.read.decoding import decode

    try:
        return decode(array, chunks)
    except SourceError as error:
        return NotRead(error)
    except Exception as error:  # the codecs raise nearly every kind
        cause = str(error).partition("\n")[0] or type(error).__name__
        # A server in trouble may answer 200 with a page of its own, or with nothing.
        may_pass = remote and any(each is not None and each[:1] in b"<" for each in chunks)
        return NotRead(SourceError(f"they cannot be decoded ({cause})", transient=may_pass))


def chunk_in(place: Place, key: str) -> bytes | None:
    try:
        return place.storage.read(child_key(place.key, key))
    except DeniedError as error:
        if error.may_be_absent and place.storage.denies_absent_files():
            return None
        raise
