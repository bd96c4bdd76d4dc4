"""netCDF files that are cut short, too long to read, or oddly written."""

import os

import pytest

import canonym

from support.cf_samples import TIMES, dataset, findings, rows
from support.served import serving

netCDF4 = pytest.importorskip("netCDF4")
numpy = pytest.importorskip("numpy")
h5py = pytest.importorskip("h5py")

pytestmark = pytest.mark.filterwarnings("ignore:the graph is incomplete")
CLASSIC = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path="f.nc", kind="NETCDF4", length=40, **attributes):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.createDimension("time", length)
        file.createVariable("flag", "i1", ("time",))[:40] = 1
        time = file.createVariable("time", "f8", ("time",))
        time.units, time[:] = "days since 1900-01-01", range(36000, 36040)
        file.setncatts(attributes)
    return path


def rules(source):
    return [each.rule for each in findings(source)]


def attributes(source, path="/"):
    return canonym.open(source).nodes[path].document["attributes"]


@pytest.mark.parametrize("length", [40, None])
@pytest.mark.parametrize("kind", CLASSIC)
def test_a_classic_file_is_cut_short_from_its_last_value_on(kind, length):
    with netCDF4.Dataset(write(kind=kind, length=length, note="x" * 2000), "a") as file:
        del file.note  # which leaves spare room in the header
    assert rules("f.nc") == [] and rows(TIMES, "f.nc")
    for cut in (1, 99):
        os.truncate("f.nc", os.path.getsize("f.nc") - cut)
        assert rules("f.nc") == ["netcdf-cut-short"] and rows(TIMES, "f.nc") == []


def assert_not_compared(command, says, *options):
    assert command("index", "a.nc", "--out=a", *options).returncode == 0
    for first in ("a.nc", "a"):
        done = command("diff", first, "b.nc", *options)
        assert done.returncode == 1 and "ot compared" in done.stdout and says in done.stdout
        assert says in command("info", first, *options).stdout
    assert rows("SELECT ?why { ?n cn:notRead ?why }", "a")


def test_a_half_copied_file_is_not_compared(command):
    for name in ("a.nc", "b.nc"):
        with netCDF4.Dataset(name, "w", format="NETCDF3_CLASSIC") as file:
            file.createVariable("v", "f8", (file.createDimension("x", 100),))[:] = 1
    os.truncate("a.nc", 400)
    assert_not_compared(command, "cut short")


def test_times_over_the_limit_are_not_compared(command):
    write("a.nc"), write("b.nc")
    assert command("diff", "a.nc", "b.nc", "--limit=coordinate-values=40").returncode == 0
    assert_not_compared(command, "coordinate-values limit", "--limit=coordinate-values=39")


def test_a_part_that_cannot_be_read_is_not_compared(command):
    for name in ("a.nc", "b.nc"):
        with h5py.File(write(name), "a") as file:
            ragged = numpy.array([numpy.arange(2), numpy.arange(3)], h5py.vlen_dtype("i8"))
            file["ragged_t"] = ragged.dtype
            file.attrs.create("blob", ragged, dtype=file["ragged_t"])
    assert rules("a.nc") == ["netcdf-part-unreadable"]
    assert_not_compared(command, "blob")


def test_the_limit_is_for_the_whole_file_here_and_on_a_server(tmp_path):
    with netCDF4.Dataset("f.nc", "w") as file:
        for name, length in (("long", 30), ("a", 10), ("b", 10), ("wide", 300_000)):
            time = file.createVariable(name, "f8", (file.createDimension(name, length),))
            time[:] = 1
            time.setncattr("comment" if name == "wide" else "units", "days since 2000-01-01")
    with serving(tmp_path) as server:
        for source in ("f.nc", f"{server.url}/f.nc"):
            limits = {"limits": {"coordinate_values": 49}}
            assert [row[0] for row in rows(TIMES, source, **limits)] == ["/a", "/b"]
            unread = "SELECT ?p { ?n cn:path ?p; cn:notRead [] }"
            assert rows(unread, source, **limits) == [("/long",), ("/wide",)]


@pytest.mark.parametrize(
    ("make", "one", "other"),
    [
        (lambda f, x: f.createEnumType("u1", "t", x), {"land": 0, "sea": 1}, {"land": 1, "sea": 0}),
        (lambda f, x: f.createCompoundType(numpy.dtype(x), "t"), "i4,f8", "i4,f4"),
        (lambda f, x: f.createCompoundType(numpy.dtype(x), "t"), "i4,2f8", "i4,3f8"),
        (lambda f, x: f.createVLType(x, "t"), "i4", "f4"),
    ],
)
def test_types_of_one_name_are_compared_by_their_members(make, one, other):
    for name, members in (("a.nc", one), ("b.nc", one), ("c.nc", other)):
        with netCDF4.Dataset(name, "w") as file:
            file.createVariable("v", make(file, members))
    assert canonym.diff("a.nc", "b.nc").same
    assert [each.property for each in canonym.diff("a.nc", "c.nc")] == ["type definition"]


