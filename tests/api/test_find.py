"""`find`: each test, each form, and each kind of source."""

import csv
import io
import json
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy
import pytest
import xarray

import canonym

from support import ROOT
from support.bucket import BucketHandler
from support.gridded import gridded
from support.served import serving, zipped

PROFILE = """
[prefixes]
lab = "https://lab.example/terms/"
[attributes.organism]
uri = "lab:organism"
also = ["species"]
values."Mus musculus" = { uri = "NCBITaxon:10090", also = ["mouse"] }
[attributes.frequency]
also = ["freq"]
values.day = { also = ["daily"] }
[variables.tas]
also = ["t2m"]
standard_name = "air_temperature"
"""
RECORD = {
    "@context": "https://schema.org/",
    "@type": "Dataset",
    "name": "Glacier survey",
    "keywords": ["ice", "mass balance"],
    "temporalCoverage": "2015/..",
    "variableMeasured": ["depth", {"@type": "PropertyValue", "name": "albedo", "unitText": "1"}],
    "spatialCoverage": {"@type": "Place", "geo": {"@type": "GeoShape", "box": "60 5 62 8"}},
}


def save(name, document):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(json.dumps(document))


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    air = {"license": "CC BY 4.0", "title": "Made-up AIR", "species": "mouse", "run": 3}
    save("d/air.json", gridded(attributes=air | {"Conventions": "CF-1.8, ACDD-1.3"}))
    model = gridded("t2m", [59.5, 89.5, 119.5], (-40, -39.9), (179, 179.1, 180.2), "360_day")
    save("d/model.json", model | {"attributes": {"freq": "daily", "license": "Ask us"}})
    save(
        "d/still.json", gridded("orog", None, (50, 50.1), (260, 260.1), long_name="Surface height")
    )
    save("d/survey.json", RECORD)
    Path("house.toml").write_text(PROFILE)


def answer(*sources, **tests):
    found = canonym.find(*(sources or ["d"]), **tests)
    names = [Path(each.source).stem for each in found]
    return " ".join([*names, *(f"?{Path(each.source).stem}" for each in found.undecided)])


QUESTIONS = [
    ({}, "air model still survey"),
    ({"variable": "tas"}, "air"),
    ({"variable": "air_temperature"}, "air"),
    ({"variable": "lat"}, ""),
    ({"variable": ["depth", "albedo"]}, "survey"),
    ({"variable": ["tas", "orog"]}, ""),
    ({"time": 2020}, "air model ?still ?survey"),
    ({"time": "2020-01-03"}, "air ?still ?survey"),
    ({"time": "2020-02-30"}, "model ?still ?survey"),
    ({"time": "2020-01-04/2020-01"}, "?still ?survey"),
    ({"time": "../2014"}, "?still"),
    ({"time": "2015/"}, "air model survey ?still"),
    ({"time": slice(date(2020, 3, 1), None)}, "model ?still ?survey"),
    ({"time": "2020-01-03T05:00+06:00/2020-01-09"}, "air ?still ?survey"),
    ({"time": 2020, "variable": "orog"}, "?still"),
    ({"bbox": "-110,45,-90,60"}, "still"),
    ({"bbox": (250, 45, 270, 60)}, "still"),
    ({"bbox": (170, -90, -170, 0)}, "model"),
    ({"bbox": (-179.9, -90, -170, 0)}, "model"),
    ({"bbox": (-170, -90, 170, 0)}, ""),
    ({"bbox": "0, -90, 360, 90"}, "air model still survey"),
    ({"bbox": (350, 0, 10, 90)}, "survey"),
    ({"bbox": (20.5, 10.5, 20.5, 10.5)}, "air"),
    ({"step": "PT24H"}, "air ?still ?survey"),
    ({"step": timedelta(days=1), "variable": "tas"}, "air"),
    ({"step": "P1M"}, "model ?still ?survey"),
    ({"resolution": "0.1deg", "variable": "orog"}, "still"),
    ({"resolution": "11km", "variable": "orog"}, ""),
    ({"license": "https://creativecommons.org/licenses/by/4.0/"}, "air"),
    ({"license": "ask us"}, "model"),
    ({"license": "CC-BY-SA-4.0"}, ""),
    ({"convention": "acdd"}, "air"),
    ({"convention": "CF 1.8"}, "air still"),
    ({"convention": "CF-1.6"}, ""),
    ({"where": {"run": 3}}, "air"),
    ({"where": ["run=3.0", "species=mouse"]}, "air"),
    ({"where": "acdd:license=CC-BY-4.0"}, "air"),
    ({"where": "keywords=ice"}, "survey"),
    ({"where": "schema:keywords=mass balance"}, "survey"),
    ({"where": "organism=mouse"}, ""),
    ({"text": "air made-UP"}, "air"),
    ({"text": "height"}, "still"),
    ({"text": "air height"}, ""),
    ({"search": "STILL.json height orog"}, "still"),
    ({"search": "air_temp made"}, "air"),
    ({"search": "d/"}, ""),
    ({"unit": "kelvin", "variable": "tas"}, "air"),
    ({"unit": "degC"}, ""),
    ({"unit": "degrees_north"}, ""),
    ({"unit": "1"}, "survey"),
]


