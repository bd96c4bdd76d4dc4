"""A program that reads netCDF headers into CF-JSON's shape, for netcdf_process.

To start quickly, it is run by its path and imports nothing of ours but the pipe.
"""

import ctypes
import faulthandler
import importlib
import json
import math
import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from canonym.base.child_process import serve

MOST_TIMES = 1_000_000  # a longer time variable is left unread
_MOST_MEMORY = 4 * 2**30  # a damaged header can ask for any amount
# Which attribute holds the units is known only once keys are resolved, so any one may.
TIME_UNITS = re.compile(r"\A\s*(?:\S+\s+since\s+[-+]?[0-9]|ISO[ -]?8601)", re.IGNORECASE)
NOT_A_COORDINATE = "_nc4_non_coord_"  # HDF5's prefix for a variable named like a dimension
# By their numbers in the HDF Group's registry. netCDF4-python does not name these.
_OTHER_FILTERS = {32000: "lzf", 32004: "lz4", 32013: "zfp", 32026: "blosc2"}
_MOST_FILTERS = 32  # HDF5's limit
_TYPES = {
    "i1": "byte",
    "u1": "ubyte",
    "i2": "short",
    "u2": "ushort",
    "i4": "int",
    "u4": "uint",
    "i8": "int64",
    "u8": "uint64",
    "f4": "float",
    "f8": "double",
    "S1": "char",
}


def plain(value: Any) -> Any:
    """A numpy value as JSON."""
    if isinstance(value, bytes):
        return text(value)
    if isinstance(value, str):  # read as Latin-1, so that no byte was replaced
        return text(value.encode("latin-1"))
    if isinstance(value, list | tuple) or getattr(value, "shape", None):
        return [plain(item) for item in value]
    dtype = getattr(value, "dtype", None)
    if dtype is None:
        return value
    if dtype.names:
        return {name: plain(value[name]) for name in dtype.names}
    if dtype.kind == "f" and dtype.itemsize < 8:
        return float(str(value))  # 0.1, as CDL and CF-JSON write it, not 0.10000000149011612
    return plain(value.item())


def text(data: bytes) -> str:
    """netCDF text is UTF-8 by rule, and Latin-1 in many older files."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")


def attributes(owner: Any, at: list[str], unread: list[Any]) -> dict[str, Any]:
    """The part of a header that holds its attributes, and their types."""
    values, types = {}, {}
    for name in owner.ncattrs():
        try:
            value = owner.getncattr(name, encoding="latin-1")
            values[name] = plain(value)
            types[name] = attribute_type(value)
        except (KeyError, AttributeError, RuntimeError):
            unread.append([[*at, "attributes", name], f"the attribute {name}"])
    return {"attributes": values, "attribute_types": types}


def attribute_type(value: Any) -> str:
    """The library gives one string just as it gives chars, so only several are `string`."""
    if isinstance(value, str | bytes):
        return "char"
    if isinstance(value, list):
        return "string"
    return _TYPES.get(value.dtype.str[1:], str(value.dtype))


def storage(variable: Any) -> dict[str, Any]:
    """A variable's chunk shape, if it has one, and the names of its filters."""
    try:
        chunks, filters = variable.chunking(), variable.filters() or {}
    except (AttributeError, RuntimeError):
        return {}
    names = [name for name, used in filters.items() if used and name != "complevel"]
    if not isinstance(chunks, list):
        return {"chunks": None, "filters": names}
    return {"chunks": chunks, "filters": names + other_filters(variable)}


@cache
def c_library() -> ctypes.CDLL:
    return ctypes.CDLL(importlib.import_module("netCDF4._netCDF4").__file__)


def other_filters(variable: Any) -> list[str]:
    """Asks the C library. On Windows its functions cannot be reached through the module."""
    count, numbers = ctypes.c_size_t(), (ctypes.c_uint * _MOST_FILTERS)()
    with suppress(AttributeError, OSError):
        ask = partial(c_library().nc_inq_var_filter_ids, variable._grpid, variable._varid)
        if ask(ctypes.byref(count), None) == 0 and count.value <= _MOST_FILTERS:
            ask(ctypes.byref(count), numbers)
    return [_OTHER_FILTERS[number] for number in numbers if number in _OTHER_FILTERS]


def type_name(variable: Any) -> str:
    if variable.dtype is str:
        return "string"
    if not hasattr(variable.datatype, "kind"):  # a compound, enum or variable-length type
        return str(variable.datatype.name)
    return _TYPES.get(variable.dtype.str[1:], str(variable.dtype))


def times(variable: Any, shape: list[int]) -> Any:
    """The raw values of a time variable, or None where they cannot be had."""
    import netCDF4

    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    try:
        if list(variable.shape) == shape:
            values = variable[...]
        else:  # indexing would use the lengths of the wrong dimensions
            values = variable._get([0] * len(shape), shape, [1] * len(shape))
        if isinstance(values, str):
            return [values]
        if values.dtype.kind == "S":
            values = netCDF4.chartostring(values)
        if values.dtype.kind == "f" and values.dtype.itemsize < 8:
            values = values.astype(str).astype(float)
        flat = values.ravel().tolist()
    except (RuntimeError, OSError, ValueError, IndexError):
        return None
    return flat if all(isinstance(value, int | float | str) for value in flat) else None


