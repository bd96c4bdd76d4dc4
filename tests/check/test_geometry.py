"""A CRS, bbox, transform, shape or scale that cannot be right, and the many that only look so."""

import json
import math
import random

import pytest

import canonym

from support.checking import report
from support.samples import MULTISCALES, PROJ, SPATIAL, array, declaring, group, write_store

TRANSFORM = [10, 0, 500_000, 0, -10, 4_000_080]
BBOX = [500_000, 4_000_000, 500_080, 4_000_080]
GLOBE = [-180, -90, 180, 90]
NODE = {"registration": "node"}
UTM_34 = 'PROJCS["a",GEOGCS["b",DATUM["c"]],PROJECTION["d"],AUTHORITY["EPSG","32634"]]'


def spatial(dimensions=("y", "x"), **properties):
    named = {f"spatial:{key}": value for key, value in properties.items()}
    return declaring(SPATIAL, spatial__dimensions=list(dimensions)) | named


def with_crs(attributes, code):
    return attributes | {"zarr_conventions": [SPATIAL, PROJ], "proj:code": code}


def faults(source, **options):
    """Where each finding is. All must be of geometry."""
    result = report(source, **options)
    assert {each.code for each in result} <= {"geometry-invalid"}
    return [(each.path, each.pointer.removeprefix("/attributes/")) for each in result]


@pytest.mark.parametrize(
    ("attributes", "severity", "key"),
    [
        (declaring(PROJ, proj__code="EPSG:326330"), "warning", "proj:code"),
        (declaring(PROJ, proj__wkt2='GEOGCRS["WGS 84",DATUM['), "error", "proj:wkt2"),
        (declaring(PROJ, proj__wkt2="WGS 84"), "error", "proj:wkt2"),
        (declaring(PROJ, proj__code="EPSG:32633", proj__wkt2=UTM_34), "warning", "proj:wkt2"),
        ({"proj:epsg": 326330}, "warning", "proj:epsg"),
        ({"proj:wkt2": "GEOGCRS["}, "warning", "proj:wkt2"),
        ({"_CRS": {"wkt": "GEOGCS["}}, "warning", "_CRS/wkt"),
        ({"_CRS": {"url": "http://www.opengis.net/def/crs/EPSG/0/1"}}, "warning", "_CRS/url"),
        ({"crs_wkt": "GEOGCS["}, "warning", "crs_wkt"),
        ({"spatial_ref": "GEOGCS["}, "warning", "spatial_ref"),
    ],
)
def test_a_crs_that_cannot_be_right(attributes, severity, key):
    found = [each for each in report(array(attributes)) if each.code != "convention-undeclared"]
    assert [(each.severity, each.pointer) for each in found] == [(severity, f"/attributes/{key}")]


def test_a_crs_of_an_unknown_authority_is_not_checked():
    result = report(array(declaring(PROJ, proj__code="LAB:7")))
    assert result.findings == [] and any("CRS" in each for each in result.unchecked)


@pytest.mark.parametrize(
    ("shape", "properties"),
    [
        ([8, 8], {"transform": TRANSFORM, "bbox": BBOX, "shape": [8, 8]}),
        ([8, 8], {"transform": [10, 0, 500_000, 0, 10, 4_000_000], "bbox": BBOX}),
        ([9, 9], {"transform": TRANSFORM, "bbox": BBOX, "registration": "node"}),
        ([9, 9], {"transform": [1, 0, -0.5, 0, -1, 8.5], "bbox": [0, 0, 8, 8], **NODE}),
        ([4, 8], {"transform": [0, 1, 0, 1, 0, 0], "bbox": [0, 0, 4, 8]}),
        ([2160, 4320], {"transform": [0.0833, 0, -180, 0, -0.0833, 90], "bbox": GLOBE}),
        ([10, 20], {"transform": [1, 0, 170, 0, -1, 10], "bbox": [170, 0, -170, 10]}),
        ([10, 20], {"transform": [1, 0, 200, 0, -1, 10], "bbox": [-160, 0, -140, 10]}),
        ([181, 360], {"transform": [1, 0, -0.5, 0, -1, 90.5], "bbox": [-180, -90, 180, 90]}),
        ([0, 8], {"transform": TRANSFORM, "bbox": BBOX}),
    ],
)  # fmt: skip
def test_a_sound_grid(shape, properties):
    assert faults(array(spatial(**properties), shape=shape)) == []


