import math
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import canonym
from canonym.formats.netcdf.read import netcdf_process

from support.cf_samples import NAME, NAMES, TIMES, faults, findings, rows

netCDF4 = pytest.importorskip("netCDF4")
numpy = pytest.importorskip("numpy")

EXTENT = [("/time", "2020-01-01T00:00:00Z", "2020-01-01T06:00:00Z")]


def write(path, format="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=format) as file:
        file.title = "Température"
        file.createDimension("time", None)
        time = file.createVariable("time", "f8", ("time",))
        time.units = "hours since 2020-01-01"
        time[:] = [0, 6]
        depth = file.createVariable("depth", "f4", ("time",), fill_value=math.nan)
        depth.setncatts({"standard_name": "depth", "scale_factor": numpy.float32(0.1)})
        depth.setncatts({"units": "m", "levels": numpy.array([1, 2], "i1")})
    return path


def nodes(source, **options):
    return canonym.open(source, **options).nodes


@pytest.mark.parametrize(
    "format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"]
)
def test_a_header_reads_as_cf_json_would(tmp_path, format):
    file = write(tmp_path / "f.nc", format).rename(tmp_path / "données [1]")
    found = nodes(file)
    assert found["/"].document == {
        "dimensions": {"time": 2},
        "attributes": {"title": "Température"},
    }
    depth = found["/depth"].document
    assert math.isnan(depth["attributes"].pop("_FillValue"))
    assert depth == {
        "shape": ["time"],
        "type": "float",
        "attributes": {
            "standard_name": "depth",
            "scale_factor": 0.1,
            "units": "m",
            "levels": [1, 2],
        },
    }
    assert rows(TIMES, file) == EXTENT
    assert faults(file) == []


def test_strings_user_types_and_latin_1(tmp_path):
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        file.createDimension("x", 1)
        file.createVariable("ragged", file.createVLType("i4", "ragged_t"), ("x",))
        file.setncattr_string("names", ["é", "b"])
        file.old = b"\xb0C"
        time = file.createVariable("time", str, ("x",))
        time.units = "ISO8601 datetimes"
        time[0] = "2020-05-01"
    found = nodes(tmp_path / "f.nc")
    assert found["/"].document["attributes"] == {"names": ["é", "b"], "old": "°C"}
    assert [found[path].document["type"] for path in ("/ragged", "/time")] == ["ragged_t", "string"]
    assert rows(TIMES, tmp_path / "f.nc") == [("/time", *["2020-05-01T00:00:00Z"] * 2)]


def test_huge_variables_are_not_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        file.createDimension("x", 10**6)
        file.createVariable("t", "f8", ("x", "x"), chunksizes=(9, 9)).units = "days since 2000-1-1"
    assert rows("SELECT ?n { ?v array:shape/rdf:_2 ?n }", tmp_path / "f.nc") == [(10**6,)]
    assert rows(TIMES, tmp_path / "f.nc") == []


def test_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(write(tmp_path / "f.nc", "NETCDF3_CLASSIC"), "f.nc")
    assert rows(NAMES, tmp_path / "a.zip") == [("/depth", NAME.format("depth"))]


def test_from_several_threads(tmp_path):
    file = write(tmp_path / "f.nc")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: len(nodes(file)), range(12))) == [3] * 12


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("f.nc", b"", "it is empty"),
        ("f.nc", b"<html>Not found", "<html>"),
        ("f.nc", b"CDF\x01" + bytes(8), "inside its header"),
        ("f.nc", b"\x89HDF\r\n\x1a\n" + bytes(40), "damaged or cut short"),
        ("f.h5", b"\x89HDF\r\n\x1a\n" + bytes(40), "plain HDF5"),
        ("f.cdl", b"netcdf f {\nvariables:\n}", "ncgen"),
    ],
)
def test_refused_with_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(canonym.CanonymError, match=f"{name}: .*{cause}"):
        nodes(tmp_path / name)


def test_data_cut_short_is_reported_and_gives_no_false_times(tmp_path):
    file = write(tmp_path / "f.nc", "NETCDF3_CLASSIC")
    file.write_bytes(file.read_bytes()[:-12])
    [found] = findings(file)
    assert found.code == "metadata-invalid" and "cut short" in found.message
    assert rows(TIMES, file) == []


def test_a_broken_file_does_not_hide_its_neighbour(tmp_path):
    whole = write(tmp_path / "b.nc").read_bytes()
    (tmp_path / "a.nc").write_bytes(whole[:900])
    assert [(each.code, each.source[-4:]) for each in findings(tmp_path)] == [
        ("unreadable", "a.nc")
    ]
    with pytest.warns(UserWarning, match="a.nc"):
        assert rows(TIMES, tmp_path) == EXTENT


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [("while True: pass", "timeout=N"), ("import os; os._exit(1)", "crashed")],
)
def test_a_library_that_hangs_or_crashes_costs_one_file(tmp_path, monkeypatch, behaviour, cause):
    file = write(tmp_path / "f.nc")
    (tmp_path / "netCDF4.py").write_text(f"def Dataset(*args, **options):\n    {behaviour}\n")
    netcdf_process.HEADERS.close()
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        with pytest.raises(canonym.CanonymError, match=cause):
            nodes(file, limits={"timeout": 1 if "timeout" in cause else 600})
    assert len(nodes(file)) == 3


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    file = write(tmp_path / "f.nc")
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(canonym.CanonymError, match=r"canonym\[netcdf\]"):
        nodes(file)


def test_a_file_with_no_cf_attributes_passes(tmp_path, run):
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        file.createVariable("v", "i4")
    done = run("check", "f.nc")
    assert done.returncode == 0 and "netCDF headers (2 nodes)" in done.stdout


@pytest.mark.parametrize("inner", [1, 5])
def test_a_dimension_that_a_namesake_hides_keeps_its_own_length(tmp_path, inner):
    h5py = pytest.importorskip("h5py")
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        far, group = file.createDimension("x", 3), file.createGroup("g")
        time = group.createVariable("time", "f8", (far,))
        time.units, time[:] = "days since 2020-01-01", [0, 1, 2]
        group.createVariable("y", "i1", (group.createDimension("y", 2), far))
        near = group.createDimension("x", inner)
        group.createVariable("x", "i1", (near,))
        group.createVariable("both", "i1", (far, near))
    with h5py.File(tmp_path / "f.nc") as file:
        truth = {(f"/g/{name}", *file["g"][name].shape) for name in ("time", "y", "x", "both")}
    shapes = (
        "SELECT ?p ?a ?b { ?v cn:path ?p; array:shape ?s. ?s rdf:_1 ?a OPTIONAL {?s rdf:_2 ?b} }"
    )
    assert {tuple(filter(None, row)) for row in rows(shapes, tmp_path / "f.nc")} == truth
    assert nodes(tmp_path / "f.nc")["/g/both"].document["shape"] == ["/x", "x"]
    assert rows(TIMES, tmp_path / "f.nc") == [
        ("/g/time", "2020-01-01T00:00:00Z", "2020-01-03T00:00:00Z")
    ]
