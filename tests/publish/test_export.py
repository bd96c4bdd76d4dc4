import json
import shutil
import zipfile

import pystac
import pytest
import rdflib

import canonym
from canonym.publish.geometry import geojson, wkt
from canonym.publish.stac import item_id

from support import ROOT
from support.gridded import gridded
from support.stac import validate

BASE = "https://data.example/x/"
FORMS = ("stac", "schema-org", "dcat")
LONG = "Made-up readings of the air, described at the length that search engines want."
SCHEMA = rdflib.Namespace("http://schema.org/")


@pytest.fixture
def write(tmp_path):
    def written(name, document):
        (file := tmp_path / "d" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(document))
        return tmp_path / "d"

    return written


def items_of(*sources, **options):
    items = canonym.export(*sources, to="stac", base_url=BASE, **options).to_json()["features"]
    for each in items:
        validate(each)
    return items


def test_an_item(write):
    stated = {"title": "Air", "license": "CC BY 4.0", "doi": "10.1234/ab", "keywords": "a, b"}
    (item,) = items_of(write("2020/a.json", gridded(attributes=stated, lat=(11, 10))))
    assert (item["id"], item["bbox"]) == ("2020--a.json", [20, 10, 21, 11])
    assert item["assets"] == {
        "data": {"href": f"{BASE}2020/a.json", "type": "application/json", "roles": ["data"]}
    }
    found = item["properties"]
    assert (found["license"], found["sci:doi"]) == ("CC-BY-4.0", "10.1234/ab")
    assert found["keywords"] == ["a", "b"]
    assert list(found["cube:variables"]) == ["tas"]
    period = ["2020-01-01T00:00:00Z", "2020-01-03T00:00:00Z"]
    assert found["cube:dimensions"]["time"] == {"type": "temporal", "extent": period, "step": "P1D"}
    assert found["cube:dimensions"]["lat"] == {
        "type": "spatial",
        "axis": "y",
        "extent": [10, 11],
        "step": 1,
        "unit": "degrees_north",
    }


def test_the_validator_can_fail(write):
    (item,) = items_of(write("a.json", gridded()))
    del item["properties"]["cube:dimensions"]["lat"]["extent"]
    with pytest.raises(pystac.STACValidationError):
        validate(item)


@pytest.mark.parametrize(
    ("box", "text"),
    [
        ((1, 2, 1, 2), "POINT (1 2)"),
        ((1, 2, 1, 3), "LINESTRING (1 2, 1 3)"),
        ((1, 2, 3, 4), "POLYGON ((1 2, 3 2, 3 4, 1 4, 1 2))"),
        ((170, 2, -170, 2), "MULTILINESTRING ((170 2, 180.0 2), (-180.0 2, -170 2))"),
        ((180, 2, -170, 4), "POLYGON ((-180.0 2, -170 2, -170 4, -180.0 4, -180.0 2))"),
    ],
)
def test_shapes(box, text):
    assert wkt(box) == text
    assert geojson(box)["type"].upper() == text.split()[0]


def test_the_antimeridian_and_no_area(write):
    write("a.json", gridded(lon=(170, 180, 190)))
    across, nowhere = items_of(write("b.json", gridded(lat=None, lon=None, days=[0])))
    assert (across["bbox"], across["geometry"]["type"]) == ([170, 10, -170, 11], "MultiPolygon")
    assert nowhere["geometry"] is None and "bbox" not in nowhere
    assert nowhere["properties"]["datetime"] == "2020-01-01T00:00:00Z"


def test_30_february_is_the_last_day_of_the_month(write):
    (item,) = items_of(write("a.json", gridded(days=(58, 59), calendar="360_day")))
    period = ["2020-02-29T00:00:00Z", "2020-02-29T23:59:59Z"]
    assert [item["properties"][f"{each}_datetime"] for each in ("start", "end")] == period
    assert item["properties"]["cube:dimensions"]["time"]["extent"] == period


def test_metres_are_not_passed_off_as_degrees(write):
    document = gridded()
    for name, axis in (("lat", "y"), ("lon", "x")):
        stated = {"units": "m", "standard_name": f"projection_{axis}_coordinate"}
        document["variables"][name]["attributes"] = stated
    write("a.json", document)
    document["variables"]["tas"]["attributes"]["grid_mapping"] = "crs"
    document["variables"]["crs"] = {"shape": [], "attributes": {"epsg_code": "EPSG:32633"}}
    bare, placed = (e["properties"]["cube:dimensions"] for e in items_of(write("b.json", document)))
    assert bare["lon"] == {"type": "other", "extent": [20, 21], "step": 1, "unit": "m"}
    assert (placed["lon"]["axis"], placed["lon"]["reference_system"]) == ("x", 32633)


def test_other_licences(write):
    write("a.json", gridded(attributes={"license": "https://lab.example/terms"}))
    linked, prose = items_of(write("b.json", gridded(attributes={"license": "Ask us"})))
    assert linked["properties"]["license"] == prose["properties"]["license"] == "other"
    assert linked["links"] == [{"rel": "license", "href": "https://lab.example/terms"}]
    assert prose["properties"]["rights"] == "Ask us"


