"""One sound CF dataset with every kind of variable, written as CF-JSON, netCDF or Zarr."""

import copy

from support.samples import array, group

SIZES = {"time": 2, "lat": 3, "lon": 4, "lev": 2, "nv": 2, "land": 5, "station": 2, "obs": 6}
SIZES |= {"letters": 8, "shape": 2, "node": 7, "part": 3}
REMOVED = object()

# Each is a type, dimensions and attributes. The root has attributes alone.
SOUND = {
    "/": {"Conventions": "CF-1.12", "featureType": "timeSeries", "external_variables": "volume"},
    "time": (
        "double",
        "time",
        {
            "standard_name": "time",
            "units": "days since 2000-01-01",
            "calendar": "noleap",
            "axis": "T",
            "bounds": "time_bounds",
        },
    ),
    "time_bounds": ("double", "time nv", {}),
    "lat": ("float", "lat", {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"}),
    "lon": ("float", "lon", {"standard_name": "longitude", "units": "degrees_east", "axis": "X"}),
    "lev": (
        "float",
        "lev",
        {
            "standard_name": "atmosphere_sigma_coordinate",
            "formula_terms": "sigma: lev ps: ps",
            "computed_standard_name": "air_pressure",
        },
    ),
    "height": ("float", "", {"standard_name": "height", "units": "m", "positive": "up"}),
    "ps": ("float", "time lat lon", {"units": "hPa"}),
    "area": ("float", "lat lon", {"units": "km2"}),
    "crs": (
        "int",
        "",
        {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 32.5,
            "grid_north_pole_longitude": 170.0,
        },
    ),
    "tas": (
        "float",
        "time lat lon",
        {
            "standard_name": "air_temperature",
            "units": "degC",
            "coordinates": "height",
            "cell_methods": "time: mean (interval: 1 hr) area: mean",
            "cell_measures": "area: area volume: volume",
            "grid_mapping": "crs",
        },
    ),
    "quality": ("short", "lat lon", {"flag_values": [0, 1], "flag_meanings": "good bad"}),
    "land": ("int", "land", {"compress": "lat lon"}),
    "soil": (
        "float",
        "land",
        {"coordinates": "area", "quantization": "rounding", "quantization_nsb": 9},
    ),
    "rounding": ("int", "", {"algorithm": "bitround", "implementation": "numcodecs version 0.13"}),
    "name": ("char", "station letters", {"cf_role": "timeseries_id"}),
    "count": ("int", "station", {"sample_dimension": "obs"}),
    "rain": ("float", "obs", {"coordinates": "name"}),
    "outline": (
        "int",
        "",
        {"geometry_type": "polygon", "node_coordinates": "x y", "node_count": "nodes"},
    ),
    "x": ("double", "node", {"axis": "X"}),
    "y": ("double", "node", {"axis": "Y"}),
    "nodes": ("int", "shape", {}),
    "parts": ("int", "part", {}),
    "flow": ("float", "shape", {"geometry": "outline"}),
}
_NUMPY = {"double": "float64", "float": "float32", "int": "int32", "short": "int16", "char": "S1"}


def edited(dataset, changes):
    """Each change is a whole variable, or is keyed `variable.attribute`."""
    dataset = copy.deepcopy(dataset)
    for place, value in changes.items():
        name, _, key = place.partition(".")
        if not key:
            dataset[name] = copy.deepcopy(value)
            continue
        attributes = dataset[name] if name == "/" else dataset[name][2]
        if value is REMOVED:
            del attributes[key]
        else:
            attributes[key] = value
    return dataset


def _variables(dataset):
    for name, variable in dataset.items():
        if name != "/":
            yield name, variable[0], variable[1].split(), variable[2]


def as_cf_json(dataset):
    variables = {
        name: {"type": type_name, "shape": dimensions, "attributes": attributes}
        for name, type_name, dimensions, attributes in _variables(dataset)
    }
    return {"attributes": dataset["/"], "dimensions": SIZES, "variables": variables}


def as_zarr(dataset):
    nodes = {"/": group(dataset["/"])}
    for name, type_name, dimensions, attributes in _variables(dataset):
        shape = [SIZES[each] for each in dimensions]
        grid = {"name": "regular", "configuration": {"chunk_shape": shape}}
        keys = {"data_type": _NUMPY[type_name], "fill_value": 0}
        if type_name == "char":
            one_byte = {"name": "null_terminated_bytes", "configuration": {"length_bytes": 1}}
            keys = {"data_type": one_byte, "fill_value": ""}
        nodes[f"/{name}"] = array(
            attributes, shape=shape, chunk_grid=grid, dimension_names=dimensions, **keys
        )
    return nodes


def as_netcdf(dataset, path):
    """A variable's numeric attributes get its own type, where that holds them."""
    import netCDF4
    import numpy

    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_DATA") as file:
        file.setncatts(dataset["/"])
        for name, size in SIZES.items():
            file.createDimension(name, size)
        for name, type_name, dimensions, attributes in _variables(dataset):
            variable = file.createVariable(name, _NUMPY[type_name], dimensions)
            for key, value in attributes.items():
                if type(value) in (int, float, list):
                    typed = numpy.array(value).astype(variable.dtype)
                    value = typed if numpy.array_equal(typed, value) else value
                variable.setncatts({key: value})
    return path
