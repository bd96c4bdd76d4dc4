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
                    yield Problem("metadata-invalid", at, message, f"write {words}")
            elif field != "name":
                message = f"an extension may not have the key {field!r}"
                yield Problem("metadata-invalid", at, message, "move it into configuration")


def dtype_faults(dtype: Json) -> Iterator[Problem]:
    parts = _V2_DTYPE.fullmatch(dtype) if isinstance(dtype, str) else None
    if parts and parts["kind"] not in _V2_KINDS:
        message = f"dtype: Zarr v2 has no type with the letter {parts['kind']!r}"
        hint = f"write a byte order, one of {', '.join(_V2_KINDS)}, and a size, as in <f4"
        yield Problem("metadata-invalid", "/dtype", message, hint)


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
        return
    at = pointer("attributes", _XARRAY_DIMENSIONS)
    yield Problem("metadata-invalid", at, message, "write one name per dimension of shape")