def test_ids_are_distinct_and_stay_in_their_folder():
    keys = ["a/b", "a--b", "a-b", "a b", "a_b", "..", "../a", ".a", "é", "è", "a#/1", "x" * 300]
    ids = list(map(item_id, keys))
    assert len({*ids}) == len(keys)
    assert all(e.isascii() and "/" not in e and e[0] != "." and len(e) <= 200 for e in ids)


@pytest.mark.parametrize("to", FORMS)
def test_addresses_are_encoded(write, to):
    text = canonym.export(write("é #1/a?%20.json", gridded()), to=to, base_url=BASE[:-1]).text
    assert f"{BASE}%C3%A9%20%231/a%3F%2520.json" in text


@pytest.mark.parametrize("to", FORMS)
def test_a_name_that_cf_lacks_is_no_uri(write, to):
    for number, name in enumerate(("unknown", "made_up_name", "file:///home/ann/names#x")):
        folder = write(f"{number}.json", gridded("v", standard_name=name))
    listed = {"name": "v", "propertyID": "http://vocab.nerc.ac.uk/standard_name/made_up_name/"}
    record = {"@context": "https://schema.org", "@type": "Dataset", "variableMeasured": listed}
    write("r.jsonld", record | {"temporalCoverage": "2020"})
    done = canonym.export(folder, to=to, base_url=BASE)
    assert done.count == 4 and "standard_name" not in done.text


def test_what_is_lacking_is_named(write, command):
    write("a.json", gridded(attributes={"title": "Air", "summary": "Short"}))
    folder = write("b.json", gridded(days=None))
    done = command("export", "d", "--base-url", BASE)
    assert (done.returncode, done.stderr) == (1, "canonym: not exported: d/b.json: no time\n")
    assert [each["id"] for each in json.loads(done.stdout)["features"]] == ["a.json"]
    done = command("export", "d", "--base-url", BASE, "--to", "schema-org")
    assert done.returncode == 0
    assert "d/a.json: no description of 50 to 5,000 characters" in done.stderr
    assert "d/b.json: no title and no description" in done.stderr
    assert [each.get("name") for each in json.loads(done.stdout)["@graph"]] == ["Air", None]
    with pytest.warns(UserWarning, match="b.json: no time"):
        (lacking,) = canonym.export(folder, to="stac", base_url=BASE).lacking
    assert (lacking.lacks, lacking.is_exported) == (["time"], False)


def test_a_year_that_stac_lacks(write, command):
    write("a.json", gridded(days=(-800_000, 0), calendar="noleap"))
    done = command("export", "d", "--base-url", BASE)
    assert done.returncode == 1 and "only the years 1 to 9999" in done.stderr


def test_defaults_fill_only_gaps(write, tmp_path):
    defaults = {"title": "Ours", "summary": LONG, "license": "CC0-1.0", "creator_name": "Lab"}
    (profile := tmp_path / "p.toml").write_text(
        "".join(f'[attributes.{key}]\ndefault = "{text}"\n' for key, text in defaults.items())
    )
    write("a.json", gridded())
    folder = write("b.json", gridded(attributes={"title": "Own", "license": "Ask us"}))
    bare, own = (each["properties"] for each in items_of(folder, profile=profile))
    assert (bare["title"], bare["description"], bare["license"]) == ("Ours", LONG, "CC0-1.0")
    assert bare["providers"] == [{"name": "Lab", "roles": ["producer"]}]
    assert (own["title"], own["license"]) == ("Own", "other")
    assert not canonym.export(folder, to="schema-org", base_url=BASE, profile=profile).lacking


def test_schema_org_and_dcat(write):
    stated = {"title": "Air </script>", "summary": LONG, "license": "MIT", "creator_name": "Ann"}
    stated |= {"creator_url": "https://orcid.org/0000-0002-1825-0097", "date_created": "20200102"}
    folder = write("a.json", gridded(attributes=stated))
    text = canonym.export(folder, to="schema-org", base_url=BASE).text
    record = json.loads(text)
    assert "</" not in text and record["name"] == "Air </script>"
    assert record["creator"] == [
        {"@type": "Person", "name": "Ann", "sameAs": stated["creator_url"]}
    ]
    assert record["spatialCoverage"]["geo"] == {"@type": "GeoShape", "box": "10 20 11 21"}
    assert record["dateCreated"] == "2020-01-02"
    assert [each["name"] for each in record["variableMeasured"]] == ["tas"]
    address = rdflib.URIRef(BASE + "a.json")
    assert (None, SCHEMA.contentUrl, address) in rdflib.Graph().parse(data=text, format="json-ld")
    graph = rdflib.Graph().parse(data=canonym.export(folder, to="dcat", base_url=BASE).text)
    assert [*graph.objects(address + "#/", rdflib.DCAT.distribution / rdflib.DCAT.accessURL)] == [
        address
    ]


