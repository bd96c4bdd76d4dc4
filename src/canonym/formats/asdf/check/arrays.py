"""An array's shape and datatype, and the keywords for them: `ndim`, `max_ndim` and `datatype`."""

import math

from canonym.base.json_values import Json, JsonObject
from canonym.formats.asdf.check.keywords import Keyword, KeywordFault, same
from canonym.formats.asdf.check.violations import shown
from canonym.formats.asdf.names.standard import is_array_tag, parse_tag, standard
from canonym.formats.asdf.read.tree import Value, tag_of

MAX_DIMENSIONS = 64  # as in NumPy; it also ends the descent into a list that holds itself
_TEXT_CODES = {"ascii": "S", "ucs4": "U"}
_WIDENING = ("bool8", "int64", "float64", "complex128")


def is_array(value: Value) -> bool:
    return is_array_tag(tag_of(value))


def inline_data(array: Value) -> Value:
    return array.get("data") if isinstance(array, dict) else array


def stated_shape(array: JsonObject) -> list[int | None] | None:
    """The `shape`, with None for a stream's `*`; None if it is absent or malformed."""
    shape = array.get("shape")
    if not isinstance(shape, list) or len(shape) > MAX_DIMENSIONS:
        return None
    if not all(length == "*" or (type(length) is int and length >= 0) for length in shape):
        return None
    return [None if length == "*" else length for length in shape]


def item_size(datatype: Json, depth: int = 8) -> int | None:
    """The bytes in one element; None if the datatype is malformed."""
    if code := numpy_code(datatype):
        return int(code[1:]) * (4 if code[0] == "U" else 1)
    if not isinstance(datatype, list) or not depth:
        return None
    total = 0
    for written in datatype:
        field = written if isinstance(written, dict) else {"datatype": written}
        size = item_size(field.get("datatype"), depth - 1)
        shape = stated_shape(field) if "shape" in field else []
        if size is None or shape is None:
            return None
        total += size * math.prod(length or 0 for length in shape)
    return total


def _dimensions(array: Value) -> int | None:
    if not is_array(array):
        return None
    if isinstance(array, dict) and isinstance(array.get("shape"), list):
        return len(array["shape"])
    count, data = 0, inline_data(array)
    while isinstance(data, list) and count <= MAX_DIMENSIONS:
        count, data = count + 1, data[0] if data else None
    return count or None


def _ndim(wanted: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if (found := _dimensions(value)) is None or found == wanted:
        return None
    return KeywordFault(f"is {found}-dimensional", f"write a {wanted}-dimensional array")


def _max_ndim(most: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if (found := _dimensions(value)) is None or found <= most:
        return None
    return KeywordFault(f"is {found}-dimensional", f"give it at most {most} dimensions")


def _datatype(wanted: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if not is_array(value):
        return None
    is_stated = isinstance(value, dict) and "datatype" in value
    found = value["datatype"] if is_stated else _inferred(inline_data(value))
    if found is None:
        return None  # the array's own schema reports that
    if part.get("exact_datatype"):
        if same(found, _without_notes(wanted), set()):
            return None
        return KeywordFault(
            f"has the datatype {_spelled(found)}", f"use exactly {_spelled(wanted)}"
        )
    if _fits(found, wanted, MAX_DIMENSIONS):
        return None
    return KeywordFault(
        f"has the datatype {_spelled(found)}, which cannot be safely cast to {_spelled(wanted)}",
        f"use {_spelled(wanted)}, or a type that it can hold without loss",
    )


def _spelled(datatype: Json, depth: int = 3) -> str:
    """A datatype for a message, with up to 16 fields of a structured one."""
    if not depth or not isinstance(datatype, list | dict):
        return shown(datatype)
    if isinstance(datatype, list):
        words, form = [_spelled(item, depth - 1) for item in datatype[:16]], "[{}]"
    else:
        words = [f"{k}: {_spelled(v, depth - 1)}" for k, v in list(datatype.items())[:16]]
        form = "{{{}}}"
    return form.format(", ".join([*words, "..."] if len(datatype) > 16 else words))


def _without_notes(datatype: Json) -> Json:
    """Drops the descriptions that a schema may give the fields of a structured type."""
    if not isinstance(datatype, list):
        return datatype
    kept = ("name", "datatype", "byteorder", "shape")
    return [
        {key: field[key] for key in kept if key in field} if isinstance(field, dict) else field
        for field in datatype
    ]


def _inferred(data: Value) -> Json:
    """The narrowest of the default types that holds all of the inline data."""
    if not isinstance(data, list):
        return None
    rank, width, seen, waiting = -1, -1, set(), [data]
    while waiting:
        item = waiting.pop()
        if isinstance(item, list):
            if id(item) not in seen:
                seen.add(id(item))
                waiting += item
        elif (parts := parse_tag(tag_of(item) or "")) and parts.name.endswith("complex"):
            rank = 3
        elif isinstance(item, str):
            width = max(width, len(item))
        elif isinstance(item, int | float):
            rank = max(rank, (bool, int, float).index(type(item)))
    return ["ucs4", max(width, 1)] if width >= 0 else _WIDENING[rank if rank >= 0 else 2]


def numpy_code(datatype: Json) -> str | None:
    match datatype:
        case str() if datatype in standard()["data_types"]:
            return str(standard()["data_types"][datatype]["numpy"])
        case [str() as kind, int() as length] if kind in _TEXT_CODES and 0 <= length < 2**28:
            return f"{_TEXT_CODES[kind]}{length:d}"
    return None


def _fits(found: Json, wanted: Json, depth: int) -> bool:
    found_code, wanted_code = numpy_code(found), numpy_code(wanted)
    if found_code and wanted_code:
        import numpy  # the asdf library has brought it

        return bool(numpy.can_cast(found_code, wanted_code, "safe"))
    if found_code or wanted_code or not depth:
        return False
    if isinstance(found, list) and isinstance(wanted, list):
        return len(found) == len(wanted) and all(
            _field_fits(one, other, depth - 1) for one, other in zip(found, wanted, strict=True)
        )
    return same(found, wanted, set())


def _field_fits(found: Json, wanted: Json, depth: int) -> bool:
    one, other = (f if isinstance(f, dict) else {"datatype": f} for f in (found, wanted))
    shapes_agree = not one.get("shape") or same(one["shape"], other.get("shape"), set())
    return shapes_agree and _fits(one.get("datatype"), other.get("datatype"), depth)


ARRAY_KEYWORDS: dict[str, Keyword] = {"ndim": _ndim, "max_ndim": _max_ndim, "datatype": _datatype}
