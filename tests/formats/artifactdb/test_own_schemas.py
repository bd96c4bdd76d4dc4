"""A user's raw schemas, merged with their parents."""

import sys

import pytest

from support.artifactdb_samples import (
    BASE,
    experiment,
    faults,
    findings,
    matrix,
    pointer_schema,
    points_to,
    raw_schema,
    rows,
    table,
    write,
)

TEXT = {"type": "string"}
NO_FILE = {"_attributes": {"metadata_only": True}}


def survey(scope, **keys):
    return {"s.json": {"$schema": "survey/v1.json", "path": "s.json", "survey": scope, **keys}}


@pytest.fixture
def check(tmp_path):
    def against(schemas, files, look=faults):
        catalog = write(tmp_path / "mine", {f"{name}/v1.json": s for name, s in schemas.items()})
        return look(write(tmp_path / "p", files), catalog=[catalog])

    return against


def test_a_closed_parent_allows_what_its_child_adds_and_nothing_else(check):
    schemas = {"survey": raw_schema("survey", {"site": TEXT})}
    assert check(schemas, survey({"site": "a"})) == []
    assert [code for code, _, _ in check(schemas, survey({}, site="a"))] == ["schema-violation"]
    assert check(schemas, survey({"site": 1})) == [("schema-violation", "/s.json", "/survey/site")]


def test_a_child_of_a_published_schema_takes_on_its_rules_and_its_type(check, tmp_path):
    schemas = {"survey": raw_schema("survey", parents=["summarized_experiment"], **NO_FILE)}
    files = experiment("survey")
    assert check(schemas, files) == []
    query = f"SELECT ?p {{ ?n cn:isA <{BASE}summarized_experiment/v1.json>; cn:path ?p }}"
    assert rows(tmp_path / "p", query, catalog=[tmp_path / "mine"]) == [("/e/top.json",)]
    files["e/top.json"]["summarized_experiment"]["dimensions"] = [2]
    where = "/summarized_experiment/dimensions"
    assert check(schemas, files) == [("schema-violation", "/e/top.json", where)]


def test_a_scope_shows_its_type_even_when_the_schema_is_unknown(tmp_path):
    write(tmp_path, experiment("survey"))
    query = 'SELECT ?p { ?n cn:isA/cn:typeName "summarized_experiment"; cn:path ?p }'
    assert rows(tmp_path, query) == [("/e/top.json",)]
    assert faults(tmp_path) == [("schema-unavailable", "/e/top.json", "/$schema")]


@pytest.mark.parametrize(("child", "codes"), [(table, []), (matrix, ["link-type"])])
def test_children_may_be_of_a_subtype(check, child, codes):
    schemas = {"survey": raw_schema("survey", {"sites": pointer_schema("data_frame")})}
    files = survey({"sites": points_to("c")}) | child("c", is_child=True)
    assert [code for code, _, _ in check(schemas, files)] == codes


@pytest.mark.parametrize(
    ("scope", "valid"),
    [
        ({"version": 1}, True),
        ({"depth": "1m"}, False),
        ({"version": 2}, False),
        ({"version": 2, "depth": "1m"}, True),
        ({"version": 3, "depth": "1m"}, False),
    ],
)
def test_rules_that_depend_on_the_minor_version(check, scope, valid):
    depth = {"required": ["depth"]}
    rules = [
        {"if": {"properties": {"version": {"const": 1}}}, "then": {"not": depth}},
        {"if": {"required": ["version"], "properties": {"version": {"minimum": 2}}}, "then": depth},
    ]
    properties = {"version": {"type": "integer", "maximum": 2}, "depth": TEXT}
    schemas = {"survey": raw_schema("survey", properties, scope={"allOf": rules})}
    assert (check(schemas, survey(scope)) == []) is valid


@pytest.mark.parametrize(("kind", "valid"), [("core", True), ("grab", False)])
def test_a_condition_in_a_fragment_is_kept_apart_from_the_schemas_own(check, kind, valid):
    only_cores = {
        "if": {"not": {"properties": {"kind": {"const": "core"}}}},
        "then": {"not": {"required": ["depth"]}},
    }
    own = {"if": {"required": ["x"]}, "then": False, "allOf": [{"$ref": "../_cores/v1.json"}]}
    schema = raw_schema("survey", {"kind": TEXT, "depth": TEXT}, scope=own)
    found = check({"survey": schema, "_cores": only_cores}, survey({"kind": kind, "depth": "1m"}))
    assert (found == []) is valid


