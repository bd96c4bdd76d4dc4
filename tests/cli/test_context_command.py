"""`canonym context`."""

import json

import pytest
from pyld import jsonld

import canonym

from support import ROOT
from support.samples import array

SURVEY = ROOT / "notebooks/data/survey.zarr"
OFFLINE = {"documentLoader": lambda url, options: pytest.fail(f"it asked for {url}")}
ASDF = (
    "#ASDF 1.0.0\n#ASDF_STANDARD 1.5.0\n%YAML 1.1\n%TAG ! tag:stsci.edu:asdf/\n"
    "--- !core/asdf-1.1.0\nsize: [8, 8]\n...\n"
)


def test_it_prints_the_context_of_the_root_or_of_a_node(command):
    nodes = canonym.open(SURVEY).nodes
    for path, args in (("/", ()), ("/elevation/0", ("--node", "elevation/0/"))):
        done = command("context", SURVEY, *args)
        assert (done.returncode, done.stderr) == (0, "")
        assert json.loads(done.stdout) == nodes[path].context


def test_notes_go_to_standard_error(command):
    done = command("context", "-", stdin=json.dumps(array({"@foo": 1})))
    assert done.returncode == 0
    assert list(json.loads(done.stdout)) == ["@context"]
    assert done.stderr.startswith("canonym: note: /attributes/@foo: ")


def test_the_document_needs_nothing_fetched(command, tmp_path):
    (tmp_path / "own").write_text('{"@context": {"a": "https://lab.example/a"}}')
    document = json.dumps(array({"@context": "https://lab.example/own", "a": 1}))
    done = command(
        "context", "-", "--document", "--map", "https://lab.example/own=own", stdin=document
    )
    [node] = jsonld.expand(json.loads(done.stdout), OFFLINE)
    assert node["https://zarr.dev/v3/attributes"] == [{"https://lab.example/a": [{"@value": 1}]}]
    assert done.stderr == ""


def test_a_file_that_is_not_json_has_a_json_form(command, tmp_path):
    (tmp_path / "a.asdf").write_text(ASDF)
    assert "--document" in command("context", "a.asdf").stderr
    done = command("context", "a.asdf", "--document")
    [node] = jsonld.expand(json.loads(done.stdout), OFFLINE)
    assert node["urn:canonym:vocab#tag"] == [{"@id": "tag:stsci.edu:asdf/core/asdf-1.1.0"}]
    assert node["urn:canonym:attribute#size"] == [{"@list": [{"@value": 8}] * 2}]


@pytest.fixture
def folder(tmp_path):
    for name in ("a", "b"):
        (tmp_path / f"two/{name}.zarr").mkdir(parents=True)
        (tmp_path / f"two/{name}.zarr/zarr.json").write_text(json.dumps(array({f"{name} 1": 1})))
    (tmp_path / "expanded.json").write_text(json.dumps(canonym.expand(SURVEY)))
    (tmp_path / "far.json").write_text(json.dumps(array({"@context": "https://lab.example/c"})))


def test_a_node_in_a_folder_of_sources(command, folder):
    assert "b%201" in command("context", "two", "--node", "/b.zarr").stdout


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ((SURVEY, "--node", "/temprature"), "did you mean /temperature?"),
        (("two",), "--node /a.zarr"),
        (("expanded.json",), "URIs already"),
        (("far.json",), "cannot get the context"),
    ],
)
def test_where_there_is_no_context_it_says_why(command, folder, args, words):
    done = command("context", *args)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_an_index_has_no_contexts(command, tmp_path):
    canonym.build_index(SURVEY, out=tmp_path / "index")
    assert "it is an index" in command("context", "index").stderr
    node = canonym.open(tmp_path / "index").nodes["/"]
    assert node.context is None
    assert "index" in node.context_notes[0]
