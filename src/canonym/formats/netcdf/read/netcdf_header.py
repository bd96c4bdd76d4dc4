"""A program that reads netCDF headers into CF-JSON's shape, for netcdf_process.

To start quickly, it is run by its path and imports nothing of ours but the pipe and
the reader of values.
"""

import codecs
import ctypes
import errno
import faulthandler
import importlib
import json
import os
import re
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import Any

from canonym.base.child_process import serve
from canonym.values.netcdf_arrays import KEPT, identity

_MOST_MEMORY = 4 * 2**30  # a damaged header can ask for any amount
NOT_A_COORDINATE = "_nc4_non_coord_"  # HDF5's prefix for a variable named like a dimension
# By their numbers in the HDF Group's registry. netCDF4-python does not name these.
_OTHER_FILTERS = {32000: "lzf", 32004: "lz4", 32013: "zfp", 32026: "blosc2"}
_MAY_PASS = (errno.EIO, errno.ENOENT, errno.EACCES, errno.EMFILE, errno.ENFILE, errno.ESTALE)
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
    """netCDF text is UTF-8 by rule. Older files have Windows-1252, or Latin-1, which it holds."""
    return data.decode() if is_utf8(data) else data.decode("cp1252", "backslashreplace")


def is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def name_bytes(name: str) -> bytes:
    return name.encode(errors="surrogateescape")


def shown(name: str) -> str:
    return name if name.isascii() else text(name_bytes(name))


def attribute_type(value: Any) -> str:
    """The library gives one string just as it gives chars, so only several are `string`."""
    if isinstance(value, str | bytes):
        return "char"
    if isinstance(value, list):
        return "string"
    return _TYPES.get(value.dtype.str[1:]) or str(value.dtype)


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
    return _TYPES.get(variable.dtype.str[1:]) or str(variable.dtype)


def definition(variable: Any) -> str:
    """What a type of the file's own is made of. Neither byte order nor padding counts."""
    own = variable.datatype
    if variable.dtype is str or hasattr(own, "kind"):
        return ""
    if hasattr(own, "enum_dict"):
        members = sorted((value, shown(name)) for name, value in own.enum_dict.items())
        return f"{parts(own.dtype)} enum {{{', '.join(f'{k} = {v}' for v, k in members)}}}"
    return parts(own.dtype) + ("" if own.dtype.names else "(*)")


def parts(dtype: Any) -> str:
    if dtype.names:
        return f"{{{'; '.join(f'{parts(dtype[name])} {shown(name)}' for name in dtype.names)}}}"
    if dtype.subdtype:
        return f"{parts(dtype.base)}{list(dtype.shape)}"
    return _TYPES.get(dtype.str[1:], str(dtype.str[1:]))


class HeaderReader:
    def __init__(self, owners: dict[tuple[str, int], int], odd: dict[tuple[str, str], Any]) -> None:
        """`owners` and `odd` settle the `doubts` and the `odd_names` of an earlier reading."""
        self._owners, self._odd = owners, odd
        self.variables: dict[str, tuple[Any, list[int]]] = {}  # each with its shape, by path
        self.unread: list[Any] = []
        self.not_utf8: list[list[str]] = []
        self.doubts: list[Any] = []
        self.odd_names: list[tuple[str, str]] = []  # attributes, each after its owner's path

    def group(self, group: Any, at: list[str]) -> dict[str, Any]:
        variables = {
            shown(name): self._variable(variable, self._step(at, "variables", name))
            for name, variable in group.variables.items()
        }
        return {
            "dimensions": {shown(name): len(each) for name, each in group.dimensions.items()},
            **self._attributes(group, group.path, at),
            "variables": variables,
            "groups": {
                shown(name): self.group(inner, self._step(at, "groups", name))
                for name, inner in group.groups.items()
            },
        }

    def _step(self, at: list[str], kind: str, name: str) -> list[str]:
        at = [*at, kind, shown(name)]
        if at[-1] != name:
            self.not_utf8.append(at)
        return at

    def _attributes(self, owner: Any, path: str, at: list[str]) -> dict[str, Any]:
        """The part of a header that holds its attributes, and their types."""
        values, types = {}, {}
        for name in owner.ncattrs():
            place = self._step(at, "attributes", name)
            try:
                value = self._odd.get((path, name))
                if value is None:
                    value = owner.getncattr(name, encoding="latin-1")
                if type(value) is str and value.isascii():  # as nearly all are
                    values[place[-1]], types[place[-1]] = value, "char"
                    continue
                values[place[-1]], types[place[-1]] = plain(value), attribute_type(value)
            except (KeyError, AttributeError, RuntimeError):
                self.unread.append([place, f"the attribute {place[-1]}"])
                if place[-1] != name:  # the library lists such a name, and cannot look it up
                    self.odd_names.append((path, name))
                continue
            texts = value if isinstance(value, list) else [value]
            if not all(is_utf8(each.encode("latin-1")) for each in texts if isinstance(each, str)):
                self.not_utf8.append(place)
        return {"attributes": values, "attribute_types": types}

    def _variable(self, variable: Any, at: list[str]) -> dict[str, Any]:
        names, shape = self._dimensions(variable)
        header: dict[str, Any] = {"shape": list(map(shown, names)), "type": type_name(variable)}
        header |= self._attributes(variable, member_path(variable.group(), variable.name), at)
        header |= storage(variable) | {"definition": definition(variable)}
        self.variables[shown(member_path(variable.group(), variable.name))] = variable, shape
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


def read_header(path: str, keep: bool, *settled: Any) -> dict[str, Any]:
    import netCDF4

    # netCDF4-python decodes names as strict UTF-8, and has no option. This process does no other
    # work, so here a byte that is not UTF-8 is kept, and `shown` then decodes it.
    codecs.register_error("strict", codecs.lookup_error("surrogateescape"))
    KEPT.close()
    reader = HeaderReader(*settled)
    try:
        with ExitStack() as stack, warnings.catch_warnings(record=True) as caught:
            file = identity(path)
            warnings.simplefilter("always")
            if "\\" in path and os.sep == "/":  # the library would take it for a slash
                path = f"/dev/fd/{stack.enter_context(open(path, 'rb')).fileno()}"
            # Latin-1 passes the path's own bytes through, whatever their encoding.
            name = os.fsencode(path).decode("latin-1")
            dataset = stack.enter_context(netCDF4.Dataset(name, encoding="latin-1"))
            root = reader.group(dataset, [])
            if keep:
                KEPT.keep(file, reader.variables, stack)
    except Exception as error:  # the library raises nearly every kind on a damaged file
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        may_pass = getattr(error, "errno", None) in _MAY_PASS or isinstance(error, MemoryError)
        return {"error": cause, "may_pass": may_pass}
    for warning in caught:  # its only sign of a variable that it left out
        if skipped := re.search("variable '(.*)' has unsupported", str(warning.message)):
            reader.unread.append([[], f"the variable {skipped[1]}"])
    notes = {key: getattr(reader, key) for key in ("unread", "not_utf8", "doubts", "odd_names")}
    return {"result": json.dumps({"root": root, **notes})}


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
    seconds, (question, *arguments) = request
    ask: Callable[..., dict[str, Any]] = KEPT.values if question == "values" else read_header
    return guarded("netCDF4", seconds, lambda: ask(*arguments))


if __name__ == "__main__":
    serve(answer)
