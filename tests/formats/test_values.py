"""`Format.values`, against what the libraries that wrote the arrays were given."""

import gzip
import json
import pickle
import subprocess
import sys

import netCDF4
import numcodecs
import numpy as np
import pytest
import zarr
from zarr import codecs

from canonym.base.errors import LimitError
from canonym.base.settings import Limits
from canonym.model import ABSENT, NotRead

from support.values import (
    DAYS,
    GRID,
    TEXT,
    assert_is_that_netcdf,
    netcdf,
    opened,
    same,
    store,
    values,
)

pytestmark = pytest.mark.filterwarnings("ignore")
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


def test_a_source_with_no_coordinates_needs_no_numpy(tmp_path):
    program = "import sys, canonym; canonym.open(sys.argv[1]).check(); print(*sys.modules)"
    command = [sys.executable, "-c", program, store(tmp_path, GRID)]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "canonym.dataset.model" in imported
    assert not {"numpy", "numcodecs", "zarr"} & set(imported)
