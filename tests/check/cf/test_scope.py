"""Where and how strictly CF's requirements apply: versions, presumption, severity and writers."""

import warnings

import numpy as np
import pytest
import xarray as xr

from support import zarr_damage
from support.cf_datasets import REMOVED, SOUND, as_cf_json, as_zarr, edited
from support.cf_samples import dataset, variable
from support.checking import codes, places, report
from support.samples import array, group

INVALID = "metadata-invalid"


def severities(source, **options):
    return [each.severity for each in report(source, **options) if each.code == INVALID]


def test_what_is_found_by_presuming_cf_is_a_warning():
    nodes = {"/": group(), "/t": array({"units": "days since launch"})}
    assert severities(nodes) == ["warning"]
    assert severities(nodes, context="cf") == ["error"]
    assert severities(nodes | {"/": group({"Conventions": "CF-1.8"})}) == ["error"]


def test_an_array_without_cf_is_not_judged():
    checked = report(array(dimension_names=["x", "x"]))
    assert not list(checked)
    assert not any("CF" in phrase for phrase in (*checked.checked, *checked.unchecked))


@pytest.mark.parametrize(
    ("version", "attributes", "expected"),
    [
        ("CF-1.6", {"actual_range": "0 to 1"}, []),
        ("CF-1.7", {"actual_range": "0 to 1"}, [INVALID]),
        ("CF-1.10", {"standard_name": "mole_fraction_of_ozone_in_air", "units": "ppbv"}, []),
        ("CF-1.11", {"standard_name": "mole_fraction_of_ozone_in_air", "units": "ppbv"}, [INVALID]),
        ("ACDD-1.3", {"standard_name": "mole_fraction_of_ozone_in_air", "units": "ppbv"}, []),
    ],
)
def test_the_declared_version_decides(version, attributes, expected):
    assert codes(dataset({"Conventions": version}, v=variable(**attributes))) == expected


def test_what_is_left_out_is_named():
    source = dataset({"Conventions": "CF-1.6"}, v=variable(actual_range=[0, 1], location="face"))
    assert set(report(source).unchecked) == {
        "CF's recommendations, and its rules on data values",
        "the CF attribute actual_range, which was added in CF-1.7",
        "the CF attribute location",
    }


def test_global_attributes_are_not_links():
    prose = {"/.climatology": "relative to 1991-2020", "/.bounds": "the Alps", "/.mesh": "fine"}
    assert places(as_cf_json(edited(SOUND, prose))) == []
    assert "link-dangling" not in codes(as_zarr(edited(SOUND, prose)))


def test_groups():
    inner = {
        "dimensions": {"x": 3},
        "variables": {"v": variable(coordinates="lat") | {"data": [1, 2, 3]}},
    }
    inner["attributes"] = {"Conventions": "CF-1.9"}
    assert places(dataset({"Conventions": "CF-1.8"}, {"g": inner}, lat=variable())) == [
        (INVALID, "/g", "/attributes/Conventions"),
        ("link-type", "/g/v", "/attributes/coordinates"),
    ]


@pytest.mark.parametrize(
    ("version", "stored", "unpacked", "is_sound"),
    [
        ("CF-1.8", "short", "float", True),
        ("CF-1.8", "float", "float", True),
        ("CF-1.8", "float", "double", False),
        ("CF-1.8", "short", "int", False),
        ("CF-1.11", "int", "double", True),
        ("CF-1.11", "int", "float", False),
    ],
)
def test_packing_follows_the_stated_types(version, stored, unpacked, is_sound):
    packed = {"type": stored, "attributes": {"scale_factor": {"type": unpacked, "data": 2}}}
    assert codes(dataset({"Conventions": version}, v=packed)) == ([] if is_sound else [INVALID])


def test_bounds_need_no_units_and_other_variables_do():
    named = edited(SOUND, {"time_bounds.standard_name": "time"})
    assert places(as_cf_json(named)) == []
    assert places(as_cf_json(edited(named, {"time.bounds": REMOVED}))) == [
        (INVALID, "/time_bounds", "")
    ]


@pytest.fixture(scope="module")
def climate():
    times = xr.date_range("2000-01-01", periods=2).to_numpy()
    coordinates = {
        "time": ("time", times, {"standard_name": "time", "axis": "T"}),
        "lead": ("lead", np.array([1, 2], "m8[h]"), {"standard_name": "forecast_period"}),
        "lat": ("lat", [1.0, 2.0], {"units": "degrees_north", "bounds": "lat_bounds"}),
        "member": ["a", "b"],
        "label": (("lat", "member"), [["a", "b"], ["c", "d"]]),
        "height": ((), 2.0, {"units": "m", "axis": "Z", "positive": "up"}),
    }
    variables = {
        "tas": (("time", "lat"), np.zeros((2, 2), "f4"), {"units": "K"}),
        "is_land": ("lat", [True, False]),
        "lat_bounds": (("lat", "nv"), np.zeros((2, 2))),
    }
    return xr.Dataset(variables, coordinates, {"Conventions": "CF-1.12"})


def test_what_xarray_writes_by_default_has_no_warning(climate, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        climate.to_netcdf(tmp_path / "4.nc")
        climate.to_netcdf(tmp_path / "3.nc", format="NETCDF3_64BIT")
        for version in (2, 3):
            climate.to_zarr(tmp_path / f"{version}.zarr", zarr_format=version)
    for source in (climate, *tmp_path.iterdir()):
        assert [each for each in places(source) if each[2] != "/data_type/name"] == []


def test_a_data_array_is_not_blamed_for_what_it_cannot_carry(climate):
    checked = report(climate.tas)
    assert not list(checked)
    assert "links whose targets cannot be looked for here" in checked.unchecked


@pytest.fixture(scope="module")
def store():
    return zarr_damage.datasets()[1]


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day", "none", "365", 3])
def test_times_get_a_finding_just_where_xarray_refuses_them(store, calendar):
    steps = ("days", "Hours", "months", "3 hours", "m", "nanoseconds")
    dates = ("2000", "20000101", "2000-02-30", "0000-01-01", "2000-1-1 24:00", "launch", "")
    for units in (*(f"{s} since 2000-01-01" for s in steps), *(f"days since {d}" for d in dates)):
        attributes = {"units": units, "calendar": calendar}
        files = zarr_damage.damaged(store, "time/zarr.json", ("attributes",), attributes)
        nodes = {"/": files["zarr.json"], "/time": files["time/zarr.json"]}
        assert bool(codes(nodes)) == bool(zarr_damage.refusal(files)), units


@pytest.mark.parametrize(
    ("start", "agrees"),
    [("2000-1-1 00:00:00", True), ("2000-01-01T01:00+01:00", True), ("2000-01-01 12:00", False)],
)
def test_bounds_may_spell_the_reference_time_in_another_way(start, agrees):
    time = {"units": "days since 2000-01-01", "bounds": "b"}
    variables = {
        "time": {"shape": ["time"], "type": "int", "attributes": time},
        "b": {"shape": ["time", "n"], "type": "int", "attributes": {"units": f"d since {start}"}},
    }
    found = report({"dimensions": {"time": 1, "n": 2}, "variables": variables})
    assert [each.code for each in found] == ([] if agrees else ["link-type"])


def test_another_projection_is_not_offered_as_a_correction():
    mapping = {"type": "int", "attributes": {"grid_mapping_name": "oblique_stereographic"}}
    [finding] = report({"variables": {"crs": mapping}})
    assert "did you mean" not in finding.hint
