"""Whether a CF-JSON variable's `data` fits its shape and type, and is JSON."""

import math
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, pointer

_PLAIN_NUMBERS = {int, float, type(None)}


def shape_fault(data: Json, names: list[str], sizes: list[int], type_name: str) -> Problem | None:
    """Finds the first place where the data does not match its shape.

    The type is `number`, or as written. With `char` or none, the last dimension may be the length
    of strings. With a type that the file defines, one value may be a list.
    """
    fault = _misfit(data, names, sizes, type_name not in ("number", "char", "string", ""))
    if fault and sizes and type_name in ("char", "") and isinstance(_first(data), str):
        as_strings = _misfit(data, names[:-1], sizes[:-1], False) or _overlong(data, names, sizes)
        if as_strings is None or (type_name == "char" and len(_first(data)) != 1):
            return as_strings if type_name == "char" or len(sizes) > 1 else fault
    return fault


def _first(data: Json) -> Json:
    while isinstance(data, list) and data:
        data = next((item for item in data if item is not None), None)
    return data


def _overlong(data: Json, names: list[str], sizes: list[int]) -> Problem | None:
    for at, value in _values(data, "/data"):
        if isinstance(value, str) and len(value) > sizes[-1]:
            message = f"`data` has {len(value)} characters where {names[-1]} is {sizes[-1]} long"
            return Problem("cf-json-data-shape", at, message, f"make {names[-1]} longer")
    return None


def _misfit(data: Json, names: list[str], sizes: list[int], open_ended: bool) -> Problem | None:
    flat = isinstance(data, list) and list not in set(map(type, data))
    if flat and len(data) == math.prod(sizes):
        return None
    if not names:
        if isinstance(data, list) and not open_ended:
            message = "`data` is a list, but the variable has no dimensions"
            return Problem("cf-json-data-shape", "/data", message, "list its dimensions in `shape`")
        return None
    if flat and len(sizes) > 1:
        product = " by ".join(f"{name} ({size})" for name, size in zip(names, sizes, strict=True))
        message = f"`data` is a flat list of {len(data):,} values, but its shape is {product}"
        return _disagreement("/data", message)
    return _nested_misfit(data, names, sizes, open_ended, "/data")


def _nested_misfit(
    data: Json, names: list[str], sizes: list[int], open_ended: bool, at: str
) -> Problem | None:
    if not isinstance(data, list):
        return _disagreement(at, f"`data` has one value where a list along {names[0]} belongs")
    if len(data) != sizes[0]:
        message = f"`data` has length {len(data):,} along {names[0]}, which is {sizes[0]:,} long"
        return _disagreement(at, message)
    if len(sizes) > 1:
        for index, row in enumerate(data):
            if fault := _nested_misfit(row, names[1:], sizes[1:], open_ended, f"{at}/{index}"):
                return fault
    elif not open_ended and list in set(map(type, data)):
        index = list(map(type, data)).index(list)
        return _disagreement(f"{at}/{index}", "`data` has more dimensions than `shape` lists")
    return None


def _disagreement(at: str, message: str) -> Problem:
    hint = "make `data`, `shape` and `dimensions` agree; write null for a missing value"
    return Problem("cf-json-data-shape", at, message, hint)


def _values(data: Json, at: str) -> Iterator[tuple[str, Json]]:
    """Each value of nested lists that is not a finite number or null, with its pointer."""
    if not isinstance(data, list):
        if not _all_finite([data]):
            yield at, data
    elif not _all_finite(data):
        for index, item in enumerate(data):
            if type(item) is not int and not (type(item) is float and math.isfinite(item)):
                yield from _values(item, f"{at}/{index}")


def _all_finite(row: list[Json]) -> bool:
    """A quick test of a whole row. If the sum overflows, values are tested one by one."""
    if not set(map(type, row)) <= _PLAIN_NUMBERS:
        return False
    try:
        return math.isfinite(sum(filter(None, row)))
    except OverflowError:
        return False


def _not_finite(value: Json, at: str) -> Iterator[tuple[str, float]]:
    for place, item in _values(value, at):
        if isinstance(item, float):
            yield place, item
        elif isinstance(item, dict):
            for key, member in item.items():
                yield from _not_finite(member, place + pointer(key))


def number_fault(document: Json) -> Problem | None:
    """The first NaN or infinity anywhere in a node."""
    for at, number in _not_finite(document, ""):
        word = "NaN" if math.isnan(number) else "Infinity"
        hint = "write null, or a number that `missing_value` names"
        if not at.startswith("/data"):
            hint = "write a finite number or null, or drop the key"
        return Problem(
            "cf-json-not-finite", at, f"{word} is not JSON, and CF-JSON forbids it", hint
        )
    return None


def type_fault(data: Json, type_name: str, missing: list[Json]) -> Problem | None:
    """The first value of a numeric variable that is neither a number nor marked as missing."""
    for at, value in _values(data, "/data"):
        if (isinstance(value, bool) or not isinstance(value, int | float)) and value not in missing:
            noun = {str: "text", bool: "true or false"}.get(type(value), "an object")
            message = f"`data` holds {noun}, but the variable's type is {type_name}"
            hint = "write a number or null, or name the value in `missing_value`"
            return Problem("cf-json-data-type", at, message, hint)
    return None


def integer_fault(
    data: Json, type_name: str, held: range, missing: list[Json], at: str = "/data"
) -> Problem | None:
    """The first number that an integer type cannot hold, and that is not marked as missing."""
    if isinstance(data, list):
        if set(map(type, data)) == {int} and min(data) in held and max(data) in held:
            return None
        faults = (
            integer_fault(item, type_name, held, missing, f"{at}/{index}")
            for index, item in enumerate(data)
        )
        return next(filter(None, faults), None)
    is_finite = type(data) is int or (type(data) is float and math.isfinite(data))
    if not is_finite or data in missing or (data == int(data) and int(data) in held):
        return None
    message = f"`data` holds {str(data)[:40]}, which the type {type_name} cannot"
    return Problem("cf-json-data-range", at, message, "correct the value, or write a wider `type`")
