"""The values of an xarray object's variables, as saving it would write them."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy
import xarray

from canonym.base.errors import SourceError
from canonym.base.node_paths import child_path
from canonym.base.settings import Limits
from canonym.model import ABSENT, NotRead, Values
from canonym.values.stored import within_limit


def values_in(datasets: dict[str, Any], limits: Limits, paths: Sequence[str]) -> dict[str, Values]:
    variables = {
        child_path(path, str(name)): variable
        for path, dataset in datasets.items()
        for name, variable in dataset.variables.items()
    }
    costs = {path: _cost(variables[path]) for path in paths if path in variables}
    found: dict[str, Values] = dict.fromkeys(costs, NotRead.over_limit(limits))
    for path in within_limit(costs, limits.coordinate_values):
        try:
            found[path] = _encoded(variables[path]) if variables[path].size else ABSENT
        except Exception as error:  # its file, or a function of its user's, may raise anything
            cause = f"xarray cannot give them ({error or type(error).__name__})"
            found[path] = NotRead(SourceError(cause, transient=isinstance(error, OSError)))
    return found


def _cost(variable: Any) -> int:
    """A Dask array counts as the largest array that it is computed from."""
    shapes = [variable.shape]
    if variable.chunks:
        layers = getattr(variable.__dask_graph__(), "layers", {}).values()
        shapes += ((each.collection_annotations or {}).get("shape", ()) for each in layers)
    return int(max(math.prod(side for side in shape if side == side) for shape in shapes))


def _encoded(variable: Any) -> Any:
    """Times stay times unless `encoding` has the units that the description gives them."""
    copy = variable.to_base_variable().copy(deep=False).compute()  # the user's stays lazy
    values = numpy.asarray(copy.values)
    is_time = values.dtype.kind in "Mm" or hasattr(values.flat[0], "calendar")
    if is_time and "units" not in copy.encoding:
        if values.dtype.kind in "Mm":
            return values
        return numpy.array([each.isoformat() for each in values.flat]).reshape(values.shape)
    if is_time:  # xarray would choose other units for times that no integer can hold
        copy.encoding = copy.encoding | {"dtype": "float64"}
    elif values.dtype.kind not in "biuf":
        return (
            numpy.char.decode(values, errors="backslashreplace")
            if values.dtype.kind == "S"
            else values.astype(str)
        )
    elif not copy.encoding.keys() & {"scale_factor", "add_offset", "_Unsigned"}:
        return values
    with warnings.catch_warnings(action="ignore"):
        return xarray.conventions.encode_cf_variable(copy).values
