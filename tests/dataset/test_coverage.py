import copy
import math
import random
import subprocess
import sys
import warnings

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym
from canonym.dataset import projected

from support.cf_samples import findings, rows

xarray = pytest.importorskip("xarray")
cftime = pytest.importorskip("cftime")
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
DAYS = {"units": "days since 2020-01-01"}
law = settings(max_examples=25, derandomize=True, deadline=None)


def cf(attributes=None, **variables):
    """Each variable is its dimensions, its data, its attributes, and perhaps its type."""
    sizes, described = {}, {}
    for name, (names, data, own, *kind) in variables.items():
        sizes |= zip(names.split(), numpy.shape(data), strict=True)
        described[name] = {"shape": names.split(), "type": [*kind, "double"][0], "attributes": own}
        described[name]["data"] = numpy.asarray(data).tolist()
    return {"attributes": attributes or {}, "dimensions": sizes, "variables": described}


def grid(lat=(10, 11, 12), lon=(20, 21, 22), attributes=None, **others):
    return cf(attributes, lat=("lat", lat, NORTH), lon=("lon", lon, EAST), **others)


def facts(source, path="/", **options):
    query = (
        f'SELECT (STRAFTER(STR(?p), "#") AS ?t) (STR(?o) AS ?v) {{ ?n cn:path "{path}"; ?p ?o }}'
    )
    return dict(rows(query, source, **options))


def box(source):
    found = facts(source)
    return [float(found[side]) for side in ("west", "south", "east", "north") if side in found]


def period(source):
    found = facts(source)
    return [found.get(name) for name in ("timeStart", "timeEnd", "timeStep")]


def rules(source):
    ours = ("coverage-", "cf-coordinate-order", "cf-coordinate-gaps", "cf-actual-range-stale")
    return sorted(each.rule for each in findings(source) if each.rule.startswith(ours))


@pytest.mark.parametrize(
    ("lon", "west", "east"),
    [
        (numpy.arange(0, 360, 2.5), -180, 180),
        (numpy.arange(179.5, -180, -1), -180, 180),
        ([170, 180, 190], 170, -170),
        ([170, 180, -170], 170, -170),
        ([0, 1, 358, 359], -2, 1),
        ([180, 190, 200], -180, -160),
        ([160, 170, 180], 160, 180),
        ([359.9], -0.1, -0.1),
    ],
)
def test_longitudes(lon, west, east):
    assert box(grid([12, 11, 10], lon)) == [west, 10, east, 12]


@law
@given(st.integers(-360, 360), st.sampled_from([0.25, 1, 2.5]), st.integers(2, 100), st.booleans())
def test_a_box_is_the_same_from_any_meridian_and_in_either_order(start, step, count, descends):
    lon = start + step * numpy.arange(count)
    edges = numpy.stack([lon - step / 2, lon + step / 2], 1)
    order = slice(None, None, -1 if descends else 1)
    source = grid([0, step], lon[order] % 360, edges=("lon two", edges[order] % 360, {}))
    source["variables"]["lon"]["attributes"] = EAST | {"bounds": "edges"}
    west, _, east, _ = box(source)
    assert math.remainder(west - edges.min(), 360) == math.remainder(east - edges.max(), 360) == 0
    assert float(facts(source)["resolution"]) == step * 111_320


def test_a_track_over_the_antimeridian_with_fill_values():
    lat = (
        "n",
        [1000, -999, 1100, 1050],
        NORTH | {"scale_factor": 0.01, "_FillValue": -999},
        "short",
    )
    source = cf(y=lat, x=("n", [179, -9999, -179, -178], EAST), v=("n", [1, 2, 3, 4], {}))
    assert box(source) == [179, 10, -178, 11] and "resolution" not in facts(source)
    assert [facts(source, path)["role"] for path in ("/x", "/y", "/v")] == [
        *["coordinate"] * 2,
        "data",
    ]


def test_two_dimensional_latitudes():
    lon, lat = numpy.meshgrid([350, 355, 0, 5], [-10, 0, 10])
    source = cf(a=("j i", lat, NORTH), b=("j i", lon, EAST), v=("j i", lat, {"coordinates": "a b"}))
    assert box(source) == [-10, -10, 5, 10] and float(facts(source)["resolution"]) == 1_113_200


def test_latitudes_that_are_not_give_no_box_and_say_so():
    source = grid([0, 100, 200])
    assert box(source) == [] and "latitude of 100" in facts(source)["unsettled"]


def mapped(
    mapping, xs, ys, names=("projection_x_coordinate", "projection_y_coordinate"), units="km"
):
    return cf(
        x=("x", xs, {"standard_name": names[0], "units": units}),
        y=("y", ys, {"standard_name": names[1], "units": units}),
        crs=("", 0, mapping),
        v=("y x", numpy.zeros((len(ys), len(xs))), {"grid_mapping": "crs"}),
    )


