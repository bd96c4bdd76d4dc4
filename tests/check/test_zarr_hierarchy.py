import pytest

from support.checking import codes, places, pyramid, report, saved
from support.samples import array, group, write_store

V2_ARRAY = {
    "zarr_format": 2,
    "shape": [8],
    "chunks": [8],
    "dtype": "<f4",
    "fill_value": None,
    "order": "C",
    "compressor": None,
    "filters": None,
}


def along(length, names=("x",)):
    grid = {"name": "regular", "configuration": {"chunk_shape": [4]}}
    document = array(shape=[length], chunk_grid=grid, dimension_names=list(names))
    if not names:
        del document["dimension_names"]
    return document


@pytest.mark.parametrize(
    ("root", "code"), [({}, "not-portable"), ({"Conventions": "CF-1.8"}, "metadata-invalid")]
)
def test_what_stops_xarray_is_an_error_only_under_cf(tmp_path, root, code):
    nodes = {"/": group(root), "/a": along(6), "/b": along(6), "/c": along(8, ()), "/x": along(8)}
    expected = [(code, "/a", "/shape/0"), (code, "/c", "/dimension_names")]
    assert places(write_store(tmp_path / "broken", nodes)) == expected
    nodes |= {"/a": along(6, "z"), "/b": along(8), "/c": along(8)}  # as the hints say
    assert codes(write_store(tmp_path / "mended", nodes)) == []


@pytest.mark.parametrize(
    "nodes",
    [
        {"/a": along(8), "/b": along(4), "/c": along(4, ())},
        {"/": pyramid("full", "half"), "/full": along(8), "/half": along(4), "/x": along(8)},
        {"/": group({"Conventions": "CF-1.8"}), "/s0": along(8), "/s1": along(4)},
        {"/": group(), "/h": group(), "/h/x": along(8), "/g": group(), "/g/x": along(4)},
    ],
)
def test_other_layouts_may_give_a_dimension_two_lengths(tmp_path, nodes):
    assert codes(write_store(tmp_path, {"/": group()} | nodes)) == []


def test_v2_needs_names_on_every_array_once_one_has_them(tmp_path):
    saved(tmp_path / ".zgroup", {"zarr_format": 2})
    for name in "ab":
        saved(tmp_path / name / ".zarray", V2_ARRAY)
    assert codes(tmp_path) == []
    saved(tmp_path / "a" / ".zattrs", {"_ARRAY_DIMENSIONS": ["x"]})
    assert places(tmp_path) == [("not-portable", "/b", "/attributes/_ARRAY_DIMENSIONS")]


def test_a_missing_group_is_one_finding(tmp_path):
    (finding,) = report(write_store(tmp_path, {"/": group(), "/g/h/a": array(), "/g/h/b": array()}))
    assert finding.hint == "add a group's zarr.json to /g, /g/h"
    saved(tmp_path / "g" / "zarr.json", group())
    saved(tmp_path / "g" / "h" / "zarr.json", "{")
    assert codes(tmp_path) == ["unreadable"]
    saved(tmp_path / "g" / "h" / "zarr.json", group())
    assert codes(tmp_path) == []


def test_a_node_in_another_version_than_its_group(tmp_path):
    saved(write_store(tmp_path, {"/": group()}) / "a" / ".zarray", V2_ARRAY)
    assert places(tmp_path) == [("not-portable", "/a", "/zarr_format")]


def test_xarray_takes_all_null_names_for_one_dimension(tmp_path):
    nodes = {"/": group(), "/a": along(6, [None]), "/b": along(4, [None]), "/x": along(8)}
    (finding,) = report(write_store(tmp_path, nodes))
    assert "dimension null has the length 4 here and 6 in /a" in finding.message


def test_names_on_every_array_are_enough_to_compare_lengths(tmp_path):
    nodes = {"/": group(), "/a": along(8), "/b": along(4)}
    assert places(write_store(tmp_path / "named", nodes)) == [("not-portable", "/b", "/shape/0")]
    mixed = report(write_store(tmp_path / "mixed", nodes | {"/c": along(4, ())}))
    assert any("only some arrays" in phrase for phrase in mixed.unchecked)


def test_a_dimension_keeps_its_length_in_the_groups_below(tmp_path):
    nodes = {"/": group(), "/x": along(8), "/g": group(), "/g/h": group(), "/g/h/x": along(4)}
    assert places(write_store(tmp_path / "a", nodes)) == [("not-portable", "/g/h/x", "/shape/0")]
    assert places(write_store(tmp_path / "b", nodes | {"/g/h/x": along(8)})) == []


@pytest.mark.parametrize(
    ("fill", "attributes", "count"),
    [
        (0, {}, 1),
        (0.0, {}, 1),
        (-1, {}, 0),
        (0, {"missing_value": 0}, 0),
        (0, {"scale_factor": 2}, 0),
    ],
)
def test_xarray_masks_a_v2_fill_value_of_zero(tmp_path, fill, attributes, count):
    saved(tmp_path / ".zgroup", {"zarr_format": 2})
    saved(tmp_path / "a/.zarray", V2_ARRAY | {"fill_value": fill})
    saved(tmp_path / "a/.zattrs", {"_ARRAY_DIMENSIONS": ["x"]} | attributes)
    assert [each.rule for each in report(tmp_path)].count("xarray-zero-is-missing") == count


def test_a_scalar_with_the_name_of_a_dimension(tmp_path):
    grid = {"name": "regular", "configuration": {"chunk_shape": []}}
    nodes = {
        "/": group(),
        "/a": along(8),
        "/x": array(shape=[], chunk_grid=grid, dimension_names=[]),
    }
    assert places(write_store(tmp_path / "clash", nodes)) == [("not-portable", "/x", "/shape")]
    assert codes(write_store(tmp_path / "renamed", nodes | {"/a": along(8, "z")})) == []


@pytest.mark.parametrize(("value", "hint"), [(["a"], 'write "a"'), (5, "remove")])
def test_xarray_needs_coordinates_as_one_text(tmp_path, value, hint):
    def store(value):
        named = along(8) | {"attributes": {"coordinates": value}}
        return write_store(tmp_path, {"/": group(), "/a": along(8), "/b": named})

    (finding,) = report(store(value))
    assert (finding.code, finding.pointer) == ("not-portable", "/attributes/coordinates")
    assert hint in finding.hint
    assert codes(store("a")) == []
