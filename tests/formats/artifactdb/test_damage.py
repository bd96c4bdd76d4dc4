"""Whatever stands in place of one value, there is a report and a graph, never a crash."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support.artifactdb_samples import experiment, pointer_schema, raw_schema, redirection, write

JUNK = [None, True, 5, "", "a b#/..", "#", "http://[", [], [5], [{}], {}, {"$ref": "#"}, {"a": 5}]
CONDITION = {"if": {"required": ["a"]}, "then": {"properties": {"a": {"items": {}}}}}
SURVEY = raw_schema(
    "survey",
    {"a": pointer_schema("data_frame")},
    parents=["summarized_experiment"],
    scope={"allOf": [CONDITION]},
    _attributes={"metadata_only": True, "restore": {"R": "a::b"}},
    _description=["A", "survey."],
)
CONVENTION = {
    "$schema": "http://json-schema.org/draft-07/schema#",
    "$id": "https://example.org/v1/schema.json",
    "allOf": [{"$ref": "#/$defs/a"}],
    "properties": {"attributes": {"properties": {"zarr_conventions": {"$ref": "#/$defs/a"}}}},
    "$defs": {"a": {"$id": "a.json", "properties": {"schema_url": {"const": "x"}, "uuid": {}}}},
}
FILES = {
    **{
        f"p/{name}": file
        for name, file in (experiment("survey") | redirection("e", "e/top.json")).items()
    },
    "schemas/survey/v1.json": SURVEY,
    "schema.json": CONVENTION,
    "t/OBJECT": {"type": "data_frame", "data_frame": {"version": "1.0"}},
}


def places(value, steps):
    yield steps
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[step], (*steps, step))


@pytest.mark.parametrize(
    "file", ["p/e/top.json", "p/e.json", "schemas/survey/v1.json", "schema.json", "t/OBJECT"]
)
@pytest.mark.filterwarnings("ignore:the graph is incomplete")
@settings(max_examples=20)
@given(data=st.data())
def test_one_damaged_value(tmp_path_factory, file, data):
    *steps, last = data.draw(st.sampled_from(list(places(FILES[file], (file,)))))
    holder = files = copy.deepcopy(FILES)
    for step in steps:
        holder = holder[step]
    holder[last] = data.draw(st.sampled_from(JUNK))
    folder = write(tmp_path_factory.mktemp("damage"), files)
    archive = canonym.open(folder, catalog=folder / "schemas")
    assert all(finding.message and finding.hint for finding in archive.check().findings)
    assert ("/e/counts.h5",) in [
        tuple(map(str, r)) for r in archive.query("SELECT ?p { ?n cn:path ?p }")
    ]