class HeaderReader:
    def __init__(self, fetched: list[str] | None, owners: dict[tuple[str, int], int]) -> None:
        """Of a partial copy, only the variables in `fetched` have their values.

        `owners` settles the `doubts` of an earlier reading, by variable and axis.
        """
        self._owners = owners
        self._fetched = fetched and {each.replace(NOT_A_COORDINATE, "") for each in fetched}
        self.unread: list[Any] = []
        self.unfetched: list[str] = []
        self.doubts: list[Any] = []

    def group(self, group: Any, at: list[str]) -> dict[str, Any]:
        variables = {
            name: self._variable(variable, [*at, "variables", name])
            for name, variable in group.variables.items()
        }
        return {
            "dimensions": {name: len(dimension) for name, dimension in group.dimensions.items()},
            **attributes(group, at, self.unread),
            "variables": variables,
            "groups": {
                name: self.group(inner, [*at, "groups", name])
                for name, inner in group.groups.items()
            },
        }

    def _variable(self, variable: Any, at: list[str]) -> dict[str, Any]:
        names, shape = self._dimensions(variable)
        header: dict[str, Any] = {"shape": names, "type": type_name(variable)}
        header |= attributes(variable, at, self.unread) | storage(variable)
        is_time = any(TIME_UNITS.search(str(each)) for each in header["attributes"].values())
        if is_time and math.prod(shape) <= MOST_TIMES:
            path = member_path(variable.group(), variable.name)
            if self._fetched is None or path in self._fetched:
                header["data"] = times(variable, shape)
            else:
                self.unfetched.append(path)
        return header

    def _dimensions(self, variable: Any) -> tuple[list[str], list[int]]:
        """Their names and lengths. One that a nearer namesake hides is named by its path.

        netCDF4-python finds a dimension by its name alone, so several with that name are a doubt.
        """
        groups = [variable.group()]
        while groups[-1].parent is not None:
            groups.append(groups[-1].parent)
        names, shape = [], []
        for axis, name in enumerate(variable.dimensions):
            owners = [group for group in groups if name in group.dimensions]
            path = member_path(groups[0], variable.name)
            if owners[1:] and (path, axis) not in self._owners:
                namesakes = [
                    (member_path(each, name), each.dimensions[name]._dimid) for each in owners
                ]
                self.doubts.append((path, axis, namesakes))
            owner = owners[self._owners.get((path, axis), 0)]
            names.append(name if owner is owners[0] else member_path(owner, name))
            shape.append(len(owner.dimensions[name]))
        return names, shape


def member_path(group: Any, name: str) -> str:
    return f"{group.path.rstrip('/')}/{name}"


def padded(length: int) -> int:
    return -(-length // 4) * 4


def least_bytes(dataset: Any) -> tuple[int, int]:
    """The least that a classic file's header and its data can take; 0 for netCDF-4.

    The library reads zeros past the end of a classic file, so only this shows one cut short.
    """
    if not dataset.data_model.startswith("NETCDF3"):
        return 0, 0
    variables = dataset.variables.values()
    header = 32 + sum(8 + padded(len(name)) for name in dataset.dimensions)
    header += sum(28 + padded(len(variable.name)) + 4 * variable.ndim for variable in variables)
    for owner in (dataset, *variables):
        for name in owner.ncattrs():
            value = owner.getncattr(name, encoding="latin-1")
            length = value.nbytes if hasattr(value, "nbytes") else len(value)
            header += 12 + padded(len(name)) + padded(length)
    return header, sum(math.prod(each.shape) * each.dtype.itemsize for each in variables)


def read_header(
    path: str, fetched: list[str] | None, owners: dict[tuple[str, int], int]
) -> dict[str, Any]:
    import netCDF4

    reader = HeaderReader(fetched, owners)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            # Latin-1 passes the path's own bytes through, whatever their encoding.
            name = os.fsencode(path).decode("latin-1")
            with netCDF4.Dataset(name, encoding="latin-1") as dataset:
                root = reader.group(dataset, [])
                header, data = least_bytes(dataset)
        size = os.path.getsize(path)
    except Exception as error:  # the library raises nearly every kind on a damaged file
        return {"error": getattr(error, "strerror", None) or str(error) or type(error).__name__}
    if size < header:
        return {"error": "it ends inside its header"}
    for warning in caught:  # its only sign of a variable that it left out
        if skipped := re.search("variable '(.*)' has unsupported", str(warning.message)):
            reader.unread.append([[], f"the variable {skipped[1]}"])
    found = {
        "root": root,
        "unread": reader.unread,
        "unfetched": reader.unfetched,
        "doubts": reader.doubts,
    }
    return {"result": json.dumps(found | {"short_by": max(0, header + data - size)})}


@cache
def load_library(module: str) -> None:
    importlib.import_module(module)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))


def guarded(module: str, seconds: int, read: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """What `read` gives, within bounds of time and memory."""
    try:
        load_library(module)
    except ImportError as error:
        return {"missing": module, "error": str(error)}
    # This watchdog ends the process even while C code holds the interpreter.
    faulthandler.dump_traceback_later(seconds, exit=True)
    result = read()
    faulthandler.cancel_dump_traceback_later()
    return result


def answer(request: tuple[int, tuple[Any, ...]]) -> dict[str, Any]:
    return guarded("netCDF4", request[0], lambda: read_header(*request[1]))


if __name__ == "__main__":
    serve(answer)
