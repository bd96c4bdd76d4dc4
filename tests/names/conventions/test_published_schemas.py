"""Our schemas give the verdicts of the published ones, but for the differences named here."""

import copy
import json
from collections import Counter

import jsonschema_rs
import pytest

from support.convention_files import (
    CONVENTIONS,
    FOLDER,
    SEEDS,
    load,
    named_by,
    objects_in,
    revisions,
)
from support.near_misses import NearMisses


def several_crs_properties(schema):
    """The text that came with the schema asks for at least one, and writers give two."""
    rules = schema["$defs"]["projAttributes"]
    rules["anyOf"] = rules.pop("oneOf")


def dimensions_optional_on_groups(schema):
    """A later draft under the same tag needs them on arrays alone."""
    needed = {"required": schema["$defs"]["spatialAttributes"].pop("required")}
    schema["if"] = {"properties": {"node_type": {"const": "array"}}}
    schema["then"] = {"properties": {"attributes": needed}}


def version_optional(schema):
    """Later drafts under the same tag dropped it, as did examples of this form."""
    for rules in objects_in(schema):
        if "version" in rules.get("required", []):
            rules["required"].remove("version")


def ref_may_be_embedded(schema):
    """The text puts a reference wherever it is needed, and cs puts none at the top."""
    schema["properties"]["attributes"]["required"].remove("ref")


def index_is_an_integer(schema):
    """The published type, "index", is no JSON Schema type; the next commit corrects it."""
    schema["$defs"]["ref"]["properties"]["index"]["type"] = "integer"


def later_ellipsoids(schema):
    """The text under the same tag has since respelt the axes and added spheres."""
    old = schema["$defs"]["ellipsoidObject"]
    respelt = json.loads(json.dumps(old).replace('"semim', '"semi_m'))
    sphere = {
        "type": "object",
        "properties": {"name": {"type": "string"}, "radius": {"type": "number", "minimum": 0}},
        "required": ["radius"],
        "additionalProperties": False,
    }
    schema["$defs"]["ellipsoidObject"] = {"anyOf": [old, respelt, sphere]}


def shape_is_core(schema):
    """The core check judges `shape`. Without one, a document is too partial for these rules."""
    rules = schema["$defs"]["arrayRequirements"]
    del rules["properties"]["shape"]
    anywhere = {"attributes": rules["properties"].pop("attributes")}
    conditional = {"if": {"required": ["shape"]}, "then": rules}
    schema["$defs"]["arrayRequirements"] = {"properties": anywhere, **conditional}


def path_and_url_are_text(schema):
    """By an accident of oneOf, a path may stand beside a url if one of them is not text."""
    for option in ("hasPath", "hasUrl"):
        schema["$defs"]["thumbnailDetails"]["properties"] |= schema["$defs"][option]["properties"]


def differences(name, revision):
    listed = {
        ("proj", "v1"): [several_crs_properties],
        ("spatial", "v1"): [dimensions_optional_on_groups],
        ("multiscales", "v0.1.0"): [version_optional],
        ("ref", "08f60e0"): [index_is_an_integer],
        ("dggs", "v1"): [later_ellipsoids],
    }
    throughout = {
        "ref": [ref_may_be_embedded],
        "NZ": [shape_is_core],
        "thumbnails": [path_and_url_are_text],
    }
    return listed.get((name, revision), []) + throughout.get(name, [])


def member(attributes, name, key):
    value = attributes.get(name)
    return value.get(key) if isinstance(value, dict) else None


def multiscales_draft(attributes):
    layout = member(attributes, "multiscales", "layout")
    levels = layout if isinstance(layout, list) else []
    keys = {key for level in levels if isinstance(level, dict) for key in level}
    return "3397405" if "group" in keys else "162c2ce" if "scale" in keys else "0cd4f40"


def ref_draft(attributes):
    ref = attributes.get("ref")
    return "02e5980" if isinstance(ref, dict) and {"array", "group"} & set(ref) else "20d37f6"


