import json
import threading

import pytest

from support.checking import (
    BOX,
    BOX_URL,
    codes,
    declares,
    of_attributes,
    places,
    pyramid,
    report,
    saved,
)
from support.samples import PROJ, RAW, SPATIAL, array, declaring, write_store
from support.served import serving

DRAFT_7 = "http://json-schema.org/draft-07/schema#"
WHOLE = of_attributes({"properties": {"box": {"type": "integer"}}})
ONLINE = {"online": True, "allow_private": True}


@pytest.fixture
def boxed(tmp_path):
    def check(schema, value, *others):
        file = saved(tmp_path / "box.json", schema)
        return report(declares(BOX, *others, box=value), map={BOX_URL: file})

    return check


@pytest.fixture
def server(tmp_path, monkeypatch):
    for name in ("http_proxy", "all_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with serving(tmp_path / "site") as running:
        yield running


def served_box(server, value="x"):
    return declares({"schema_url": f"{server.url}/v1/s.json", "name": "box"}, box=value)


@pytest.mark.parametrize(
    ("rule", "value", "at", "message"),
    [
        ({"type": "string", "enum": ["a"]}, 4, "", "box must be text, not the number 4"),
        ({"enum": ["a", "b"]}, "c", "", 'box must be "a" or "b", not "c"'),
        ({"minItems": 2, "maxItems": 2}, [1], "", "box must have 2 items, not 1"),
        ({"items": {"minimum": 1}}, [1, 0], "/1", "an item of box must be at least 1, not 0"),
        ({"required": ["a", "b"]}, {"a": 1}, "", "box must have 'b'"),
        ({"dependentRequired": {"a": ["b"]}}, {"a": 1}, "", "must have 'b', since it has 'a'"),
        ({"anyOf": [{"required": ["a"]}, {"required": ["b"]}]}, {}, "", "have 'a' or 'b'"),
        ({"oneOf": [{"required": ["a"]}, {"required": ["b"]}]}, {"a": 1, "b": 1}, "", "only one"),
        ({"anyOf": [{"type": "string"}, {"type": "null"}]}, 1, "", "must be text or null, not 1"),
        ({"anyOf": [{"type": "null"}, {"items": {"type": "null"}}]}, [1], "/0", "must be null"),
        ({"anyOf": [False, False]}, 1, "", "must be absent"),
        ({"additionalProperties": False}, {"a/b": 1}, "/a~1b", "may not have the key 'a/b'"),
        ({"unevaluatedProperties": False}, {"a": 1}, "/a", "may not have the key 'a'"),
        ({"propertyNames": {"maxLength": 1}}, {"ab": 1}, "/ab", "a key of box must have at most"),
        ({"properties": {"a": False}}, {"a": 1}, "/a", "a must be absent"),
        ({"pattern": "^\\p{Lu}+$"}, "a", "", "must match the pattern"),
        ({"pattern": "^(a+)+$"}, "a" * 60 + "!", "", "must match the pattern"),
        ({"type": "null"}, float("nan"), "", "box must be null"),
        ({"maximum": 1}, 10**30, "", "must be at most 1"),
    ],
)
def test_a_violation_is_one_finding_in_plain_words(boxed, rule, value, at, message):
    found = boxed(of_attributes({"properties": {"box": rule}}), value)
    (finding,) = (each for each in found if each.code != "not-portable")  # as a bare NaN is
    assert (finding.code, finding.pointer) == ("schema-violation", f"/attributes/box{at}")
    assert message in finding.message and BOX_URL in finding.message and finding.hint


def test_values_that_only_python_s_json_has_are_valid(boxed):
    schema = of_attributes({"properties": {"box": {"items": {"type": ["number", "string"]}}}})
    found = boxed(schema, [float("nan"), float("inf"), 10**30, "\ud800"])
    assert [each.code for each in found] == ["not-portable"]  # for the bare NaN


def test_a_schema_is_read_in_the_draft_that_it_names(boxed):
    box = {"$ref": "#/definitions/any", "type": "integer"}
    schema = of_attributes({"properties": {"box": box}}, definitions={"any": {}})
    assert len(boxed(schema | {"$schema": DRAFT_7}, "x")) == 0  # it ignores what is beside $ref
    assert len(boxed(schema, "x")) == 1


def test_a_schema_of_the_attributes_alone_is_applied_to_them(boxed):
    (finding,) = boxed({"properties": {"box": {"type": "integer"}}}, "x")
    assert finding.pointer == "/attributes/box"


def test_a_schema_has_no_say_on_the_declaration(boxed):
    pinned = {"properties": {"description": {"const": "Theirs"}}, "required": ["description"]}
    listed = {"zarr_conventions": {"contains": pinned}, "box": {"type": "integer"}}
    schema = {"anyOf": [of_attributes({"properties": listed}), {"type": "null"}]}
    assert len(boxed(schema, 1)) == 0
    assert [finding.pointer for finding in boxed(schema, "x")] == ["/attributes/box"]


@pytest.mark.parametrize("closer", ["additionalProperties", "unevaluatedProperties"])
def test_only_another_convention_s_key_is_a_closed_composition(boxed, closer):
    schema = of_attributes({"properties": {"box": {closer: False}}})
    found = boxed(schema, {"mine": 1, "spatial:shape": [1, 1]}, SPATIAL)
    assert [finding.code for finding in found] == ["schema-violation", "composition-closed"]


@pytest.mark.parametrize(
    ("schema", "cause"),
    [
        ("[1]", "not a JSON Schema"),
        ({"type": "whole"}, "not a valid JSON Schema at /type"),
        ({"$schema": "https://a.example/dialect"}, "not a known draft"),
        ({"$ref": "#/$defs/gone"}, "names nothing"),
        ({"$ref": "#"}, "circle"),
        ({"$ref": "#/$defs/a", "$defs": {"a": {"allOf": [{"$ref": "#/$defs/a"}]}}}, "circle"),
        ({"$ref": "other.json"}, "https://a.example/v1/other.json"),
        (of_attributes({"properties": {"box": {"pattern": "("}}}), "pattern"),
    ],
)
def test_a_broken_schema_is_no_pass(boxed, schema, cause):
    found = boxed(schema, "x")
    (finding,) = found
    assert finding.code == "schema-unavailable"
    assert BOX_URL in finding.message and cause in finding.message
    assert found.unchecked == {"box 1 by a schema": 1}


def test_a_reference_that_cannot_be_had_matters_only_where_it_is_reached(boxed):
    rules = {"box": {"type": "integer"}, "other": {"$ref": "https://b.example/s.json"}}
    assert [each.code for each in boxed(of_attributes({"properties": rules}), "x")] == [
        "schema-violation"
    ]


def test_neither_a_declaration_nor_a_schema_can_have_a_local_file_read(tmp_path, boxed):
    local = saved(tmp_path / "local.json", WHOLE).as_uri()
    assert [finding.code for finding in boxed({"$ref": local}, "x")] == ["schema-unavailable"]
    document = declares({"schema_url": local, "name": "box"}, box="x")
    assert codes(document, **ONLINE) == ["schema-unavailable"]


def test_a_schema_and_its_references_are_fetched_once_and_then_cached(tmp_path, server):
    saved(server.folder / "v1/s.json", {"$ref": "parts/node.json"})
    saved(server.folder / "v1/parts/node.json", of_attributes({"$ref": "box.json"}))
    saved(server.folder / "v1/parts/box.json", WHOLE["properties"]["attributes"])
    nodes = {"/": served_box(server, 1), "/a": served_box(server), "/b": served_box(server)}
    store = write_store(tmp_path / "s.zarr", nodes)
    expected = [("schema-violation", path, "/attributes/box") for path in ("/a", "/b")]
    assert places(store, **ONLINE) == expected
    assert places(store, allow_private=True) == expected
    assert list(server.asked.values()) == [1, 1, 1]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (404, "404"),
        ((200, {"Content-Type": "text/html"}, b"<!doctype html><p>Sign in"), "HTML"),
        ((200, {}, json.dumps({"required": 1}).encode()), "not a valid JSON Schema"),
    ],
)
def test_a_failed_fetch_names_the_url_and_the_cause_and_is_not_repeated(
    tmp_path, server, answer, cause
):
    server.fault = lambda path, times: answer
    for name in "ab":
        write_store(tmp_path / "all" / name, dict.fromkeys(("/", "/g"), served_box(server)))
    found = report(tmp_path / "all", **ONLINE)
    assert [finding.code for finding in found] == ["schema-unavailable"] * 4
    assert server.url in found[0].message and cause in found[0].message
    assert "--online" not in found[0].hint
    assert server.asked == {"/v1/s.json": 1}


