"""`Format.write` takes any planner, not only Zarr's own."""

import pytest

from canonym.api.inputs import Inputs
from canonym.api.options import resolver_for
from canonym.editing.edits import Edit
from canonym.editing.plans import Plan, PlannedRepair
from canonym.formats.table import format_named
from canonym.repair.writing import write_changes

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EDITS = [
    Edit("rename", ("attributes", "species"), "organism"),
    Edit("put", ("attributes", "units"), "K"),
    Edit("remove", ("attributes", "old")),
    Edit("add", ("attributes", "new"), [1]),
]


def plan_for_a(node):
    return Plan([PlannedRepair("url-stale", "", "edited", EDITS)] if node.path == "/a" else [])


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_edits_reach_one_node_and_its_consolidated_copy(tmp_path, zarr_format):
    zarr = pytest.importorskip("zarr")
    before = {"species": "mouse", "units": "kelvin", "old": 1}
    root = zarr.open_group(tmp_path, mode="w", zarr_format=zarr_format)
    for name in "ab":
        root.create_array(name, shape=(1,), dtype="i4", attributes=before)
    zarr.consolidate_metadata(tmp_path)

    def attributes(name):
        groups = (zarr.open_group(tmp_path, use_consolidated=each) for each in (True, False))
        return [group[name].attrs.asdict() for group in groups]

    inputs = Inputs([tmp_path], resolver_for({}))
    (source,) = inputs.sources
    result = format_named(source.format).write(inputs.resolver, source, plan_for_a)
    assert [each.path for each in result.repairs] == ["/a"]
    assert attributes("a") == [before] * 2
    assert len(list(write_changes(result.changes))) == 2
    assert attributes("a") == [{"organism": "mouse", "units": "K", "new": [1]}] * 2
    assert attributes("b") == [before] * 2
