"""The smallest form of each input that once ended in a traceback."""

import pytest
from robustness.pipeline import files_of, run_stages
from robustness.seeds import CONVENTION, SEEDS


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
