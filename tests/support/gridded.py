"""A small CF-JSON dataset on a grid, with values."""


def gridded(
    name="tas",
    days=(0, 1, 2),
    lat=(10, 11),
    lon=(20, 21),
    calendar="standard",
    attributes=None,
    **of_variable,
):
    since = {"units": "days since 2020-01-01", "calendar": calendar}
    given = {
        "time": (days, since),
        "lat": (lat, {"units": "degrees_north"}),
        "lon": (lon, {"units": "degrees_east"}),
    }
    variables = {
        axis: {"shape": [axis], "type": "double", "attributes": stated, "data": list(values)}
        for axis, (values, stated) in given.items()
        if values is not None
    }
    dimensions = {axis: len(each["data"]) for axis, each in variables.items()}
    data = 1.5
    for length in reversed(dimensions.values()):
        data = [data] * length
    of_variable |= {"standard_name": "air_temperature"} if name == "tas" else {}
    variables[name] = {
        "shape": list(dimensions),
        "type": "float",
        "attributes": {"units": "K", **of_variable},
        "data": data,
    }
    attributes = {"Conventions": "CF-1.8"} | (attributes or {})
    return {"attributes": attributes, "dimensions": dimensions, "variables": variables}