POLAR = {
    "grid_mapping_name": "polar_stereographic",
    "straight_vertical_longitude_from_pole": -45,
    "standard_parallel": 70,
    "latitude_of_projection_origin": 90,
}


def test_projected_grids():
    pyproj = pytest.importorskip("pyproj")
    polar = mapped(POLAR, [-1000, 0, 1000], [1000, 0, -1000])
    _, corner = pyproj.Transformer.from_crs(3413, 4326, always_xy=True).transform(1e6, 1e6)
    assert box(polar) == pytest.approx([-180, corner, 180, 90], abs=1e-4)
    assert float(facts(polar)["resolution"]) == 1e6
    utm = mapped({"crs_wkt": pyproj.CRS(32660).to_wkt()}, [600, 750, 900], [5000, 5100])
    to_degrees = pyproj.Transformer.from_crs(32660, 4326, always_xy=True)
    assert box(utm) == pytest.approx(to_degrees.transform_bounds(6e5, 5e6, 9e5, 5.1e6), abs=1e-3)
    assert box(utm)[0] > box(utm)[2]
    pole = {"grid_north_pole_latitude": 40, "grid_north_pole_longitude": -170}
    pole["grid_mapping_name"] = "rotated_latitude_longitude"
    rotated = mapped(pole, [0], [-1, 0, 1], ("grid_longitude", "grid_latitude"), "degrees")
    assert box(rotated) == pytest.approx([10, 49, 10, 51])


def test_a_full_disk_reaches_the_limb():
    pytest.importorskip("pyproj")
    view = {"grid_mapping_name": "geostationary", "perspective_point_height": 35_786_023}
    view |= {"longitude_of_projection_origin": -137, "sweep_angle_axis": "x"}
    source = mapped(view, [-0.152, 0.152], [-0.152, 0.152], units="rad")
    assert box(source) == pytest.approx([141.7, -81.3, -55.7, 81.3], abs=0.1)


def test_without_pyproj_the_note_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    projected._projection.cache_clear()
    found = facts(mapped(POLAR, [0, 25], [0, 25]))
    assert "west" not in found and "canonym[proj]" in found["unsettled"]
    assert float(found["resolution"]) == 25_000


def test_a_transform_and_an_image_need_no_values():
    pytest.importorskip("pyproj")
    attributes = {"proj:code": "EPSG:32631", "spatial:shape": [10, 10]}
    attributes["spatial:transform"] = [30, 0, 500_000, 0, -30, 300]
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    assert box(group) == pytest.approx([3, 0, 3.0027, 0.0027], abs=1e-4)
    assert float(facts(group)["resolution"]) == 30
    axes = [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [5, 0.5, 0.25]}]}
    image = {"version": "0.5", "multiscales": [{"axes": axes, "datasets": [level]}]}
    assert float(facts(group | {"attributes": {"ome": image}})["resolution"]) == 5e-7


CALENDARS = ["standard", "proleptic_gregorian", "noleap", "all_leap", "360_day", "julian"]
STEPS = {"6h": "PT6H", "D": "P1D", "MS": "P1M", "ME": "P1M", "QS": "P3M", "YS": "P1Y"}


@law
@given(st.sampled_from(CALENDARS), st.sampled_from(sorted(STEPS)), st.integers(3, 40))
def test_one_time_axis_in_any_units(calendar, frequency, count):
    dates = xarray.date_range(
        "1999-01-01", periods=count, freq=frequency, calendar=calendar, use_cftime=True
    )
    found = []
    for units in ("days since 1850-01-01", "minutes since 2001-03-04 05:06:00"):
        numbers = cftime.date2num(list(dates), units, calendar)
        source = cf(time=("time", numbers, {"units": units, "calendar": calendar}))
        own = facts(source, "/time")
        found.append([own[name] for name in ("valuesDigest", "firstValue", "lastValue", "step")])
    last = dates[-1].change_calendar("standard") if calendar == "julian" else dates[-1]
    assert found[0] == found[1] and found[0][2:] == [last.isoformat() + "Z", STEPS[frequency]]
    source["variables"]["time"]["data"][1] += 1
    assert facts(source, "/time")["valuesDigest"] != found[0][0]