def test_unsigned_times_are_as_netcdf4_reads_them():
    with netCDF4.Dataset("f.nc", "w", format="NETCDF3_CLASSIC") as file:
        time = file.createVariable("t", "i2", (file.createDimension("t", 3),), fill_value=-1)
        time[:] = [30000, -30000, -1]
        time.setncatts({"units": "days since 1900-01-01", "_Unsigned": "true"})
    with netCDF4.Dataset("f.nc") as file:
        dates = netCDF4.num2date(file["t"][:].compressed(), file["t"].units)
    assert rows(TIMES, "f.nc") == [("/t", *(f"{each.isoformat()}Z" for each in dates))]


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_text_that_is_not_utf8_is_read_and_reported(kind):
    text = "\u201c5 \u20ac\u201d \u2013 °C"
    assert rules(write(kind=kind, note=text)) == []
    with netCDF4.Dataset(write(kind=kind, note=text.encode("cp1252")), "a") as file:
        file["flag"].units = "°C".encode("latin-1")
    assert attributes("f.nc") == {"note": text}
    found = [(each.rule, each.severity, each.pointer) for each in findings("f.nc")]
    assert found == [("netcdf-not-utf8", "warning", f"/attributes/{k}") for k in ("note", "units")]
    assert rows("SELECT ?u { [] cn:path '/flag'; cn:unit ?u }", "f.nc")


def test_names_in_latin_1():
    with h5py.File(write(), "a") as file:
        file.attrs[b"cr\xe9ateur"] = numpy.bytes_(b"me")
        file["time"].attrs[b"dur\xe9e"] = numpy.array([2.5])
    assert attributes("f.nc") == {"créateur": "me"} and attributes("f.nc", "/time")["durée"] == 2.5
    assert rules("f.nc") == ["netcdf-not-utf8"] * 2 and rows(TIMES, "f.nc")


@pytest.mark.parametrize(
    "block", [bytes(512), bytes(4096), b'{"about": "it"}'.ljust(2**18)], ids=len
)
def test_a_user_block_of_any_size(tmp_path, block):
    expected = rows(TIMES, write())
    (tmp_path / "u.nc").write_bytes(block + (tmp_path / "f.nc").read_bytes())
    with serving(tmp_path) as server:
        assert rows(TIMES, "u.nc") == rows(TIMES, f"{server.url}/u.nc") == expected


@pytest.mark.skipif(os.sep != "/", reason="a backslash cannot be in a name")
@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_backslash_in_the_name(kind):
    expected = rows(TIMES, write(kind=kind))
    os.rename("f.nc", "back\\slash.nc")
    assert rows(TIMES, "back\\slash.nc") == expected


@pytest.mark.parametrize("content", [b"", b'{"error": "not found"}', b"[]", b"<html>"])
def test_a_saved_error_named_as_netcdf_is_unreadable(tmp_path, command, content):
    os.mkdir("data"), write("data/f.nc")
    (tmp_path / "data/x.nc").write_bytes(content)
    assert command("info", "data/x.nc").returncode == 2
    done = command("info", "data")
    assert done.returncode == 1 and "JSON" not in done.stdout
    assert [each.code for each in findings("data")] == ["unreadable"]


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"GRIB\0\0\0\2", "GRIB"),
        (b"YTPA85 KWBC 010000\r\r\nGRIB\0\1\x94\1", "GRIB"),
        (b"BUFR\0\0\x94\4", "BUFR"),
        (b"II*\0", "TIFF"),
        (b"MM\0+", "TIFF"),
        (b"\x0e\x03\x13\x01", "HDF4"),
    ],
)
@pytest.mark.parametrize("file", ["f.dat", "f.nc"])
def test_another_format_is_named(tmp_path, file, start, name):
    (tmp_path / file).write_bytes(start + b"\0\xff" * 9)
    with pytest.raises(canonym.CanonymError, match=f"it is {name}"):
        canonym.open(file)


@pytest.mark.parametrize("kind", ["buoy", "float"])
def test_an_object_that_only_looks_like_a_typed_attribute_is_kept(kind):
    source = dataset({"platform": {"type": kind, "data": "raw"}})
    assert rows("SELECT ?t ?d { [] attr:platform [ attr:type ?t; attr:data ?d ] }", source) == [
        (kind, "raw")
    ]


@pytest.mark.parametrize("key", ["coordinates", "ancillary_variables", "Conventions"])
def test_a_nested_key_is_not_cfs_list_of_names(key):
    assert not canonym.diff(*(dataset({"site": {key: text}}) for text in ("1 2", "2 1"))).same
