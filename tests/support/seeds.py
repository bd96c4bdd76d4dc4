"""Valid files of every format, to be damaged.

A case is {file name: JSON value}. Files under catalog/ are given as --catalog. A file named
.asdf or .yaml is written as YAML, where the key "!" holds a tag, "&" an anchor and "*" an alias.
"""

import json

import canonym

from support import artifactdb_samples as adb
from support.cf_samples import dataset, variable
from support.reading import ZARRAY, ZGROUP, zmetadata
from support.samples import MULTISCALES, PROJ, SPATIAL, array, declaring, group
from support.stale_samples import OLD_PROJ, consolidated, located

LAB = "https://lab.example/"
OWN = {"uuid": "0b1c2d3e-0000-4000-8000-000000000001", "schema_url": f"{LAB}v1/schema.json"}
REF = {"uuid": "d89b30cf-ed8c-43d5-9a16-b492f0cd8786", "name": "ref"}
ASDF = "tag:stsci.edu:asdf/"

CONTEXT = {
    "@version": 1.1,
    "lab": f"{LAB}terms#",
    "site": {"@id": "lab:site", "@context": {"@vocab": f"{LAB}site#"}},
    "seeAlso": {"@id": "lab:seeAlso", "@type": "@id", "@container": "@list"},
}
LAYOUT = [{"asset": "0"}, {"asset": "1", "derived_from": "0", "transform": {"scale": [2.0, 2.0]}}]
SHARDS = {
    "name": "sharding_indexed",
    "configuration": {
        "chunk_shape": [2, 2],
        "codecs": [{"name": "endian", "configuration": {"endian": "big"}}],
        "index_codecs": [{"name": "bytes", "configuration": {"endian": "little"}}, "crc32c"],
    },
}
TIME = {"standard_name": "time", "units": "days since 2000-1-1 0:0:0 +1", "calendar": "360_day"}
SEA = {
    "standard_name": "sea_water_temperature standard_error",
    "units": "K",
    "coordinates": "t /t",
    "cell_measures": "area: t",
    "grid_mapping": "t: t",
    "cell_methods": "x: mean",
    "flag_values": [0, 1],
    "flag_meanings": "good bad",
}
OME = {"version": "0.5", "multiscales": [{"datasets": [{"path": "t"}]}]}
V2 = {
    ".zgroup": ZGROUP,
    ".zattrs": {"Conventions": "CF-1.8", **located()},
    "t/.zarray": ZARRAY | {"dtype": [["a", "<i4"], ["b", "|S3", [2]]]},
    "t/.zattrs": {"_ARRAY_DIMENSIONS": ["x"], **TIME},
    "v/.zarray": ZARRAY | {"filters": [{"id": "delta", "dtype": "<f4"}]},
    "v/.zattrs": {"_ARRAY_DIMENSIONS": ["x"], **SEA},
}
CF = dataset(
    {"Conventions": "CF-1.11 ACDD-1.3", "external_variables": "area", "featureType": "point"},
    {"g": dataset(v=variable(**SEA))},
    t=variable(**TIME, bounds="b") | {"data": [0, 1.5]},
    b=variable(_FillValue=1.5, valid_range=[0, 9]),
)
SCHEMA = {
    "$schema": "https://json-schema.org/draft/2020-12/schema",
    "$id": OWN["schema_url"],
    "title": "lab",
    "type": "object",
    "allOf": [{"$ref": "#/$defs/node"}],
    "properties": {
        "attributes": {
            "required": ["lab:level"],
            "properties": {
                "zarr_conventions": {"contains": {"properties": {"uuid": {"const": OWN["uuid"]}}}},
                "lab:level": {"oneOf": [{"type": "integer", "minimum": 0}, {"enum": ["top"]}]},
                "lab:next": {"type": "string", "pattern": "^[a-z]+$"},
            },
            "patternProperties": {"^lab:x": {"multipleOf": 2}},
        }
    },
    "$defs": {"node": {"type": "object", "additionalProperties": True}},
}
CONVENTION = {
    "label": "lab",
    "title": "A laboratory's levels",
    "uuid": OWN["uuid"],
    "repositories": ["lab/levels"],
    "moved": ["lab/levels"],
    "urls": {f"{LAB}old.json": "v1"},
    "revisions": [
        {
            "id": "v1",
            "version": "1",
            "status": "release",
            "refs": ["v1"],
            "schema_url": OWN["schema_url"],
            "spec_url": f"{LAB}v1/README.md",
            "schema": "v1.json",
            "properties": ["level", "next"],
            "partly_checked": ["next"],
        }
    ],
    "inheritance": {"to": "descendants", "override": "property"},
    "links": [
        {"path": "**/next", "base": "group", "target": "array", "acyclic": True, "from": "level"},
        {"path": "next", "syntax": "cf-names", "unless": "uri", "external": "others"},
    ],
    "implied_by": {"attribute": "Lab", "pattern": "v(?P<version>[0-9]+)", "descendants": True},
    "values": {"next": "standard-name"},
}
NDARRAY = {"!": f"{ASDF}core/ndarray-1.1.0", "datatype": "float32", "shape": [2], "data": [1, 2.5]}
LENS = {
    "$schema": "http://stsci.edu/schemas/yaml-schema/draft-01",
    "id": "http://lab.example/schemas/optics/lens-1.0.0",
    "tag": "tag:lab.example:optics/lens-1.0.0",
    "title": "A lens.",
    "examples": [["A thin one.", "!<tag:lab.example:optics/lens-1.0.0> {focus: 50}"]],
    "type": "object",
    "properties": {
        "focus": {"$ref": "#/definitions/length"},
        "curve": {"tag": f"{ASDF}core/ndarray-1.*", "ndim": 1, "datatype": "float32"},
        "name": {"anyOf": [{"pattern": "^[a-z]+$"}, {"enum": [1]}], "default": "a"},
    },
    "required": ["focus"],
    "definitions": {"length": {"type": "number", "multipleOf": 2}},
}
MANIFEST = {
    "id": "asdf://lab.example/manifests/optics-1.0.0",
    "extension_uri": "asdf://lab.example/extensions/optics-1.0.0",
    "tags": [{"tag_uri": LENS["tag"], "schema_uri": LENS["id"]}],
}
TREE = {
    "asdf_library": {"!": f"{ASDF}core/software-1.0.0", "name": "lab", "version": "1.0"},
    "history": {
        "extensions": [
            {
                "!": f"{ASDF}core/extension_metadata-1.0.0",
                "extension_class": "lab.Optics",
                "extension_uri": "asdf://asdf-format.org/core/extensions/core-1.6.0",
            }
        ]
    },
    "values": {"&": "a", **NDARRAY},
    "again": {"*": "a"},
    "lens": {"!": LENS["tag"], "focus": 50, "curve": {"$ref": "#/values"}, "name": "thin"},
    "far": [{"$ref": "b.asdf#/x"}],
}
CELLS = adb.raw_schema(
    "cells",
    {"table": adb.pointer_schema("data_frame"), "n": {"type": "integer", "description": "Count."}},
    _attributes={"format": "text/csv"},
)


