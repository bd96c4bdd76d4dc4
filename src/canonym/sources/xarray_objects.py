"""An xarray object as the metadata that saving it would write. It loads no data.

xarray's data model is netCDF's, so that is CF-JSON, unless the object declares Zarr conventions:
only Zarr has those, so then it is the documents of a Zarr v3 store.
"""

import warnings
from typing import Any

from canonym.base.errors import SourceError
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import child_path

# Decoding moves these out of `attrs`, and saving puts them back.
_DECODED = (
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
    "_Unsigned",
    "units",
    "calendar",
    "coordinates",
    "bounds",
    "climatology",
    "grid_mapping",
    "cell_measures",
    "formula_terms",
    "geometry",
    "node_coordinates",
    "node_count",
    "part_node_count",
    "interior_ring",
)
_NETCDF_TYPES = {
    "int8": "byte",
    "uint8": "ubyte",
    "int16": "short",
    "uint16": "ushort",
    "int32": "int",
    "uint32": "uint",
    "float32": "float",
    "float64": "double",
    "bool": "byte",
}


def is_data_array(target: Any) -> bool:
    import xarray

    return isinstance(target, xarray.DataArray)


def datasets_in(target: Any, name: str) -> dict[str, Any]:
    """Its groups, by path."""
    import xarray

    datasets: dict[str, Any]
    if is_data_array(target):
        target = target.to_dataset(name="data" if target.name is None else target.name)
    if isinstance(target, xarray.Dataset):
        datasets = {"/": target}
    elif isinstance(target, xarray.DataTree):
        datasets = {
            "/" if tree is target else f"/{tree.relative_to(target)}": tree.to_dataset(
                inherit=False
            )
            for tree in target.subtree
        }
    else:
        raise SourceError("pass an xarray Dataset, DataArray or DataTree", place=name)
    return datasets


def describe(datasets: dict[str, Any], name: str) -> JsonObject:
    holders = (each for data in datasets.values() for each in (data, *data.variables.values()))
    if any("zarr_conventions" in holder.attrs for holder in holders):
        return _as_zarr(datasets, name)
    return _as_cf(datasets)


def _attributes(dataset: Any, name: object) -> JsonObject:
    variable = dataset.variables[name]
    encoding = variable.encoding
    attributes = dict(variable.attrs)
    for key in _DECODED:
        if encoding.get(key) is not None:
            attributes.setdefault(key, encoding[key])
    if (
        variable.dtype.kind == "O"
        and variable.size
        and variable._in_memory
        and (calendar := getattr(variable.values.flat[0], "calendar", None))
    ):
        attributes.setdefault("calendar", calendar)
    if name in dataset.data_vars and "coordinates" not in encoding:
        named = {word for key in _DECODED for word in str(encoding.get(key, "")).split()}
        auxiliary = [
            str(other)
            for other, coordinate in dataset.coords.items()
            if other not in dataset.dims
            and other not in named
            and set(coordinate.dims) <= set(variable.dims)
        ]
        if auxiliary:
            attributes.setdefault("coordinates", " ".join(sorted(auxiliary)))
    return attributes


def _stored_type(variable: Any) -> Any:
    import numpy

    stored = variable.encoding.get("dtype", variable.dtype)
    try:
        return numpy.dtype(stored)
    except TypeError:  # a pandas type, which is saved as its values
        return numpy.dtype(object)


def _as_cf(datasets: dict[str, Any]) -> JsonObject:
    groups: dict[str, JsonObject] = {}
    for path, dataset in datasets.items():
        variables = {}
        for name, variable in dataset.variables.items():
            stored = _stored_type(variable)
            known = "string" if stored.kind in "OSUT" else _NETCDF_TYPES.get(stored.name)
            variables[name] = {
                "shape": [str(dimension) for dimension in variable.dims],
                "type": known or ("int64" if stored.kind in "Mm" else stored.name),
                "attributes": _attributes(dataset, name),
            }
        sizes = dict(dataset.sizes)
        groups[path] = {"attributes": dataset.attrs, "dimensions": sizes, "variables": variables}
        if path != "/":
            parent, _, own = path.rpartition("/")
            groups[parent or "/"].setdefault("groups", {})[own] = groups[path]
    return groups["/"]


def _as_zarr(datasets: dict[str, Any], name: str) -> JsonObject:
    documents = {}
    for path, dataset in datasets.items():
        documents[path] = {"zarr_format": 3, "node_type": "group", "attributes": dataset.attrs}
        for own, variable in dataset.variables.items():
            try:
                document = _array_document(variable)
            except (ImportError, TypeError, ValueError) as error:
                raise SourceError(
                    f"{own} cannot be described as Zarr: {error}", place=name
                ) from None
            documents[child_path(path, str(own))] = document | {
                "attributes": _attributes(dataset, own)
            }
    return documents


def _array_document(variable: Any) -> JsonObject:
    """An array's metadata, made in memory by zarr-python so that it has its defaults."""
    import zarr
    from zarr.abc.codec import Codec

    encoding, stored = variable.encoding, _stored_type(variable)
    options = {key: encoding[key] for key in ("serializer", "fill_value") if encoding.get(key)}
    for key in ("chunks", "shards"):
        if encoding.get(key) and len(encoding[key]) == variable.ndim:
            options[key] = encoding[key]
    for key in ("filters", "compressors"):  # those of Zarr v2 or netCDF do not carry over
        if key in encoding and all(isinstance(each, Codec) for each in encoding[key] or ()):
            options[key] = encoding[key]
    with warnings.catch_warnings(action="ignore"):  # on types that Zarr has not yet specified
        array = zarr.create_array(
            {},
            shape=variable.shape,
            dtype=str if stored.kind == "O" else stored,
            dimension_names=[str(dimension) for dimension in variable.dims],
            zarr_format=3,
            **options,
        )
        return dict(array.metadata.to_dict())
