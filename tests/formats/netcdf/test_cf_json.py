import copy
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.cf_samples import (
    ATTRIBUTES,
    CF,
    NAME,
    NAMES,
    NC,
    TIMES,
    dataset,
    faults,
    findings,
    rows,
    variable,
)

INVALID = "metadata-invalid"


def grid(data, shape=("y", "x"), type="float", **keys):
    own = {"shape": list(shape), "type": type, "attributes": {}, "data": data, **keys}
    return {"dimensions": {"y": 2, "x": 3, "none": 0}, "variables": {"v": own}}


def test_wind_on_a_grid():
    source = grid([[1, 2, 3], [4, 5, 6]])
    source["attributes"] = {"source": "a model", "run": {"member": 4}}
    source["variables"]["v"]["attributes"] = {"standard_name": "eastward_wind", "units": "m s-1"}
    assert faults(source) == []
    assert canonym.expand(source)["/v"] == {
        "urn:canonym:cf-json#shape": ["y", "x"],
        "urn:canonym:cf-json#type": "float",
        ATTRIBUTES: {CF + "standard_name": NAME.format("eastward_wind"), NC + "units": "m s-1"},
    }
    query = """SELECT ?rows ?across ?member ?size { ?v a cn:Array; cn:dataType dtype:float32;
        array:shape/rdf:_1 ?rows; array:dimension_names/rdf:_2 ?across; cn:parent ?g.
        ?g attr:run/attr:member ?member;
           cn:dimensions/rdf:_2 [ cn:dimensionName ?across; cn:dimensionSize ?size ] }"""
    assert rows(query, source) == [(2, "x", 4, 3)]


@pytest.mark.parametrize(
    "source",
    [
        grid([1, 2, 3, 4, 5, None]),
        grid(1.5, shape=()),
        grid([1.5], shape=()),
        grid([], shape=("none", "x")),
        grid([[], []], shape=("y", "none")),
        grid(["ab", "cde"], type="char"),
        grid([["a", "b", "c"], ["d", "e", "f"]], type="char"),
        grid("ab", shape=("x",), type="char"),
        grid(["ab"], shape=("x",), type="char"),
        grid([[1], [2, 3]], shape=("y",), type="ragged_t"),
        grid([1, "n/a"], shape=("y",), missing_value="n/a"),
        grid([1, "n/a"], shape=("y",), attributes={"missing_value": "n/a"}),
        grid([1.0, 255], ("y",), "byte", attributes={"_Unsigned": "true"}),
        grid([1e308, 1e308, 10**400], shape=("x",)),
        {"variables": {"scalar": {"type": "int", "data": 1}}},
        {"dimensions": {"x": 2}, "variables": {"header_only": {"shape": ["x"]}}},
        {"groups": {"a": {"groups": {"b": {}}}}},
        dataset(groups={"g": {"variables": {"v": variable()}}}),
        dataset(groups={"g": {"dimensions": {"x": 9}, "variables": {"v": {"shape": ["/x"]}}}}),
    ],
)
def test_accepted_as_really_written(source):
    assert {node.format for node in canonym.open(source).nodes} == {"cf-json"}
    assert faults(source) == []


