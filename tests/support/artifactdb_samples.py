"""Small ArtifactDB documents, schemas and projects for tests."""

import hashlib
import json

import canonym

BASE = "https://artifactdb.github.io/BiocObjectSchemas/"
DRAFT_7 = "http://json-schema.org/draft-07/schema"
CSV = b'"n"\n1\n2\n'


def write(folder, files):
    """Write {relative path: bytes or a JSON value}."""
    for name, content in files.items():
        file = folder / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return folder


def points_to(path):
    return {"resource": {"type": "local", "path": path}}


def stored(type_name, path, data, **keys):
    """A data file and its document."""
    document = {"$schema": f"{type_name}/v1.json", "path": path}
    return {
        path: data,
        f"{path}.json": {**document, "md5sum": hashlib.md5(data).hexdigest(), **keys},
    }


def table(path, frame=(), **keys):
    columns = [{"name": "n", "type": "integer"}]
    scopes = {
        "data_frame": {"columns": columns, "dimensions": [2, 1], **dict(frame)},
        "csv_data_frame": {"compression": "none"},
    }
    return stored("csv_data_frame", path, CSV, **{**scopes, **keys})


def matrix(path, **keys):
    scopes = {"array": {"dimensions": [2, 2]}, "hdf5_dense_array": {"dataset": "x"}}
    return stored("hdf5_dense_array", path, b"stands for HDF5", **scopes, **keys)


def experiment(type_name="summarized_experiment", rows="e/rows.csv", **keys):
    """An experiment at e/top.json with an assay and row data."""
    scope = {
        "dimensions": [2, 2],
        "assays": [{"name": "counts", **points_to("e/counts.h5")}],
        "row_data": points_to(rows),
    }
    top = {"$schema": f"{type_name}/v1.json", "path": "e/top.json", type_name: {}}
    return {
        "e/top.json": {**top, "summarized_experiment": scope, **keys},
        **matrix("e/counts.h5", is_child=True),
        **table("e/rows.csv", is_child=True),
    }


def redirection(path, location, kind="local"):
    targets = [{"type": kind, "location": location}]
    document = {"$schema": "redirection/v1.json", "path": path, "redirection": {"targets": targets}}
    return {f"{path}.json": document}


def raw_schema(type_name, properties=(), parents=("_common",), scope=(), **keys):
    """A schema that keeps every writing rule."""
    own = {"type": "object", "additionalProperties": False, "properties": dict(properties)}
    return {
        "$schema": DRAFT_7,
        "$id": f"{type_name}/v1.json",
        "title": type_name,
        "description": "Made for a test.",
        "type": "object",
        "allOf": [{"$ref": f"../{parent}/v1.json"} for parent in parents],
        "required": [type_name],
        "properties": {type_name: {**own, **dict(scope)}},
        **keys,
    }


def pointer_schema(*types):
    resource = {"resource": {"_children": {"contains": list(types)}}}
    return {"type": "object", "allOf": [{"$ref": "../_resource/v1.json"}], "properties": resource}


def findings(source, **options):
    return list(canonym.open(source, **options).check().findings)


def faults(source, **options):
    return sorted((f.code, f.path, f.pointer) for f in findings(source, **options))


def rows(source, query, **options):
    found = canonym.open(source, **options).query(query)
    return sorted(tuple(str(value) for value in row) for row in found)
