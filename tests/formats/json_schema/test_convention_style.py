import pytest

from support.artifactdb_samples import DRAFT_7, faults, findings, rows, write

ID = "https://example.org/soil/v1/schema.json"
FIELDS = ("uuid", "schema_url", "spec_url", "name", "description")
SOIL = "/properties/attributes/properties/soil"


def convention(soil=(), entry=(), **keys):
    fields = {**{field: {"type": "string"} for field in FIELDS}, "schema_url": {"const": ID}}
    attributes = {
        "zarr_conventions": {"type": "array", "contains": {"$ref": "#/$defs/entry"}},
        "soil": dict(soil) or {"type": "object"},
    }
    schema = {
        "$schema": DRAFT_7,
        "$id": ID,
        "properties": {"attributes": {"properties": attributes}},
        "$defs": {
            "entry": {"properties": fields, "additionalProperties": False, **dict(entry)},
            "layer": {"type": "object"},
        },
        **keys,
    }
    return {key: value for key, value in schema.items() if value is not None}


def at(url):
    return convention(entry={"properties": {"uuid": {}}}, **{"$id": url})


@pytest.fixture
def file(tmp_path):
    return lambda schema: write(tmp_path, {"schema.json": schema}) / "schema.json"


@pytest.mark.parametrize(
    "schema",
    [
        convention(),
        convention({"$ref": "#/$defs/layer", "description": "Top.", "type": "object"}),
        convention(
            {"$ref": "#/$defs/layer", "required": ["ph"]},
            **{"$schema": "https://json-schema.org/draft/2020-12/schema"},
        ),
        convention({"default": {"additionalProperties": False, "$ref": "#/gone"}}),
        convention({"$ref": "https://example.org/not-fetched.json"}),
        at("https://example.org/soil-0.2.1.json"),
        at("https://example.org/soil/0a1b2c3/schema.json"),
        at("https://example.org/soil/main/v2/schema.json"),
    ],
)
def test_what_the_rules_allow(file, schema):
    assert faults(file(schema)) == []


@pytest.mark.parametrize(
    ("schema", "where", "says"),
    [
        (at(None), "", 'no "$id"'),
        (at("https://v2.example.org/soil/schema.json"), "/$id", "no version"),
        (at("https://example.org/soil-v2/refs/heads/main/schema.json"), "/$id", "moving branch"),
        (at("soil/v1.0/schema.json"), "/$id", "not an absolute URL"),
        (
            convention(**{"$id": ID.replace("v1", "v2")}),
            "/$defs/entry/properties/schema_url/const",
            "declarations must give",
        ),
        (convention({"additionalProperties": False}), f"{SOIL}/additionalProperties", "closed"),
        (convention(entry={"additionalProperties": True}), "/$defs/entry", "allows extra fields"),
        (convention({"$ref": "#/$defs/layer", "required": ["ph"]}), SOIL, "beside $ref: required"),
        (convention({"$ref": "#/$defs/gone"}), f"{SOIL}/$ref", "names nothing"),
    ],
)
def test_one_broken_rule_is_one_warning(file, schema, where, says):
    (found,) = findings(file(schema))
    assert (found.code, found.pointer) == ("schema-style", where)
    assert says in found.message


def test_what_is_not_json_schema_is_an_error(file):
    assert faults(file(convention({"type": "text"}))) == [("schema-violation", "/", f"{SOIL}/type")]


def test_a_mapped_reference_is_followed(file, tmp_path):
    write(tmp_path / "mirror", {"base.json": {"$defs": {"a": {}}}})
    maps = {"https://example.org/soil/": str(tmp_path / "mirror")}
    assert faults(file(convention({"$ref": "../base.json#/$defs/a"})), map=maps) == []
    found = faults(file(convention({"$ref": "../base.json#/$defs/b"})), map=maps)
    assert found == [("schema-style", "/", f"{SOIL}/$ref")]


def test_references_and_parents_are_in_the_graph(file):
    source = file(convention({"$ref": "ph.json#/$defs/ph"}, allOf=[{"$ref": "../v0/schema.json"}]))
    parent = "https://example.org/soil/v0/schema.json"
    query = "SELECT ?id ?to {{ ?n a cn:Schema; cn:schemaId ?id; cn:{} ?to }}".format
    assert rows(source, query("extendsSchema")) == [(ID, parent)]
    assert rows(source, query("refersToSchema")) == [(ID, parent), (ID, ID.replace("schema", "ph"))]


def test_released_schemas(corpus):
    def said(name):
        return [finding.message for finding in findings(corpus / "schemas" / name)]

    assert said("multiscales/v0.1.json") == said("stac/v0.1.json") == []
    assert said("projjson/v0.7.json") == []
    for name in ("proj/v0.1.json", "spatial/v0.1.json"):
        assert any("beside $ref" in message and "required" in message for message in said(name))