@pytest.mark.parametrize(
    ("source", "path", "pointer", "says"),
    [
        (grid([1, 2], shape=("y", "t")), "/v", "/shape/1", "t is not declared"),
        (grid([[1, 2, 3], [4, 5]]), "/v", "/data/1", "length 2 along x"),
        (grid([[1, 2], [3, 4], [5, 6]]), "/v", "/data", "length 3 along y"),
        (grid([1, 2, 3, 4, 5]), "/v", "/data", "flat list of 5"),
        (grid([[1, 2, 3], 4]), "/v", "/data/1", "one value"),
        (grid([[1], [2]], shape=("y",)), "/v", "/data/0", "more dimensions"),
        (grid([1, 2], shape=()), "/v", "/data", "no dimensions"),
        (grid(["ab", "toolong"], type="char"), "/v", "/data/1", "7 characters"),
        (grid([[1, 2, 3], [4, math.nan, math.nan]]), "/v", "/data/1/1", "NaN"),
        (grid([1, -math.inf], shape=("y",)), "/v", "/data/1", "Infinity"),
        (grid([1, "2"], shape=("y",)), "/v", "/data/1", "text"),
        (grid([1, 2.5], ("y",), "int"), "/v", "/data/1", "2.5"),
        (grid([[1, 2, 3], [4, 5, 128]], type="byte"), "/v", "/data/1/2", "128"),
        (
            grid(
                ["2021-02-27", "2021-02-31"], ("y",), "string", attributes={"standard_name": "time"}
            ),
            "/v",
            "/data",
            "2021-02-31",
        ),
        (dataset(v=variable(_FillValue=math.nan)), "/v", "/attributes/_FillValue", "NaN"),
        (dataset(v=variable(bounds=3)), "/v", "/attributes/bounds", "must be text"),
        (dataset(v={"shape": [2], "data": [1, 2]}), "/v", "/shape", "dimension names"),
        (dataset(v={"attributes": []}), "/v", "/attributes", "must be an object"),
        (dataset(v=variable(), w=[1, 2]), "/w", "", "must be an object"),
        (dataset(**{"a/b": variable()}), "/a%2Fb", "", "cannot name"),
        (dataset(v=variable()) | {"dimensions": {"x": -2}}, "/", "/dimensions/x", "whole number"),
        (dataset(v=variable()) | {"dimensions": ["x"]}, "/", "/dimensions", "must be an object"),
        (dataset() | {"variables": []}, "/", "/variables", "must be an object"),
        ({"dimensions": {"x": 2}}, "/", "", "no `variables`"),
        (
            grid(["2020-01-01", "soon"], ("y",), "string", attributes={"units": "ISO8601 times"}),
            "/v",
            "/data",
            "'soon'",
        ),
    ],
)
def test_one_fault_gives_one_finding(source, path, pointer, says):
    [found] = findings(source)
    assert (found.code, found.path, found.pointer) == (INVALID, path, pointer)
    assert says in found.message


def test_a_dimension_of_a_sibling_group_is_out_of_scope():
    groups = {"a": {"dimensions": {"z": 1}}, "b": {"variables": {"v": {"shape": ["z"]}}}}
    assert faults({"groups": groups}) == [(INVALID, "/b/v", "/shape/0")]


def test_a_variable_and_a_group_of_one_name_are_both_kept():
    source = dataset(groups={"v": {"variables": {"w": variable()}}}, v=variable())
    assert [node.path for node in canonym.open(source).nodes] == ["/", "/v", "/v~", "/v~/w"]
    assert faults(source) == [("name-collision", "/v~", "")]


def test_a_repeated_key_is_reported_on_its_variable(tmp_path):
    file = tmp_path / "f.json"
    file.write_text('{"variables": {"v": {"attributes": {"units": "K", "units": "m"}}}}')
    assert faults(file) == [("name-collision", "/v", "/attributes/units")]


def test_either_place_for_missing_value():
    source = dataset(a=variable(missing_value=-1), b=variable() | {"missing_value": -1})
    assert rows("SELECT ?p { ?n cf:missing_value -1; cn:path ?p }", source) == [("/a",), ("/b",)]


def test_both_time_encodings_give_one_extent():
    def timed(units, data):
        return grid(
            data, ("x",), "string" if "ISO" in units else "double", attributes={"units": units}
        )

    days = timed("days since 2012-02-28", [0.0, 1.0, 2.5])
    text = timed("ISO8601 datetimes", ["2012-02-28T00:00:00Z", "2012-02-29", "2012-03-01T13:00+01"])
    expected = [("/v", "2012-02-28T00:00:00Z", "2012-03-01T12:00:00Z")]
    assert rows(TIMES, days) == rows(TIMES, text) == expected
    later = 'ASK { ?n cn:timeEnd ?t FILTER(?t > "2012-03-01T00:00:00Z"^^xsd:dateTime) }'
    assert canonym.open(days).query(later)