def test_a_server_that_does_not_answer_is_a_finding(server):
    released = threading.Event()
    server.fault = lambda path, times: released.wait(30) and "hang up"
    (finding,) = report(served_box(server), limits={"timeout": 1}, **ONLINE)
    released.set()
    assert finding.code == "schema-unavailable" and "timeout" in finding.message


@pytest.mark.parametrize(("options", "advice"), [({}, "--online"), ({"online": True}, "--allow-")])
def test_nothing_is_fetched_unasked(server, options, advice):
    (finding,) = report(served_box(server), **options)
    assert advice in finding.hint and not server.requests


def test_no_secret_of_a_url_is_reported():
    entry = {"schema_url": "https://me:hunter2@a.example/main/s.json?token=hunter2"}
    found = report(declares(entry, entry))
    assert len(found) > 2 and "hunter2" not in str(found) + json.dumps(found.to_json())


def test_the_revision_in_force_judges():
    def with_url(ref):
        return PROJ | {"schema_url": f"{RAW}/zarr-conventions/proj/{ref}/schema.json"}

    assert codes(declares({"uuid": PROJ["uuid"]}, proj__code=4326)) == ["schema-violation"]
    assert codes(declares(with_url("refs/tags/v9"), proj__code=4326)) == ["schema-unavailable"]
    moved_out = {"proj__code": "EPSG:4326", "proj__spatial_dimensions": ["y", "x"]}
    assert codes(declares(with_url("refs/tags/v0.1.0"), **moved_out)) == ["url-stale"]
    assert codes(declares(PROJ, **moved_out)) == ["property-unknown"]


