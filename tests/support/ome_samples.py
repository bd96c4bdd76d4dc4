"""Sound OME-Zarr stores of 0.4 and 0.5, as {node path: members or Level}, and a writer for them."""

import json
import shutil
from dataclasses import dataclass

from support.samples import array, group

VERSIONS = ("0.4", "0.5")
AXES = {
    "t": {"name": "t", "type": "time", "unit": "second"},
    "c": {"name": "c", "type": "channel"},
    **{name: {"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"},
}


@dataclass
class Level:
    shape: list
    names: list | None
    data_type: str = "uint8"


def image(at="", names="cyx", levels=2, **members):
    def dataset(level):
        scale = [2.0**level if name in "yx" else 1.0 for name in names]
        steps = [{"type": "scale", "scale": scale}]
        steps.append({"type": "translation", "translation": [0.0] * len(names)})
        return {"path": str(level), "coordinateTransformations": steps}

    multiscale = {
        "name": "cells",
        "axes": [dict(AXES[name]) for name in names],
        "datasets": [dataset(level) for level in range(levels)],
    }
    nodes = {at or "/": {"multiscales": [multiscale], **members}}
    for level in range(levels):
        shape = [64 >> level if name in "yx" else 1 for name in names]
        nodes[f"{at}/{level}"] = Level(shape, list(names))
    return nodes


def labelled_image():
    window = {"min": 0, "max": 255, "start": 0, "end": 200}
    omero = {"channels": [{"color": "00FF00", "window": window, "label": "GFP", "active": True}]}
    colors = [{"label-value": value, "rgba": [0, 0, 255, 128]} for value in (1, 2)]
    label = {"colors": colors, "source": {"image": "../../"}}
    return {
        **image(omero=omero),
        "/labels": {"labels": ["nuclei"]},
        **image("/labels/nuclei", "yx", **{"image-label": label}),
    }


def plate():
    layout = {
        "name": "screen",
        "field_count": 1,
        "rows": [{"name": "A"}, {"name": "B"}],
        "columns": [{"name": "1"}, {"name": "2"}],
        "wells": [{"path": "A/2", "rowIndex": 0, "columnIndex": 1}],
        "acquisitions": [{"id": 0, "maximumfieldcount": 1, "starttime": 5}, {"id": 1}],
    }
    well = {"images": [{"path": "0", "acquisition": 0}]}
    return {"/": {"plate": layout}, "/A": {}, "/A/2": {"well": well}, **image("/A/2/0", "yx", 1)}


def collection():
    return {"/": {"bioformats2raw.layout": 3}, "/OME": {"series": ["0"]}, **image("/0", "tczyx", 1)}


def write_ome(folder, nodes, version):
    """Writes the store afresh. Versions are added where the members state none."""
    shutil.rmtree(folder, ignore_errors=True)
    for path, node in nodes.items():
        place = folder / path.strip("/")
        place.mkdir(parents=True, exist_ok=True)
        for name, content in (_v2_files(node) if version == "0.4" else _v3_files(node)).items():
            (place / name).write_text(json.dumps(content), encoding="utf-8")
    return folder


def _v3_files(node):
    if not isinstance(node, Level):
        return {"zarr.json": group({"ome": {"version": "0.5", **node}} if node else {})}
    grid = {"name": "regular", "configuration": {"chunk_shape": node.shape}}
    document = array(shape=node.shape, chunk_grid=grid, data_type=node.data_type, fill_value=0)
    del document["dimension_names"]
    return {"zarr.json": document | ({"dimension_names": node.names} if node.names else {})}


def _v2_files(node):
    if isinstance(node, Level):
        dtype = {"uint8": "|u1", "float32": "<f4"}[node.data_type]
        settings = {"fill_value": 0, "order": "C", "compressor": None, "filters": None}
        layout = {"shape": node.shape, "chunks": node.shape, "dtype": dtype}
        return {".zarray": {"zarr_format": 2, **layout, **settings}}
    attributes = json.loads(json.dumps(node))
    for key in attributes.keys() & {"multiscales", "plate", "well", "image-label"}:
        value = attributes[key]
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                each.setdefault("version", "0.4")
    return {".zgroup": {"zarr_format": 2}, ".zattrs": attributes}