def test_typed_attributes_are_their_values_and_come_back_typed():
    name = {"type": "char", "data": "time"}
    source = dataset({"title": name}, v=variable(standard_name=name, coordinates=name))
    assert rows(NAMES, source) == [("/v", NAME.format("time"))]
    no_units = (INVALID, "/v", "")
    assert faults(source) == [("link-dangling", "/v", "/attributes/coordinates"), no_units]
    back = canonym.compact(canonym.expand(source))
    assert back["/v"]["attributes"] == {"standard_name": name, "coordinates": name}
    alone = {"attributes": {"title": name}, "variables": {"v": {"data": 1}}}
    assert canonym.compact(canonym.expand(alone))["/"] == {"attributes": {"title": name}}


def test_metoceans_layout_is_named_and_still_read():
    source = {
        "dimensions": {"t": 2},
        "global_attributes": {"title": "waves"},
        "variables": {"t": {"dimensions": ["t"], "attributes": {"units": "ISO8601 timestamps"}}},
        "data": {"t": ["2020-01-01T00:00:00Z", "2020-01-02T00:00:00Z"]},
    }
    [found] = findings(source)
    assert found.code == INVALID and "global_attributes" in found.message
    assert rows("SELECT ?t { ?n nc:title ?t }", source) == [("waves",)]
    assert rows(TIMES, source) == [("/t", "2020-01-01T00:00:00Z", "2020-01-02T00:00:00Z")]


def test_xarrays_layout_is_named():
    with pytest.raises(canonym.CanonymError, match="to_dict"):
        list(canonym.open({"coords": {}, "attrs": {}, "dims": {}, "data_vars": {}}).nodes)


@pytest.mark.parametrize(
    "source",
    [
        {"variables": ["a", "b"], "title": "settings"},
        {"variables": {"HOME": "/home"}},
        {"groups": {"admin": {"members": []}}},
        {"dimensions": {"x": 2}, "name": "a box"},
    ],
)
def test_other_json_is_not_taken_for_cf(source):
    assert [node.format for node in canonym.open(source).nodes] == ["json"]


def test_an_xarray_object_may_hold_nan():
    xarray = pytest.importorskip("xarray")
    attributes = {"_FillValue": math.nan, "standard_name": "depth", "units": "m"}
    data = xarray.Dataset({"v": ("x", [1.0], attributes)})
    assert faults(data) == []
    assert rows(NAMES, data) == [("/v", NAME.format("depth"))]


KEYS = "shape type data attributes variables groups dimensions units coordinates calendar x char"
MORE_KEYS = "missing_value valid_range scale_factor bald__isPrefixedBy a__ a__b a/b ISO8601"
WORDS = st.sampled_from(
    [*KEYS.split(), *MORE_KEYS.split(), "", "days since 2000-01-01", "http://example.org/"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)
OBJECTS = st.dictionaries(WORDS, VALUES, max_size=4)


@settings(max_examples=60)
@given(OBJECTS, OBJECTS, OBJECTS)
def test_anything_is_checked_and_comes_back_but_for_its_data(top, keys, attributes):
    own = {"attributes": {"units": "days since 2000-01-01", **attributes}, **keys}
    own.pop("dimensions", None)  # that would be the other layout
    source = dataset(top, v=own)
    before = json.dumps(source)
    assert {found.path for found in findings(source)} <= {"/", "/v"}
    expected = copy.deepcopy(own)
    expected.pop("data", None)
    back = canonym.compact(canonym.expand(source))
    assert json.dumps(back["/v"]) == json.dumps(expected)
    assert json.dumps(back["/"]["attributes"]) == json.dumps(top)
    assert json.dumps(source) == before
