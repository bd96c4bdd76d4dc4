"""`diff` on the values of coordinates, and on the ways in which writers encode one dataset."""

import copy
import json

import pytest

import canonym

from support.commands import run_in_process

xarray, numpy = pytest.importorskip("xarray"), pytest.importorskip("numpy")
netCDF4 = pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore")


def placed(values, **attributes):
    shape = numpy.shape(values)
    names = ["y", "x"][: len(shape)]
    attributes = attributes or {"units": "m"}
    return {
        "attributes": {"Conventions": "CF-1.8"},
        "dimensions": dict(zip(names, shape, strict=True)),
        "variables": {
            "at": {"shape": names, "type": "double", "attributes": attributes, "data": values},
            "wind": {"shape": names, "type": "float", "attributes": {"coordinates": "at"}},
        },
    }


def changes(found):
    return [(each.path, each.property, *(v.value for v in each.values)) for each in found]


@pytest.mark.parametrize(
    ("a", "b", "shown"),
    [
        (2, 10, ("2", "10")),
        ([1, 2, 3], [1.5, 2.5, 3.5], ("1 to 3, every 1", "1.5 to 3.5, every 1")),
        ([1, 2, 3], [3, 2, 1], ("1 to 3, every 1", "3 to 1, every 1")),
        ([1, 2, 5], [1, 4, 5], ("1 to 5", "1 to 5, with other values")),
        ([[1, 2], [3, 4]], [[1, 3], [2, 4]], ("1 to 4", "1 to 4, with other values")),
    ],
)
def test_other_values_are_told_in_words(a, b, shown):
    assert canonym.diff(placed(a), placed(copy.deepcopy(a))).same
    assert changes(canonym.diff(placed(a), placed(b))) == [("/at", "values", *shown)]


def test_times_that_differ_only_within():
    a, b = (placed(each, units="days since 2000-01-01") for each in ([0, 1, 5], [0, 4, 5]))
    assert [each.property for each in canonym.diff(a, b)] == ["values"]


def test_a_reference_time_is_storage_only_if_the_times_are_equal():
    days = placed([1, 2], units="days since 2000-01-01")
    assert not canonym.diff(days, hours := placed([0, 24], units="hours since 2000-01-02")).same
    assert canonym.diff(days, hours, ignore="storage").same
    found = canonym.diff(days, placed([1, 2], units="days since 2001-01-01"), ignore="storage")
    assert "units" in [each.property for each in found]


@pytest.mark.parametrize(("year", "same"), [(2000, True), (1500, False)])
def test_the_standard_calendar_is_the_proleptic_one_since_1583(year, same):
    units = f"days since {year}-01-01"
    pair = placed([1], units=units), placed([1], units=units, calendar="proleptic_gregorian")
    assert canonym.diff(*pair, ignore="storage").same == same


def test_values_that_were_not_read_are_not_the_same():
    a, empty = placed([1, 2, 3]), placed([1, 2, 3])
    del empty["variables"]["at"]["data"]
    for found in (
        canonym.diff(a, empty),
        canonym.diff(a, copy.deepcopy(a), limits={"coordinate_values": 2}),
    ):
        assert (found.same, list(found)) == (False, [])
        assert all("/at" in note for note in found.to_json()["not_compared"])


def test_what_is_left_out_is_said(tmp_path):
    for name, value in (("a.json", 2), ("b.json", 10)):
        (tmp_path / name).write_text(json.dumps(placed([value, 20])))

    def run(*arguments):
        done = run_in_process(tmp_path, *arguments)
        return done.returncode, done.stdout

    for name, *options in (
        ["all"],
        ["none", "--no-coordinates"],
        ["few", "--limit", "coordinate_values=1"],
    ):
        run("index", "a.json", "b.json", "-o", name, *options)
    assert "2 to 20" in run("diff", "all")[1]
    for sources in (["a.json", "b.json"], ["none"]):
        status, text = run("diff", *sources, "--no-coordinates")
        assert (status, "not even coordinates" in text) == (0, True)
    for name, says in (("none", "built with --no-coordinates"), ("few", "node /at")):
        status, text = run("diff", name)
        assert (status, "Not compared" in text, says in text) == (1, True, True)


