"""Finds what one reader of Zarr opens and another refuses."""

import base64
import json
import math
import re
import struct
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer, pointer_steps
from canonym.formats.zarr.array_layout import v2_bytes
from canonym.formats.zarr.check.parts import field_types
from canonym.formats.zarr.names.v2 import codecs_in

# What to do about a bare NaN or infinity, under each key where writers leave one.
CONSTANT_HINTS = {
    "attributes": "write a finite number in its place, or remove the attribute",
    "fill_value": "put it in double quotes",
}
ORDERED_BYTES = re.compile(r"[<>]([biu]1|[SV][0-9]+|O)")
_NO_SIZE = re.compile(r"[<>|][SUV]0+")
_XARRAY_KINDS = re.compile(r"(bool|u?int|float|complex)[0-9]*")


def bare_constants(document: JsonObject) -> Iterator[Problem]:
    """NaN and the infinities, which Python writes and JSON lacks: one for each key with any."""
    for key, value in document.items():
        if key == "consolidated_metadata" or not has_constant(value):
            continue
        if key == "attributes" and type(value) is dict:
            for name, item in value.items():
                if has_constant(item):
                    yield _bare_constant([key, name], item, CONSTANT_HINTS[key])
        elif key == "fill_value":
            yield _bare_constant([key], value, CONSTANT_HINTS[key])
        else:
            yield _bare_constant([key], value, "write a finite number in its place")


def has_constant(value: Json) -> bool:
    waiting = [value]
    for each in waiting:
        kind = type(each)
        if kind is str:
            continue
        if kind is dict:
            waiting += each.values()
        elif kind is list:
            waiting += each
        elif kind is float and each - each != 0:
            return True
    return False


def _bare_constant(steps: list[Json], value: Json, hint: str) -> Problem:
    while type(value) is not float:
        items = value.items() if type(value) is dict else enumerate(value)
        step, value = next(pair for pair in items if has_constant(pair[1]))
        steps.append(step)
    word = json.dumps(value)
    message = f"a bare {word} is not JSON: tensorstore, zarrs and zarrita cannot parse the file"
    return Problem("zarr-bare-nan", pointer(*steps), message, hint)


def v2_types(dtype: Json, at: str = "/dtype") -> Iterator[Problem]:
    """Single bytes have no order, and some readers take only "|" for them."""
    if isinstance(dtype, str) and _NO_SIZE.fullmatch(dtype):
        yield _no_size(at)
    elif isinstance(dtype, str) and ORDERED_BYTES.fullmatch(dtype):
        message = f"{dtype} gives a byte order to single bytes, which zarr-python 3.1 refuses"
        yield Problem("zarr-type-spelling", at, message, f"write |{dtype[1:]}")
    for field_type, place in field_types(dtype, at):
        yield from v2_types(field_type, place)


def unsized_shuffles(document: JsonObject) -> Iterator[Problem]:
    """To netCDF-C, an elementsize of 0 is the type's size. To numcodecs it is no shuffle."""
    for codec, at in codecs_in(document, "filters"):
        is_unsized = codec["id"] == "shuffle" and codec.get("elementsize") in (0, "0")
        if is_unsized and (size := v2_bytes(document.get("dtype")) or 0) > 1:
            message = "shuffle has an elementsize of 0, so zarr-python reads wrong values"
            hint = f"write {size}, the size of the type, which is what netCDF-C means by 0"
            yield Problem(
                "zarr-shuffle-unsized", f"/filters{at.removesuffix('id')}elementsize", message, hint
            )


def _no_size(at: str) -> Problem:
    message = "the data type has a size of 0, which zarr-python 3.1 refuses"
    return Problem("zarr-type-spelling", at, message, "give it the size of one character or more")


def long_axes(shape: Json, at: str) -> Iterator[Problem]:
    if isinstance(shape, list):
        for axis, length in enumerate(shape):
            if isinstance(length, int) and length >= 2**63:
                message = "a length is beyond 64-bit integers, in which readers count"
                yield Problem(
                    "zarr-axis-too-long", f"{at}/{axis}", message, "write the array's true length"
                )


