"""Checks an array that is written out in the tree against its shape and its datatype."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.formats.asdf.check.arrays import MAX_DIMENSIONS, inline_data, numpy_code, stated_shape
from canonym.formats.asdf.check.violations import shown
from canonym.formats.asdf.read.tree import Value
from canonym.formats.checker import Coverage


def inline_faults(array: Value, coverage: Coverage) -> Iterator[Problem]:
    data = inline_data(array)
    if not isinstance(data, list):
        return  # the array's schema reports that
    stated = array if isinstance(array, dict) else {}
    at = "/data" if stated else ""
    datatype, shape = stated.get("datatype"), stated_shape(stated)
    is_table = isinstance(datatype, list) and numpy_code(datatype) is None
    if is_table and shape is None:
        coverage.unchecked["ASDF inline tables with no shape"] += 1
        return
    found, items = _measure(data, len(shape) if is_table and shape is not None else MAX_DIMENSIONS)
    if any(isinstance(item, dict) for item in items):
        coverage.unchecked["ASDF values behind a $ref that was not followed"] += 1
        return
    coverage.checked["ASDF inline data against its shape"] += 1
    if not is_table and any(isinstance(item, list) for item in items):
        message = "the inline data is ragged: its lists differ in length or depth"
        yield Problem("asdf-array-misfit", at, message, "make the lists of each level equally long")
    elif shape is not None and found != shape and not (0 in found and 0 in shape):
        written = ["*" if length is None else length for length in shape]
        message = f"the shape is {written}, but the inline data has the shape {found}"
        hint = "correct whichever is wrong"
        yield Problem("asdf-array-misfit", "/shape", message, hint)
    elif is_table:
        coverage.unchecked["the values of ASDF inline tables against their datatype"] += 1
        fields = len(stated["datatype"])
        if any(not isinstance(row, list) or len(row) != fields for row in items):
            message = f"a row of the inline data does not have the datatype's {fields} fields"
            yield Problem(
                "asdf-array-misfit", at, message, "give each row one value for each field"
            )
    elif unfit := _unfit(items, numpy_code(datatype)):
        message = f"the inline data holds {shown(unfit[0])}, which is not a valid {datatype}"
        yield Problem("asdf-array-misfit", at, message, "correct the value or the datatype")


def _measure(data: Value, most_levels: int) -> tuple[list[int], list[Value]]:
    """The lengths of the levels that are regular, and the items below the last of them."""
    shape: list[int] = []
    items = [data]
    while items and len(shape) < most_levels and all(isinstance(item, list) for item in items):
        if len({len(item) for item in items}) > 1:
            break
        shape.append(len(items[0]))
        distinct = {id(item): item for item in items}  # aliases repeat a list
        items = [inner for item in distinct.values() for inner in item]
    return shape, items


def _unfit(items: list[Value], code: str | None) -> list[Value]:
    """The first value, if any, that NumPy cannot convert to a type of real numbers."""
    if code is None or code[0] not in "iuf":
        return []
    import numpy  # the asdf library has brought it

    with numpy.errstate(all="ignore"):
        for item in dict.fromkeys(items):
            try:
                if item is not None:  # a masked value
                    numpy.array([item], code)
            except (ValueError, OverflowError):
                return [item]
    return []
