"""A Zarr array's values from the bytes of its chunks.

zarr-python unpacks a chunk to whatever size the chunk claims, and fills in absent ones without a
word. So shards are split and chunks are unpacked here, within bounds, before it is given them.
Only the codecs that are named here are ever made.
"""

import bz2
import lzma
import math
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy

from canonym.base.errors import SourceError
from canonym.base.json_text import dump_json
from canonym.formats.zarr.dimensions import is_nczarr_scalar
from canonym.formats.zarr.read.chunks import (
    SHARDING,
    Chunked,
    Codec,
    Shape,
    corners,
    lengths,
    named,
)
from canonym.model import ABSENT, Values

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_STREAMS: dict[str, Callable[[Any], Any]] = {
    "zlib": lambda settings: zlib.decompressobj(),
    "gzip": lambda settings: zlib.decompressobj(16 + zlib.MAX_WBITS),
    "zstd": lambda settings: zstd.ZstdDecompressor(),
    "bz2": lambda settings: bz2.BZ2Decompressor(),
    "lzma": lambda settings: lzma.LZMADecompressor(
        settings.get("format", lzma.FORMAT_AUTO),
        filters=settings.get("filters") if settings.get("format") == lzma.FORMAT_RAW else None,
    ),
}
_SIZE_AT = {"blosc": 4, "lz4": 0}  # where the header gives the unpacked size, in 4 bytes
_NO_GROWTH = ("shuffle", "crc32c", "crc32", "adler32", "fletcher32", "jenkins_lookup3", "base64")
_OF_BYTES = (*_STREAMS, *_SIZE_AT, *_NO_GROWTH)
_OF_ZARR = ("bytes", "transpose", "vlen-utf8", "vlen-bytes")
_FILTERS = ("delta", "fixedscaleoffset", "quantize", "bitround", "astype")
_NO_CHUNK = 2**64 - 1  # in a shard's index
_TOO_LARGE = "a chunk unpacks to more than its shape holds"


def decode(array: Chunked, chunks: Sequence[bytes | None]) -> Values:
    """`chunks` are in the order of the array's keys. Damage raises nearly any kind of error."""
    found = zip(corners(array.shape, array.chunk), chunks, strict=True)
    values: Any = None
    written: Any = numpy.zeros(array.shape, bool)
    for corner, chunk in _decoded(array, array.chunk, array.codecs, found):
        values = numpy.zeros(array.shape, chunk.dtype) if values is None else values
        part: Any = (
            *(slice(at, at + step) for at, step in zip(corner, chunk.shape, strict=True)),
            ...,
        )
        values[part], written[part] = chunk[(*map(slice, values[part].shape), ...)], True
    if values is None:
        return ABSENT
    if values.dtype == "S1" and values.ndim:  # netCDF's characters
        values, written = values.view(f"S{values.shape[-1]}")[..., 0], written.all(axis=-1)
    if values.dtype.kind in "OST":
        texts = [
            each.decode(errors="backslashreplace") if isinstance(each, bytes) else each
            for each in values.flat
        ]
        if max(map(len, filter(None, texts)), default=0) * len(texts) > 64 * array.cost:
            raise ValueError(_TOO_LARGE)  # numpy makes each text as long as the longest
        values = numpy.array([each or "" for each in texts], str).reshape(values.shape)
    if values.dtype.kind not in "biufMmU":
        raise ValueError("they are neither numbers, times nor text")
    if not written.all():
        _fill(values, ~written, array.document.get("fill_value"))
    values = values.reshape(()) if is_nczarr_scalar(array.document) else values
    return numpy.asarray(values, values.dtype.newbyteorder("="))


def _fill(values: Any, absent: Any, fill: object) -> None:
    """Marks what was not written as missing, or refuses where it would pass for data.

    zarr-python writes no chunk that holds only the fill value, as the first of 0, 1, 2 may.
    That one value is taken as data if it is in step with the others.
    """
    kind = values.dtype.kind
    if kind == "f" and (fill is None or str(fill).lower() == "nan"):
        values[absent] = numpy.nan
    elif kind in "Mm" and fill in (None, "NaT", -(2**63)):
        values[absent] = "NaT"
    elif kind != "U" or fill:
        if kind in "iuf" and isinstance(fill, int | float) and values.ndim == absent.sum() == 1:
            values[absent] = fill
            steps, beside = numpy.diff(values.astype(float)), absent[1:] | absent[:-1]
            if numpy.isin(steps[beside], steps[~beside]).all() and steps.size:
                return
        raise SourceError(f"only {(~absent).sum():,} of the {absent.size:,} values were written")


def _decoded(
    array: Chunked, shape: Shape, codecs: list[Codec], chunks: Iterable[tuple[Shape, bytes | None]]
) -> Iterator[tuple[Shape, Any]]:
    """Each chunk that was written, after its first corner. A shard gives its inner chunks."""
    inner, outer = _split(codecs)
    as_array = None
    for corner, data in chunks:
        if data is None:
            continue
        data = _unpacked(data, outer, array.most_bytes(shape))
        if [name for name, _ in inner] == [SHARDING]:
            settings = inner[0][1]
            small = lengths(settings["chunk_shape"], 1)
            if any(length % step for length, step in zip(shape, small, strict=True)):
                raise ValueError("its chunks do not divide its shards")
            starts = [tuple(numpy.add(corner, each)) for each in corners(shape, small)]
            parts = zip(starts, _shard_parts(data, settings, len(starts)), strict=True)
            yield from _decoded(array, small, list(map(named, settings["codecs"])), parts)
        else:
            as_array = as_array or _array_reader(array, shape, inner)
            yield corner, as_array(data)


