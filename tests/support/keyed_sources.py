"""Seeded sources whose attributes carry much meaning and many faults, and their keys renamed."""

import json
import random

PROJ = {"uuid": "f17cb550-5864-4468-aeb7-f3180cfb622f"}
SPATIAL = {"uuid": "689b58e2-cf7b-45e0-9fff-9cfc0883d6b4"}
MULTISCALES = {"uuid": "d35379db-88df-4056-af3a-620245f8e347"}


def some(rng, **choices):
    """Most of these keys, each with one of its values. A double underscore is a colon."""
    picked = {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.8}
    return {key.replace("__", ":"): value for key, value in picked.items()}


def cf_variables(rng):
    """By name: each variable's dimensions and attributes."""
    return {
        "time": (
            ["time"],
            some(
                rng,
                units=["days since 2020-01-01", "hours since 2001-02-30", "K"],
                calendar=["noleap", "standard", "lunar"],
                axis=["T", "X"],
                bounds=["time_bnds", "absent", "y"],
            ),
        ),
        "time_bnds": (["time", "nv"], {}),
        "y": (["y"], some(rng, units=["degrees_north", "m"], standard_name=["latitude", "lat"])),
        "crs": ([], some(rng, crs_wkt=["EPSG:4326", "GEOGCS["], grid_mapping_name=["mercator"])),
        "t": (
            ["time", "y"],
            some(
                rng,
                units=["K", "kevin", "m"],
                standard_name=["air_temperature", "air_temprature"],
                grid_mapping=["crs", "absent"],
                coordinates=["y crs", "nowhere", 5],
                cell_methods=["time: mean", "time mean"],
                missing_value=[-999.0, "none"],
            ),
        ),
    }


def root_attributes(rng):
    return some(
        rng,
        Conventions=["CF-1.8", "CF-1.11, ACDD-1.3", "none"],
        title=["A title"],
        license=["CC-BY-4.0", "Ask us"],
        creator_email=["a@example.org"],
        time_coverage_start=["2020-01-01", "soon"],
        geospatial_lat_min=[10, 100],
    )


def group(attributes):
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes}


def array(dimensions, attributes, length=2):
    shape = [length] * len(dimensions)
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": shape,
        "data_type": "float32",
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shape}},
        "chunk_key_encoding": {"name": "default"},
        "fill_value": 0.0,
        "codecs": [{"name": "bytes", "configuration": {"endian": "little"}}],
        "dimension_names": dimensions,
        "attributes": attributes,
    }


def cf_store(rng):
    arrays = {f"/{name}": array(*each) for name, each in cf_variables(rng).items()}
    return {"/": group(root_attributes(rng)), **arrays}


def pyramid(rng):
    declared = {"zarr_conventions": [PROJ, SPATIAL, MULTISCALES]} if rng.random() < 0.7 else {}
    grid = some(
        rng,
        proj__code=["EPSG:4326", "EPSG:32633", "EPSG:99"],
        spatial__bbox=[[0, 0, 8, 8], [0, 50, 10, 40], [500000, 0, 600000, 8]],
        spatial__transform=[[1, 0, 0, 0, -1, 8], [0, 1, 0, 8, 0, -1]],
        spatial__dimensions=[["y", "x"]],
    )
    second = {"asset": rng.choice("19"), "derived_from": "0"}
    second["transform"] = {"scale": rng.choice([[2, 2], [3, 3]])}
    root = group({**declared, **grid, "multiscales": {"layout": [{"asset": "0"}, second]}})
    return {"/": root, "/0": array(["y", "x"], {}, 8), "/1": array(["y", "x"], {}, 4)}


def image(rng):
    unit = rng.choice(["micrometer", "um"])
    axes = [{"name": name, "type": "space", "unit": unit} for name in rng.choice(["yx", "yy"])]
    steps = [{"type": "scale", "scale": rng.choice([[1, 1], [1, 0], [1]])}]
    multiscale = {
        "axes": axes,
        "datasets": [{"path": rng.choice("09"), "coordinateTransformations": steps}],
    }
    nested = {"ome": {"version": "0.5", "multiscales": [multiscale]}}
    attributes = rng.choice([nested, {"multiscales": [{"version": "0.4", **multiscale}]}])
    return {"/": group(attributes), "/0": array(["y", "x"], {})}


def cf_json(rng):
    variables = {
        name: {"shape": dimensions, "type": "double", "attributes": attributes}
        for name, (dimensions, attributes) in cf_variables(rng).items()
    }
    variables["time"]["data"] = [0, 1]
    dimensions = {"time": 2, "y": 2, "nv": 2}
    root = {"attributes": root_attributes(rng), "dimensions": dimensions}
    return {"/": root, **{f"/{name}": each for name, each in variables.items()}}


def generated(seed):
    """Documents by path."""
    return (cf_store, pyramid, cf_json, image, cf_store)[seed % 5](random.Random(seed))


def write(folder, nodes):
    folder.mkdir()
    if "zarr_format" not in nodes["/"]:
        variables = {path[1:]: each for path, each in nodes.items() if path != "/"}
        (folder / "d.json").write_text(json.dumps({**nodes["/"], "variables": variables}))
        return folder / "d.json"
    for path, document in nodes.items():
        (place := folder / "s.zarr" / path[1:]).mkdir(exist_ok=True)
        (place / "zarr.json").write_text(json.dumps(document))
    return folder / "s.zarr"


def renamed(nodes, canonical, rng):
    """The nodes with some keys renamed, at any depth, and the context that maps those back."""
    names = {}

    def rename(written, expanded):
        if isinstance(written, list) and isinstance(expanded, list):
            return list(map(rename, written, expanded))
        if not isinstance(written, dict):
            return written
        copy = {}
        for (key, value), (uri, inner) in zip(written.items(), expanded.items(), strict=True):
            if key == "zarr_conventions":
                copy[key] = value
            else:
                name = names.setdefault(uri, f"k{len(names)}" if rng.random() < 0.6 else None)
                copy[name or key] = rename(value, inner)
        return copy

    copies = {}
    for path, document in nodes.items():
        expanded = canonical[path]["https://zarr.dev/v3/attributes"]
        copies[path] = {**document, "attributes": rename(document["attributes"], expanded)}
    return copies, {name: uri for uri, name in names.items() if name}
