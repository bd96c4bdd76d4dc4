"""The smallest form of each input that once ended in a traceback."""

from functools import reduce

import pytest

from support.pipeline import files_of, run_stages
from support.samples import declaring, group
from support.seeds import CONVENTION, LENS, NDARRAY, OWN, SEEDS


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"links": [{"path": "next", "unless": [1]}]}, "unless must be text"),
        ({"links": [{"path": "next", "external": [1]}]}, "external must be text"),
        ({"links": [{"path": "next", "from": [1]}]}, "from must be text"),
        ({"implied_by": {"attribute": []}}, "attribute must be text"),
        ({"implied_by": {"attribute": "Lab", "version_key": [1]}}, "version_key must be text"),
        ({"implied_by": {"attribute": "Lab", "pattern": "a{99999999999999999999}"}}, "too large"),
        ({"revisions": [{"id": "v1", "schema": "\0"}]}, "the name of a file"),
        ({"revisions": [{"id": "v1", "schema": "\ud800"}]}, "the name of a file"),
    ],
)
def test_a_broken_convention_file_is_refused_with_its_name(fields, said):
    case = SEEDS["catalog"] | {"catalog/lab/convention.json": CONVENTION | fields}
    message = str(run_stages(files_of(case))["read"])
    assert "convention.json: " in message
    assert said in message


def codes(case):
    return {finding.code for finding in run_stages(files_of(case))["check"].findings}


def test_an_asdf_example_of_a_schema_with_an_unknown_type():
    assert codes({"a.yaml": LENS | {"definitions": {"length": {"type": "numeral"}}}})


@pytest.mark.parametrize("depth", [243, 244, 245])
def test_asdf_data_nested_to_the_recursion_limit(depth):
    data = reduce(lambda inner, _: [inner], range(depth), {})
    assert "schema-unavailable" in codes({"a.asdf": {"a": NDARRAY | {"data": data}}})


def test_an_asdf_pattern_that_backtracks():
    example = ["A long one.", f"!<{LENS['tag']}> {{focus: {'a' * 60}b}}"]
    schema = LENS | {"properties": {"focus": {"pattern": "^(a+)+$"}}, "examples": [example]}
    assert codes({"a.yaml": schema})


def test_a_link_term_with_many_double_stars():
    deep = reduce(lambda inner, _: {"next": inner}, range(60), {"last": "nowhere"})
    assert "link-dangling" in codes(
        SEEDS["catalog"]
        | {
            "zarr.json": group(declaring(OWN, lab__next=deep)),
            "catalog/lab/convention.json": CONVENTION | {"links": [{"path": "**/" * 9 + "last"}]},
        }
    )
