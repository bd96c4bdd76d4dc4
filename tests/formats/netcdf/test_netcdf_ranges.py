"""A netCDF file that is not on disk gives what it gives on disk, from few of its bytes."""

import json
import random
import sys
import zipfile
from functools import partial

import pytest

import canonym
from canonym.base.settings import Limits, Settings
from canonym.formats.netcdf.read import netcdf_copy, netcdf_process
from canonym.formats.netcdf.read.partial_file import merged, without
from canonym.formats.netcdf.read.tree import read_tree
from canonym.storage.http import HttpStorage
from canonym.storage.interface import Place, Ranges
from canonym.values.stored import values_digest

from support.cf_samples import TIMES, rows
from support.served import serving

netCDF4 = pytest.importorskip("netCDF4")
h5py = pytest.importorskip("h5py")
numpy = pytest.importorskip("numpy")

CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
KINDS = ["NETCDF4", "NETCDF4_CLASSIC", *CLASSIC]
EXTENT = [("/time", "2020-01-02T00:00:00Z", "2020-01-21T00:00:00Z")]
BELOW_ITS_SIZE = {"document_size": 2**20}


def write(path, kind="NETCDF4", records=20, width=50_000):
    """Each record's time lies beside its data, as when a model writes one step after another."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.createDimension("time", None)
        file.createDimension("x", width)
        file.createVariable("flag", "i1", ("time",))
        time = file.createVariable("time", "f8", ("time",), chunksizes=(1,))
        time.units = "days since 2020-01-01"
        tas = file.createVariable("tas", "f4", ("time", "x"))
        for number in range(records):
            time[number], tas[number] = number + 1, number
            file.sync()
        file.history = "an attribute that was added last"
    return path


def write_rich(path):
    with netCDF4.Dataset(write(path, width=500), "a") as file:
        for number in range(30):  # enough for HDF5 to keep links and attributes in trees
            variable = file.createVariable(f"v{number}", "i2", ("x",))
            variable[:] = number
            file.setncattr_string(f"note{number}", ["é", "b" * 300 * number])
        group = file.createGroup("g/h")
        group.createDimension("x", 2)
        group.createDimension("n", 10)
        group.createVariable("hidden", "i1", (file.dimensions["x"],))
        text = group.createVariable("text", str, ("x",), fill_value="none")
        text.setncattr_string("units", "ISO8601")
        text[0] = "2020-05-01"
        chars = group.createVariable("n", "S1", ("x", "n"))  # named like a dimension
        chars.units = "ISO8601"
        chars[:] = numpy.frombuffer(b"2020-05-012020-05-02", "S1").reshape(2, 10)
        for name in ("zlib", "zstd") if file.has_zstd_filter() else ("zlib",):
            packed = group.createVariable(name, "i4", ("time",), compression=name, chunksizes=(3,))
            packed.units = "hours since 2020-01-01"
            packed[:9] = range(9)  # its later chunks are never written
        pair = file.createCompoundType(numpy.dtype([("a", "i4"), ("b", "f8")]), "pair")
        group.createVariable("pairs", pair, ("x",))
        group.createVariable("cloud", file.createEnumType("u1", "sky", {"clear": 0}), ("x",))
        group.createVariable("scalar", "f8").units = "days since 2020-01-01"
        group["scalar"][...] = 3
    return path


@pytest.fixture
def exactly(monkeypatch):
    """Reads a header from a copy that has only the bytes that were asked for, and no spare ones."""
    for name, value in {"SMALL_FILE": 0, "PAGE": 1, "MOST_AHEAD": 0, "_MOST_ROUNDS": 10**4}.items():
        monkeypatch.setattr(netcdf_copy, name, value)

    def read(file):
        data = file.read_bytes()

        class Stored:
            def ranges(self, key):
                return Ranges.of(data)._replace(first=data[:8])

        limits = Limits(document_size=len(data) - 1, timeout=5)  # it cannot fall back on all of it
        monkeypatch.setattr(netcdf_copy.Copy, "_require_affordable", lambda *_: None)
        copy = netcdf_copy.Copy("f.nc", Place(Stored(), ""), limits)
        return with_values(copy.header(), copy.values)

    return read


def on_disk(file):
    given = "f.nc", file, Limits(timeout=5)
    return with_values(
        netcdf_process.read_header(*given), partial(netcdf_process.read_values, *given)
    )


def with_values(header, read):
    """Those of the last few variables that have at most two dimensions."""
    nodes = read_tree(header["root"], "netcdf").nodes.values()
    paths = [each.path for each in nodes if each.kind == "array" and not each.document["shape"][2:]]
    return header, header["short_by"] or values_digest(read(paths[-12:]))


def outcome(read, file):
    try:
        return json.dumps(read(file))
    except canonym.CanonymError:
        return "refused"


@pytest.mark.parametrize("kind", [*KINDS, "rich", "user block"])
def test_every_byte_that_the_library_needs_is_found(tmp_path, exactly, kind):
    file = tmp_path / "f.nc"
    write(file, kind, width=9) if kind in KINDS else write_rich(file)
    if kind == "user block":
        file.write_bytes(bytes(512) + file.read_bytes())
    assert outcome(exactly, file) == outcome(on_disk, file) != "refused"


def test_the_corpus_reads_as_on_disk(corpus, exactly, monkeypatch):
    monkeypatch.setattr(netcdf_copy, "PAGE", 512)
    files = sorted(corpus.rglob("*.nc"))
    assert len(files) > 50
    assert [file for file in files if outcome(exactly, file) != outcome(on_disk, file)] == []


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])
def test_a_damaged_file_is_refused_or_reads_as_on_disk(tmp_path, exactly, monkeypatch, kind):
    monkeypatch.setattr(netcdf_copy, "PAGE", 512)
    file, chance = write(tmp_path / "f.nc", kind, records=3, width=9), random.Random(0)
    whole = file.read_bytes()
    for _ in range(5):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(9, len(whole))])])
        data[chance.randrange(8, len(data))] = chance.randrange(256)
        file.write_bytes(data)
        found = outcome(exactly, file)
        assert found == "refused" or found == outcome(on_disk, file)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["f.nc", "a.zip"])
def test_a_large_file_is_read_from_a_few_ranges(tmp_path, kind, name):
    file = write(tmp_path / "f.nc", kind)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(file, "f.nc")
    with serving(tmp_path) as server:
        remote = canonym.open(f"{server.url}/{name}")
        assert remote.nodes["/tas"].document == canonym.open(file).nodes["/tas"].document
        assert server.sent < file.stat().st_size / 5
        assert rows(TIMES, f"{server.url}/{name}", limits=BELOW_ITS_SIZE) == EXTENT
    assert rows(TIMES, tmp_path / name, limits=BELOW_ITS_SIZE) == EXTENT


def test_a_server_that_has_no_ranges(tmp_path):
    write(tmp_path / "f.nc")
    with serving(tmp_path) as server:
        server.ranges = False
        assert rows(TIMES, f"{server.url}/f.nc") == EXTENT
        assert server.asked["/f.nc"] == 1
        with pytest.raises(canonym.CanonymError, match=r"no ranges.*document-size"):
            canonym.open(f"{server.url}/f.nc", limits=BELOW_ITS_SIZE)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_times_that_cost_too_much_are_said_to_be_unread(tmp_path, command, monkeypatch, kind):
    write(tmp_path / "f.nc", kind)
    monkeypatch.setattr(netcdf_copy, "MOST_REQUESTS", 10)
    with serving(tmp_path) as server:
        assert rows(TIMES, f"{server.url}/f.nc") == EXTENT  # all of the file is fetched
        done = command("graph", f"{server.url}/f.nc", "--limit", "document-size=1000000")
    assert "tas" in done.stdout and "timeStart" not in done.stdout
    assert "/time: its values were not read" in done.stderr and "document-size" in done.stderr


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_an_outage_or_a_change_part_way_may_pass(tmp_path, kind):
    file = write(tmp_path / "f.nc", kind)
    changed = 206, {"Content-Range": "bytes 0-0/9"}, b"x"
    with serving(tmp_path) as server:
        for fault in (403, 404, changed):
            server.asked.clear()
            server.fault = lambda path, times, fault=fault: fault if times > 8 else None
            place = Place(HttpStorage(server.url, Settings()), file.name)
            with pytest.raises(canonym.CanonymError) as caught:
                copy = netcdf_copy.Copy("f.nc", place, Limits(**BELOW_ITS_SIZE))
                copy.header()
                copy.values(["/time"])
            assert caught.value.transient


def test_a_link_to_another_file_is_not_followed(tmp_path, exactly):
    with h5py.File(write(tmp_path / "f.nc", width=9), "a") as file:
        file["other"] = h5py.ExternalLink(write(tmp_path / "other.nc", width=9), "/")
    with pytest.raises(canonym.CanonymError, match="links to other files"):
        exactly(tmp_path / "f.nc")


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [("while True: pass", "timeout=N"), ("import os; os._exit(1)", "HDF5 library crashed")],
)
def test_a_library_that_hangs_or_crashes_costs_one_file(tmp_path, monkeypatch, behaviour, cause):
    write(tmp_path / "f.nc")
    (tmp_path / "h5py.py").write_text(f"def File(*args):\n    {behaviour}\n")
    netcdf_process.HDF5.close()
    limits = BELOW_ITS_SIZE | {"timeout": 1 if "timeout" in cause else 600}
    with serving(tmp_path) as server:
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path)
            with pytest.raises(canonym.CanonymError, match=cause):
                rows(TIMES, f"{server.url}/f.nc", limits=limits)
        assert rows(TIMES, f"{server.url}/f.nc", limits=BELOW_ITS_SIZE) == EXTENT


def test_spans_hold_the_bytes_that_sets_would():
    def numbers(spans):
        return {number for span in spans for number in range(*span)}

    chance = random.Random(0)
    for _ in range(300):
        wanted, *spans = [(n := chance.randrange(40), n + chance.randint(1, 9)) for _ in range(6)]
        assert numbers(merged(spans)) == numbers(spans)
        assert numbers(without(wanted, merged(spans))) == numbers([wanted]) - numbers(spans)


@pytest.mark.skipif(sys.platform == "win32", reason="the C library cannot be asked there")
def test_a_filter_that_netcdf4_does_not_name_is_seen(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("packed", (8,), "f4", compression="lzf")
        file.create_dataset("plain", (8,), "f4", chunks=(4,))
    query = "SELECT ?p ?c { ?n cn:path ?p; cn:compression ?c }"
    assert list(canonym.open(tmp_path / "a.nc").query(query)) == [("/packed", "lzf")]
