"""If `diff` says "the same", the facts and findings agree. What it did not read, it names."""

import random
from collections import Counter

import pytest

import canonym

from support.samples import PROJ, array, declaring, group, write_store

NC = "http://def.scitools.org.uk/NetCDF/"
# For each key: lists of spellings. Those in one list mean the same, and no others do.
ROOT_VALUES = {
    "title": [["Air"], ["Sea"]],
    "license": [["MIT", "https://spdx.org/licenses/MIT"], ["CC-BY-4.0"], ["ask us"]],
    "time_coverage_start": [["2020-01-01", "2020-01-01T00:00:00Z"], ["2021-01-01"], ["soon"]],
    "geospatial_lat_min": [[1, 1.0], [2.5]],
    "proj:code": [["EPSG:4326"], ["EPSG:32633"]],
}
ARRAY_VALUES = {
    "units": [["K", "kelvin"], ["degC"], ["Hz"], ["Bq"], ["no such unit"]],
    "standard_name": [["air_temperature"], ["height"], ["warmth"]],
    "coordinates": [["x y", "y  x"], ["x,y"], ["x gone"]],
    "ancillary_variables": [["x y", "y x"], ["x, y"]],
    "missing_value": [[-1, -1.0], [-2]],
}
FACTS = """SELECT ?path ?p ?v { ?n cn:path ?path; ?p ?v VALUES ?p { cn:unit cn:crs cn:standardName
  cn:missingValue cn:timeStart cn:south cn:bytes dcterms:title dcterms:license dcterms:rights } }"""


def store(folder, values):
    root = declaring(PROJ, Conventions="CF-1.11 ACDD-1.3") | {k: values[k] for k in ROOT_VALUES}
    air = array({key: values[key] for key in ARRAY_VALUES})
    return write_store(folder, {"/": group(root), "/air": air, "/x": array(), "/y": array()})


def meaning(source):
    archive = canonym.open(source)
    facts = {tuple(map(str, row)) for row in archive.query(FACTS)}
    return facts, Counter((each.code, each.path) for each in archive.check())


@pytest.mark.parametrize("seed", range(20))
def test_the_same_means_that_facts_and_findings_agree(tmp_path, seed):
    chance, values = random.Random(seed), ROOT_VALUES | ARRAY_VALUES
    first = {key: chance.choice(each) for key, each in values.items()}
    second = dict(first)
    if seed % 2:  # every key has its turn to change in meaning
        key = list(values)[seed // 2 % len(values)]
        first[key], second[key] = values[key][:2]
    a, b = (
        store(tmp_path / name, {key: chance.choice(each) for key, each in chosen.items()})
        for name, chosen in (("a", first), ("b", second))
    )
    same = canonym.diff(a, b).same
    assert not same or meaning(a) == meaning(b)
    assert same == (first == second)


@pytest.mark.parametrize("seed", range(6))
def test_what_could_not_be_read_is_not_compared(tmp_path, seed):
    chance = random.Random(seed)
    values = {key: each[0][0] for key, each in (ROOT_VALUES | ARRAY_VALUES).items()}
    stores = [store(tmp_path / name, values) for name in "ab"]
    node, length = chance.choice(["air", "x", "y"]), chance.randrange(1, 200)
    for damaged in stores[: 1 + seed % 2]:
        file = damaged / node / "zarr.json"
        file.write_bytes(file.read_bytes()[:length])
    found = canonym.diff(*stores)
    assert not found.same
    assert any(f"/{node}" in note for note in found.to_json()["not_compared"])


def test_times_that_cannot_be_decoded_are_not_the_same(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    for name, times in (("a", [0.0, 1.0]), ("b", [0.0, 1e300])):
        with netcdf.Dataset(tmp_path / f"{name}.nc", "w") as dataset:
            dataset.createDimension("time", 2)
            time = dataset.createVariable("time", "f8", ["time"])
            time.units, time[:] = "days since 2000-01-01", times
    found = canonym.diff(tmp_path / "a.nc", tmp_path / "b.nc")
    assert not found.same
    assert [(each.path, each.property) for each in found] == [("/time", "values")]


def test_a_key_that_json_ld_drops_is_not_compared():
    def record(colour):
        return {"@context": {"name": "http://schema.org/name"}, "name": "a", "colour": colour}

    found = canonym.diff(record("red"), record("blue"))
    assert not found.same
    assert canonym.diff(record("red"), record("red")).same
    assert "colour" in found.to_json()["not_compared"][0]


def test_a_mapped_key_is_compared_as_its_uri_and_a_foreign_one_as_plain_text():
    mapped = canonym.diff(
        array({"units": "K"}), array({"u": "kelvin"}), context={"u": NC + "units"}
    )
    assert mapped.same
    foreign = {"calendar": "http://other.example/calendar"}
    pair = array({"calendar": "noleap"}), array({"calendar": "365_day"})
    assert canonym.diff(*pair).same
    assert [each.property for each in canonym.diff(*pair, context=foreign)] == [foreign["calendar"]]


def test_keys_of_one_name_and_two_owners_differ():
    context = {
        "a": "https://wiki.esipfed.org/Attribute_Convention_for_Data_Discovery#license",
        "b": "urn:uuid:b77365e5-2b0c-4141-b917-c03b7c68e935#license",
    }
    assert not canonym.diff(group({"a": "MIT"}), group({"b": "MIT"}), context=context).same
