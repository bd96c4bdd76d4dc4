"""A program that describes netCDF files, and puts attributes in them, through the C library.

netCDF4-python hides an attribute's type and its NULs, and passes over what has an unusual type. So
this calls the library that it ships, and starts quickly, as it does not import numpy.
"""

import ctypes
import faulthandler
import hashlib
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_char_p, c_int, c_int64, c_size_t, c_void_p
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec
from itertools import product
from typing import Any

from canonym.base.child_process import serve

_GLOBAL, _STRING, _VLEN, _ENUM, _COMPOUND = -1, 12, 13, 15, 16
_HDF5_KINDS = (3, 4)
_MOST = 1024  # dimensions of a variable, and more than the bytes of a name
_SLAB = 2**23  # the bytes of values that are held at once, unless one chunk has more
_seconds = 0  # allowed for each step, since a damaged file can make the library loop for ever

Names = dict[bytes, bytes]


class LibraryError(Exception):
    pass


@cache
def library() -> ctypes.CDLL:
    package = find_spec("netCDF4")
    folders = list(package.submodule_search_locations or ()) if package else []
    module = PathFinder.find_spec("_netCDF4", folders)
    found = ctypes.CDLL(module.origin) if module else None
    if found is None or not hasattr(found, "nc_open"):
        raise LibraryError("the netCDF library's functions cannot be reached on this system")
    os.environ.setdefault("HDF5_PLUGIN_PATH", os.path.join(folders[0], "plugins"))
    found.nc_strerror.restype = c_char_p
    return found


def call(function: str, *arguments: Any) -> None:
    if status := getattr(library(), f"nc_{function}")(*arguments):
        raise LibraryError(library().nc_strerror(status).decode(errors="replace"))


def ask(function: str, *arguments: Any) -> list[Any]:
    """Calls a function, and gives its outputs. A type among the arguments stands for one."""
    held = [each() if isinstance(each, type) else None for each in arguments]
    pairs = zip(arguments, held, strict=True)
    call(function, *(given if output is None else byref(output) for given, output in pairs))
    return [getattr(output, "value", output) for output in held if output is not None]


Name = ctypes.c_char * _MOST


def listed(function: str, *arguments: Any, after: tuple[int, ...] = (), count: Any = c_int) -> Any:
    """The numbers from a function that gives a count and a list."""
    (length,) = ask(function, *arguments, count, None, *after)
    return list(ask(function, *arguments, count, c_int * length, *after)[1])


@contextmanager
def opened(path: str, mode: int) -> Iterator[int]:
    with ExitStack() as stack:
        if "\\" in path and os.sep == "/":  # the library would take it for a slash
            path = f"/dev/fd/{stack.enter_context(open(path, 'r+b' if mode else 'rb')).fileno()}"
        (file,) = ask("open", os.fsencode(path), mode, c_int)
        yield file
        call("close", file)  # after a failure, the whole process is ended instead


def definition(file: int, own: int) -> tuple[Any, ...]:
    """A type's size, class and name, and then what it is made of."""
    if own <= _STRING:
        return (ask("inq_type", file, own, None, c_size_t)[0], own, b"")
    name, size, base, count, kind = ask(
        "inq_user_type", file, own, Name, c_size_t, c_int, c_size_t, c_int
    )
    parts: list[Any] = [definition(file, base)] if kind in (_VLEN, _ENUM) else []
    for index in range(count):
        if kind == _ENUM:
            parts.append(ask("inq_enum_member", file, own, index, Name, c_int64))
        elif kind == _COMPOUND:
            outputs = (Name, c_size_t, c_int, c_int, c_int * _MOST)
            field, offset, inner, rank, shape = ask(
                "inq_compound_field", file, own, index, *outputs
            )
            parts.append((field, offset, definition(file, inner), shape[:rank]))
    return (size, kind, name, *parts)