def test_time_bounds_and_model_calendars():
    time = ("time", [15, 45], DAYS | {"calendar": "360_day", "bounds": "edges"})
    source = cf(time=time, edges=("time two", [[0, 30], [30, 60]], {}))
    assert period(source) == ["2020-01-01T00:00:00Z", "2020-03-01T00:00:00Z", "P1M"]
    assert facts(source, "/time")["upperBound"] == "2020-03-01T00:00:00Z"
    source = cf(time=("time", [58, 59], DAYS | {"calendar": "360_day"}))
    assert period(source)[1] == "2020-02-29T23:59:59Z"
    unwritten = cf(
        time=("time", [400, 401], DAYS | {"bounds": "b"}), b=("time two", [[0, 0]] * 2, {})
    )
    assert period(unwritten)[0] == "2021-02-04T00:00:00Z"
    assert period(cf(time=("time", [0, 1, 3], DAYS)))[2] is None


def test_a_reference_time_is_not_the_period_of_a_forecast():
    made = ("", 0, DAYS | {"standard_name": "forecast_reference_time"})
    lead = ("lead", [24, 48], {"standard_name": "forecast_period", "units": "hours"})
    data = ("lead", [0, 0], {"coordinates": "made valid"})
    expected = ["2020-01-02T00:00:00Z", "2020-01-03T00:00:00Z"]
    assert period(cf(made=made, lead=lead, v=data))[:2] == expected
    assert period(cf(made=made, v=data, valid=("lead", [1, 2], DAYS)))[:2] == expected


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_times_that_were_made_in_memory(calendar):
    times = xarray.date_range("2020-01-01", periods=3, freq="MS", calendar=calendar)
    found = period(xarray.Dataset(coords={"t": times}))
    assert found == ["2020-01-01T00:00:00Z", "2020-03-01T00:00:00Z", "P1M"]


def test_groups_are_joined():
    groups = {"a": grid([0, 1], [10, 11]), "b": grid([5, 6], [30, 31])}
    assert box({"variables": {}, "dimensions": {}, "groups": groups}) == [10, 0, 31, 6]


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.filterwarnings("ignore")
def test_a_zarr_copy_has_the_same_facts(tmp_path, zarr_format):
    coordinates = {
        "time": xarray.date_range("2020-01-01", periods=3, freq="6h"),
        "lat": ("lat", numpy.float32([0.1, 0.2]), NORTH),
        "lon": ("lon", [200, 201], EAST),
        "height": 2.0,
        "name": ("lat", ["a", "bc"]),
    }
    data = xarray.Dataset({"v": (("time", "lat", "lon"), numpy.ones((3, 2, 2)))}, coordinates)
    data.to_netcdf(tmp_path / "a.nc")
    data.to_zarr(tmp_path / "a.zarr", zarr_format=zarr_format)
    terms = "cn:role cn:valuesDigest cn:firstValue cn:step cn:order cn:timeEnd cn:resolution"
    query = f"SELECT ?at ?p (STR(?o) AS ?v) {{ VALUES ?p {{ {terms} }} ?n cn:path ?at; ?p ?o }}"
    found = rows(query, tmp_path / "a.nc")
    assert found == rows(query, tmp_path / "a.zarr")
    assert sum(str(p).endswith("valuesDigest") for _, p, _ in found) == 5
    assert box(tmp_path / "a.zarr") == [-160, 0.1, -159, 0.2]
    assert "west" not in facts(tmp_path / "a.zarr", coordinates=False)


def stating(**attributes):
    named = {
        k.replace("lat", "geospatial_lat").replace("lon", "geospatial_lon"): v
        for k, v in attributes.items()
    }
    named = {f"time_coverage_{k}" if k in ("start", "end") else k: v for k, v in named.items()}
    return grid(attributes=named, time=("time", [40, 41, 42], DAYS))


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"start": "2020", "end": "2020-02"}, []),
        ({"start": "2020-02-09T12:00:00Z", "end": "2020-02-12"}, []),
        (
            {"lat_min": 9.5, "lat_max": "12.5", "lon_min": 380, "lon_max": 22},
            ["coverage-impossible"],
        ),
        ({"lat_min": 9.5, "lat_max": "12.5", "lon_min": -340, "lon_max": -338}, []),
        ({"start": "2020-01-01", "end": "2020-02-12"}, ["coverage-time"]),
        ({"end": "2020-02-10T00:00:00Z"}, ["coverage-time"]),
        ({"lon_min": 22.5, "lon_max": 19.5}, ["coverage-area"]),
        ({"lon_min": -180, "lon_max": 180}, ["coverage-area"]),
        ({"start": "2020-02-12", "end": "2020-02-10"}, ["coverage-impossible"]),
        ({"start": "2020-13-01"}, ["coverage-impossible"]),
    ],
)
def test_stated_coverage(stated, expected):
    assert rules(stating(**stated)) == expected


def test_only_what_is_contradicted_is_replaced():
    source = stating(start="1950-01-01", end="2020-02", lat_min=9.5, lat_max=50)
    assert period(source) == ["2020-02-10T00:00:00Z", "2020-02-29T23:59:59Z", "P1D"]
    assert box(source) == [20, 9.5, 22, 12]
    assert facts(source, coordinates=False)["timeStart"] == "1950-01-01T00:00:00Z"