@pytest.mark.parametrize(
    ("properties", "key"),
    [
        ({"shape": [8, 4]}, "shape"),
        ({"shape": [4, 4], "transform": TRANSFORM, "bbox": BBOX}, "shape"),
        ({"bbox": [0, 8, 8, 0]}, "bbox"),
        ({"bbox": [500_080, 0, 500_000, 8]}, "bbox"),
        ({"bbox": [0, 0, 0, 0]}, "bbox"),
        ({"bbox": [BBOX[1], BBOX[0], BBOX[3], BBOX[2]], "transform": TRANSFORM}, "bbox"),
        ({"bbox": [500_010, 4_000_000, 500_090, 4_000_080], "transform": TRANSFORM}, "bbox"),
        ({"bbox": [500_005, 4_000_005, 500_075, 4_000_075], "transform": TRANSFORM}, "bbox"),
        ({"bbox": BBOX, "transform": TRANSFORM, "registration": "node"}, "bbox"),
        ({"bbox": BBOX, "transform": [10, 0, 500_000, 0, 10, 4_000_080]}, "bbox"),
        ({"transform": [0, 0, 5, 0, -10, 5]}, "transform"),
        ({"transform": [0, 1, 0, 8, 0, -1], "bbox": [0, 0, 8, 8]}, "transform"),
        ({"dimensions": "xx"}, "dimensions"),
    ],
)
def test_a_contradiction_is_one_finding(properties, key):
    assert faults(array(spatial(**properties))) == [("/", f"spatial:{key}")]


def test_the_hint_for_gdal_s_order_mends_it():
    (finding,) = report(array(spatial(transform=[500_000, 10, 0, 4_000_080, 0, -10], bbox=BBOX)))
    assert json.loads(finding.hint.removeprefix("write ")) == TRANSFORM


def test_any_rotated_grid_fits_its_own_corners_and_no_shifted_box():
    chance = random.Random(12)
    for _ in range(25):
        size, angle = 10 ** chance.uniform(0, 3), chance.uniform(0, math.tau)
        a, b = size * math.cos(angle), size * math.sin(angle)
        c, f = chance.uniform(1e3, 1e5), chance.uniform(1e3, 1e5)
        shape = [chance.randint(1, 500), chance.randint(1, 500)]
        corners = [(column, row) for column in (0, shape[1]) for row in (0, shape[0])]
        xs = [a * column + b * row + c for column, row in corners]
        ys = [b * column - a * row + f for column, row in corners]
        for shift in (0, size):
            box = [min(xs) + shift, min(ys), max(xs) + shift, max(ys)]
            node = array(spatial(transform=[a, b, c, b, -a, f], bbox=box), shape=shape)
            assert len(faults(node)) == (1 if shift else 0)


def test_dimensions_are_found_by_name():
    attributes = spatial(shape=[4, 8], transform=[1, 0, 0, 0, -1, 4], bbox=[0, 0, 8, 4])
    assert faults(array(attributes, shape=[8, 4], dimension_names=["x", "y"])) == []
    assert faults(array(attributes, shape=[8, 4])) == [("/", "spatial:shape")]


def test_a_bbox_in_degrees_is_within_the_globe(tmp_path):
    swapped = spatial(bbox=[30, 120, 40, 130])
    assert faults(array(with_crs(swapped, "EPSG:4326"))) == [("/", "spatial:bbox")]
    assert faults(array(with_crs(swapped, "EPSG:3857"))) == []
    nodes = {"/": group(declaring(PROJ, proj__code="EPSG:4326")), "/a": array(swapped)}
    assert faults(write_store(tmp_path, nodes)) == [("/a", "spatial:bbox")]


def test_a_group_s_fault_is_shown_once_for_all_its_arrays(tmp_path):
    nodes = {f"/{name}": array(shape=[4, 4]) for name in "abc"}
    nodes["/"] = group(spatial(transform=TRANSFORM, bbox=BBOX))
    assert faults(write_store(tmp_path, nodes)) == [("/", "spatial:bbox")]