@pytest.mark.parametrize(("tests", "expected"), QUESTIONS, ids=str)
def test_each_test(tests, expected):
    assert answer(**tests) == expected


@pytest.mark.parametrize("built_with", [{}, {"profile": "house.toml"}, None])
def test_any_spelling_that_the_profile_knows(built_with):
    source = "d" if built_with is None else canonym.build_index("d", out="ix", **built_with)
    opened = canonym.open(source, profile="house.toml")
    for tests, expected in [
        *(({"variable": name}, ["air", "model"]) for name in ("tas", "t2m", "air_temperature")),
        ({"where": "organism=Mus musculus"}, ["air"]),
        ({"where": "species=mouse"}, ["air"]),
        ({"where": "lab:organism=NCBITaxon:10090"}, ["air"]),
        ({"where": "frequency=day"}, ["model"]),
        ({"where": "freq=daily"}, ["model"]),
        ({"where": "freq=monthly"}, []),
    ]:
        assert [Path(each.source).stem for each in opened.find(**tests)] == expected, tests


@pytest.mark.parametrize(
    ("option", "value", "says"),
    [
        ("--bbox", "0,50,10,40", "south"),
        ("--bbox", "1,2,3", "four numbers"),
        ("--bbox", "0,nan,1,2", "four numbers"),
        ("--bbox", "42,-141,83,-52", "-141 is not a latitude"),
        ("--bbox", "500000,0,600000,1", "not a longitude"),
        ("--time", "2020-13", "not a date"),
        ("--time", "2020-04-31", "not a date"),
        ("--time", "2020-2021", "2020-03/2020-06"),
        ("--time", "2020/03/01", "not a date"),
        ("--time", "2021/2020", "ends before it starts"),
        ("--time", "/", "not a date"),
        ("--step", "6h", "did you mean PT6H?"),
        ("--step", "daily", "P1D"),
        ("--resolution", "0.5", "unit"),
        ("--resolution", "2 KM", "did you mean 2km?"),
        ("--where", "run", "KEY=VALUE"),
        ("--text", " ", "needs some text"),
    ],
)
def test_a_bad_argument_is_refused(command, option, value, says):
    done = command("find", "d", f"{option}={value}")
    assert (done.returncode, done.stdout) == (2, "")
    assert says in done.stderr


@pytest.mark.parametrize(
    ("option", "value", "meant"),
    [
        ("--variable", "air_temprature", "air_temperature"),
        ("--variable", "OROG", "orog"),
        ("--license", "CC-BY", "CC-BY-4.0"),
        ("--convention", "ACCD", "acdd"),
        ("--where", "specis=Mouse", "species=mouse"),
    ],
)
def test_a_nearly_right_name(command, option, value, meant):
    done = command("find", "d", option, value)
    assert (done.returncode, done.stdout) == (0, "Found 0 of 4 datasets.\n")
    assert f"did you mean {meant}?" in done.stderr


def test_a_misspelt_keyword():
    for find in (canonym.open("d").find, lambda **tests: canonym.find("d", **tests)):
        with pytest.raises(TypeError, match="did you mean license"):
            find(licence="MIT")


