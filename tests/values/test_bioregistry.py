"""The bundled tables, held to the bioregistry package."""

import json
import runpy
import socket
from importlib import import_module, metadata
from pathlib import Path

import pytest

from canonym.base.files import BUNDLE
from canonym.base.iri import is_iri
from canonym.values.bioregistry import find_prefix
from canonym.values.identifiers import identifier_uri, read_identifier

OBO = "http://purl.obolibrary.org/obo/"
TABLES = {
    name: json.loads((BUNDLE / "bioregistry" / f"{name}.json").read_bytes())
    for name in ("prefixes", "providers")
}


@pytest.fixture
def bioregistry(monkeypatch, tmp_path):
    monkeypatch.setenv("PYSTOW_HOME", str(tmp_path))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("it reached the network"))
    pytest.importorskip("bioregistry")
    return import_module("bioregistry")


@pytest.fixture
def same_release(bioregistry):
    if metadata.version("bioregistry") != TABLES["prefixes"]["version"]:
        pytest.skip("the tables are of another release; run scripts/bioregistry_prefixes.py")
    return bioregistry


def test_the_script_gives_the_bundled_tables(same_release):
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "bioregistry_prefixes.py"))
    assert script["tables"]() == {name: table[name] for name, table in TABLES.items()}


def test_every_spelling_of_a_prefix_is_the_one_that_the_package_says(same_release):
    for resource in same_release.resources():
        for spelling in (resource.prefix, resource.prefix.upper(), *resource.get_synonyms()):
            meant = same_release.normalize_prefix(spelling)
            assert same_release.normalize_prefix(find_prefix(spelling).name) == meant
        assert find_prefix(resource.prefix).pattern == resource.get_pattern()


def test_common_ids_have_the_package_s_rdf_form(bioregistry):
    for prefix in ("go", "ncbitaxon", "chebi", "uberon", "cl", "envo", "efo", "uniprot", "mesh"):
        resource = bioregistry.get_resource(prefix)
        example = resource.get_example()
        assert read_identifier(f"{prefix}:{example}").uri == resource.get_rdf_uri(example)


def test_each_example_has_a_uri_that_reads_as_itself():
    rows = TABLES["prefixes"]["prefixes"].items()
    names = [f"{name}:{row['example']}" for name, row in rows if {"uri", "example"} <= row.keys()]
    uris = [read_identifier(name).uri for name in names]
    assert len(uris) > 1500
    assert None not in uris
    plain = [uri for uri in uris if "%" not in uri and "/.info/" not in uri and is_iri(uri)]
    assert [uri for uri in plain if read_identifier(uri).uri != uri] == []


@pytest.mark.parametrize(
    ("uri", "spellings"),
    [
        (
            OBO + "GO_0008150",
            "GO:0008150 go:0008150 GO:GO:0008150 GO_0008150 identifiers.org/go/GO:0008150 "
            "https://identifiers.org/GO%3A0008150 https://bioregistry.io/go:0008150 "
            "http://identifiers.org/obo.go/GO:0008150 https://purl.obolibrary.org/obo/GO_0008150 "
            "http://amigo.geneontology.org/amigo/term/GO:0008150",
        ),
        (OBO + "NCBITaxon_9606", "taxonomy:9606 NCBI_taxid:9606 https://n2t.net/taxonomy:9606"),
        (
            "http://purl.uniprot.org/uniprot/P04637",
            "UniProtKB:P04637 https://www.uniprot.org/uniprot/P04637 https://uniprot.org/uniprot/P04637/",
        ),
        ("https://www.cellosaurus.org/CVCL_0030", "cellosaurus:CVCL_0030 CVCL:0030 CVCL_0030"),
        (
            "https://doi.org/10.1000/abc",
            "10.1000/ABC DOI:10.1000/abc identifiers.org/doi:10.1000/ABC",
        ),
        (
            "https://orcid.org/0000-0002-1825-0097",
            "0000-0002-1825-0097 https://bioregistry.io/orcid:0000-0002-1825-0097",
        ),
        ("https://ror.org/03yrm5c26", "03yrm5c26 ror:03yrm5c26"),
    ],
)
def test_every_spelling_gives_one_uri(uri, spellings):
    assert {each: read_identifier(each).uri for each in spellings.split()} == dict.fromkeys(
        spellings.split(), uri
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GO:12", "not an id of GO"),
        ("GO:٠٠٠٨١٥٠", "not an id of GO"),
        (OBO + "GO_12", "not an id of GO"),
        ("orcid:0000-0002-1825-0098", "check digits"),
        ("nothing-has-this:1", "no context or registry has the prefix"),
        ("https://lab.example/1", "not a prefixed name"),
        ("https://bgee.org/?page=gene&gene_id=FBgn0000015", "it may be"),
        ("", "not a prefixed name"),
    ],
)
def test_what_has_no_uri_says_why(text, cause):
    reading = read_identifier(text)
    assert reading.uri is None
    assert cause in reading.note


def test_text_that_nobody_called_an_identifier_is_not_looked_up():
    assert identifier_uri("GO:0008150") is None
