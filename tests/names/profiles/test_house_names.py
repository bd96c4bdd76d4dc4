"""A profile holds in every format and every command."""

import json

import pytest
from pyld import jsonld

import canonym
from canonym.values.units import is_udunits, read_unit
from canonym.values.units.product import table
from canonym.values.units.spelling import usual_spelling

from support.keyed_sources import array, group, write

LAB, MOUSE = "https://lab.example/terms/", "http://purl.obolibrary.org/obo/NCBITaxon_10090"
PROFILE = """
[prefixes]
lab = "https://lab.example/terms/"
[attributes.Conventions]
also = ["conventions"]
[attributes.license]
also = ["licence"]
values = ["CC-BY-4.0"]
[attributes.organism]
uri = "lab:organism"
also = ["species"]
required = true
values."Mus musculus" = { uri = "NCBITaxon:10090", also = ["mouse"] }
[attributes.frequency]
values.day.also = ["daily"]
[attributes.gene]
type = "identifier"
[attributes.units]
on = "array"
also = ["unit"]
[attributes.long_name]
on = "data"
required = "warn"
[units]
"degrees C" = "degC"
[variables.tas]
also = ["t2m"]
standard_name = "air_temperature"
[dimensions.lat]
also = ["latitude"]
"""
HOUSE = {"Conventions": "CF-1.8", "license": "CC-BY-4.0", "organism": "Mus musculus"}
HOUSE |= {"frequency": "day", "gene": "GO:0008150"}
OTHER = {"conventions": "CF-1.8", "licence": "CC BY 4.0", "species": "mouse"}
OTHER |= {"frequency": "daily", "gene": "https://identifiers.org/GO:0008150"}


@pytest.fixture
def profile(tmp_path):
    (tmp_path / "p.toml").write_text(PROFILE)
    return tmp_path / "p.toml"


def nodes(root, name, dimension, key, unit):
    own = {key: unit, "long_name": "Heat", "cell_methods": f"{dimension}: mean"}
    return {
        "/": group(root),
        f"/{dimension}": array([dimension], {"units": "degrees_north"}),
        f"/{name}": array([dimension], own),
        "/flag": array([dimension], {"ancillary_variables": name}),
    }


@pytest.fixture
def stores(tmp_path):
    return (
        write(tmp_path / "a", nodes(HOUSE, "tas", "lat", "units", "degC")),
        write(tmp_path / "b", nodes(OTHER, "t2m", "latitude", "unit", "degrees C")),
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "lab:organism NCBITaxon:10090",
        "dcterms:license spdx:CC-BY-4.0",
        'attr:frequency "day"',
        "attr:gene GO:0008150",
        "cn:usesConvention []",
        "cn:unit unit:Cel; nc:units []",
        "cn:standardName <http://vocab.nerc.ac.uk/standard_name/air_temperature/>",
    ],
)
def test_one_query_answers_for_every_spelling(stores, profile, pattern):
    rows = canonym.open(*stores, profile=profile).query(
        f"SELECT ?s {{ ?n {pattern}; cn:source ?s }}"
    )

    assert len(set(rows)) == len(list(rows)) == 2


def test_diff_and_info_take_the_spellings_for_one(stores, profile):
    assert not canonym.diff(*stores).same
    assert canonym.diff(*stores, profile=profile).same
    assert "t2m" not in str(canonym.info(*stores, profile=profile))


def test_check_reports_each_spelling_where_it_is_written(stores, profile):
    def found(store):
        return {(x.rule, x.path, x.pointer) for x in canonym.open(store, profile=profile).check()}

    assert found(stores[0]) == {
        ("profile-attribute-missing", "/flag", ""),  # and none for the coordinate
        ("profile-standard-name-absent", "/tas", ""),
    }
    assert found(stores[1]) - found(stores[0]) == {
        *(("profile-key", "/", f"/attributes/{key}") for key in list(OTHER)[:3]),
        ("profile-value", "/", "/attributes/frequency"),
        ("profile-key", "/t2m", "/attributes/unit"),
        ("profile-standard-name-absent", "/t2m", ""),
        ("profile-variable-name", "/t2m", ""),
        ("profile-dimension-name", "/flag", ""),
    }


