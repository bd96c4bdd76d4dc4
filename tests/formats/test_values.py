"""`Format.values`, against what the libraries that wrote the arrays were given."""

import gzip
import json
import pickle

import netCDF4
import numcodecs
import numpy as np
import pytest
import zarr
from zarr import codecs

from canonym.base.errors import LimitError
from canonym.base.settings import Limits, Settings
from canonym.formats.table import format_named
from canonym.model import ABSENT, NotRead
from canonym.names.resolver import Resolver
from canonym.sources.find import find_sources

pytestmark = pytest.mark.filterwarnings("ignore")
GRID = np.arange(1.0, 36).reshape(5, 7)
DAYS = np.arange("2020-01-01", "2020-01-08", dtype="M8[D]").astype("M8[s]")
TEXT = np.array(["Oslo", "Tromsø", "Bodø"])


def opened(target, **settings):
    [source] = find_sources(target, Settings(**settings))
    list(source.nodes())
    return source


def values(target, *paths, **settings):
    source = opened(target, **settings)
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


PACKERS = ["zlib", "gzip", "bz2", "lzma", "zstd", "lz4", "blosc"]


@pytest.mark.parametrize(
    ("data", "version", "options"),
    [
        *((GRID, 2, {"chunks": (2, 3), "compressors": {"id": name}}) for name in PACKERS),
        (GRID.astype(">f4"), 2, {"chunks": (2, 3), "order": "F"}),
        (GRID, 2, {"chunks": (2, 3), "chunk_key_encoding": {"name": "v2", "separator": "/"}}),
        (GRID, 2, {"filters": [numcodecs.Delta("f8"), numcodecs.Shuffle(8)]}),
        (GRID, 2, {"filters": [numcodecs.FixedScaleOffset(0, 10, "f8", "i2")]}),
        (GRID, 3, {"chunks": (2, 3)}),
        (GRID, 3, {"serializer": codecs.BytesCodec(endian="big")}),
        (GRID, 3, {"compressors": [codecs.BloscCodec(), codecs.Crc32cCodec()]}),
        (GRID, 3, {"chunks": (2, 3), "filters": [codecs.TransposeCodec(order=(1, 0))]}),
        (GRID, 3, {"filters": [{"name": "numcodecs.delta", "configuration": {"dtype": "f8"}}]}),
        (GRID, 3, {"chunks": (2, 2), "shards": (4, 4)}),
        (GRID, 3, {"chunks": (1, 2), "shards": {"shape": (4, 4), "index_location": "start"}}),
        *((data, version, {}) for data in (DAYS, TEXT, np.array(2.0)) for version in (2, 3)),
        *((TEXT, version, {"dtype": str, "chunks": (2,)}) for version in (2, 3)),
        (np.arange(5), 3, {"chunks": (1,)}),  # the chunk that holds 0 is not written
    ],
)
def test_zarr_gives_what_was_written(tmp_path, data, version, options):
    same(values(store(tmp_path, data, version, **options), "/x"), data)


@pytest.mark.parametrize("options", [{}, {"shards": (6,)}])
def test_what_was_not_written_is_not_data(tmp_path, options):
    group = zarr.open_group(tmp_path / "s.zarr")
    for name, fill in [("none", 0), ("zero", 0), ("nan", np.nan)]:
        group.create_array(name, shape=(6,), chunks=(2,), dtype="f8", fill_value=fill, **options)
    group["zero"][:2] = group["nan"][:2] = [5, 6]
    found = values(tmp_path / "s.zarr", "/none", "/zero", "/nan")
    assert found["/none"] is ABSENT
    assert "only 2 of the 6 values were written" in str(found["/zero"].error)
    same(found["/nan"], [5, 6, *[np.nan] * 4])


def rewritten(folder, chunk, **changes):
    path = store(folder, GRID[0], 2, compressors=None)
    document = json.loads((path / "x/.zarray").read_text())
    (path / "x/.zarray").write_text(json.dumps(document | changes))
    (path / "x/0").write_bytes(chunk)
    return values(path, "/x")


class MakesFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_a_chunk_runs_no_code(tmp_path):
    chunk = pickle.dumps(MakesFile(tmp_path / "made"))
    found = rewritten(tmp_path, chunk, dtype="|O", filters=[{"id": "pickle"}])
    assert "the codec pickle is not among" in str(found.error)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("name", PACKERS)
def test_a_chunk_does_not_unpack_beyond_its_shape(tmp_path, name):
    chunk = numcodecs.get_codec({"id": name}).encode(bytes(200_000))
    assert "unpacks to more" in str(rewritten(tmp_path, chunk, compressor={"id": name}).error)


@pytest.mark.parametrize(
    ("chunk", "changes", "cause"),
    [
        (GRID[0].tobytes(), {"filters": [{"id": "shuffle", "elementsize": 0}]}, "NCZarr"),
        (gzip.compress(GRID[0].tobytes())[:-9], {"compressor": {"id": "gzip"}}, "cut short"),
        (GRID[0].tobytes()[:-8], {}, "cannot be decoded"),
        (b"", {}, "cannot be decoded"),
        (b"\xff" * 4, {"dtype": "|O", "filters": [{"id": "vlen-utf8"}]}, "as many texts"),
        (b"", {"chunks": [10**9]}, "coordinate-values limit"),
        (b"", {"dtype": "<U999999999"}, "coordinate-values limit"),
        (b"", {"chunks": None}, "not sound"),
    ],
)
def test_a_bad_chunk_is_not_read(tmp_path, chunk, changes, cause):
    assert cause in str(rewritten(tmp_path, chunk, **changes).error)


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


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_gives_what_is_stored(tmp_path, form):
    assert_is_that_netcdf(netcdf(tmp_path, form))


def test_netcdf_values_are_of_the_file_asked_for(tmp_path):
    first = opened(netcdf(tmp_path))
    with netCDF4.Dataset(tmp_path / "b.nc", "w") as file:
        file.createVariable("height", "f4")[...] = 10
        file.createVariable("name", str)[...] = "Bodø"
    same(values(tmp_path / "b.nc", "/name"), "Bodø")
    opened(tmp_path / "b.nc")
    same(first.values(["/height"])["/height"], 2)


def test_a_netcdf_file_that_is_cut_short_gives_no_zeros(tmp_path):
    file = netcdf(tmp_path, "NETCDF3_CLASSIC")
    file.write_bytes(file.read_bytes()[:-4])
    assert "cut short" in str(values(file, "/time").error)


def test_the_smallest_are_read_within_the_limit(tmp_path):
    found = values(netcdf(tmp_path), "/lat", "/height", limits=Limits(coordinate_values=35))
    same(found["/height"], 2)
    assert isinstance(found["/lat"].error, LimitError)


def test_none_are_read_with_coordinates_off(tmp_path):
    assert values(netcdf(tmp_path), "/lat", coordinates=False) is ABSENT


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ({"shape": ["y", "x"], "data": [[1, 2], [3, 4]]}, [[1, 2], [3, 4]]),
        ({"shape": ["y", "x"], "data": [1, None, 3.5, 4]}, [[1, np.nan], [3.5, 4]]),
        ({"shape": ["x"], "data": ["2020-01-01", "2021-01-01"]}, ["2020-01-01", "2021-01-01"]),
        ({"shape": ["y", "x"], "type": "char", "data": ["ab", "c"]}, ["ab", "c"]),
        ({"shape": ["y", "x"], "type": "char", "data": [["a", "b"], ["c", ""]]}, ["ab", "c"]),
        ({"data": 2}, 2),
        ({"shape": ["x"]}, ABSENT),
        ({"shape": ["x"], "data": [None, None]}, ABSENT),
        ({"shape": ["y", "x"], "data": [[1, 2], [3]]}, NotRead),
    ],
)
def test_cf_json(variable, expected):
    found = values({"dimensions": {"y": 2, "x": 2}, "variables": {"v": variable}}, "/v")
    if expected is NotRead or expected is ABSENT:
        assert found is expected or type(found) is expected
    else:
        same(found, expected)
