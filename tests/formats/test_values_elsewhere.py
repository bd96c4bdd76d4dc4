"""`Format.values` on servers, in containers and in Python objects."""

import base64
import json
import time

import cftime
import dask.array
import icechunk
import netCDF4
import numpy as np
import pytest
import xarray as xr
import zarr

from canonym.api.inputs import Inputs
from canonym.base.errors import LimitError
from canonym.base.settings import Limits, Settings
from canonym.formats.table import format_named
from canonym.model import ABSENT
from canonym.names.resolver import Resolver

from support.served import Handler, serving, zipped
from support.values import GRID, assert_is_that_netcdf, netcdf, opened, same, store, values

pytestmark = pytest.mark.filterwarnings("ignore")


def dataset(start=0.0):
    coordinates = {"lat": ("lat", [start, 10.0], {"units": "degrees_north"}), "height": 2.0}
    return xr.Dataset({"t": ("lat", [280.0, 290.0])}, coordinates)


def recording(asked, failing=""):
    class Recording(Handler):
        def do_GET(self):
            asked.append(self.path)
            if failing and self.path.endswith(failing):
                return self.send_error(500)
            return super().do_GET()

    return Recording


@pytest.mark.parametrize("version", [2, 3])
def test_only_coordinates_are_fetched_and_only_once(tmp_path, version):
    dataset().to_zarr(tmp_path / "s.zarr", zarr_format=version)
    with serving(tmp_path, recording(asked := [])) as server:
        source = opened(f"{server.url}/s.zarr", ahead=True)
        found = source.values(["/lat", "/height"])
    same(found["/lat"], [0, 10])
    same(found["/height"], 2)
    chunks = [path.split("/")[2] for path in asked if path.endswith(("/0", "/c"))]
    assert sorted(chunks) == ["height", "lat"]


def test_the_requests_of_later_stores_are_begun(tmp_path):
    for name in "ab":
        dataset().to_zarr(tmp_path / f"{name}.zarr")
    later = {"/b.zarr/lat/c/0", "/b.zarr/ro-crate-metadata.json"}
    with serving(tmp_path, recording(asked := [])) as server:
        inputs = Inputs([f"{server.url}/{name}.zarr" for name in "ab"], Resolver(Settings()))
        inputs.expanded(inputs.sources[0])
        deadline = time.monotonic() + 30
        while not later <= set(asked) and time.monotonic() < deadline:
            time.sleep(0.01)
    assert later <= set(asked)


def test_expand_fetches_no_chunk(tmp_path):
    dataset().to_zarr(tmp_path / "s.zarr")
    with serving(tmp_path, recording(asked := [])) as server:
        assert dict(Inputs([f"{server.url}/s.zarr"], Resolver(Settings())).documents())
    assert not [path for path in asked if "/c" in path]


def test_an_outage_is_a_failure_of_the_source(tmp_path):
    dataset().to_zarr(tmp_path / "s.zarr")
    with serving(tmp_path, recording([], "lat/c/0")) as server:
        source = opened(f"{server.url}/s.zarr", limits=Limits(timeout=1))
        found = format_named("zarr3").values(Resolver(Settings()), source, ["/lat", "/height"])
    same(found["/height"], 2)
    assert found["/lat"].error.transient
    assert [each.transient for each in source.failures] == [True]


def test_in_a_zip(tmp_path):
    zipped(store(tmp_path, GRID, chunks=(2, 2)), tmp_path / "s.zip")
    same(values(tmp_path / "s.zip", "/x"), GRID)
    (tmp_path / "f").mkdir()
    zipped(netcdf(tmp_path / "f").parent, tmp_path / "f.zip")
    assert_is_that_netcdf(tmp_path / "f.zip")


@pytest.mark.parametrize("ahead", [True, False])
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
def test_netcdf_by_ranges(tmp_path, form, ahead):
    with netCDF4.Dataset(netcdf(tmp_path, form), "a") as file:
        file.createDimension("long", 500_000)
        for name in ("before", "far", "after"):
            file.createVariable(name, "f8", ("x" if name == "far" else "long",))[:] = 3
    limits = Limits(document_size=2**20, coordinate_values=10_000)  # so it cannot fetch it all
    with serving(tmp_path) as server:
        assert_is_that_netcdf(f"{server.url}/a.nc", limits=limits, ahead=ahead)
        found = values(f"{server.url}/a.nc", "/far", "/after", limits=limits, ahead=ahead)
    same(found["/far"], [3] * 7)
    assert isinstance(found["/after"].error, LimitError)


