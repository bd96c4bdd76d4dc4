"""OME-Zarr: each fault is one finding at its place, and what is not checked is said."""

import pytest

from support.checking import places, report, saved
from support.ome_samples import (
    VERSIONS,
    Level,
    collection,
    image,
    labelled_image,
    plate,
    write_ome,
)
from support.samples import array, group, write_store

LABEL = "/labels/nuclei"
FIRST = "/multiscales/0"
LEVEL = f"{FIRST}/datasets/1"
STEPS = f"{LEVEL}/coordinateTransformations"
SCALE, SHIFT = (
    {"type": "scale", "scale": [1, 2, 2]},
    {"type": "translation", "translation": [0] * 3},
)
SCHEMA, INVALID, GEOMETRY = "schema-violation", "metadata-invalid", "geometry-invalid"


def edited(nodes, path, at, value):
    *steps, last = [path, *(int(each) if each.isdigit() else each for each in at.split("/")[1:])]
    holder = nodes
    for step in steps:
        holder = holder[step]
    holder[last] = value
    return nodes


def found(tmp_path, nodes, version):
    prefix = "/attributes/ome" if version == "0.5" else "/attributes"
    return [
        (each.severity, each.code, each.path, each.pointer.removeprefix(prefix))
        for each in report(write_ome(tmp_path / "s.zarr", nodes, version))
    ]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("sample", "path", "at", "value", "severity", "code", "place"),
    [
        (image, "/", f"{FIRST}/axes", 7, "error", SCHEMA, None),
        (image, "/", f"{FIRST}/axes/1/type", "time", "error", SCHEMA, f"{FIRST}/axes"),
        (image, "/", f"{FIRST}/axes/2/name", "y", "error", SCHEMA, None),
        (image, "/", f"{FIRST}/axes/2/unit", "um", "warning", "name-unregistered", None),
        (image, "/", f"{FIRST}/axes/2/unit", "second", "warning", "name-unregistered", None),
        (image, "/", STEPS, [SHIFT, SCALE], "error", SCHEMA, None),
        (image, "/", STEPS, [], "error", SCHEMA, None),
        (image, "/", f"{STEPS}/0/scale", [2, 2], "error", SCHEMA, None),
        (image, "/", f"{STEPS}/0/scale", [1, 4, 4], "warning", GEOMETRY, None),
        (image, "/", f"{STEPS}/0/scale", [0, 2, 2], "warning", GEOMETRY, None),
        (image, "/1", "", Level([32, 32], ["y", "x"]), "error", INVALID, ("/", f"{LEVEL}/path")),
        (image, "/1", "", {}, "error", "link-type", ("/", f"{LEVEL}/path")),
        (labelled_image, "/", "/omero/channels/0/color", "green", "error", SCHEMA, None),
        (labelled_image, "/labels", "", {}, "error", INVALID, ""),
        (labelled_image, LABEL, "/image-label/colors/1/label-value", 1, "error", SCHEMA, None),
        (labelled_image, LABEL, "/image-label/source/image", "..", "error", "link-type", None),
        (plate, "/", "/plate/wells/0/rowIndex", 2, "error", SCHEMA, None),
        (plate, "/", "/plate/wells/0/rowIndex", 1, "warning", SCHEMA, None),
        (plate, "/", "/plate/rows/0/name", "C", "error", INVALID, "/plate/wells/0/path"),
        (plate, "/", "/plate/acquisitions/1/id", 0, "warning", SCHEMA, None),
        (plate, "/A/2", "", {}, "error", "link-type", ("/", "/plate/wells/0/path")),
        (plate, "/A/2", "/well/images/0/acquisition", 5, "error", "link-dangling", None),
        (plate, "/A/2", "/well/images/0", {"path": "0"}, "warning", SCHEMA, None),
        (collection, "/0", "", {}, "error", "link-type", ("/OME", "/series/0")),
    ],
)  # fmt: skip
def test_a_fault_is_one_finding(tmp_path, version, sample, path, at, value, severity, code, place):
    place = place if isinstance(place, tuple) else (path, at if place is None else place)
    assert found(tmp_path, edited(sample(), path, at, value), version) == [(severity, code, *place)]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("lengths", [(65, 32), (65, 33), (1, 1), (3, 1), (1001, 500)])
def test_a_level_s_length_may_be_rounded_either_way(tmp_path, version, lengths):
    levels = {f"/{n}": Level([1, each, each], list("cyx")) for n, each in enumerate(lengths)}
    assert found(tmp_path, image() | levels, version) == []


def test_a_fault_of_every_level_is_reported_once_and_its_hint_mends_it(tmp_path):
    nodes = image(levels=4)
    for level in range(4):
        nodes[f"/{level}"].names = None
    (finding,) = report(write_ome(tmp_path / "s.zarr", nodes, "0.5"))
    assert '"dimension_names": ["c", "y", "x"]' in finding.hint.replace('","', '", "')
    assert found(tmp_path, nodes, "0.4") == found(tmp_path, image(levels=4), "0.5") == []


def test_the_scale_that_a_hint_gives_mends_the_finding(tmp_path):
    nodes = edited(image(), "/", f"{STEPS}/0/scale", [1, 1, 2])
    (finding,) = report(write_ome(tmp_path / "s.zarr", nodes, "0.5"))
    scale = [1, float(finding.hint.split()[-1]), 2]
    assert found(tmp_path, edited(nodes, "/", f"{STEPS}/0/scale", scale), "0.5") == []


