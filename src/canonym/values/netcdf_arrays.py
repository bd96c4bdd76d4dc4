"""Reads the values of netCDF variables, in the process of formats/netcdf/read/netcdf_header.py.

It is not beside that program, which would then import all that the formats do as it starts.
"""

import math
import os
from contextlib import ExitStack, suppress
from typing import Any

OVER_LIMIT = "over the limit"
_TEXT_COST = 8  # a text of no fixed length counts as so many values


class KeptFile:
    """The file whose header was read last. It stays open, as its values are often wanted next."""

    def __init__(self) -> None:
        self.keep(None, {}, ExitStack())

    def keep(self, file: object, variables: dict[str, Any], stack: ExitStack) -> None:
        """`variables` has each with its shape, by path."""
        self._file, self._variables, self._stack = file, variables, stack.pop_all()

    def close(self) -> None:
        with suppress(RuntimeError, OSError):
            self._stack.close()
        self.keep(None, {}, ExitStack())

    def values(self, path: str, paths: list[str], most: int, read: bool) -> dict[str, Any]:
        """The result is None if another file is kept. Without `read`, only the limit is tried."""
        found: dict[str, Any] = {}
        try:
            if self._file != identity(path):
                return {"result": None}
            wanted = {at: self._variables[at] for at in paths if at in self._variables}
            for size, at in sorted((cost(*each), at) for at, each in wanted.items()):
                if (most := most - size) < 0:
                    found[at] = OVER_LIMIT
                else:
                    found[at] = stored(*wanted[at]) if read else None
        except (OSError, RuntimeError) as error:
            return {"error": str(error), "may_pass": isinstance(error, OSError)}
        self.close()
        return {"result": found}


KEPT = KeptFile()


def identity(path: str) -> object:
    status = os.stat(path)
    return path, status.st_ino, status.st_size, status.st_ctime_ns


def cost(variable: Any, shape: list[int]) -> int:
    """What counts towards the limit: whole chunks, as the library unpacks all of each."""
    chunks = variable.chunking()
    if isinstance(chunks, list):
        shape = [-(-length // step) * step for length, step in zip(shape, chunks, strict=True)]
    return math.prod(shape) * (_TEXT_COST if variable.dtype is str else 1)


def stored(variable: Any, shape: list[int]) -> Any:
    """A numpy array; None if nothing was written; or, as text, why they cannot be had."""
    import netCDF4
    import numpy

    if not math.prod(shape):
        return None
    if variable.dtype is not str and (variable.dtype.names or variable._isvlen):
        return "they are neither numbers nor text"
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    try:
        # Indexing is slow, and may use the lengths of a dimension's namesake.
        whole = variable._get([0] * len(shape), shape, [1] * len(shape)) if shape else variable[...]
        values = numpy.asarray(whole).reshape(shape)
        if values.dtype.kind == "S":
            values = numpy.atleast_1d(values)
            values = numpy.char.decode(
                values.view(f"S{values.shape[-1]}")[..., 0], errors="backslashreplace"
            )
    except (RuntimeError, OSError, ValueError, IndexError, MemoryError) as error:
        return f"the netCDF library cannot decode them ({error or type(error).__name__})"
    if values.dtype.kind in "OU":
        return values.astype(str) if any(values.flat) else None
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    names = variable.ncattrs()
    if "_FillValue" in names or "_Unsigned" in names or values.itemsize == 1:
        return values
    unwritten = values == netCDF4.default_fillvals[values.dtype.str[1:]]
    if not unwritten.any():
        return values
    return None if unwritten.all() else numpy.where(unwritten, numpy.nan, values)