def test_a_recursive_definition(check):
    plot = {"type": "object", "properties": {"inner": {"$ref": "#/definitions/plot"}}}
    schema = raw_schema(
        "survey", {"plot": {"$ref": "#/definitions/plot"}}, definitions={"plot": plot}
    )
    found = check({"survey": schema}, survey({"plot": {"inner": {"inner": 1}}}))
    assert found == [("schema-violation", "/s.json", "/survey/plot/inner/inner")]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (raw_schema("other", parents=["survey"]), "includes itself"),
        (raw_schema("other", parents=["gone"]), "gone/v1.json"),
        (raw_schema("other", {"n": {"type": "whole"}}), "whole"),
        (b"{", "other/v1.json"),
        ([], "not a JSON object"),
    ],
)
def test_a_broken_parent_leaves_the_document_unchecked(check, other, cause):
    schemas = {"survey": raw_schema("survey", parents=["other"]), "other": other}
    (found,) = check(schemas, survey({}), findings)
    assert found.code == "schema-unavailable"
    assert cause in found.message


def test_references_that_multiply_are_stopped(check):
    def doubling(n):
        return {"properties": {side: {"$ref": f"../_f{n + 1}/v1.json"} for side in "ab"}}

    schemas = {f"_f{n}": doubling(n) for n in range(40)} | {"_f40": {}}
    schemas["survey"] = raw_schema("survey", parents=["_common", "_f0"])
    (found,) = check(schemas, survey({}), findings)
    assert "grows past" in found.message


def test_restore_is_text_and_is_never_imported(check, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write(tmp_path / "code", {"survey_loader.py": b"load = print"}))
    schema = raw_schema("survey", _attributes={"restore": {"python": "survey_loader.load"}})
    assert check({"survey": schema}, survey({})) == []
    query = "SELECT ?f { ?n cn:schema/cn:restoredBy ?f }"
    assert rows(tmp_path / "p", query, catalog=[tmp_path / "mine"]) == [("survey_loader.load",)]
    assert "survey_loader" not in sys.modules


@pytest.mark.parametrize("key", ["survey/v1.json", f"{BASE}survey/v1.json", BASE])
def test_map_by_name_by_url_and_by_prefix(tmp_path, key):
    mine = write(tmp_path / "mine", {"survey/v1.json": raw_schema("survey", {"site": TEXT})})
    project = write(tmp_path / "p", survey({"site": 1}) | table("t.csv"))
    maps = {key: str(mine if key == BASE else mine / "survey/v1.json")}
    assert faults(project, map=maps) == [("schema-violation", "/s.json", "/survey/site")]


def test_a_catalog_comes_before_the_installed_schema(check):
    found = check({"csv_data_frame": raw_schema("csv_data_frame")}, table("t.csv"))
    assert {code for code, _, _ in found} == {"schema-violation"}


def test_an_empty_scope(check):
    schemas = {"survey": raw_schema("survey", {"depth": TEXT})}
    assert check(schemas, survey({})) == [("schema-style", "/s.json", "/survey")]
    assert check(schemas, survey({"depth": "1m"})) == []


@pytest.mark.parametrize(
    ("attributes", "pointers"),
    [
        ({"restore": {"R": "lab.io::read", "python": "lab.read"}, "format": "text/csv"}, []),
        ({"restore": {"R": "read"}}, ["/_attributes/restore/R"]),
        ({"restore": {"python": "read", "js": "read"}}, ["/_attributes/restore/python"]),
        ({"format": "csv"}, ["/_attributes/format"]),
    ],
)
def test_restore_names_a_package_and_format_a_media_type(tmp_path, attributes, pointers):
    schema = raw_schema("survey", parents=("_common", "_md5sum"), _attributes=attributes)
    found = faults(write(tmp_path, {"survey/v1.json": schema}))
    assert [pointer for _, _, pointer in found] == pointers