def test_kerchunk_follows_references_only_within_its_folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    data = GRID[0].tobytes()
    for file in (folder / "data.bin", tmp_path / "0"):
        file.write_bytes(b"skip" + data + b"rest")
    chunks = {
        "inline": "base64:" + base64.b64encode(data).decode(),
        "beside": ["{{u}}", 4, len(data)],
        "outside": ["../0", 4, len(data)],
        "none": None,
    }
    array = {"zarr_format": 2, "shape": [7], "chunks": [7], "dtype": "<f8", "order": "C"}
    references = {f"{name}/.zarray": json.dumps(array) for name in chunks}
    references |= {f"{name}/0": chunk for name, chunk in chunks.items() if chunk}
    references[".zgroup"] = '{"zarr_format": 2}'
    content = {"version": 1, "templates": {"u": "data.bin"}, "refs": references}
    (folder / "refs.json").write_text(json.dumps(content))
    found = values(folder / "refs.json", *(f"/{name}" for name in chunks))
    same(found["/inline"], GRID[0])
    same(found["/beside"], GRID[0])
    assert "is outside this file's folder" in str(found["/outside"].error)
    assert found["/none"] is ABSENT


def test_icechunk(tmp_path):
    repository = icechunk.Repository.create(icechunk.local_filesystem_storage(str(tmp_path / "r")))
    session = repository.writable_session("main")
    large = np.random.default_rng(0).random(2000)  # small chunks are kept in the manifest
    zarr.create_array(session.store, name="large", data=large, chunks=(500,))
    zarr.create_array(session.store, name="small", data=GRID)
    session.commit("first")
    for target in (tmp_path / "r", repository):
        found = values(target, "/large", "/small")
        same(found["/large"], large)
        same(found["/small"], GRID)
    min((tmp_path / "r/chunks").iterdir()).unlink()
    assert "is missing" in str(values(tmp_path / "r", "/large").error)


def test_zarr_objects():
    group = zarr.create_group({})
    group.create_array("g/x", data=GRID)
    same(values(group, "/g/x"), GRID)
    same(values(group["g"], "/x"), GRID)
    same(values(group["g/x"], "/"), GRID)


def test_xarray_gives_what_saving_it_would_write(tmp_path):
    with netCDF4.Dataset(netcdf(tmp_path), "a") as file:
        file["time"].setncatts({"units": "days since 2000-01-01", "calendar": "360_day"})
        file["time"][0] = 5
    with xr.open_dataset(tmp_path / "a.nc") as data:
        found = values(data, "/time", "/lat")
        assert not data["lat"].variable._in_memory
    same(found["/time"], [5, 10, 20])
    same(found["/lat"], GRID)


def test_xarray_times_with_no_encoding():
    days = np.array(["2020-01-01", "2020-01-02"], "M8[ns]")
    same(values(xr.Dataset(coords={"time": days}), "/time"), days)
    source = opened(xr.Dataset(coords={"time": [cftime.Datetime360Day(2000, 2, 30)]}))
    same(source.values(["/time"])["/time"], ["2000-02-30T00:00:00"])
    assert list(source.nodes())[1].document["attributes"] == {"calendar": "360_day"}


def test_a_large_dask_array_is_not_computed():
    huge = dask.array.ones((2, 10**10), chunks=10**9)
    data = xr.Dataset(coords={"mean": ("x", huge.mean(axis=1)), "few": ("x", dask.array.ones(2))})
    found = values(data, "/mean", "/few")
    assert isinstance(found["/mean"].error, LimitError)
    same(found["/few"], [1, 1])


def test_objects_that_differ_only_in_coordinates_are_two_sources():
    stores = [zarr.storage.MemoryStore() for _ in range(3)]
    datasets = [dataset(), dataset(5.0), dataset()]
    for each, data in zip(stores, datasets, strict=True):
        data.to_zarr(each)
    for targets in (datasets, stores):
        assert len(Inputs(targets, Resolver(Settings())).sources) == 2