def content(data: bytes, own: tuple[Any, ...]) -> Any:
    """Values without their pointers and padding. Frees what the library allocated for them."""
    size, kind, _, *parts = own
    if kind == _COMPOUND:
        fields = []
        for _, offset, inner, shape in parts:
            width = inner[0] * math.prod(shape)
            column = bytearray(len(data) // size * width)
            for byte in range(width):
                column[byte::width] = data[offset + byte :: size]
            fields.append(content(bytes(column), inner))
        return tuple(fields)
    if kind not in (_STRING, _VLEN):
        return data
    words, found = memoryview(data).cast("P"), []
    for at in range(0, len(words), 1 if kind == _STRING else 2):
        if kind == _STRING:
            found.append(c_char_p(address := words[at]).value)
        else:
            address = words[at + 1]
            found.append(content(ctypes.string_at(address, words[at] * parts[0][0]), parts[0]))
        call("free_string", c_size_t(1), byref(c_void_p(address)))
    return tuple(found)


def attributes(group: int, variable: int) -> dict[bytes, tuple[int, Any]]:
    found: dict[bytes, tuple[int, Any]] = {}
    for index in range(ask("inq_varnatts", group, variable, c_int)[0]):
        (name,) = ask("inq_attname", group, variable, index, Name)
        try:
            own, count = ask("inq_att", group, variable, name, c_int, c_size_t)
        except LibraryError:  # it lists a name that is not UTF-8, and cannot look it up
            found[name] = (0, None)
            continue
        made_of = definition(group, own)
        call(
            "get_att",
            group,
            variable,
            name,
            data := ctypes.create_string_buffer(made_of[0] * count),
        )
        value = content(data.raw, made_of)
        found[name] = (own, value) if own <= _STRING else (made_of[1], (made_of, value))
    return found


def slabs(shape: list[int], chunks: list[int], size: int) -> Iterator[tuple[Any, list[int]]]:
    """Blocks of whole chunks that cover a variable, each as its start and its counts."""
    block = [max(1, min(pair)) for pair in zip(shape, chunks, strict=True)]
    for axis in reversed(range(len(shape))):
        times = max(1, _SLAB // (size * math.prod(block)))
        block[axis] = max(1, min(shape[axis], block[axis] * times))
    for start in product(*map(range, [0] * len(shape), shape, block)):
        yield (
            start,
            [min(step, end - at) for step, end, at in zip(block, shape, start, strict=True)],
        )


def digest(group: int, variable: int, own: tuple[Any, ...], blocks: Any) -> bytes:
    found = hashlib.sha256()
    for start, counts in blocks:
        faulthandler.dump_traceback_later(_seconds, exit=True)
        data, sizes = (
            ctypes.create_string_buffer(own[0] * math.prod(counts)),
            c_size_t * len(counts),
        )
        call("get_vara", group, variable, sizes(*start), sizes(*counts), data)
        value = content(data.raw, own)
        found.update(value if isinstance(value, bytes) else repr(value).encode())
    return found.digest()


class Description:
    """A file's layout and attributes by path, as they would be with these new names."""

    def __init__(self, file: int, values: str, arrays: Names, dimensions: Names) -> None:
        """`values` says which of them the layout has a digest of: "all", "ends" or none."""
        self._values, self._arrays, self._new_dimensions = values, arrays, dimensions
        self._dimensions: dict[int, tuple[bytes, int]] = {}
        (self.kind,) = ask("inq_format", file, c_int)
        self.layout: dict[bytes, Any] = {}
        self.attributes: dict[bytes, Any] = {}
        self.types: dict[bytes, int] = {}
        self.undecodable: list[bytes] = []
        self._group(file, b"")

    def _group(self, group: int, path: bytes) -> None:
        unlimited, dimensions = listed("inq_unlimdims", group), {}
        for number in listed("inq_dimids", group, after=(0,)):
            name, length = ask("inq_dim", group, number, Name, c_size_t)
            name = self._new_dimensions.get(name, name)
            self._dimensions[number] = (path + b"/" + name, length)
            dimensions[name] = (length, number in unlimited)
        types = sorted(repr(definition(group, own)) for own in listed("inq_typeids", group))
        self.layout[path or b"/"] = {"kind": self.kind, "dimensions": dimensions, "types": types}
        self.attributes[path or b"/"] = attributes(group, _GLOBAL)
        for variable in listed("inq_varids", group):
            self._variable(group, variable, path)
        for inner in listed("inq_grps", group):
            self._group(inner, path + b"/" + ask("inq_grpname", inner, Name)[0])

    def _variable(self, group: int, variable: int, parent: bytes) -> None:
        at = (group, variable)
        name, own, rank, numbers = ask("inq_var", *at, Name, c_int, c_int, c_int * _MOST, None)
        path, made_of = parent + b"/" + self._arrays.get(name, name), definition(group, own)
        dimensions = [self._dimensions[number] for number in numbers[:rank]]
        layout = self.layout[path] = {"type": made_of, "dimensions": dimensions}
        self.types[path], self.attributes[path] = own, attributes(*at)
        shape, chunks = [length for _, length in dimensions], [1] * rank
        if self.kind in _HDF5_KINDS:
            storage, sizes = ask("inq_var_chunking", *at, c_int, c_size_t * rank)
            chunks, filters = list(sizes) if storage == 0 else chunks, []
            for number in listed("inq_var_filter_ids", *at, count=c_size_t):
                if library().nc_inq_filter_avail(group, number):
                    self.undecodable.append(path)
                    filters.append([number])
                else:
                    filters.append(
                        [number, *listed("inq_var_filter_info", *at, number, count=c_size_t)]
                    )
            fill = ask("inq_var_fill", *at, c_int, None)
            layout["storage"] = (storage, chunks, filters, fill, ask("inq_var_endian", *at, c_int))
        if self._values == "all":
            size = made_of[0] * (1 if made_of[1] < _STRING else 16)  # it may point to more
            layout["values"] = digest(*at, made_of, slabs(shape, chunks, size))
            if self.kind in _HDF5_KINDS:  # or each variable would keep its cache of chunks
                call("set_var_chunk_cache", *at, c_size_t(0), c_size_t(1), ctypes.c_float(0))
        elif self._values and all(shape):
            ends = ([0] * rank, [length - 1 for length in shape])
            layout["values"] = digest(*at, made_of, [(start, [1] * rank) for start in ends])


def hdf5_obstacle(path: str) -> str:
    """Why the library cannot edit this HDF5 file, or would edit another one through it."""
    hdf5, found = library(), [""]

    class Link(ctypes.Structure):
        _fields_ = (("kind", c_int), ("is_ordered", ctypes.c_bool))

    def look(group: int, name: bytes, link: Any, data: Any) -> int:
        if link.contents.kind:
            found.append("it has HDF5 links, through which an edit could reach something else")
        elif not link.contents.is_ordered:
            found.append("it was written as plain HDF5, which the netCDF library cannot edit")
        return 0

    hdf5.H5Fopen.restype = c_int64
    file = c_int64(hdf5.H5Fopen(os.fsencode(path), 0, c_int64(0)))
    visit = hdf5.H5Lvisit2 if hasattr(hdf5, "H5Lvisit2") else hdf5.H5Lvisit
    visitor = ctypes.CFUNCTYPE(c_int, c_int64, c_char_p, ctypes.POINTER(Link), c_void_p)(look)
    if visit(file, 0, 0, visitor, None) < 0 or hdf5.H5Fclose(file) < 0:
        raise LibraryError("its HDF5 links cannot be listed")
    return found[-1]


def describe(path: str, values: str, arrays: Names, dimensions: Names) -> dict[str, Any]:
    with opened(path, 0) as file:
        found = Description(file, values, arrays, dimensions)
    obstacle = hdf5_obstacle(path) if found.kind in _HDF5_KINDS else ""
    return {key: each for key, each in vars(found).items() if key[0] != "_"} | {
        "obstacle": obstacle
    }


def edit(path: str, edits: list[tuple[bytes, bytes, list[bytes], dict[bytes, Any]]]) -> None:
    """Each edit is a group, a variable or none, the attributes to delete, and those to write."""
    with opened(path, 1) as file:
        call("redef", file)
        for parent, name, deleted, written in edits:
            group = ask("inq_grp_full_ncid", file, parent, c_int)[0] if parent != b"/" else file
            at = (group, ask("inq_varid", group, name, c_int)[0] if name else _GLOBAL)
            for key in deleted:
                call("del_att", *at, key)
            for key, (own, value) in written.items():
                count = len(value) // (1 if own == _STRING else definition(group, own)[0])
                data = (c_char_p * count)(*value) if own == _STRING else value
                call("put_att", *at, key, own, c_size_t(count), data)


def answer(request: tuple[int, str, tuple[Any, ...]]) -> dict[str, Any]:
    global _seconds
    _seconds, job, arguments = request
    jobs: dict[str, Any] = {"describe": describe, "edit": edit}
    faulthandler.dump_traceback_later(_seconds, exit=True)
    try:
        return {"result": jobs[job](*arguments)}
    except (LibraryError, OSError, MemoryError, AttributeError, KeyError) as error:
        return {"error": str(error) or type(error).__name__}
    finally:
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    serve(answer)
