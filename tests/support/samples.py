"""Small Zarr documents and stores for tests."""

import json

RAW = "https://raw.githubusercontent.com"


def release(name, uuid):
    url = f"{RAW}/zarr-conventions/{name}/refs/tags/v0.1/schema.json"
    return {"uuid": uuid, "schema_url": url, "name": name}


PROJ = release("proj", "f17cb550-5864-4468-aeb7-f3180cfb622f")
SPATIAL = release("spatial", "689b58e2-cf7b-45e0-9fff-9cfc0883d6b4")
MULTISCALES = release("multiscales", "d35379db-88df-4056-af3a-620245f8e347")


def group(attributes=None, **keys):
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes or {}, **keys}


def array(attributes=None, **keys):
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [8, 8],
        "data_type": "float32",
        "fill_value": 0.0,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [4, 4]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "codecs": [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": {"level": 3, "checksum": False}},
        ],
        "dimension_names": ["y", "x"],
        "attributes": attributes or {},
        **keys,
    }


def declaring(*declarations, **attributes):
    """Attributes with these declarations. In a keyword, `__` stands for the colon."""
    named = {key.replace("__", ":"): value for key, value in attributes.items()}
    return {"zarr_conventions": list(declarations), **named}


def write_store(folder, nodes):
    """Write {node path: document} as a Zarr v3 store."""
    for path, document in nodes.items():
        file = folder / path.strip("/") / "zarr.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(document, indent=2), encoding="utf-8")
    return folder
