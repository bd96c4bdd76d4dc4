"""A convention that the project has never heard of works through --catalog alone."""

import json
import shutil

import pytest

import canonym

from support import ROOT
from support.samples import PROJ, array, declaring, group, write_store

EXAMPLES = ROOT / "docs" / "examples"
URI = "urn:uuid:6f1d3c52-9a47-4be0-8c35-0d2e7b9a41f6"
LINEAGE = {"schema_url": "https://lineage.example/v1/schema.json"}


@pytest.fixture
def catalog(tmp_path):
    return shutil.copytree(EXAMPLES / "catalog", tmp_path / "catalog")


def test_it_is_expanded_linked_validated_and_drawn(catalog, tmp_path):
    def made_from(name, **more):
        return array(declaring(LINEAGE, lineage__from=name, **more))

    nodes = {
        "/": group(),
        "/raw": array(),
        "/clean": made_from("raw", lineage__steps=0),
        "/lost": made_from("gone", lineage__step=1),
        "/loop": made_from("loop"),
    }
    store = write_store(tmp_path / "s", nodes)
    archive = canonym.open(store, catalog=catalog)

    assert (
        archive.nodes["/clean"].canonical["https://zarr.dev/v3/attributes"][URI + "#from"] == "raw"
    )
    linked = archive.query("SELECT ?to { [ lineage:steps 0; cn:linksTo/cn:path ?to ] }")
    assert list(linked) == [("/raw",)]
    assert sorted((finding.path, finding.code) for finding in archive.check()) == [
        ("/clean", "schema-violation"),
        ("/loop", "link-cycle"),
        ("/lost", "link-dangling"),
        ("/lost", "property-unknown"),
    ]
    picture = archive.draw()._repr_svg_()
    assert "lineage" in picture and "gone" in picture
    assert {finding.code for finding in canonym.open(store).check()} == {"schema-unavailable"}


def test_a_link_term_may_carry_its_prefix(catalog):
    file = catalog / "conventions/lineage/convention.json"
    file.write_text(file.read_text().replace('"path": "from"', '"path": "lineage:from"'))
    assert canonym.open(EXAMPLES / "lab.zarr", catalog=catalog).query("ASK { [] cn:linksTo [] }")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"uuid": "nope"}, "not a uuid"),
        ({"label": "proj"}, "label proj already belongs"),
        ({"urls": {PROJ["schema_url"]: None}}, "already belongs"),
        ({"repositories": ["zarr-conventions/proj"]}, "already belongs"),
        ({"links": [{"path": "from", "base": "sky"}]}, "'sky' is not one of"),
        ({"revisions": [{}]}, "'id' is missing"),
    ],
)
def test_a_faulty_entry_is_refused_by_file_and_cause(catalog, change, words):
    file = catalog / "conventions/lineage/convention.json"
    file.write_text(json.dumps(json.loads(file.read_bytes()) | change))
    with pytest.raises(canonym.CanonymError, match=words) as refusal:
        canonym.resolve("zstd", catalog=catalog)
    assert str(file) in str(refusal.value)
