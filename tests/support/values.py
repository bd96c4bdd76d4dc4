"""Small arrays in files, and their values as canonym reads them."""

import netCDF4
import numpy as np
import zarr

from canonym.base.settings import Settings
from canonym.formats.table import format_named
from canonym.model import ABSENT
from canonym.names.resolver import Resolver
from canonym.sources.find import find_sources
from canonym.sources.several import start

GRID = np.arange(1.0, 36).reshape(5, 7)
DAYS = np.arange("2020-01-01", "2020-01-08", dtype="M8[D]").astype("M8[s]")
TEXT = np.array(["Oslo", "Tromsø", "Bodø"])


def opened(target, ahead=False, **settings):
    [source] = find_sources(target, Settings(**settings))
    start(source, Settings(**settings), analyse=ahead)
    list(source.nodes())
    return source


def values(target, *paths, ahead=False, **settings):
    source = opened(target, ahead, **settings)
    found = format_named(source.format).values(Resolver(Settings(**settings)), source, paths)
    return found if paths[1:] else found[paths[0]]


def same(found, expected):
    assert isinstance(found, np.ndarray), found
    assert found.shape == np.shape(expected)
    np.testing.assert_array_equal(found, expected)


def store(folder, data, version=3, **options):
    group = zarr.open_group(folder / "s.zarr", zarr_format=version)
    options = {"dtype": data.dtype, **options}
    group.create_array("x", shape=data.shape, **options)[...] = data
    return folder / "s.zarr"


def netcdf(folder, form="NETCDF4"):
    with netCDF4.Dataset(folder / "a.nc", "w", format=form) as file:
        for name, size in {"time": None, "y": 5, "x": 7, "n": 3, "letters": 8}.items():
            file.createDimension(name, size)
        file.createVariable("time", "i4", ("time",))[1:3] = [10, 20]
        file.createVariable("lat", "i2", ("y", "x"))[:] = GRID
        file["lat"].scale_factor = 0.5
        file.createVariable("height", "f4")[...] = 2
        file.createVariable("x", "f8", ("x",))
        letters = np.char.encode(TEXT, "utf-8").astype("S8").view("S1").reshape(3, 8)
        file.createVariable("name", "S1", ("n", "letters"))[:] = letters
    return folder / "a.nc"


def assert_is_that_netcdf(target, **settings):
    found = values(target, "/time", "/lat", "/height", "/x", "/name", **settings)
    assert found.pop("/x") is ABSENT
    for each, expected in zip(found.values(), [[np.nan, 10, 20], GRID, 2, TEXT], strict=True):
        same(each, expected)
