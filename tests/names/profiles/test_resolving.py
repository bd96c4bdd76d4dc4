"""`resolve` gives a profile's names the URIs that they have in the graph."""

import pytest

import canonym

PROFILE = """
[attributes.station]
also = ["site"]

[attributes.organism]
uri = "schema:about"
also = ["species", "bytes"]
values."Mus musculus" = { uri = "NCBITaxon:10090", also = ["mouse"] }

[variables.tas]
also = ["t2m"]
standard_name = "air_temperature"

[units]
mb = "hPa"
"""


@pytest.fixture
def profile(tmp_path):
    (tmp_path / "house.toml").write_text(PROFILE)
    return tmp_path / "house.toml"


@pytest.mark.parametrize(
    ("name", "kind", "uri"),
    [
        ("station", "key", "urn:canonym:attribute#station"),
        ("site", "key", "urn:canonym:attribute#station"),
        ("species", "key", "http://schema.org/about"),
        ("mouse", "identifier", "http://purl.obolibrary.org/obo/NCBITaxon_10090"),
        ("t2m", "standard_name", "http://vocab.nerc.ac.uk/standard_name/air_temperature/"),
        ("mb", "unit", "https://w3id.org/uom/hPa"),
    ],
)
def test_each_kind_of_house_name(profile, name, kind, uri):
    assert canonym.resolve(name, kind=kind, profile=profile) == uri
    assert canonym.resolve(name, profile=profile) == [uri]


def test_a_name_keeps_its_meanings_of_other_kinds(profile):
    plain = canonym.resolve("bytes")
    assert canonym.resolve("bytes", profile=profile) == ["http://schema.org/about", *plain]
    assert canonym.resolve("bytes", kind="codec", profile=profile) == plain[0]
