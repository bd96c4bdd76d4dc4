"""An array's size, dimensions, chunks, compression and missing values."""

import base64
import json
import math
import re
import struct
from contextlib import suppress
from functools import cache, lru_cache

from canonym.base.files import BUNDLE
from canonym.base.iri import CN, RDF, Iri
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.facts import Fact, ValueFacts
from canonym.model import ArrayLayout

IS_AN_ARRAY: Fact = (RDF + "type", Iri(CN + "Array"))
RAW_BITS = re.compile(r"r([0-9]{1,12})")  # the name of a data type, as in r16
_MOST_DIMENSIONS = 64  # numpy's limit; it keeps a size short enough to print
_FLOAT_CODES = {"float16": "<e", "float32": "<f"}


@cache
def _table() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "facts" / "storage.json").read_bytes())
    return table


def as_lengths(value: Json) -> tuple[int, ...] | None:
    """A shape as a tuple; None if it is not a list of lengths."""
    if not isinstance(value, list) or len(value) > _MOST_DIMENSIONS:
        return None
    return tuple(value) if all(map(is_length, value)) else None


def is_length(value: Json) -> bool:
    return type(value) is int and 0 <= value < 2**64


def item_bytes(data_type: str) -> int | None:
    size: int | None = _table()["item_bytes"].get(data_type)
    return size


@lru_cache(256)
def compression_of(codec: str) -> str | None:
    """The algorithm that a codec brings, from its URI."""
    table, name = _table(), codec.rpartition("/")[2]
    for prefix in table["codec_prefixes"]:
        name = name.removeprefix(prefix)
    name = table["compression_aliases"].get(name, name)
    return name if name in table["compression"] else None


def layout_facts(layout: ArrayLayout) -> ValueFacts:
    names = dict.fromkeys(filter(None, layout.dimensions))
    facts: list[Fact] = [(CN + "dimension", name) for name in names]
    if layout.shape is not None:
        size = math.prod(layout.shape)
        facts.append((CN + "size", size))
        if width := layout.item_bytes or item_bytes(layout.data_type):
            facts.append((CN + "bytes", size * width))
    if layout.chunks:
        facts.append((CN + "chunkShape", list(layout.chunks)))
    if layout.shards:
        facts.append((CN + "shardShape", list(layout.shards)))
    algorithms = dict.fromkeys(filter(None, map(compression_of, layout.codecs)))
    facts += [(CN + "compression", name) for name in algorithms]
    return ValueFacts(facts)


def unmarked_array_facts(shape: tuple[int, ...] | None) -> list[Fact]:
    """The class and shape that Zarr's arrays have, for a format whose nodes have no kind."""
    facts: list[Fact] = [IS_AN_ARRAY]
    return facts if shape is None else [*facts, (_table()["shape"], list(shape))]


def missing_value_facts(data_type: str, stated: list[Json]) -> ValueFacts:
    items = [item for value in stated for item in (value if isinstance(value, list) else [value])]
    values = (_as_element(data_type, item) for item in items if isinstance(item, int | float | str))
    distinct = {repr(value): value for value in values}  # NaN does not equal itself
    return ValueFacts([(CN + "missingValue", value) for value in distinct.values()])


def _as_element(data_type: str, value: int | float | str) -> int | float | str:
    """A value as the array's type holds it, so that every format's spelling gives one number."""
    with suppress(ValueError, OverflowError, struct.error):
        if data_type.startswith(("float", "bfloat", "complex")):
            number = _from_text(value) if isinstance(value, str) else float(value)
            return _shortest(number, _FLOAT_CODES.get(data_type))
        if data_type.startswith(("int", "uint")) and float(value).is_integer():
            return int(value)
    return value


def _from_text(text: str) -> float:
    """Reads `NaN` and its like, and the base64 of a double that xarray writes in Zarr v3."""
    if text.endswith("="):
        return float(struct.unpack("<d", base64.b64decode(text, validate=True))[0])
    return float(text)


def _shortest(number: float, code: str | None) -> float:
    """The shortest decimal that is the same narrow float: -999.9, not -999.9000244140625."""
    if code and math.isfinite(number):
        packed = struct.pack(code, number)
        for digits in range(1, 10):
            short = float(f"{number:.{digits}g}")
            with suppress(OverflowError):
                if struct.pack(code, short) == packed:
                    return short
    return number
