"""Hands a netCDF or CF-JSON file to xarray."""

from typing import Any

import xarray

from canonym.base.errors import SourceError
from canonym.base.settings import Limits
from canonym.formats.netcdf.read.json_data import data_of
from canonym.formats.netcdf.read.tree import CfNode, dimension_names, plain_attributes
from canonym.model import Source
from canonym.storage.interface import vanished

_BACKENDS: Any = xarray.backends  # they have no annotations


def netcdf_input(source: Source) -> tuple[Any, dict[str, Any]]:
    """A file that is not on this machine's disk is fetched whole."""
    import netCDF4

    assert source.place
    storage, key = source.place
    if path := storage.local_path(key):
        return path, {"engine": "netcdf4"}
    if (file := storage.open(key)) is None:
        raise vanished(source.name, "file")
    with file:
        return _BACKENDS.NetCDF4DataStore(netCDF4.Dataset("in memory", memory=file.read())), {}


def cf_json_input(source: Source, limits: Limits) -> tuple[Any, dict[str, Any]]:
    """The variables of its root, as xarray takes those of one group."""
    root, *nodes = source.nodes()
    variables = {}
    for node in nodes:
        if isinstance(node, CfNode) and node.kind == "array" and node.path.count("/") == 1:
            values: Any = data_of(node, limits) if "data" in (node.document or ()) else None
            if not hasattr(values, "ndim"):
                raise SourceError(f"the variable {node.path[1:]} has no values", place=source.name)
            names = (dimension_names(node.document) or [])[: values.ndim]
            variables[node.path[1:]] = xarray.Variable(
                names, values, plain_attributes(node.document)
            )
    return _BACKENDS.InMemoryDataStore(variables, plain_attributes(root.document)), {}
