import pytest

from support.checking import codes, declares, places, pyramid, report, saved
from support.samples import SPATIAL, array, declaring, group, write_store

LAYOUT = "/attributes/multiscales/layout"
REF = {"uuid": "d89b30cf-ed8c-43d5-9a16-b492f0cd8786"}


def parent_ref(path):
    name = "https://zarr.dev/extensions/parent-ref"
    return group(extensions=[{"name": name, "configuration": {"reference": path}}])


def test_an_asset_that_is_missing_is_one_finding_though_named_twice(tmp_path):
    store = write_store(tmp_path, {"/": pyramid("0", ("1", "0")), "/1": array()})
    assert places(store) == [("link-dangling", "/", f"{LAYOUT}/0/asset")]


def test_stores_that_declare_alike_are_each_judged_by_what_they_hold(tmp_path):
    for name in "abc":
        level = {} if name == "b" else {"/0": array()}
        write_store(tmp_path / f"{name}.zarr", {"/": pyramid("0"), **level})
    assert [finding.source for finding in report(tmp_path)] == [str(tmp_path / "b.zarr")]


def test_a_lone_file_has_no_dangling_link_and_says_what_it_could_not_look_for(tmp_path):
    found = report(saved(tmp_path / "pyramid.json", pyramid("0", ("1", "0"))))
    assert found.findings == []
    assert found.unchecked == {
        "links whose targets cannot be looked for here": 1,
        "a pyramid's scales against its levels": 1,
    }


@pytest.mark.parametrize("length", [1, 2, 3, 400])
def test_a_cycle_of_any_length_is_one_finding(tmp_path, length):
    levels = [(str(n), str((n + 1) % length)) for n in range(length)]
    nodes = {"/": pyramid(*levels), **{f"/{n}": group() for n in range(length)}}
    (finding,) = report(write_store(tmp_path, nodes))
    assert finding.code == "link-cycle" and len(finding.message) < 200


def test_two_levels_from_one_are_no_cycle(tmp_path):
    nodes = {"/": pyramid("0", ("1", "0"), ("2", "0")), **{f"/{n}": array() for n in range(3)}}
    assert codes(write_store(tmp_path, nodes)) == []


def test_references_to_a_parent_s_extension(tmp_path):
    nodes = {"/": group(), "/a": parent_ref("../b"), "/b": parent_ref("../a"), "/c": array()}
    nodes |= {"/d": parent_ref(".."), "/e": parent_ref("../.."), "/f": parent_ref("../c")}
    found = [(each.code, each.path) for each in report(write_store(tmp_path, nodes))]
    found = [each for each in found if each[0].startswith("link-")]
    assert found == [("link-cycle", "/b"), ("link-dangling", "/e"), ("link-type", "/f")]


def test_a_ref_starts_from_the_node_that_holds_it(tmp_path):
    def refers(**ref):
        return declares(REF, see={"ref": ref})

    nodes = {"/": group(), "/a": array(), "/b": refers(array="../a"), "/c": refers(array="a")}
    nodes |= {"/d": refers(group="/a"), "/e": refers(array="gone", uri="https://a.example/s")}
    found = [(each.code, each.path) for each in report(write_store(tmp_path, nodes))]
    assert found == [("link-dangling", "/c"), ("link-type", "/d")]


def test_a_link_to_an_unreadable_node_is_not_a_second_fault(tmp_path):
    write_store(tmp_path, {"/": declares(REF, see={"ref": {"array": "a"}})})
    saved(tmp_path / "a" / "zarr.json", "{")
    assert codes(tmp_path) == ["unreadable"]


@pytest.mark.parametrize(
    ("names", "faults"), [(["y", "x"], 0), (["y", "lon"], 1), (["lat", "lon"], 2), (None, 1)]
)
def test_spatial_dimensions_name_those_of_the_array(names, faults):
    document = array(declaring(SPATIAL, spatial__dimensions=["y", "x"]), dimension_names=names)
    if names is None:
        del document["dimension_names"]
    assert codes(document) == ["link-dangling"] * faults


def cf_store(folder, root=None, more=(), **attributes):
    nodes = {"/": group({"Conventions": "CF-1.8"} | (root or {}))}
    for name in ("lat", "lon", *more):
        nodes[f"/{name}"] = array(dimension_names=["y", "x"])
    return write_store(folder, nodes | {"/t": array(attributes, dimension_names=["y", "x"])})


AREA = {"cell_measures": "area: size"}


@pytest.mark.parametrize(
    ("broken", "advice", "followed"),
    [
        ({"coordinates": "height"}, "add /height", {"coordinates": "height", "more": ["height"]}),
        ({"coordinates": "lat, lon"}, "by spaces alone", {"coordinates": "lat lon"}),
        ({"coordinates": "../lat"}, "stays inside", {"coordinates": "/lat"}),
        ({"cell_measures": "N/A"}, "remove the attribute cell_measures", {}),
        ({"grid_mapping": "none"}, "remove the attribute grid_mapping", {}),
        (AREA, "external_variables", AREA | {"root": {"external_variables": "size"}}),
    ],
)
def test_following_a_hint_removes_its_finding_and_adds_none(tmp_path, broken, advice, followed):
    found = report(cf_store(tmp_path / "broken", **broken))
    (finding,) = (each for each in found if each.code == "link-dangling")
    assert advice in finding.hint
    assert codes(cf_store(tmp_path / "mended", **followed)) == []


def test_a_link_by_a_presumed_convention_is_only_a_warning(tmp_path):
    attributes = {"units": "K", "standard_name": "air_temperature", "coordinates": "gone"}
    nodes = {"/": group(), "/t": array(attributes, dimension_names=["y", "x"])}
    store = write_store(tmp_path, nodes)
    for options, severity in (({}, "warning"), ({"context": "cf"}, "error")):
        found = [(each.code, each.severity) for each in report(store, **options)]
        assert found == [("link-dangling", severity)]