def store(nodes):
    return {f"{path}/zarr.json".lstrip("/"): document for path, document in nodes.items()}


def takane(*types):
    return {"type": types[0], **{name: {"version": "1.0"} for name in types}}


def _without_data(files):
    return {name: v.decode() if isinstance(v, bytes) else v for name, v in files.items()}


def _canonical(*documents):
    return {f"/{number}": canonym.expand(each) for number, each in enumerate(documents)}


PYRAMID = {
    "/": group(
        declaring(
            MULTISCALES,
            PROJ,
            SPATIAL,
            multiscales={"layout": LAYOUT},
            proj__code="EPSG:4326",
            spatial__dimensions=["y", "x"],
        )
    ),
    "/0": array(declaring(REF, source={"ref": {"node": "../1", "attribute": "/attributes"}})),
    "/1": array(codecs=[SHARDS], data_type={"name": "float32"}),
}
WITH_CONTEXT = array(
    {"@context": CONTEXT, "site": {"name": "A"}, "lab:n": [1, None]},
    data_type="uint8",
    fill_value=0,
    codecs=["bytes", {"name": "squeeze", "configuration": {"level": 1}}],
    extensions=[{"name": "lab:x", "must_understand": False}],
    **{"@context": ["https://zarr.dev/context/v3.1", CONTEXT, {"squeeze": "gzip"}]},
)
DRAFTS = {
    "/": group(located()),
    "/a": array(
        {"zarr_conventions": {PROJ["uuid"]: {"name": "proj:", "configuration": {"code": "A:1"}}}},
        codecs=[SHARDS],
    ),
    "/b": group(declaring(OLD_PROJ, {"name": "own", "spec_url": LAB}, own={"k": 1})),
}
LINKED = {
    "@context": CONTEXT,
    "@id": f"{LAB}a",
    "@type": "lab:Thing",
    "site": {"name": {"@value": "A", "@language": "en"}, "n": {"@value": "1", "@type": "lab:n"}},
    "seeAlso": [f"{LAB}b"],
    "lab:json": {"@value": {"a": 1.5}, "@type": "@json"},
    "@reverse": {"lab:holds": {"@id": "_:b"}},
    "@graph": [{"@id": "c", "lab:n": 2.5}],
}

