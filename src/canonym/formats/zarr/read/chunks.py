"""Where a Zarr array's chunks are and how they are encoded, alike for v2 and v3."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject

Shape = tuple[int, ...]
Codec = tuple[str, JsonObject]  # a name, with no `numcodecs.` before it, and its settings
SHARDING = "sharding_indexed"
_CHUNK_COST = 100  # a chunk counts as at least so many values, since each is a request


class Chunked(NamedTuple):
    document: JsonObject
    shape: Shape
    chunk: Shape  # of what one key holds, which may be a shard
    codecs: list[Codec]

    @classmethod
    def of(cls, document: JsonObject) -> "Chunked":
        """Raises ValueError, TypeError, LookupError or AttributeError on unsound metadata."""
        if "dtype" in document:
            chunk = document["chunks"]
            listed = [*(document.get("filters") or ()), document.get("compressor")]
            codecs = [(each["id"], _without(each, "id")) for each in listed if each]
        else:
            grid, settings = named(document["chunk_grid"])
            if grid != "regular" or document.get("storage_transformers"):
                raise ValueError("only a regular grid with no storage transformer is read")
            chunk, codecs = settings["chunk_shape"], list(map(named, document["codecs"]))
        array = cls(document, lengths(document["shape"], 0), lengths(chunk, 1), codecs)
        if len(array.shape) != len(array.chunk):
            raise ValueError("its shape and its chunks differ in their number of dimensions")
        return array

    @property
    def item_bytes(self) -> int:
        """At least 8. Text of no fixed length is allowed 64."""
        written = str(self.document.get("dtype") or self.document["data_type"])
        if found := re.search(r"U(\d+)", written):
            return max(4 * int(found[1]), 8)
        if found := re.search(r"(?:[SVr]|length_bytes': )(\d+)", written):
            return max(int(found[1]), 8)
        return 64 if any(name.startswith("vlen") for name, _ in self.codecs) else 8

    @property
    def cost(self) -> int:
        """What counts towards the limit: all of each chunk, in values of 8 bytes."""
        sides = zip(self.shape, self.chunk, strict=True)
        count = math.prod(-(-length // step) for length, step in sides)
        return count * max(math.prod(self.chunk) * self.item_bytes // 8, _CHUNK_COST)

    def most_bytes(self, chunk: Shape) -> int:
        """More than a sound chunk of this shape takes, at any step of its encoding."""
        return 8 * math.prod(chunk) * self.item_bytes + 2**12

    def keys(self) -> Iterator[str]:
        """Each chunk's key within the array, in the order of `corners`."""
        name, settings = "v2", {"separator": self.document.get("dimension_separator") or "."}
        if "dtype" not in self.document:
            name, settings = named(self.document["chunk_key_encoding"])
        separator = settings.get("separator", "." if name == "v2" else "/")
        if name not in ("v2", "default") or separator not in (".", "/"):
            raise ValueError("its chunk key encoding is not known")
        for corner in corners(self.shape, self.chunk):
            steps = [str(at // step) for at, step in zip(corner, self.chunk, strict=True)]
            yield separator.join(["c", *steps] if name == "default" else steps or ["0"])


def corners(shape: Shape, chunk: Shape) -> Iterator[Shape]:
    return product(*(range(0, length, step) for length, step in zip(shape, chunk, strict=True)))


def named(extension: Json) -> Codec:
    if isinstance(extension, str):
        return extension.removeprefix("numcodecs."), {}
    return named(extension["name"])[0], _without(extension.get("configuration") or {}, "id")


def lengths(written: Json, least: int) -> Shape:
    if not all(type(each) is int and each >= least for each in written):
        raise ValueError(f"{written} is not a shape")
    return tuple(written)


def _without(settings: JsonObject, key: str) -> JsonObject:
    return {name: value for name, value in settings.items() if name != key}
