import dolomite_schemas
import pytest

import canonym

from support.artifactdb_samples import (
    BASE,
    faults,
    findings,
    pointer_schema,
    raw_schema,
    rows,
    write,
)

TEXT = {"type": "string"}
SCOPE = "/properties/survey"
IS_CORE = {"properties": {"kind": {"const": "core"}}}


def survey(*args, without="", **keys):
    return {key: v for key, v in raw_schema("survey", *args, **keys).items() if key != without}


def conditional(then, **properties):
    return survey({"kind": TEXT, **properties}, scope={"allOf": [{"if": IS_CORE, "then": then}]})


@pytest.mark.parametrize(
    "schema",
    [
        survey({"site_2": TEXT, "sites": pointer_schema("data_frame")}),
        survey(parents=["summarized_experiment"], _attributes={"metadata_only": True}),
        survey(parents=["raw/_common", "_md5sum"], _attributes={"restore": {"R": "a::b"}}),
        survey(without="description", _description=["Two", "lines."]),
        conditional({"required": ["depth"]}, depth=TEXT),
        conditional({"properties": {"depth": {"minLength": 2}}}, depth=TEXT),
    ],
)
def test_what_the_rules_allow(tmp_path, schema):
    write(tmp_path, {"survey/v1.json": schema})
    assert faults(tmp_path) == faults(tmp_path / "survey/v1.json") == []


@pytest.mark.parametrize(
    ("schema", "where", "says"),
    [
        (survey(without="title"), "", "no title"),
        (survey(without="description"), "", "no description"),
        (survey(without="$id"), "", "$id"),
        (survey(without="$schema"), "", "$schema"),
        (survey(_description="One line."), "/_description", "list of strings"),
        (survey(**{"$id": "survey/v2.json"}), "/$id", "the file is survey/v1.json"),
        (survey({"siteName": TEXT}), f"{SCOPE}/properties/siteName", "snake case"),
        (survey(without="required"), SCOPE, "not required"),
        (survey(without="properties"), "", "no scoped property"),
        ({**survey(), "properties": {"site": TEXT}}, "/properties/site", "not scoped"),
        (survey(without="allOf"), "", "$schema, path, is_child"),
        (survey(_attributes={"format": "text/csv"}), "", "md5sum"),
        (survey(_attributes={"metadata_only": "yes"}), "/_attributes/metadata_only", "true or"),
        (survey({"resource": TEXT}), f"{SCOPE}/properties/resource", "reserved"),
        (survey({"a": {"_children": {}}}), f"{SCOPE}/properties/a/_children", "no effect"),
        (survey(parents=["_common", "gone"]), "/allOf/1/$ref", "does not resolve"),
        (survey(parents=["survey"]), "", "includes itself"),
        (survey(parents=["_common"], additionalProperties=True), "/allOf", "different values"),
        (
            survey({"a": pointer_schema("data_table")}),
            f"{SCOPE}/properties/a/properties/resource/_children",
            "data_table",
        ),
        (
            conditional({"properties": {"depth": TEXT}}),
            f"{SCOPE}/allOf/0/then/properties/depth",
            "condition",
        ),
        (
            conditional({"properties": {"depth": {"type": "number"}}}, depth=TEXT),
            f"{SCOPE}/allOf/0/then/properties/depth",
            "condition",
        ),
    ],
)
def test_one_broken_rule_is_one_warning(tmp_path, schema, where, says):
    (found,) = findings(write(tmp_path, {"survey/v1.json": schema}))
    assert (found.code, found.severity, found.pointer) == ("schema-style", "warning", where)
    assert says in found.message


@pytest.mark.parametrize("file", ["survey/1.json", "survey/v1.0.json", "survey.json"])
def test_the_file_name(tmp_path, file):
    (found,) = findings(write(tmp_path, {file: survey()}) / file)
    assert "not TYPE/vN.json" in found.message


def test_the_folder_name(tmp_path):
    found = findings(write(tmp_path, {"SoilCore/v1.json": raw_schema("SoilCore")}))
    assert any("rename its folder to soil_core" in finding.hint for finding in found)


def test_a_file_alone_does_not_reach_its_neighbours(tmp_path):
    write(
        tmp_path, {"survey/v1.json": survey(parents=["site"]), "site/v1.json": raw_schema("site")}
    )
    file = tmp_path / "survey/v1.json"
    assert faults(file) == [("schema-unavailable", "/", "/allOf/0/$ref")]
    assert faults(file, catalog=[tmp_path]) == faults(tmp_path) == []


def test_a_fragment_needs_no_title_or_scope(tmp_path):
    write(tmp_path, {"_place/v1.json": {"properties": {"Lat": {"type": "number"}}}})
    assert faults(tmp_path) == [("schema-style", "/_place/v1.json", "/properties/Lat")]


@pytest.mark.parametrize("keyword", ["properties", "allOf", "required", "items", "$ref", "title"])
def test_what_is_not_json_schema_is_an_error(tmp_path, keyword):
    found = faults(write(tmp_path, {"survey/v1.json": {**survey(), keyword: 5}}))
    assert ("schema-violation", "/survey/v1.json", f"/{keyword}") in found


def test_what_extends_a_schema_is_a_query(tmp_path):
    schemas = {
        "survey/v1.json": survey(parents=["single_cell_experiment"], _description=["A", "survey."]),
        "site/v1.json": raw_schema("site", {"map": pointer_schema("array")}),
    }
    write(tmp_path, schemas)
    below = f"?n a cn:Schema; cn:extendsSchema+ <{BASE}summarized_experiment/v1.json>"
    query = f"SELECT ?id ?text {{ {below}; cn:schemaId ?id; rdfs:comment ?text }}"
    assert rows(tmp_path, query) == [(f"{BASE}survey/v1.json", "A survey.")]
    query = 'SELECT ?to { ?n cn:path "/site/v1.json"; cn:refersToSchema ?to }'
    assert rows(tmp_path, query) == [(f"{BASE}_common/v1.json",), (f"{BASE}_resource/v1.json",)]


def test_compact_undoes_expand():
    schema = survey({"site": TEXT})
    assert canonym.expand(schema) != schema
    assert canonym.compact(canonym.expand(schema)) == schema


def test_the_published_schemas_break_only_what_is_known():
    found = findings(dolomite_schemas.get_schema_directory())
    others = {f.path for f in found if not f.pointer.endswith("/_children")}
    assert others == {"/atomic_vector/v1.json", "/redirection/v1.json"}
    assert {f.code for f in found} == {"schema-style"}


@pytest.mark.parametrize(("folder", "pointer"), [("Survey", ""), ("poll", "/$id")])
def test_a_misnamed_folder_is_one_fault(tmp_path, folder, pointer):
    write(tmp_path, {f"{folder}/v1.json": raw_schema("survey")})
    assert faults(tmp_path) == [("schema-style", f"/{folder}/v1.json", pointer)]