def test_a_group_s_grid_holds_only_for_the_arrays_on_it(tmp_path):
    tile = spatial(transform=[10, 0, 500_040, 0, -10, 4_000_080], shape=[4, 4])
    nodes = {
        "/": group(spatial(transform=TRANSFORM, bbox=BBOX, shape=[8, 8])),
        "/a": array(),
        "/bounds": array(shape=[8, 2], dimension_names=["y", "ends"]),
        "/tile": array(
            tile | {"spatial:dimensions": ["j", "i"]}, shape=[4, 4], dimension_names=["j", "i"]
        ),
        "/inner": group(),
        "/inner/a": array(shape=[3, 3]),
    }
    # The tile gives y and x a second length in the group, which xarray refuses.
    assert faults(write_store(tmp_path, nodes), ignore="not-portable") == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("500000.0 10.0 0.0 4000080.0 0.0 -10.0", []),
        ("500000 20 0 4000080 0 -20", [("/a", "spatial:transform")]),
        ("500000 10 0 4000080 0", [("/crs", "GeoTransform")]),
        ("500000 0 0 4000080 0 0", [("/crs", "GeoTransform")]),
    ],
)
def test_a_geotransform_is_held_to_the_arrays_that_name_it(tmp_path, text, expected):
    mapping = {"GeoTransform": text, "crs_wkt": UTM_34}
    nodes = {"/": group(), "/a": array(spatial(transform=TRANSFORM) | {"grid_mapping": "crs"})}
    assert faults(write_store(tmp_path, nodes | {"/crs": array(mapping)})) == expected


def pyramid(tmp_path, levels, in_groups=False, **shared):
    """Each level is its array's length, its scale from the one before, and its cell size."""
    layout, nodes = [], {}
    for number, (length, scale, cell) in enumerate(levels):
        layout.append({"asset": str(number)})
        if scale is not None:
            layout[-1] |= {"derived_from": str(number - 1), "transform": {"scale": [scale] * 2}}
        if cell:
            layout[-1]["spatial:transform"] = [cell, 0, 500_000, 0, -cell, 4_000_080]
        nodes[f"/{number}"] = group()
        nodes[f"/{number}/a" if in_groups else f"/{number}"] = array(shape=[length] * 2)
    attributes = spatial(**shared) | declaring(SPATIAL, MULTISCALES, multiscales={"layout": layout})
    return write_store(tmp_path, {"/": group(attributes), **nodes})


@pytest.mark.parametrize("in_groups", [False, True])
@pytest.mark.parametrize(
    ("levels", "wrong"),
    [
        ([(8, None, 10), (4, 2, 20), (2, 2, 40)], None),
        ([(8, None, 10), (4, 2, 20), (2, 4, 40)], None),
        ([(8, None, 10), (3, 3, 30), (1, 2, 60)], None),
        ([(8, None, 10), (16, 0.5, 5)], None),
        ([(8, None, 10), (4, 3, 20)], 1),
        ([(8, None, 10), (8, 2, 20)], 1),
        ([(8, None, None), (4, 2, None), (1, 1, None)], 2),
        ([(8, None, None), (4, 0.5, None)], 1),
        ([(8, None, None), (4, 0, None)], 1),
    ],
)
def test_a_pyramid_s_scales(tmp_path, levels, wrong, in_groups):
    store = pyramid(tmp_path, levels, in_groups, bbox=BBOX, transform=TRANSFORM, shape=[8, 8])
    expected = [("/", f"multiscales/layout/{wrong}/transform/scale")] if wrong else []
    assert faults(store) == expected


def test_a_pyramid_s_bbox_is_held_to_its_levels(tmp_path):
    store = pyramid(tmp_path, [(8, None, 20), (4, 2, 40)], bbox=BBOX)
    assert faults(store) == [("/", "spatial:bbox")]


def test_levels_of_one_shape_with_no_transform_are_not_checked(tmp_path):
    result = report(pyramid(tmp_path, [(8, None, None), (8, 2, None)]))
    assert result.findings == [] and "a pyramid's scales against its levels" in result.unchecked


