"""Reads the values of netCDF variables, in the process that netcdf_header.py runs in."""

import math
from typing import Any

OVER_LIMIT = "over the limit"
_TEXT_COST = 8  # a text of no fixed length counts as so many values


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
            values = numpy.char.decode(values.view(f"S{values.shape[-1]}")[..., 0], "utf-8")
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
