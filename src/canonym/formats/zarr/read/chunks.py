"""Where a Zarr array's chunks are and how they are encoded, alike for v2 and v3."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from canonym.base.errors import SourceError
from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode
from canonym.storage.interface import child_key

Shape = tuple[int, ...]
Codec = tuple[str, JsonObject]  # a name, with no `numcodecs.` before it, and its settings
SHARDING = "sharding_indexed"
_CHUNK_COST = 100  # a chunk counts as at least so many values, since each is a request


class Chunked(NamedTuple):
    path: str
    document: JsonObject
    shape: Shape
    chunk: Shape  # of what one key holds, which may be a shard
    codecs: list[Codec]
    key_encoding: tuple[str, str]  # its name, and its separator

    @classmethod
    def of(cls, node: RawNode) -> "Chunked":
        try:
            return cls._of(node.path, node.document)
        except (ValueError, TypeError, LookupError, AttributeError):
            raise node.error or SourceError("the array's metadata is not sound") from None

    @classmethod
    def _of(cls, path: str, document: JsonObject) -> "Chunked":
        if "dtype" in document:
            grid, chunk = "regular", document["chunks"]
            listed = [*(document.get("filters") or ()), document.get("compressor")]
            codecs = [named({"name": each["id"], "configuration": each}) for each in listed if each]
            keys, separator = "v2", document.get("dimension_separator") or "."
        else:
            grid, settings = named(document["chunk_grid"])
            chunk, codecs = settings.get("chunk_shape"), list(map(named, document["codecs"]))
            keys, settings = named(document["chunk_key_encoding"])
            separator = settings.get("separator", "." if keys == "v2" else "/")
        if grid != "regular" or keys not in ("v2", "default") or separator not in (".", "/"):
            raise SourceError("only a regular chunk grid with Zarr's own chunk keys is read")
        if document.get("storage_transformers"):
            raise SourceError("no storage transformer is applied")
        shape, chunk = lengths(document["shape"], 0), lengths(chunk, 1)
        if len(shape) != len(chunk):
            raise ValueError
        return cls(path, document, shape, chunk, codecs, (keys, separator))

    @property
    def item_bytes(self) -> int:
        """At least 8. Text of no fixed length is allowed 64."""
        written = str(self.document.get("dtype") or self.document.get("data_type"))
        if found := re.search(r"U(\d{1,20})", written):
            return max(4 * int(found[1]), 8)
        if found := re.search(r"(?:[SVr]|length_bytes': )(\d{1,20})", written):
            return max(int(found[1]), 8)
        return 64 if "vlen" in str(self.codecs) else 8

    @property
    def cost(self) -> int:
        """What counts towards the limit: all of each chunk, in values of 8 bytes."""
        sides = zip(self.shape, self.chunk, strict=True)
        count = math.prod(-(-length // step) for length, step in sides)
        return count * max(math.prod(self.chunk) * self.item_bytes // 8, _CHUNK_COST)

    def most_bytes(self, chunk: Shape) -> int:
        """More than a sound chunk of this shape takes, at any step of its encoding."""
        return 8 * math.prod(chunk) * self.item_bytes + 2**12

    def chunk_keys(self) -> Iterator[str]:
        """From the source's root, in the order of `corners`."""
        name, separator = self.key_encoding
        for corner in corners(self.shape, self.chunk):
            steps = [str(at // step) for at, step in zip(corner, self.chunk, strict=True)]
            own = separator.join(["c", *steps] if name == "default" else steps or ["0"])
            yield child_key(self.path[1:], own)


def corners(shape: Shape, chunk: Shape) -> Iterator[Shape]:
    if 0 in shape:
        return iter(())  # `product` would first list the other dimensions, however long
    return product(*(range(0, length, step) for length, step in zip(shape, chunk, strict=True)))


def named(extension: Json) -> Codec:
    if isinstance(extension, str):
        return extension.removeprefix("numcodecs."), {}
    settings = (extension.get("configuration") or {}).items()
    return named(extension["name"])[0], {key: value for key, value in settings if key != "id"}


def lengths(written: Json, least: int) -> Shape:
    if not all(type(each) is int and each >= least for each in written):
        raise ValueError(f"{written} is not a shape")
    return tuple(written)