def test_a_static_catalogue(write, tmp_path, command):
    write("a.json", gridded(attributes={"license": "MIT"}))
    write("sub dir/b..json", gridded(attributes={"license": "MIT"}, days=[9], lon=(30, 31)))
    write("c.json", gridded())
    assert command("export", "d", "--base-url", BASE, "--into", "out").returncode == 0
    for file in (tmp_path / "out").rglob("*.json"):
        validate(json.loads(file.read_bytes()))
    moved = (tmp_path / "out").rename(tmp_path / "served")
    catalog = pystac.Catalog.from_file(moved / "catalog.json")
    (collection,) = catalog.get_children()
    assert len([*catalog.get_items(recursive=True)]) == 3
    assert [each.get_collection() for each in collection.get_items()] == [collection] * 2
    assert (collection.license, collection.extent.spatial.bboxes) == ("MIT", [[20, 10, 31, 11]])
    assert [each.day for each in collection.extent.temporal.intervals[0]] == [1, 10]


@pytest.mark.parametrize("name", ["catalog.json", "collection.json", "items"])
def test_into_overwrites_nothing(write, tmp_path, command, name):
    write("a.json", gridded())
    (tmp_path / name).write_text("mine")
    done = command("export", "d", "--base-url", BASE, "--into", ".")
    assert done.returncode == 2 and "overwrites nothing" in done.stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == sorted(["d", name])
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    "base",
    ["", "data.example/x", "/srv/data", "file:///srv", "https://", "https://a b/", BASE + "#a"],
)
@pytest.mark.parametrize("name", ["export", "graph"])
def test_an_odd_base_url(write, command, name, base):
    write("a.json", gridded())
    done = command(name, "d", "--base-url", base)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--base-url" in done.stderr and "such as https://" in done.stderr


def test_two_sources_cannot_share_an_address(write, command):
    write("1/a.json", gridded())
    write("2/a.json", gridded())
    done = command("export", "d/1", "d/2", "--base-url", BASE)
    assert done.returncode == 2 and f"would both be at {BASE}a.json" in done.stderr


@pytest.mark.parametrize("to", FORMS)
def test_an_index_gives_the_same(write, tmp_path, to):
    write("a b/é.json", gridded(attributes={"title": "Air"}))
    folder = write("c.json", gridded(lon=(170, 190)))
    canonym.build_index(folder, out=tmp_path / "index")
    expected = canonym.export(folder, to=to, base_url=BASE).text
    for _ in ("from the graph", "from the cache"):
        assert canonym.export(tmp_path / "index", to=to, base_url=BASE).text == expected


def test_an_index_of_an_earlier_release(tmp_path, command):
    shutil.copytree(ROOT / "tests/index/version1", tmp_path / "old")
    for arguments in (["export", "--to", "dcat"], ["graph"]):
        done = command(*arguments, "old", "--base-url", BASE)
        assert BASE in done.stdout and "file:" not in done.stdout


def test_a_store_in_a_zip_is_served_as_the_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as packed:
        for name in ("a.zarr", "b.zarr"):
            packed.writestr(f"{name}/zarr.json", '{"zarr_format": 3, "node_type": "group"}')
    found = canonym.export(tmp_path / "all.zip", to="schema-org", base_url=BASE).to_json()
    download = {"contentUrl": f"{BASE}all.zip", "encodingFormat": "application/zip"}
    assert [e["distribution"] for e in found["@graph"]] == [
        [{"@type": "DataDownload"} | download]
    ] * 2


def test_a_record_keeps_its_downloads(write):
    files = ["data/a b.csv", "https://ann:pw@host.example/a.nc?sig=1", "file:///home/ann/a.nc"]
    record = {"@context": "https://schema.org", "@type": "Dataset", "temporalCoverage": "2020"}
    record["distribution"] = [{"contentUrl": each, "encodingFormat": "text/csv"} for each in files]
    (item,) = items_of(write("sub/r.jsonld", record))
    assert {each["href"]: each["roles"] for each in item["assets"].values()} == {
        f"{BASE}sub/data/a%20b.csv": ["data"],
        "https://host.example/a.nc": ["data"],
        f"{BASE}sub/r.jsonld": ["metadata"],
    }


def test_a_python_value_has_no_address():
    done = canonym.export(gridded(), to="stac", base_url=BASE)
    assert done.to_json()["features"][0]["assets"] == {}
    assert done.lacking[0].lacks == ["address"]


@pytest.mark.filterwarnings("ignore:the .* is incomplete")
def test_every_real_file_with_a_time_gives_a_valid_item(corpus):
    timed = [each for each in canonym.find(corpus / "field") if each.time_start and each.time_end]
    items = items_of(corpus / "field")
    assert len({each["id"] for each in items}) == len(items) == len(timed) > 50
    assert str(corpus) not in json.dumps(items)