# One URL served several schemas: which of them judges a document, by its attributes.
SERVED = {
    ("proj", "v0.1.0"): lambda a: "d6017be" if "zarr_conventions_metadata" in a else "29fdac6",
    ("spatial", "v1"): lambda a: "7868c50",
    ("multiscales", "v0.1.0"): multiscales_draft,
    ("stac", "v1"): lambda a: "f16d574" if a.get("stac:encoding") == "json" else "398ae71",
    ("ref", "main"): ref_draft,
}
# The corpus has no file under these names; each is held to the file of its nearest revision.
NEAREST = {("spatial", "f5c536b"): "c6f531c", ("NZ", "v1-proposed-nz"): "925c9e0"}
NOT_IN_CORPUS = {"cs", "dataframe", "enum", "geoemb", "geolocation", "lan", "provenance"}
# Published files that we do not restate.
UNUSABLE = {
    "uom/9b14e0604764.json": "still the license convention's schema",
    "thumbnails/615230e10a84.json": "still the template's schema",
    "thumbnails/c7d86613f540.json": "not a valid schema",
    "thumbnails/d9ba311c9914.json": "not a valid schema",
    "thumbnails/2ded4eb2aff9.json": "no thumbnail can satisfy it",
}
COMPARED = [
    pytest.param(name, revision, id=f"{name}-{revision['id']}")
    for name in CONVENTIONS
    for revision in revisions(name)
    if "schema" in revision and name not in NOT_IN_CORPUS
]


@pytest.fixture(scope="module")
def published(corpus):
    index = load(corpus / "schemas" / "index.json")["urls"]
    return {url: corpus / "schemas" / entry["file"] for url, entry in index.items()}


@pytest.fixture(scope="module")
def files(published):
    """The published file of each (convention, revision id)."""
    return {
        (name, revision["id"]): path
        for url, path in published.items()
        for name, revision in named_by(url)
        if revision
    }


def on_nodes(name, schema):
    """A published schema as one for whole nodes, silent on how the convention is declared."""
    uuid, keys = CONVENTIONS[name]["uuid"], schema["properties"]
    if "attributes" in keys:
        schema["$defs"]["conventionMetadata"] = True
        return schema
    node = {}
    if uuid in keys:
        entry = {"properties": {"configuration": keys[uuid]["properties"]["configuration"]}}
        entries = {"properties": {uuid: entry | {"required": ["configuration"]}}}
        attributes = {"properties": {"zarr_conventions_metadata": entries}}
    elif "layout" in keys:
        node = {"node_type": {"const": "group"}}
        attributes = {"properties": {name: schema}, "required": [name]}
    else:
        attributes = schema
    schema.pop("$id", None)
    return {"$schema": schema.pop("$schema"), "properties": node | {"attributes": attributes}}


def without(schema, partly_checked):
    """The schema with no rule for the values that we check in part."""
    schema = copy.deepcopy(schema)
    for rules in objects_in(schema):
        for key in rules.get("properties", {}):
            if key.rpartition(":")[2] in partly_checked:
                rules["properties"][key] = True
    return schema


@pytest.mark.parametrize(("name", "revision"), COMPARED)
def test_our_schema_agrees_with_the_published_one(name, revision, published, files):
    def judge(schema):
        return jsonschema_rs.validator_for(
            schema, validate_formats=False, retriever=lambda url: load(published[url])
        ).is_valid

    key = (name, revision["id"])
    choose = SERVED.get(key, lambda attributes: NEAREST.get(key, revision["id"]))
    theirs = {}
    for draft in dict.fromkeys(choose(seed["attributes"]) for seed in SEEDS[name]):
        theirs[draft] = on_nodes(name, load(files[name, draft]))
        for difference in differences(*key):
            difference(theirs[draft])
    partly = revision.get("partly_checked", [])
    bounds = {draft: (judge(s), judge(without(s, partly))) for draft, s in theirs.items()}
    schema = load(FOLDER / name / revision["schema"])
    ours = judge(schema)

    def declared(document):
        attributes = document["attributes"] | {"zarr_conventions": [{}]}
        return document | {"zarr_format": 3, "attributes": attributes}

    seeds = [s for s in SEEDS[name] if bounds[choose(s["attributes"])][0](declared(s))]
    verdicts = Counter()
    for document in NearMisses(seeds, [schema, *theirs.values()]).documents(seed=9):
        in_full, in_part = bounds[choose(document["attributes"])]
        verdict, node = ours(document), declared(document)
        # With nothing checked in part the two bounds are one, and this is equality.
        assert in_full(node) <= verdict <= in_part(node), json.dumps(document)
        verdicts[verdict] += 1
    assert min(verdicts[True], verdicts[False]) >= 50, verdicts


def test_every_published_revision_is_restated_or_excused(published):
    left = set()
    for url, path in published.items():
        for _, revision in named_by(url):
            assert revision or "/main/" in url, url
            if revision and "schema" not in revision:
                left.add(f"{path.parent.name}/{path.name}")
    assert left == set(UNUSABLE)


def test_no_published_schema_is_left_uncompared(files):
    assert not NOT_IN_CORPUS & {name for name, _ in files}