@pytest.mark.parametrize(
    ("version", "levels", "severity"),
    [("0.4", 1, "error"), ("0.4", 3, "warning"), ("0.5", 1, "error"), ("0.5", 3, "error")],
)
def test_a_label_image_has_the_levels_of_its_image(tmp_path, version, levels, severity):
    nodes = {**image(), "/labels": {"labels": ["a"]}, **image("/labels/a", "yx", levels)}
    expected = (severity, INVALID, "/labels/a", f"{FIRST}/datasets")
    assert found(tmp_path, nodes, version) == [expected]


@pytest.mark.parametrize("version", VERSIONS)
def test_only_a_label_image_must_hold_integers(tmp_path, version):
    nodes = labelled_image()
    nodes["/0"].data_type = nodes["/labels/nuclei/1"].data_type = "float32"
    assert found(tmp_path, nodes, version) == [
        ("error", INVALID, "/labels/nuclei", f"{LEVEL}/path")
    ]


@pytest.mark.parametrize("version", VERSIONS)
def test_omero_describes_each_channel(tmp_path, version):
    nodes = labelled_image()
    nodes["/"]["omero"]["channels"] *= 2
    assert found(tmp_path, nodes, version) == [("warning", INVALID, "/", "/omero/channels")]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_collection_with_no_series_starts_at_0(tmp_path, version):
    root = {"/": {"bioformats2raw.layout": 3}}
    assert found(tmp_path, root | image("/0"), version) == []
    expected = ("error", INVALID, "/", "/bioformats2raw.layout")
    assert found(tmp_path, root | image("/1"), version) == [expected]


def test_a_store_has_one_version(tmp_path):
    nodes = edited(plate(), "/A/2/0", "/version", "0.6")
    assert ("error", "version-mixed", "/A/2", "/well/images/0/path") in found(
        tmp_path, nodes, "0.5"
    )


def test_0_4_in_zarr_v3_is_refused(tmp_path):
    members = edited(image(names="yx", levels=1), "/", f"{FIRST}/version", "0.4")["/"]
    store = write_store(tmp_path, {"/": group(members), "/0": array()})
    assert places(store) == [(INVALID, "/", "/zarr_format")]


def test_an_ome_object_states_its_version():
    assert places(group({"ome": {"labels": []}})) == [(SCHEMA, "/", "/attributes/ome")]
    assert places(group({"ome": {"instrument": "confocal"}})) == []


def test_an_ome_object_describes_something():
    assert places(group({"ome": {"version": "0.5", "multiscale": []}})) == [
        (SCHEMA, "/", "/attributes/ome")
    ]


def test_a_user_s_attributes_may_have_the_names_of_members(tmp_path):
    assert found(tmp_path, image(well="B3", plate=7, series=0), "0.4") == []


def test_a_list_of_labels_with_no_version_gets_a_warning(tmp_path):
    store = write_ome(tmp_path / "s.zarr", labelled_image(), "0.5")
    saved(store / "labels" / "zarr.json", group({"ome": {"labels": ["nuclei"]}}))
    assert [(each.severity, each.path) for each in report(store)] == [("warning", "/labels")]


def test_the_form_of_0_4_with_no_version_gets_warnings(tmp_path):
    nodes = edited(edited(image(), "/", f"{FIRST}/version", None), "/", STEPS, [SHIFT, SCALE])
    assert found(tmp_path, nodes, "0.4") == [("warning", SCHEMA, "/", STEPS)]
    nodes = edited(edited(plate(), "/", "/plate/version", None), "/", "/plate/field_count", 0)
    assert found(tmp_path, nodes, "0.4") == [("warning", SCHEMA, "/", "/plate/field_count")]


@pytest.mark.parametrize(
    ("attributes", "named"),
    [
        ({"multiscales": [{"version": "0.3", "axes": ["y", "x"]}]}, "OME-Zarr 0.3"),
        ({"ome": {"version": "0.6.dev4", "multiscales": [{}]}}, "OME-Zarr 0.6.dev4"),
        (
            {"multiscales": [{"version": "0.4"}], "spatialdata_attrs": {"version": "0.2"}},
            "SpatialData's variant of OME-Zarr",
        ),
    ],
)
def test_other_versions_get_links_alone_and_the_report_says_so(attributes, named):
    result = report(group(attributes))
    assert result.findings == []
    assert [each for each in result.unchecked if "ome" in each.lower()] == [
        f"{named}, apart from its links"
    ]


def test_a_lone_document_is_checked_without_its_arrays():
    result = report(group({"ome": {"version": "0.5", **image()["/"]}}))
    assert result.findings == [] and "OME-Zarr 0.5" in result.checked
    assert "OME-Zarr images against their arrays" in result.unchecked


def test_the_links_of_a_0_6_scene_are_followed(tmp_path):
    steps = [
        {"type": "identity", "input": {"path": "tile", "name": "a"}, "output": {"name": "world"}},
        {
            "type": "identity",
            "input": {"path": "gone", "name": "a"},
            "output": {"path": "lost", "name": "a"},
        },
    ]
    world = [{"name": "world", "axes": [{"name": "x"}]}]
    scene = {"coordinateTransformations": steps, "coordinateSystems": world}
    scene = {"version": "0.6", "scene": scene}
    store = write_store(tmp_path, {"/": group({"ome": scene}), "/tile": group()})
    at = "/attributes/ome/scene/coordinateTransformations/1"
    assert places(store) == [
        ("link-dangling", "/", f"{at}/{end}/path") for end in ("input", "output")
    ]


def test_the_stores_of_real_writers_are_sound(corpus):
    result = report(*corpus.glob("writers/ome-zarr-*"), *corpus.glob("writers/ngff-zarr-*"))
    assert result.findings == []
    assert result.checked["OME-Zarr images against their arrays"] == 5
