import json

import pytest
from pyld import jsonld

import canonym
from canonym.base.errors import UnavailableError
from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
from canonym.fetch.web import Web
from canonym.fetch.well_known import vocabulary_terms, well_known_context

ADDRESSES = json.loads((BUNDLE / "vocabularies" / "addresses.json").read_bytes())
MINE = {"@context": {"name": "https://lab.example/name"}}


def processed(context):
    processor = jsonld.JsonLdProcessor()
    active = processor.process_context(processor.process_context(None, None, {}), context, {})
    return {key: value for key, value in active.items() if key != "_uuid"}


@pytest.mark.parametrize("name", sorted(set(ADDRESSES.values())))
def test_a_table_means_what_the_published_file_means(corpus, name):
    published = json.loads((corpus / "contexts" / f"{name}.jsonld").read_bytes())
    url = next(url for url in ADDRESSES if ADDRESSES[url] == name)
    _, ours = DocumentLoader(Settings()).fetch_json(url)
    assert processed(ours["@context"]) == processed(published["@context"])


def test_every_published_address_is_bundled(corpus):
    urls = json.loads((corpus / "contexts" / "urls.json").read_bytes())
    assert {url: f"{name}.jsonld" for url, name in ADDRESSES.items()} == urls


@pytest.mark.parametrize(
    "url",
    [
        "http://www.schema.org/",
        "http://w3id.org/ro/crate/1.1/context/",
        "https://dx.doi.org/10.5063/SCHEMA/CODEMETA-2.0",
        "https://w3id.org/codemeta/3.0#",
    ],
)
def test_the_usual_spellings_of_an_address(url):
    expanded = canonym.expand({"@context": url, "name": "Air"})
    assert expanded == [{"http://schema.org/name": [{"@value": "Air"}]}]


@pytest.mark.parametrize(
    "url",
    ["https://w3id.org/ro/crate/1.4/context", "https://schema.org/name", "ftp://schema.org", ""],
)
def test_another_address_is_not_taken_for_one(url):
    assert well_known_context(url) is None


def test_a_mapped_copy_wins(tmp_path):
    (tmp_path / "mine.json").write_text(json.dumps(MINE))
    loader = DocumentLoader(Settings(maps=(("https://schema.org/", str(tmp_path / "mine.json")),)))
    assert loader.fetch_json("https://schema.org/")[1] == MINE


def test_online_the_published_copy_wins_and_the_bundle_stands_in(monkeypatch, caplog):
    def follow(self, url, accept):
        if "w3id" in url:
            raise UnavailableError("the server is down")
        accept(content := json.dumps(MINE).encode())
        return url, content

    monkeypatch.setattr(Web, "follow", follow)
    loader = DocumentLoader(Settings(online=True))
    assert loader.fetch_json("https://schema.org/")[1] == MINE
    for _ in range(2):
        assert "readme" in loader.fetch_json("https://w3id.org/codemeta/3.0")[1]["@context"]
    assert caplog.text.count("the server is down; using the bundled copy") == 1


def test_the_terms_of_a_vocabulary():
    terms = vocabulary_terms("https://schema.org/")
    assert {"name", "url", "Dataset"} <= terms
    assert not {"nmae", "File", "id", "dcat", ""} & terms
    assert "readme" in vocabulary_terms("https://codemeta.github.io/terms/")
    assert not vocabulary_terms("http://purl.org/dc/terms/")