def v3_spellings(document: JsonObject, names: list[tuple[str, str]]) -> Iterator[Problem]:
    """Forms that the specification allows and zarr-python refuses, by kind and pointer of name."""
    for kind, at in names:
        place = at.removesuffix("/name")
        entry: Json = document
        for step in pointer_steps(place):
            entry = entry[int(step) if isinstance(entry, list) else step]
        if kind != "data-type" and isinstance(entry, str):
            message = f"zarr-python 3.1 refuses {entry} as a name alone"
            settings = ', "configuration": {}' if entry.startswith("numcodecs.") else ""
            yield Problem(
                "zarr-short-form", place, message, f'write {{"name": "{entry}"{settings}}}'
            )
        elif isinstance(entry, str):
            continue
        elif place == "/data_type" and not entry.get("configuration"):
            message = f"zarr-python 3.1 refuses {entry['name']} as an object"
            yield Problem(
                "zarr-short-form", place, message, f'write "data_type": "{entry["name"]}"'
            )
        elif entry["name"].startswith("numcodecs.") and "configuration" not in entry:
            message = f"zarr-python 3.1 refuses {entry['name']} with no configuration"
            yield Problem("zarr-short-form", place, message, 'add "configuration": {}')
        elif kind == "data-type" and entry.get("configuration", {}).get("length_bytes") == 0:
            yield _no_size(f"{place}/configuration/length_bytes")


def object_fill_value(document: JsonObject) -> Iterator[Problem]:
    """Zarr v2 leaves the fill value of objects open, and zarr-python 3 does not."""
    value = document.get("fill_value")
    if document.get("dtype") != "|O" or value is None:
        return
    ids = [codec["id"] for codec, _ in codecs_in(document, "filters")]
    if "vlen-utf8" in ids and isinstance(value, list | dict):
        wanted = "text"
    elif "vlen-bytes" in ids and _decoded(value) is None:
        wanted = "base64"
    else:
        return
    message = f"zarr-python 3.1 refuses an object array whose fill value is not {wanted}"
    yield Problem("zarr-object-fill-value", "/fill_value", message, 'write "" or null')


def xarray_fill_value(document: JsonObject, data_type: str) -> Iterator[Problem]:
    """In v3, xarray decodes `_FillValue` by the array's type, and opens no group if it cannot."""
    if not document.get("dimension_names") and document.get("shape") != []:
        return  # xarray does not open this array in any case
    value = document["attributes"]["_FillValue"]
    match = _XARRAY_KINDS.fullmatch(data_type)
    kind = match[1] if match else None
    if kind == "bool":
        return
    if kind == "float":
        if _is_packed(value):
            return
        wanted, hint = "base64 of a little-endian float64", _write(_packed(value))
    elif kind == "complex":
        parts = value if type(value) is list and len(value) == 2 else [value, 0]
        if all(map(_is_packed, parts)):
            return
        packed = [part if _is_packed(part) else _packed(part) for part in parts]
        wanted, hint = "two float64 in base64", _write(packed if all(packed) else None)
    elif kind:
        if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
            return
        wanted, hint = "an integer", "write the integer that marks missing values, or remove it"
    else:
        wanted, hint = "absent", "remove it, or rename it to missing_value"
    message = f"xarray cannot open the group: on {data_type}, _FillValue must be {wanted}"
    yield Problem("xarray-fill-value-form", "/attributes/_FillValue", message, hint)


def _decoded(value: Json) -> bytes | None:
    try:
        return base64.standard_b64decode(value)
    except (ValueError, TypeError):
        return None


def _is_packed(value: Json) -> bool:
    return len(_decoded(value) or b"") == 8


def _packed(value: Json) -> str | None:
    try:
        return base64.standard_b64encode(struct.pack("<d", float(value))).decode()
    except (ValueError, TypeError, OverflowError):
        return None


def _write(packed: Json) -> str:
    if packed is None:
        return "write the number that marks missing values in that form, or remove it"
    return f"write {json.dumps(packed)}, which is the same value in that form"
