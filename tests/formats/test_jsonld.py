"""Ordinary JSON-LD documents."""

import copy

import pytest

import canonym

from support.cf_samples import NAME, rows
from support.checking import saved
from support.samples import group

E = "https://lab.example/ns#"
DOCUMENT = {"@context": {"@vocab": E}, "title": "Ice"}
HEADING = {"heading": E + "title"}


def test_a_named_convention_applies_beneath_the_documents_context():
    document = {"@id": E + "t", "proj:code": "EPSG:3413", "standard_name": "air_temperature"}
    question = "SELECT ?c ?v { ?n proj:code ?c; cf:standard_name ?v }"
    found = rows(question, document, context=["proj", "cf"])
    assert found == [("EPSG:3413", NAME.format("air_temperature"))]
    (own,) = canonym.expand({"@context": {"proj": E}, "proj:code": 1}, context="proj")
    assert list(own) == [E + "code"]


@pytest.mark.parametrize("given", [DOCUMENT, [{E + "title": [{"@value": "Ice"}]}]])
def test_compact_applies_a_context(given):
    assert canonym.compact(given, context=HEADING) == {"@context": HEADING, "heading": "Ice"}
    assert canonym.compact(given) == given


@pytest.mark.parametrize("other", [{"@context": {}, **group({"a": 1})}, [{"a": 1}]])
def test_compact_takes_nothing_else_for_json_ld(other):
    assert canonym.compact(other, context=HEADING) == other


def test_compact_names_a_bad_context():
    with pytest.raises(canonym.CanonymError, match="not valid JSON-LD"):
        canonym.compact({"@context": {"a": 5}}, context=HEADING)


def test_one_document_does_not_change_the_next(tmp_path):
    url = "https://lab.example/c"
    options = {"map": {url: saved(tmp_path / "c.json", {"@context": {"a": E + "a"}})}}
    importing = {"@context": {"@version": 1.1, "@import": url, "a": E + "other"}, "a": 1}
    before = copy.deepcopy(importing)
    for _ in range(2):
        assert list(canonym.expand(importing, **options)[0]) == [E + "other"]
        assert list(canonym.expand({"@context": url, "a": 1}, **options)[0]) == [E + "a"]
    assert importing == before


def test_a_relative_vocab_follows_each_file(tmp_path):
    for name in ("a.jsonld", "b.jsonld"):
        file = saved(tmp_path / name, {"@context": {"@vocab": "#"}, "x": 1})
        assert list(canonym.expand(file)["/"][0]) == [f"{file.as_uri()}#x"]