def test_a_value_that_is_nearly_allowed_gets_the_one_that_is_meant(profile):
    [finding] = canonym.open(group({"organism": "Mus muscullus"}), profile=profile).check()

    assert (finding.code, finding.severity) == ("profile-violation", "error")
    assert "did you mean" in finding.hint and "Mus musculus" in finding.hint


def test_a_spelling_holds_only_at_the_top_of_the_nodes_that_it_is_for(profile):
    expanded = canonym.expand(group({"unit": "K", "in": {"species": 1}}), profile=profile)

    assert expanded == canonym.expand(group({"unit": "K", "in": {"species": 1}}))


def test_a_document_s_own_context_wins(profile):
    attributes = {"@context": {"species": "https://other.example/s"}, "species": "mouse"}

    [finding] = canonym.open(group(attributes), profile=profile).check()

    assert finding.rule == "profile-attribute-missing"


def test_compact_gives_the_house_spelling(profile):
    expanded = canonym.expand(group({"species": "mouse"}), profile=profile)

    assert canonym.compact(expanded, profile=profile) == group({"organism": "mouse"})


ASDF = "#ASDF 1.0.0\n#ASDF_STANDARD 1.5.0\n%YAML 1.1\n"
ASDF += "%TAG ! tag:stsci.edu:asdf/\n--- !core/asdf-1.1.0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.asdf", ASDF + "species: mouse\n...\n"),
        ("a.json", json.dumps({"attributes": {"species": "mouse"}, "variables": {}})),
        ("a.json", json.dumps({"species": "mouse"})),
        ("a.jsonld", json.dumps({"@context": {"@vocab": LAB + "x"}, "species": "mouse"})),
        ("a.json", json.dumps({"$schema": "redirection/v1.json", "path": "a", "species": "mouse"})),
    ],
)
def test_names_and_spellings_hold_in_every_format(tmp_path, profile, name, text):
    (tmp_path / name).write_text(text)
    archive = canonym.open(tmp_path / name, profile=profile)

    assert [str(each) for (each,) in archive.query("SELECT ?o { ?n lab:organism ?o }")] == [MOUSE]
    rules = [each.rule for each in archive.check() if each.code.startswith("profile")]
    assert rules == ["profile-key"]


@pytest.mark.parametrize("source", [["a.json"], []])
def test_other_tools_get_its_names_from_the_exported_context(command, tmp_path, profile, source):
    (tmp_path / "a.json").write_text('{"species": "mouse", "licence": "MIT"}')

    context = json.loads(command("context", *source, "--profile", "p.toml").stdout)

    # A node's context gives what `expand` gives, in which values stay as written.
    organism = {"@value": "mouse"} if source else {"@id": MOUSE}
    assert jsonld.expand({**context, "species": "mouse", "licence": "MIT"}) == [
        {LAB + "organism": [organism], "urn:canonym:attribute#license": [{"@value": "MIT"}]}
    ]


def test_an_index_notices_a_changed_profile(command, stores, profile):
    def organisms():
        assert command("index", "a", "b", "--out", "ix", "--profile", "p.toml").returncode < 2
        return command("query", "SELECT ?o { ?n lab:organism ?o }", "ix", "--to", "csv").stdout

    assert organisms().count(MOUSE) == 2
    profile.write_text(PROFILE.replace('also = ["species"]', ""))
    assert organisms().count(MOUSE) == 1


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        *(("kelvin", "K"), ("m/s", "m s-1"), ("kg/m2/s", "kg m-2 s-1"), ("Celsius", "degC")),
        *(("percent", "%"), ("g/kg", "g kg-1"), ("0.001", "1e-3"), ("kg kg**-1", "kg kg-1")),
        *(("days since 2000-01-01", None), ("hours", None), ("degrees_north", None), ("?", None)),
    ],
)
def test_a_unit_has_one_spelling(text, spelt):
    assert usual_spelling(text) == spelt


def test_the_usual_spelling_of_any_unit_means_the_same_and_is_its_own():
    words = [*table("udunits")["names"], *table("udunits")["symbols"]]
    spelt = {text: usual_spelling(text) for word in words[::7] for text in (word, f"kg/{word}")}

    assert sum(map(bool, spelt.values())) > len(spelt) / 2
    for text, usual in spelt.items():
        if usual:
            assert is_udunits(usual) and usual_spelling(usual) == usual
            assert read_unit(usual, "udunits").uri == read_unit(text, "udunits").uri