def test_what_is_inside_an_unknown_property_is_no_further_fault():
    document = pyramid("0")
    document["attributes"]["multiscales"] |= {"tiles": {"size": [{"x": 1}]}, "tile": 1}
    assert [place[2].rpartition("/")[2] for place in places(document)] == ["tile", "tiles"]


def test_a_mapped_copy_comes_before_the_catalogue_s(tmp_path):
    file = saved(tmp_path / "s.json", of_attributes({"required": ["extra"]}))
    document = declares(PROJ, proj__code="EPSG:4326")
    assert codes(document, map={PROJ["schema_url"]: file}) == ["schema-violation"]


def test_v2_nodes_and_loose_attributes_are_validated(tmp_path):
    attributes = declaring(PROJ, proj__code=4326)
    saved(tmp_path / ".zgroup", {"zarr_format": 2})
    saved(tmp_path / ".zattrs", attributes)
    assert places(tmp_path) == [("schema-violation", "/", "/attributes/proj:code")]
    assert places(attributes) == [("schema-violation", "/", "/proj:code")]


def test_what_a_schema_leaves_alone_is_listed():
    crs = {"type": "EngineeringCRS", "name": "site", "datum": {"name": "site"}}
    crs["coordinate_system"] = {"subtype": "Cartesian", "axis": []}
    found = report(array(declaring(PROJ, proj__projjson=crs)))
    assert found.findings == []
    assert "the whole inside of proj:projjson" in found.unchecked
