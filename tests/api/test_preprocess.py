"""`preprocess`: normalising in memory."""

import pickle

import pytest

import canonym

xr = pytest.importorskip("xarray")
np = pytest.importorskip("numpy")
pytest.importorskip("netCDF4")

PROFILE = """
[attributes.organism]
also = ["species"]
[attributes.weight]
on = "array"
also = ["w"]
[attributes.institution]
default = "Example Lab"
[variables.tas]
also = ["t2m"]
[variables.crs]
also = ["spatial_ref"]
[variables.time_bnds]
also = ["edges"]
[variables.height]
also = ["level"]
[dimensions.time]
also = ["t"]
"""


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    (tmp_path / "p.toml").write_text(PROFILE)
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        return pickle.loads(pickle.dumps(canonym.preprocess(profile="p.toml")))


def saved(path, day=0, air="t2m", time="t"):
    own = {"units": "kelvin", "w": np.float32(0.5), "grid_mapping": "spatial_ref"}
    days = {"units": "days since 2020-01-01", "bounds": "edges"}
    data = xr.Dataset(
        {
            air: (time, [280.0 + day], own | {"cell_methods": f"{time}: mean"}),
            "edges": ((time, "nv"), [[day, day + 1.0]]),
            "spatial_ref": ((), 0, {"grid_mapping_name": "latitude_longitude"}),
        },
        {time: (time, [day + 0.5], days), "level": 2.0},
        {"species": "mouse"},
    )
    data.to_netcdf(path, unlimited_dims=[time])
    return path


@pytest.mark.parametrize("decoding", [{}, {"decode_coords": "all"}, {"decode_cf": False}])
def test_it_saves_as_normalise_would_have_written_it(tmp_path, prepare, decoding):
    file = saved(tmp_path / "a.nc")
    canonym.normalise(file, into=tmp_path / "out", profile=tmp_path / "p.toml")
    with xr.open_dataset(file, **decoding) as data:
        untouched = data.copy(deep=True)
        result = prepare(data)
        result.to_netcdf(tmp_path / "b.nc")
        xr.testing.assert_identical(data, untouched)
        assert data["t"].encoding == untouched["t"].encoding

    assert result.encoding["unlimited_dims"] == {"time"}
    assert type(result["tas"].attrs["weight"]) is np.float32
    ours, written = (
        xr.load_dataset(each, decode_coords="all")
        for each in (tmp_path / "b.nc", tmp_path / "out/a.nc")
    )
    del written.attrs["history"]
    xr.testing.assert_identical(ours, written)
    assert {"crs", "time_bnds", "height"} <= set(ours.coords)
    assert ours["time"].encoding["units"].startswith("days since 2020-01-01")


def test_two_producers_files_join_under_dask(tmp_path, prepare):
    pytest.importorskip("dask")
    paths = [saved(tmp_path / "a.nc"), saved(tmp_path / "b.nc", 1, "tas", "time")]
    options = {"data_vars": "minimal", "coords": "minimal", "compat": "override"}
    with xr.open_mfdataset(paths, preprocess=prepare, parallel=True, **options) as joined:
        assert joined["tas"].chunks and joined["tas"].attrs["units"] == "K"
        assert list(joined["tas"].values) == [280, 281]


def test_it_loads_no_data(prepare):
    dask = pytest.importorskip("dask.array")
    fails = dask.zeros(3).map_blocks(lambda block: 1 / 0, meta=np.zeros(0))
    assert list(prepare(xr.Dataset({"t2m": ("t", fails)}))) == ["tas"]


def test_a_variable_that_takes_its_dimensions_name_is_an_index(prepare):
    assert "height" in prepare(xr.Dataset({"level": ("height", [1, 2])})).xindexes


def test_it_warns_of_a_clash(prepare):
    with pytest.warns(UserWarning, match="t2m is not renamed to tas"):
        assert list(prepare(xr.Dataset({"t2m": 1, "tas": 2}))) == ["t2m", "tas"]


def test_a_fault_shows_at_once(prepare):
    with pytest.raises(canonym.CanonymError, match="absent"):
        canonym.preprocess(profile="absent.toml")
    with pytest.raises(TypeError, match="not a DataArray"):
        prepare(xr.DataArray([1]))
