import json
import subprocess
import sys

import pytest
from pyld import jsonld

import canonym
from canonym.base.errors import UnavailableError
from canonym.base.files import BUNDLE
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
from canonym.fetch.web import Web
from canonym.fetch.well_known import vocabulary_terms, well_known_context
from canonym.names.contexts.processor import active_context

from support.samples import array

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


@pytest.mark.parametrize("url", sorted({name: url for url, name in ADDRESSES.items()}.values()))
def test_the_short_way_defines_each_term_as_pyld_does(url):
    ours = active_context(DocumentLoader(Settings()), url)
    assert ours["mappings"] == processed(well_known_context(url))["mappings"]


def test_records_that_share_a_context_keep_their_own_base(tmp_path):
    context = ["https://w3id.org/ro/crate/1.1/context", {"@vocab": "#"}]
    for name in "ab":
        (file := tmp_path / f"{name}.jsonld").write_text(
            json.dumps({"@context": context, "@id": "", "name": "n", "own": 1})
        )
        ((node,),) = canonym.expand(file).values()
        assert node.keys() == {"@id", "http://schema.org/name", f"{node['@id']}#own"}
        assert node["@id"].endswith(file.name)


def test_pyld_keeps_its_usual_loader_for_other_callers():
    code = (
        "import sys, canonym; canonym.expand({'@context': 'https://schema.org', 'name': 'a'})\n"
        "assert 'requests' not in sys.modules\n"
        "from pyld import jsonld\n"
        "try: jsonld.get_document_loader()('nothing:here', {})\n"
        "except jsonld.JsonLdError as error: assert 'http' in str(error)\n"
        "assert sys.modules['requests']"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_array_keeps_its_own_facts_without_its_attributes_context(command, tmp_path):
    document = array({"@context": "https://lab.example/none", "proj:code": 5, "units": "zz"})
    (tmp_path / "a.zarr").mkdir()
    (tmp_path / "a.zarr" / "zarr.json").write_text(json.dumps(document))
    done = command("query", "SELECT ?s { ?n cn:size ?s }", "a.zarr", "--to", "csv")
    assert (done.returncode, done.stdout.split()) == (1, ["s", "64"])
    assert "cannot get the context https://lab.example/none" in done.stderr
    assert [each.code for each in canonym.open(document).check()] == ["context-unavailable"]
    with pytest.raises(canonym.CanonymError, match="cannot get the context"):
        canonym.expand(document)
    assert "cannot get the context" in command("fix", "a.zarr").stderr
