"""Checks the parts of a Zarr document that zarr-metadata does not check."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, json_type, pointer

_EXTENSION_FIELDS = {
    "configuration": (dict, "an object"),
    "must_understand": (bool, "true or false"),
}
_V2_KINDS = "biufcmMSUVO"
_V2_DTYPE = re.compile(r"[<>|](?P<kind>[A-Za-z])[0-9]*")
_XARRAY_DIMENSIONS = "_ARRAY_DIMENSIONS"


def extension_faults(key: str, entries: Json) -> Iterator[Problem]:
    """ZEP 9's `extensions`. An entry with no name has a finding from the names stage."""
    if not isinstance(entries, list):
        return
    for index, entry in enumerate(entries):
        if not isinstance(entry, dict):
            continue
        for field, value in entry.items():
            at = pointer(key, index, field)
            if field in _EXTENSION_FIELDS:
                wanted, words = _EXTENSION_FIELDS[field]
                if not isinstance(value, wanted):
                    message = f"{field} must be {words}, not {json_type(value)}"
                    yield Problem("zarr-extension-fields", at, message, f"write {words}")
            elif field != "name":
                message = f"an extension may not have the key {field!r}"
                yield Problem("zarr-extension-fields", at, message, "move it into configuration")


def field_types(dtype: Json, at: str) -> Iterator[tuple[Json, str]]:
    """The type of each field of a v2 record, with its pointer."""
    if isinstance(dtype, list):
        for index, field in enumerate(dtype):
            if isinstance(field, list) and len(field) > 1:
                yield field[1], f"{at}/{index}/1"


def dtype_faults(dtype: Json, at: str = "/dtype") -> Iterator[Problem]:
    if dtype == []:
        hint = 'list the fields of the record, as in [["x", "<f4"]]'
        yield Problem("zarr-data-type", at, f"{at[1:]}: a record has no fields", hint)
    for field_type, place in field_types(dtype, at):
        yield from dtype_faults(field_type, place)
    parts = _V2_DTYPE.fullmatch(dtype) if isinstance(dtype, str) else None
    if parts and parts["kind"] not in _V2_KINDS:
        message = f"{at[1:]}: Zarr v2 has no type with the letter {parts['kind']!r}"
        hint = f"write a byte order, one of {', '.join(_V2_KINDS)}, and a size, as in <f4"
        yield Problem("zarr-data-type", at, message, hint)


def object_codec_faults(
    dtype: Json, ids: list[str], unknown: list[str], object_codecs: list[str]
) -> Iterator[Problem]:
    """In v2, only a codec says what the objects of `|O` are. One that we do not know may."""
    parts = _V2_DTYPE.fullmatch(dtype) if isinstance(dtype, str) else None
    if not parts:
        return
    if parts["kind"] == "O" and not unknown and not set(ids) & set(object_codecs):
        message = f"dtype {dtype} holds objects, and no filter says how they are encoded"
        hint = (
            'put the codec that wrote them first in filters, such as {"id": "vlen-utf8"} for text'
        )
        yield Problem("zarr-data-type", "/dtype", message, hint)
    elif parts["kind"] != "O" and (vlen := [n for n in ids if n.startswith("vlen-")]):
        message = f"the codec {vlen[0][:80]} encodes objects, and dtype is {dtype}"
        hint = "keep only the codecs that wrote the chunks; for objects, dtype is |O"
        # zarr-python 3.0 wrote and read text so.
        rule = "zarr-type-spelling" if parts["kind"] in "SU" else "zarr-data-type"
        yield Problem(rule, "/dtype", message, hint)


def regular_chunks(grid: Json) -> Json:
    if type(grid) is dict and grid.get("name") == "regular":
        settings = grid.get("configuration")
        return settings.get("chunk_shape") if type(settings) is dict else None
    return None


def zero_chunks(shape: Json, chunks: Json, at: str, known: list[Problem]) -> list[Problem]:
    """Chunk lengths of 0 that are not yet `known`. zarr-python writes them on an empty axis."""
    if type(shape) is not list or type(chunks) is not list:
        return []
    found = []
    for axis, (length, chunk) in enumerate(zip(shape, chunks, strict=False)):
        if chunk != 0 or any(each.pointer in (at, f"{at}/{axis}") for each in known):
            continue
        if length == 0:
            message = (
                "a chunk length is 0, which tensorstore and zarrs refuse even on an empty axis"
            )
            found.append(Problem("zarr-empty-chunk", f"{at}/{axis}", message, "write 1"))
        else:
            hint = "write the length of the stored chunks, which is 1 or more"
            found.append(Problem("zarr-chunks", f"{at}/{axis}", "a chunk length is 0", hint))
    return found


def dimension_faults(document: JsonObject) -> Iterator[Problem]:
    """Checks xarray's _ARRAY_DIMENSIONS in v2 by the rules of v3's dimension_names."""
    attributes, shape = document.get("attributes"), document.get("shape")
    if type(attributes) is not dict or type(shape) is not list:
        return
    if _XARRAY_DIMENSIONS not in attributes:
        return
    names = attributes[_XARRAY_DIMENSIONS]
    if type(names) is not list:
        message = f"{_XARRAY_DIMENSIONS} must be a list, not {json_type(names)}"
    elif len(names) != len(shape) and (names, shape) != ([], [1]):  # that is NCZarr's scalar
        message = f"{_XARRAY_DIMENSIONS} has a length of {len(names)}, and shape of {len(shape)}"
    else:
        for index, name in enumerate(names):
            if name is not None and not isinstance(name, str):
                at = pointer("attributes", _XARRAY_DIMENSIONS, index)
                message = f"a dimension's name must be text, not {json_type(name)}"
                yield Problem("zarr-dimension-names", at, message, 'write a name, such as "x"')
        return
    at = pointer("attributes", _XARRAY_DIMENSIONS)
    yield Problem("zarr-dimension-names", at, message, "write one name per dimension of shape")