def test_an_end_that_was_not_updated_after_an_append():
    source = cf({"time_coverage_end": "2029-12-24"}, time=("time", range(3653), DAYS))
    assert rules(source) == ["coverage-time"] and period(source)[1] == "2029-12-31T00:00:00Z"


def test_a_global_grid_may_state_any_meridian():
    stated = {"geospatial_lon_min": -180, "geospatial_lon_max": 179}
    assert rules(grid(lon=range(360), attributes=stated)) == []


@pytest.mark.parametrize(
    ("values", "stated", "expected"),
    [
        ([12, 11, 10], [12, 10], []),
        ([10, 11, 12], [9.5, 12.5], []),
        ([10, 11, 12], [10, 11], ["cf-actual-range-stale"]),
        ([10, 11, 11], None, ["cf-coordinate-order"]),
        ([10, None, 12], None, ["cf-coordinate-gaps"]),
    ],
)
def test_order_and_range(values, stated, expected):
    attributes = NORTH | ({"actual_range": stated} if stated else {})
    assert rules(cf(lat=("lat", values, attributes), id=("id", [3, 1, 2], {}))) == expected


def test_roles():
    mesh = {"cf_role": "mesh_topology", "face_coordinates": "fx", "face_node_connectivity": "faces"}
    arrays = {
        "mesh": (mesh, "other"),
        "fx": ({}, "coordinate"),
        "faces": ({}, "other"),
        "shape": ({"geometry_type": "line", "node_count": "count"}, "other"),
        "count": ({}, "other"),
        "rows": ({"sample_dimension": "n"}, "other"),
        "station": ({"cf_role": "timeseries_id"}, "coordinate"),
        "flag": ({}, "data"),
        "peak": (DAYS, "data"),
        "v": ({"mesh": "mesh", "geometry": "shape", "ancillary_variables": "flag"}, "data"),
    }
    source = cf(
        {"Conventions": "CF-1.11 UGRID-1.0"},
        **{name: ("n", [1, 2], attributes) for name, (attributes, _) in arrays.items()},
    )
    found = dict(rows("SELECT ?p ?r { ?n cn:path ?p; cn:role ?r }", source))
    assert found == {f"/{name}": role for name, (_, role) in arrays.items()}


def test_info_shows_coverage():
    text = " ".join(str(canonym.open(stating()).info()).split())
    assert "Time step: P1D Area: west 20, south 10, east 22, north 12 Resolution: 111 km" in text


def test_a_source_with_no_coordinates_imports_no_numpy():
    code = """import canonym, sys
archive = canonym.open({"zarr_format": 3, "node_type": "group", "attributes": {"title": "t"}})
assert list(archive.query("SELECT ?d { ?d a cn:Dataset }")) and archive.check() is not None
assert "numpy" not in sys.modules and "pyproj" not in sys.modules"""
    subprocess.run([sys.executable, "-c", code], check=True)


ODD = [None, "", "x", 0, -1, 1e308, -1e-320, 10**30, math.inf, [], [1], [2, 1], ["a", 1], {}, True]
ODD += ["lat", "time", "degrees", "km", "T", "days since 1-1-1", "ISO8601", "360_day", "true"]
KEYS = "units calendar axis scale_factor add_offset valid_min valid_range actual_range _Unsigned"
KEYS += " _FillValue missing_value bounds coordinates grid_mapping standard_name false_easting"
KEYS += " spatial:bbox spatial:shape GeoTransform time_coverage_end geospatial_lon_min"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(2))
def test_odd_attributes_and_values_raise_nothing(seed):
    choose = random.Random(seed).choice
    for _ in range(40):
        source = stating(start="2020", lat_min=10, lon_min=20, lon_max=22)
        other = mapped(dict(POLAR), [0, 1], [0, 1])
        edges = cf(b=("time two", [[40, 41], [41, 42], [42, 43]], {}))
        for each in (edges, choose([other, edges])):
            source["variables"] |= each["variables"]
            source["dimensions"] |= each["dimensions"]
        source = copy.deepcopy(source)
        source["variables"][choose(["time", "lat", "lon"])]["attributes"]["bounds"] = "b"
        for _ in range(4):
            node = choose([source, *source["variables"].values()])
            node["attributes"][choose(KEYS.split())] = choose(ODD)
            if isinstance(node.get("data"), list) and choose([True, False]):
                node["data"][choose([0, -1])] = choose(ODD)
                node["type"] = choose(["float", "double", "byte", "uint64", "string"])
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            assert facts(source)["path"] == "/" and findings(source) is not None
