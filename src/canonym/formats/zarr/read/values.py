"""Fetches the chunks of some arrays of a Zarr source, all at once and within the limit."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from canonym.base.errors import CanonymError, SourceError
from canonym.base.settings import Limits
from canonym.formats.zarr.read.chunks import Chunked
from canonym.model import ABSENT, NotRead, RawNode, Values
from canonym.storage.interface import DeniedError, Place, child_key
from canonym.storage.prefetch import ask_each

ReadChunk = Callable[[str], bytes | None]  # by its key from the source's root; None if absent


class Stored(NamedTuple):
    array: Chunked
    chunks: list[bytes | None]


def fetch(
    nodes: Iterable[RawNode],
    read: ReadChunk,
    limits: Limits,
    remote: bool,
    held: Mapping[str, bytes | None] = {},
) -> dict[str, Stored | NotRead]:
    """The smallest arrays come first. `held` has chunks that were fetched ahead, by key."""
    found: dict[str, Stored | NotRead] = {}
    arrays = {}
    for node in nodes:
        try:
            array = Chunked.of(node.document)
            arrays[node.path] = array.cost, array
            next(array.keys(), None) if array.cost <= limits.coordinate_values else None
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            arrays.pop(node.path, None)
            cause = str(error) if type(error) is ValueError else "its metadata is not sound"
            found[node.path] = NotRead(node.error or SourceError(cause))
    wanted, left = [], limits.coordinate_values
    for path, (cost, array) in sorted(arrays.items(), key=lambda each: (each[1][0], each[0])):
        if (left := left - cost) < 0:
            found[path] = NotRead.over_limit(limits)
        else:
            found[path] = Stored(array, [])
            wanted += [(path, child_key(path[1:], key)) for key in array.keys()]  # noqa: SIM118

    def one(chunk: tuple[str, str]) -> bytes | None:
        path, key = chunk
        if isinstance(stored := found[path], NotRead):
            return None
        try:
            data = held[key] if key in held else read(key)
            if data and len(data) > stored.array.most_bytes(stored.array.chunk):
                raise SourceError("it is larger than its shape allows", place=key)
        except CanonymError as error:
            found[path], data = NotRead(error), None
        return data

    is_slow = remote and any(key not in held for _, key in wanted)
    answers = ask_each(one, wanted, limits) if is_slow else map(one, wanted)
    for (path, _), data in zip(wanted, answers, strict=True):
        if isinstance(stored := found[path], Stored):
            stored.chunks.append(data)
    return found


def decoded(stored: Stored | NotRead) -> Values:
    if isinstance(stored, NotRead):
        return stored
    if all(chunk is None for chunk in stored.chunks):
        return ABSENT
    from canonym.formats.zarr.read.decoding import decode

    try:
        return decode(*stored)
    except Exception as error:  # the codecs raise nearly every kind
        return NotRead(SourceError(f"cannot be decoded: {str(error) or type(error).__name__}"))


def chunks_in(place: Place) -> ReadChunk:
    def read(key: str) -> bytes | None:
        try:
            return place.storage.read(child_key(place.key, key))
        except DeniedError as error:
            if error.may_be_absent and place.storage.denies_absent_files():
                return None
            raise

    return read