def test_a_level_agrees_with_its_entry_in_the_layout(tmp_path):
    store = pyramid(tmp_path, [(8, None, 20)])
    write_store(store, {"/0": array(spatial(transform=TRANSFORM))})
    assert faults(store) == [("/", "multiscales/layout/0/spatial:transform")]


def test_another_type_of_transform_is_not_checked():
    result = report(array(spatial(transform_type="rpc", transform=[0] * 6, bbox=BBOX)))
    assert result.findings == [] and any("affine" in each for each in result.unchecked)


def test_the_rasters_of_real_writers_are_sound(corpus):
    result = report(corpus / "writers", corpus / "zarr/written-by", corpus / "zarr/OSGeo+gdal")
    assert [each for each in result if each.code == "geometry-invalid"] == []
    assert result.checked["bboxes, transforms and shapes"] > 3


@pytest.mark.parametrize(
    ("name", "stated", "key"),
    [
        ("crs", {}, None),
        ("crs", {"GeoTransform": "0 0 0"}, "GeoTransform"),
        ("crs", {"epsg_code": "EPSG:99999"}, "epsg_code"),
        ("crs", {"spatial_ref": 'PROJCS["a"'}, "spatial_ref"),
        ("band", {"spatial:transform": [20, 0, 500_000, 0, -20, 4_000_080]}, "spatial:transform"),
        ("band", {"proj:shape": [4, 4]}, "proj:shape"),
    ],
)
def test_a_fault_is_found_alike_in_zarr_netcdf_and_cf_json(tmp_path, name, stated, key):
    xarray = pytest.importorskip("xarray")
    mapping = {"spatial_ref": UTM_34, "GeoTransform": "500000 10 0 4000080 0 -10"}
    attributes = {
        "crs": mapping | {"grid_mapping_name": "latitude_longitude"},
        "band": {"grid_mapping": "crs", "spatial:transform": TRANSFORM},
    }
    attributes[name] |= stated
    values = {"crs": ((), 0), "band": (("y", "x"), [[0] * 8] * 8)}
    dataset = xarray.Dataset({each: (*values[each], attributes[each]) for each in values})
    dataset.to_netcdf(tmp_path / "d.nc")
    dataset.to_zarr(tmp_path / "d.zarr", consolidated=False)
    as_json = {
        "dimensions": {"y": 8, "x": 8},
        "variables": {
            each: {"shape": list(values[each][0]), "type": "int", "attributes": attributes[each]}
            for each in values
        },
    }
    for source in (tmp_path / "d.zarr", tmp_path / "d.nc", as_json):
        found = canonym.open(source).check(select="geometry-invalid")
        expected = {(f"/{name}", f"/attributes/{key}")} if key else set()
        assert {(each.path, each.pointer) for each in found} == expected, source


@pytest.mark.parametrize(
    ("value", "label"),
    [
        ("+init=epsg:32634", "EPSG:32634"),
        (UTM_34, "EPSG:32634"),
        *(
            (each, None)
            for each in ("7", 7, "+proj=utm +zone=34", "see the manual", {"type": "name"})
        ),
    ],
)
def test_a_plain_crs_attribute_counts_only_with_an_id(value, label):
    archive = canonym.open(array({"crs": value}))
    assert [row.crs for row in archive.query("crs")] == ([label] if label else [])
    found = archive.check()
    assert not found.findings
    assert canonym.diff(array({"crs": value}), array({"crs": "epsg:32634"})).same == bool(label)
    assert any("a CRS in a form" in each for each in found.unchecked) == (label is None)


@pytest.mark.parametrize(
    ("stored", "stated", "is_fault"),
    [
        (["y", "x"], ["x", "y"], True),
        (["lat", "lon"], ["lon", "lat"], True),
        (["j", "i"], ["i", "j"], True),
        (["y", "x"], ["y", "x"], False),
        (["lon", "lat"], ["lat", "lon"], False),
    ],
)
def test_the_spatial_dimensions_are_those_of_rows_and_then_columns(stored, stated, is_fault):
    nodes = {"/": group({"spatial:dimensions": stated}), "/a": array(dimension_names=stored)}
    assert ("grid-dimensions" in [each.rule for each in report(nodes)]) is is_fault
