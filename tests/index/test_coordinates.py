"""An index follows the values of coordinates, which can change while the metadata does not."""

import netCDF4
import pytest
import xarray as xr
import zarr

import canonym

from support.served import serving

pytestmark = pytest.mark.filterwarnings("ignore")
NORTH = "SELECT ?north { ?dataset cn:north ?north }"


def write(path):
    lat = "lat", [10.0, 20.0], {"units": "degrees_north"}
    lon = "lon", [0.0, 10.0], {"units": "degrees_east"}
    data = xr.Dataset({"t": (("lat", "lon"), [[1.0, 2.0], [3.0, 4.0]])}, {"lat": lat, "lon": lon})
    data.to_netcdf(path) if path.suffix == ".nc" else data.to_zarr(path)
    return path


def put(path, name, values):
    if path.suffix == ".nc":
        with netCDF4.Dataset(path, "a") as file:
            file[name][:] = values
    else:
        zarr.open_array(path / name)[:] = values


def north(index):
    return [row[0] for row in canonym.open(index).query(NORTH)]


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
def test_only_changed_coordinates_are_a_change(tmp_path, name):
    source, index = write(tmp_path / name), tmp_path / "index"
    canonym.build_index(source, out=index)
    [before] = north(index)
    put(source, "t", 7)
    assert canonym.build_index(source, out=index).unchanged
    put(source, "lat", [50, 60])
    assert canonym.build_index(source, out=index).updated
    assert north(index) == [before + 40]
    assert canonym.build_index(source, out=index).unchanged


def test_chunks_that_arrive_later_are_a_change(tmp_path):
    source, index = write(tmp_path / "a.zarr"), tmp_path / "index"
    (source / "lat/c/0").unlink()
    canonym.build_index(source, out=index)
    assert north(index) == []
    put(source, "lat", [50, 60])
    assert canonym.build_index(source, out=index).updated
    assert north(index)


@pytest.mark.parametrize("fault", [403, 500, (200, {}, b"<html>Back soon</html>")])
def test_an_outage_of_a_chunk_loses_nothing(tmp_path, fault):
    write(tmp_path / "a.zarr")
    options = {"out": tmp_path / "index", "limits": {"timeout": 1}}
    with serving(tmp_path) as server:
        canonym.build_index(f"{server.url}/a.zarr", **options)
        before = north(options["out"])
        server.fault = lambda path, times: fault if path.endswith("lat/c/0") else None
        assert canonym.build_index(f"{server.url}/a.zarr", **options).failed
    assert north(options["out"]) == before != []