def _split(codecs: list[Codec]) -> tuple[list[Codec], list[Codec]]:
    """Those that turn an array into bytes, and those that then pack the bytes."""
    count = len(codecs)
    while count and codecs[count - 1][0] in _OF_BYTES:
        count -= 1
    return codecs[:count], codecs[count:]


def _shard_parts(data: bytes, settings: Any, count: int) -> Iterator[bytes | None]:
    [(name, order)], checks = _split(list(map(named, settings["index_codecs"])))
    if name != "bytes" or any(each != "crc32c" for each, _ in checks):
        raise ValueError("the codecs of its shards' index are not known")
    size = 16 * count + 4 * len(checks)
    index = data[:size] if settings.get("index_location") == "start" else data[-size:]
    entries = numpy.frombuffer(_unpacked(index, checks, size), _ordered("u8", order))
    for start, length in entries.reshape(count, 2).tolist():
        yield None if start == length == _NO_CHUNK else data[start : start + length]


def _unpacked(data: bytes, codecs: list[Codec], most: int) -> bytes:
    for name, settings in reversed(codecs):
        if name in _STREAMS:
            stream = _STREAMS[name](settings)
            data = stream.decompress(data, most)
            if not stream.eof:
                raise ValueError(_TOO_LARGE if len(data) == most else "a chunk is cut short")
            continue
        if name == "shuffle" and settings.get("elementsize") == 0:
            raise ValueError("NCZarr's shuffle with an `elementsize` of 0 would give wrong values")
        if name in _SIZE_AT and int.from_bytes(data[_SIZE_AT[name] :][:4], "little") > most:
            raise ValueError(_TOO_LARGE)
        if name == "blosc" and int.from_bytes(data[12:16], "little") > len(data):
            raise ValueError("a chunk is cut short")  # the library would read past its end
        import numcodecs

        codec = numcodecs.get_codec({"id": name} | ({} if name in _SIZE_AT else settings))
        data = bytes(codec.decode(data))
    return data


def _ordered(data_type: str, settings: Any) -> Any:
    return numpy.dtype(data_type).newbyteorder(">" if settings.get("endian") == "big" else "<")


def _array_reader(array: Chunked, shape: Shape, codecs: list[Codec]) -> Callable[[bytes], Any]:
    """Plain numbers, which most coordinates are, need no zarr-python and so are much quicker."""
    document, names = array.document, [name for name, _ in codecs]
    is_v2 = "dtype" in document
    with suppress(TypeError):
        plain = None
        if is_v2 and not codecs and isinstance(document["dtype"], str):
            plain = numpy.dtype(document["dtype"])
        elif names == ["bytes"] and isinstance(document["data_type"], str):
            plain = _ordered(document["data_type"], codecs[0][1])
        if plain is not None and plain.kind in "iufMm":
            order: Any = document.get("order", "C") if is_v2 else "C"
            return lambda data: numpy.frombuffer(data, plain).reshape(shape, order=order)
    for name, settings in codecs:
        types = (value for key, value in settings.items() if key.endswith("type") and value)
        if name not in (*_OF_ZARR, *_FILTERS) or any(
            numpy.dtype(t).kind not in "iufMm" for t in types
        ):
            raise ValueError(f"the codec {name} is not among those known to be safe")
    return _through_zarr(document, shape, codecs)


def _through_zarr(document: Any, shape: Shape, codecs: list[Codec]) -> Callable[[bytes], Any]:
    """Shows zarr-python each chunk as the only one of an array in memory."""
    import zarr
    from zarr.buffer import cpu

    own = {"shape": shape, "fill_value": document.get("fill_value")}
    if "dtype" in document:
        filters = [{"id": name, **settings} for name, settings in codecs] or None
        own |= {"zarr_format": 2, "chunks": shape, "filters": filters, "compressor": None}
        own |= {"dtype": document["dtype"], "order": document.get("order", "C"), "fill_value": None}
    else:
        own |= {"zarr_format": 3, "node_type": "array", "data_type": document["data_type"]}
        own["chunk_grid"] = {"name": "regular", "configuration": {"chunk_shape": shape}}
        own["chunk_key_encoding"] = {"name": "v2"}
        own["codecs"] = [
            {"name": name if name in _OF_ZARR else f"numcodecs.{name}", "configuration": settings}
            for name, settings in codecs
        ]
    name = ".zarray" if "dtype" in document else "zarr.json"
    files = {name: cpu.Buffer.from_bytes(dump_json(own).encode())}
    with warnings.catch_warnings(action="ignore"):  # on what Zarr has not yet specified
        one = zarr.open_array(files, zarr_format=own["zarr_format"])
    is_text = any(name.startswith("vlen") for name, _ in codecs)

    def as_array(data: bytes) -> Any:
        count = int.from_bytes(data[:4], "little")  # for which the codec makes room at once
        if is_text and (count != math.prod(shape) or not codecs[-1][0].startswith("vlen")):
            raise ValueError("a chunk does not hold as many texts as its shape says")
        files[".".join("0" * len(shape)) or "0"] = cpu.Buffer.from_bytes(data)
        return numpy.asarray(one[...], object if is_text else None)

    return as_array
