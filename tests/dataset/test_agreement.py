"""The common facts agree between formats, and with what other readers say."""

import math
import random

import pytest

import canonym

pytestmark = pytest.mark.filterwarnings("ignore")

UNITS = {
    "K": ["K", "kelvin", "degK", "Kelvin"],
    "m.s-1": ["m s-1", "m/s", "m s**-1", "meter second-1"],
    "kg.m-2.s-1": ["kg m-2 s-1", "kg/m2/s", "kg.m^-2.s^-1"],
    "%25": ["%", "percent"],
}
LICENCES = ["CC-BY-4.0", "cc-by-4.0", "https://creativecommons.org/licenses/by/4.0/"]
STARTS = ["2020-01-02T00:00:00Z", "2020-01-02", "20200102T010000+0100"]
WKT = ['PROJCRS["a",ID["EPSG",32633]]', 'PROJCS["b",AUTHORITY["EPSG","32633"]]']
FACTS = """SELECT ?path ?fact ?value {
  VALUES ?fact {
    cn:unit cn:crs cn:standardName cn:dimension cn:size cn:bytes cn:compression cn:missingValue
    cn:dataType dcterms:title dcterms:description dcterms:license dcterms:creator cn:timeStart
    cn:west
  }
  ?node ?fact ?value ; cn:path ?path
}"""
CHUNKS = "SELECT ?y ?x { [] cn:path '/v'; cn:chunkShape [ rdf:_1 ?y; rdf:_2 ?x ] }"


def write(folder, kind, declared, rng, *, unit, dtype, missing, shape, chunks):
    """One dataset, in spellings that `rng` chooses."""
    import numcodecs
    import numpy
    import xarray
    import zarr

    attributes = {"units": rng.choice(UNITS[unit]), "grid_mapping": "crs"}
    attributes["standard_name"] = rng.choice(
        ["air_pressure_at_mean_sea_level", "air_pressure_at_sea_level"]
    )
    mapping = {rng.choice(["crs_wkt", "spatial_ref"]): rng.choice(WKT)}
    root = {"title": "T", "summary": "S", "creator_name": "C", "license": rng.choice(LICENCES)}
    root |= {
        "time_coverage_start": rng.choice(STARTS),
        "geospatial_lon_min": rng.choice([-10, "-10", 350.0]),
    }
    if declared:
        root["Conventions"] = rng.choice(["CF-1.8", "CF-1.11, ACDD-1.3"])
    variables = {
        "v": (("y", "x"), numpy.ones(shape, dtype), attributes),
        "crs": ((), numpy.int32(0), mapping),
    }
    dataset = xarray.Dataset(variables, attrs=root)
    encoding = {"_FillValue": numpy.dtype(dtype).type(missing)}
    path = folder / f"{kind}-{declared}"
    if kind == "netcdf":
        encoding |= {"compression": "zlib", "chunksizes": chunks}
        dataset.to_netcdf(path, engine="netcdf4", encoding={"v": encoding})
    else:
        codec = numcodecs.Zlib() if kind == 2 else zarr.codecs.numcodecs.Zlib()
        encodings = {
            "v": encoding | {"compressors": [codec], "chunks": chunks},
            "crs": {"compressors": None},
        }
        dataset.to_zarr(path, zarr_format=kind, encoding=encodings)
    return path


@pytest.mark.parametrize("seed", range(4))
def test_one_dataset_has_the_same_facts_in_every_format(tmp_path, seed):
    for name in ("xarray", "zarr", "netCDF4"):
        pytest.importorskip(name)
    rng = random.Random(seed)
    dtype, missing = [("f4", -999.9), ("i2", -999), ("f8", math.nan), ("f4", 1e20)][seed]
    shape = rng.randint(3, 9), rng.randint(3, 9)
    chunks = rng.randint(1, 3), rng.randint(1, 3)
    unit = list(UNITS)[seed]
    content = {"unit": unit, "dtype": dtype, "missing": missing, "shape": shape, "chunks": chunks}
    answers = []
    for kind in ("netcdf", 2, 3):
        for declared in (True, False):
            opened = canonym.open(write(tmp_path, kind, declared, rng, **content))
            rows = opened.query(FACTS)
            answers.append(
                sorted((r["path"], r["fact"].split("#")[-1], str(r["value"])) for r in rows)
            )
            assert [(r["y"], r["x"]) for r in opened.query(CHUNKS)] == [chunks]
    assert all(answer == answers[0] for answer in answers)
    assert len(answers[0]) == 20
    assert set(answers[0]) >= {
        ("/v", "unit", f"https://w3id.org/uom/{unit}"),
        ("/v", "crs", "http://www.opengis.net/def/crs/EPSG/0/32633"),
        ("/v", "bytes", str(math.prod(shape) * int(dtype[1]))),
        ("/v", "missingValue", str(missing)),
        ("/v", "compression", "zlib"),
        ("/", "west", "-10.0"),
        ("/", "timeStart", "2020-01-02 00:00:00+00:00"),
    }


def joined(items):
    return ", ".join(map(str, items or ())) or None


def test_arrays_agree_with_zarr_python_on_real_writers(corpus):
    zarr = pytest.importorskip("zarr")
    compared = 0
    for store in sorted((corpus / "writers").glob("*.zarr")):
        for row in canonym.open(store).query("arrays"):
            try:
                array = zarr.open_array(store / row["path"][1:], mode="r")
            except (ValueError, TypeError):  # a type or a codec that zarr-python lacks
                continue
            has_width = array.dtype.kind not in "OT"
            assert row["size"] == array.size
            assert row["bytes"] == (array.nbytes if has_width else None)
            assert row["shape"] == joined(array.shape)
            assert row["chunks"] == joined(array.chunks)
            assert row["shards"] == joined(array.shards)
            compared += 1
    assert compared > 90