SEEDS = {
    "zarr3": store(PYRAMID),
    "zarr3-context": {"a.json": WITH_CONTEXT},
    "zarr3-drafts": store(consolidated(DRAFTS)),
    "zarr3-cf": store(
        {"/": group({"Conventions": "CF-1.8", "ome": OME}), "/t": array(TIME), "/v": array(SEA)}
    ),
    "zarr2": V2 | {".zmetadata": zmetadata(V2)},
    "kerchunk": {
        "a.json": {"version": 1, "refs": V2 | {".zgroup": json.dumps(ZGROUP), "v/0": ["f", 0, 8]}}
    },
    "attributes": {"a.json": PYRAMID["/"]["attributes"]},
    "cf-json": {"a.json": CF},
    "asdf": {
        "a.asdf": TREE,
        "b.asdf": {"x": [NDARRAY]},
        "catalog/lens-1.0.0.yaml": LENS,
        "catalog/optics-1.0.0.yaml": MANIFEST,
    },
    "asdf-alone": {"a.asdf": TREE},
    "asdf-schema": {"lens-1.0.0.yaml": LENS, "optics-1.0.0.yaml": MANIFEST},
    "artifactdb": _without_data(adb.experiment() | adb.redirection("top", "e/top.json")),
    "artifactdb-schema": {
        "cells/v1.json": CELLS,
        "more/v1.json": adb.raw_schema("more", parents=["cells"]),
    },
    "artifactdb-own": {
        "a.json": {"$schema": "cells/v1.json", "path": "a", "cells": {"table": adb.points_to("a")}},
        "catalog/cells/v1.json": CELLS,
    },
    "takane": {
        "OBJECT": takane("single_cell_experiment", "ranged_summarized_experiment")
        | {"summarized_experiment": {"version": "1.0", "dimensions": [2, 3]}},
        "assays/names.json": ["counts"],
        "assays/0/OBJECT": takane("dense_array"),
        "row_data/OBJECT": takane("data_frame"),
    },
    "json-schema": {"a.json": SCHEMA},
    "json-ld": {"a.jsonld": LINKED},
    "canonical": {"a.json": _canonical(*PYRAMID.values(), WITH_CONTEXT, ZARRAY)},
    "catalog": store(
        {"/": group(declaring(OWN, lab__level=1, lab__next="a")), "/a": array({"Lab": "v1"})}
    )
    | {
        "catalog/lab/convention.json": CONVENTION,
        "catalog/lab/v1.json": SCHEMA,
        "catalog/lab/context.jsonld": {"@context": {"lab": f"urn:uuid:{OWN['uuid']}#"}},
    },
}