def write(path, edit=lambda file: None):
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"units": "K", "standard_name": "air_temperature", "coordinates": "x"})
        for name, size in {"time": 2, "nv": 2, "site": 3, "letters": 4}.items():
            file.createDimension(name, size)

        def add(name, kind, dimensions, values, **attributes):
            file.createVariable(name, kind, dimensions)[...] = values
            file[name].setncatts(attributes)

        letters = numpy.array(["a", "bb", "cccc"], "S4").view("S1").reshape(3, 4)
        add("time", "f8", ["time"], [1, 3], units="days since 2000-1-1 0:00:00", bounds="edges")
        add("edges", "f8", ["time", "nv"], [[0, 2], [2, 4]])
        add("name", "S1", ["site", "letters"], letters)
        add("note", "S1", ["site", "letters"], letters, _Encoding="utf-8")
        add("x", "i2", ["site"], [1, 2, 3], scale_factor=0.1)
        add("height", "f4", [], 2, units="m")
        pole = {"grid_north_pole_latitude": numpy.float32(6.08), "grid_north_pole_longitude": 0}
        add("pole", "i4", [], 0, grid_mapping_name="rotated_latitude_longitude", **pole)
        add("tas", "f4", ["time", "site"], 1, coordinates="height name x", grid_mapping="pole")
        add("pr", "f4", ["time", "site"], 1)
        edit(file)
    return path


@pytest.mark.parametrize("version", [2, 3])
def test_an_identical_copy_is_the_same_but_for_storage(tmp_path, version):
    with xarray.open_dataset(original := write(tmp_path / "a.nc")) as data:
        data.to_zarr(tmp_path / "a.zarr", zarr_format=version)
        assert xarray.open_zarr(tmp_path / "a.zarr", chunks=None).identical(data)
    found = canonym.diff(original, tmp_path / "a.zarr", ignore="storage")
    assert found.same, found
    bare = write(tmp_path / "b.nc", lambda file: file["tas"].setncattr("coordinates", "name x"))
    found = canonym.diff(bare, tmp_path / "a.zarr", ignore="storage")
    assert {"/pr", "/tas"} <= {each.path for each in found if each.property == "coordinates"}


@pytest.mark.parametrize("version", [2, 3])
def test_a_lone_time_is_read_although_zarr_writes_no_chunk_for_it(tmp_path, version):
    for day in ("2000-01-01", "2000-01-02", "2000-01-04"):
        data = xarray.Dataset(coords={"time": [numpy.datetime64(day, "ns")], "x": [1.0, 2.0]})
        data.to_zarr(tmp_path / f"{day}.zarr", zarr_format=version)
    assert [each.property for each in canonym.diff(tmp_path, along="time", ignore="storage")] == [
        "gap"
    ]
    next(each for each in (tmp_path / f"{day}.zarr/x").rglob("0")).unlink()  # metadata alone
    assert "its values are not known" in str(canonym.diff(tmp_path, along="time"))


@pytest.mark.parametrize(
    ("name", "key", "value", "kind"),
    [
        ("edges", "units", "days since 2000-01-01", "storage"),
        ("edges", "calendar", "gregorian", "storage"),
        ("tas", "missing_value", numpy.float32("nan"), "storage"),
        ("edges", "units", "hours since 2000-01-01", "attribute"),
        ("edges", "calendar", "noleap", "attribute"),
        ("tas", "missing_value", numpy.float32(-9), "attribute"),
        ("tas", "coordinates", "name x", "attribute"),
        ("pr", "coordinates", "height name x", "attribute"),
        ("pole", "grid_north_pole_latitude", 6.0800001, "attribute"),
    ],
)
def test_an_encoding_still_shows_and_a_meaning_is_never_hidden(tmp_path, name, key, value, kind):
    other = write(tmp_path / "b.nc", lambda file: file[name].setncattr(key, value))
    kinds = {each.kind for each in canonym.diff(write(tmp_path / "a.nc"), other)}
    assert kinds == {"storage"} if kind == "storage" else kind in kinds
