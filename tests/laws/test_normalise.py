"""`normalise` twice is `normalise` once, and it changes spellings, never a meaning or a value."""

import random
from collections import Counter

import pytest

import canonym

xr = pytest.importorskip("xarray")
np = pytest.importorskip("numpy")
pytest.importorskip("netCDF4")
pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

PROFILE = """
[attributes.license]
also = ["licence", "License"]
[attributes.organism]
also = ["species"]
values."Mus musculus" = { uri = "NCBITaxon:10090", also = ["mouse"] }
[attributes.institution]
default = "Example Lab"
[attributes.GRIB_centre]
on = "any"
remove = true
[attributes.units]
on = "array"
also = ["unit"]
[units]
"degrees C" = "degC"
[variables.tas]
also = ["t2m", "air_temp"]
[variables.height]
also = ["level"]
[dimensions.lat]
also = ["latitude"]
[dimensions.time]
also = ["t"]
"""
ADDED_OR_REMOVED = ("institution", "GRIB_centre", "history")
FORMS = {
    "a.nc": lambda data, path: data.to_netcdf(path, format="NETCDF4"),
    "classic.nc": lambda data, path: data.to_netcdf(path, format="NETCDF3_64BIT"),
    "v2.zarr": lambda data, path: data.to_zarr(path, zarr_format=2),
    "v3.zarr": lambda data, path: data.to_zarr(path, zarr_format=3),
}


def dataset(chance):
    """A dataset in spellings of one producer's choice, and the house name of each of its names."""
    pick = chance.choice
    air, lat, time, height = (
        pick(each)
        for each in (["t2m", "air_temp"], ["lat", "latitude"], ["t", "time"], ["level", "height"])
    )
    root = {
        pick(["license", "licence", "License"]): pick(["CC BY 4.0", "MIT", "ask us"]),
        pick(["organism", "species"]): pick(["mouse", "Mus musculus"]),
    }
    for key, value in {"Conventions": "CF-1.8", "institution": "Other", "GRIB_centre": 98}.items():
        root |= pick([{}, {key: value}])
    of_air = {
        pick(["units", "unit"]): pick(["kelvin", "K", "degrees C", "Celsius"]),
        "cell_methods": f"{time}: mean {height}: point area: mean",
        "ancillary_variables": "wind",
    }
    of_wind = {"units": pick(["m/s", "m s**-1", "m s-1"]), "ancillary_variables": air}
    of_pressure = {"units": "Pa", "standard_name": "air_pressure_at_sea_level"}
    values = np.float32([[chance.random() for _ in range(2)] for _ in range(3)])
    data = xr.Dataset(
        {
            air: ((time, lat), values, of_air),
            "wind": ((time, lat), values * 2, of_wind),
            "psl": ((time, lat), values * 3, of_pressure),
            "edges": ((lat, "nv"), [[5.0, 15.0], [15.0, 25.0]]),
        },
        {
            time: (time, [0.0, 1.0, 2.0], {"units": "days since 2020-01-01"}),
            lat: (lat, [10.0, 20.0], {"units": "degrees_north", "bounds": "edges"}),
            height: ((), 2.0, {"units": pick(["m", "meters"]), "positive": "up"}),
        },
        root,
    )
    return data, {air: "tas", lat: "lat", time: "time", height: "height"}


def opened(path):
    return xr.load_dataset(path, engine="zarr" if path.is_dir() else "netcdf4")


def rules(path, **options):
    return Counter(each.rule for each in canonym.open(path, **options).check())


@pytest.mark.parametrize("seed", range(16))
def test_twice_is_once_and_only_spellings_change(tmp_path, command, seed):
    (profile := tmp_path / "p.toml").write_text(PROFILE)
    data, names = dataset(random.Random(seed))
    name = list(FORMS)[seed % 4]
    before, after = tmp_path / name, tmp_path / "out" / name
    after.parent.mkdir()
    FORMS[name](data, before)
    if in_place := seed // 4 % 2:
        FORMS[name](data, after)
        first = canonym.normalise(after, write=True, profile=profile)
    else:
        first = canonym.normalise(before, into=after.parent, profile=profile)

    assert first.changes
    again = canonym.normalise(after, profile=profile, into=None if in_place else tmp_path / "more")
    assert (again.changes, again.diff) == ([], "")
    xr.testing.assert_equal(opened(after), opened(before).rename({} if in_place else names))
    assert not rules(after, profile=profile) - rules(before, profile=profile)
    found = canonym.diff(before, after, profile=profile).to_json()["differences"]
    assert [x for x in found if not any(key in str(x) for key in ADDED_OR_REMOVED)] == []
