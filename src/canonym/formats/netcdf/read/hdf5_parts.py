"""A program that asks h5py what the netCDF library cannot tell. The two may clash in one process.

It finds the bytes of a netCDF-4 file that hold its header and its coordinates. h5py reads
them from a partial copy, which notes what it lacks. A part that cannot be read yet does not stop
the others, so each round asks for many ranges at once.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

from canonym.base.child_process import serve
from canonym.formats.netcdf.read.netcdf_header import NOT_A_COORDINATE, guarded, name_bytes
from canonym.formats.netcdf.read.partial_file import ByteRange, PartialFile, Survey, merged

MOST_CHUNKS = 100_000  # of one variable; each is looked up in every round


class _HeaderWalk:
    def __init__(self, file: PartialFile, top: Any) -> None:
        self._file, self._top = file, top

    def run(self, paths: list[str], visit: Callable[[str], list[str]]) -> list[str]:
        """Visits these paths and those below them. Returns those that need more bytes."""
        waiting, paths = [], list(paths)
        while paths:
            path, before = paths.pop(), len(self._file.missing)
            with self._unless_missing():
                below = visit(path)
            if len(self._file.missing) > before:
                waiting.append(path)
            else:
                paths += below
        return waiting

    def header(self, path: str) -> list[str]:
        import h5py

        if path != "/" and isinstance(self._top.get(path, getlink=True), h5py.ExternalLink):
            raise ValueError("it links to another file")
        member = self._top[path]
        # HDF5 1.14 crashes if a read fails while it sorts names, so they are first met unsorted.
        h5py.h5a.iterate(member.id, lambda name: None, order=h5py.h5.ITER_NATIVE)
        if isinstance(member, h5py.Group):
            member.id.links.iterate(lambda name: None, order=h5py.h5.ITER_NATIVE)
        for name in member.attrs:
            # The netCDF library is the judge of an attribute that cannot be read.
            with suppress(Exception):
                member.attrs[name]
        if isinstance(member, h5py.Group):
            return [f"{path.rstrip('/')}/{name}" for name in member]
        if isinstance(member, h5py.Dataset):
            member.id.get_create_plist()  # a string's fill value is kept apart
        return []

    def values(self, path: str) -> list[str]:
        variable, before = _member(self._top, path), len(self._file.missing)
        if variable.is_virtual or variable.external:
            raise ValueError("its values are in another file")
        if variable.chunks:
            sides = zip(variable.shape, variable.chunks, strict=True)
            starts = [range(0, length, step) for length, step in sides]
            if math.prod(map(len, starts)) > MOST_CHUNKS:
                raise ValueError("it has too many chunks")
            for corner in product(*starts):
                with suppress(Exception):  # a chunk may never have been written
                    variable.id.read_direct_chunk(corner)
        if len(self._file.missing) == before:
            with suppress(Exception):  # h5py may lack a filter that the netCDF library has
                variable[...]  # strings are kept outside the chunks
        return []

    @contextmanager
    def _unless_missing(self) -> Iterator[None]:
        before = len(self._file.missing)
        try:
            yield
        except Exception:
            if len(self._file.missing) == before:
                raise


def _member(top: Any, path: str) -> Any:
    """What netCDF has at a path."""
    group, _, name = path.rpartition("/")
    if name_bytes(renamed := f"{NOT_A_COORDINATE}{name}") in top[name_bytes(group or "/")].id:
        path = f"{group}/{renamed}"
    return top[name_bytes(path)]


def survey(path: str, held: list[ByteRange], paths: list[str], values: bool) -> Survey | None:
    """What is lacking of the header, or of the `values` of these variables. None if damaged."""
    import h5py

    with open(path, "rb") as copy:
        file = PartialFile(copy, held)
        try:
            with h5py.File(file, "r") as top:
                walk = _HeaderWalk(file, top)
                waiting = walk.run(paths, walk.values if values else walk.header)
        except Exception:  # the library raises nearly every kind on a damaged file
            return Survey(paths, merged(file.missing)) if file.missing else None
    return Survey(waiting, merged(file.missing))


def settle(path: str, doubts: list[Any], odd_names: list[list[str]]) -> tuple[object, object]:
    """For each variable and axis in doubt, the position of its dimension among the namesakes.

    And the value of each attribute whose name is not UTF-8, as netCDF4-python would give it.
    """
    import h5py

    with h5py.File(path, "r") as top:
        owners = {(at, axis): _owner(top, at, axis, namesakes) for at, axis, namesakes in doubts}
        odd = {(at, name): _member(top, at).attrs[name_bytes(name)] for at, name in odd_names}
    return owners, {key: _as_in_netcdf(value) for key, value in odd.items()}


def _as_in_netcdf(value: Any) -> Any:
    if isinstance(value, str | bytes):
        return (name_bytes(value) if isinstance(value, str) else value).decode("latin-1")
    if value.shape is None:  # HDF5's empty attribute
        return ""
    if value.size == 1 and value.shape:
        return _as_in_netcdf(value.flat[0])
    return list(map(_as_in_netcdf, value.flat)) if value.dtype.kind in "OS" else value


def _owner(top: Any, path: str, axis: int, namesakes: list[tuple[str, int]]) -> int:
    variable = _member(top, path)
    if not variable.is_scale and (scales := variable.dims[axis].values()):
        matches = [scales[0] == top.get(at) for at, _ in namesakes]
    else:  # a coordinate variable can have no scales, so it lists its dimensions by number
        numbers = list(variable.attrs.get("_Netcdf4Coordinates", ()))
        matches = [axis > 0 and numbers[axis : axis + 1] == [number] for _, number in namesakes]
    return matches.index(True) if any(matches) else 0


def answer(request: tuple[int, tuple[Any, ...]]) -> dict[str, Any]:
    seconds, (question, *arguments) = request
    ask: Callable[..., object] = survey if question == "survey" else settle

    def read() -> dict[str, Any]:
        try:
            return {"result": ask(*arguments)}
        except Exception as error:
            return {"error": str(error) or type(error).__name__}

    return guarded("h5py", seconds, read)


if __name__ == "__main__":
    serve(answer)