def test_the_forms(command):
    save("d/air.json", gridded(attributes={"title": "=1+1"}))
    table, paths, text, rows = (
        command("find", "d", "--time", "2020-01", "--to", to)
        for to in ("table", "paths", "json", "csv")
    )
    assert table.stdout.splitlines()[2].split()[:6] == (
        ["d/air.json", "tas", "2020-01-01", "to", "2020-01-03", "P1D"]
    )
    assert paths.stdout == "d/air.json\n"
    assert json.loads(text.stdout) == canonym.find("d", time="2020-01").to_json()
    assert json.loads(text.stdout)["undecided"][0] == {"source": "d/still.json", "lacks": ["time"]}
    [row] = csv.DictReader(io.StringIO(rows.stdout))
    assert (row["title"], row["time_start"]) == ("'=1+1", "2020-01-01T00:00:00Z")
    for done in (table, paths, rows):
        assert done.returncode == 0
        assert "2 undecided, with no known time: d/still.json, d/survey.json" in done.stderr


def test_the_result_in_python():
    save("d/<b>.json", gridded("orog", None))
    found = canonym.find("d", time="2020-01")
    assert (len(found), found[0].step, found.undecided[0].lacks) == (1, "P1D", ["time"])
    assert found.to_pandas().loc[0, "time_end"].day == 3
    assert list(canonym.find("d", text="none").to_pandas()) == list(found.to_pandas())
    assert "d/&lt;b&gt;.json: no known time" in found._repr_html_()
    assert "3 undecided" in repr(found)


def test_what_is_not_read_is_told(command):
    Path("d/cut.nc").write_bytes(b"CDF\x01\0")
    xarray.Dataset({"a": ("x", [1]), "b": ("x", [2])}).to_zarr("d/z.zarr", consolidated=False)
    Path("d/z.zarr/b/zarr.json").write_text("{")
    save("schema.json", {"$schema": "https://json-schema.org/draft/2020-12/schema"})
    done = command("find", "d", "absent.nc", "schema.json", "--variable", "b", "--to", "paths")
    assert (done.returncode, done.stdout) == (2, "")
    for text in ("cut.nc", "absent.nc", "no known variable: d/z.zarr", "schema.json: no dataset"):
        assert text in done.stderr
    with pytest.warns(UserWarning, match="incomplete"):
        assert len(canonym.find("d").not_read) == 2


def test_an_index_of_an_earlier_release(command):
    shutil.copytree(ROOT / "tests/index/version1", "old")
    done = command("find", "old", "--bbox", "0,0,1,1")
    assert "undecided" in done.stderr
    assert "run canonym index" in done.stderr


def test_an_index_answers_from_its_cache_and_follows_changes(monkeypatch):
    canonym.build_index("d", out="ix")
    assert answer("ix", variable="tas") == "air"
    save("d/still.json", gridded())
    canonym.build_index("d", out="ix")
    assert answer("ix", variable="tas") == "air still"
    cache = Path("ix/cache/datasets.json")
    cache.write_bytes(cache.read_bytes().replace(b'"tas"', b'"tos"'))
    assert answer("ix", variable="tas") == "air still"
    shutil.rmtree("ix/sources")
    assert answer("ix", variable="tas") == "air still"
    monkeypatch.chdir("d")
    assert canonym.find("../ix")[0].to_xarray().tas.shape == (3, 2, 2)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_to_xarray_from_each_kind_of_place(tmp_path):
    original = canonym.find("d", variable="tas")[0].to_xarray().load()
    assert original.time.values[-1] == numpy.datetime64("2020-01-03")
    Path("b/data").mkdir(parents=True)
    original.to_netcdf("b/data/a.nc")
    original.to_zarr("b/data/a.zarr")
    zipped(tmp_path / "b/data", tmp_path / "a.zip")
    with serving(tmp_path, BucketHandler) as server:
        places = ["b/data", "a.zip", "s3://b/data", original]
        found = canonym.find(*places, time=2020, endpoint=server.url, anonymous=True)
        assert len(found) == 7
        for each in found:
            with each.to_xarray() as opened:
                assert opened.equals(original), each.source
    with pytest.raises(canonym.CanonymError, match="xarray does not read JSON-LD"):
        canonym.find("d/survey.json")[0].to_xarray()
