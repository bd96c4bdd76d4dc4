"""--context on the formats whose keys are not attributes."""

import json

import pytest

import canonym

from support.artifactdb_samples import table, write
from support.asdf_samples import asdf
from support.cf_samples import NAME, rows
from support.checking import codes, saved
from support.samples import group

E = "https://lab.example/ns#"
PREFIX = f"PREFIX e: <{E}> "
TERMS = {"title": E + "heading", "tags": {"@id": E + "tag", "@container": "@set"}, "lab": E}
KEYS = {"title": "Run 4", "tags": ["a", "b"], "more": {"lab:depth": 40}}


def asdf_file(folder, keys):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in keys.items())
    return saved(folder / "a.asdf", asdf("\n".join(lines)))


def project(folder, keys):
    return write(folder / "p", table("t.csv", **keys))


def takane(folder, keys):
    document = {"type": "atomic_vector", "atomic_vector": {"version": "1.0"}, **keys}
    return write(folder / "o", {"OBJECT": document})


every_format = pytest.mark.parametrize("make", [asdf_file, project, takane])


@every_format
def test_terms_and_prefixes_name_keys(tmp_path, make):
    source = make(tmp_path, KEYS)
    question = PREFIX + "SELECT ?h ?t ?d { ?n e:heading ?h; e:tag ?t; ?more [ e:depth ?d ] }"
    found = sorted(rows(question, source, context=TERMS))
    assert found == [("Run 4", "a", 40), ("Run 4", "b", 40)]
    assert codes(source, context=TERMS) == codes(source)


@every_format
@pytest.mark.parametrize("context", [TERMS, {"@vocab": E, "cn": "urn:canonym:vocab#"}, "cf"])
def test_compact_gives_the_document_back(tmp_path, make, context):
    source = make(tmp_path, KEYS | {"standard_name": "air_temperature"})
    expanded = canonym.expand(source, context=context)
    assert canonym.compact(expanded, context=context) == canonym.compact(canonym.expand(source))


@every_format
def test_without_the_context_its_uris_stay(tmp_path, make):
    expanded = canonym.expand(make(tmp_path, KEYS), context=TERMS)
    (compacted,) = canonym.compact(expanded).values()
    assert compacted[E + "heading"] == "Run 4"
    assert compacted["more"] == {E + "depth": 40}
    assert rows(PREFIX + "SELECT ?h { ?n e:heading ?h }", expanded) == [("Run 4",)]


@every_format
def test_a_named_convention_gives_its_values_and_facts(tmp_path, make):
    source = make(tmp_path, {"standard_name": "air_temperature", "units": "kelvin"})
    question = "SELECT ?v { ?n cf:standard_name ?v; cn:unit unit:K }"
    assert rows(question, source, context="cf") == [(NAME.format("air_temperature"),)]


@every_format
def test_two_keys_with_one_uri_are_both_kept(tmp_path, make):
    source = make(tmp_path, {"title": "first", "lab:heading": "second"})
    assert "name-collision" in codes(source, context=TERMS)
    (document,) = canonym.expand(source, context=TERMS).values()
    assert document[E + "heading"] == "first"
    assert "second" in document.values()


def test_a_vocab_leaves_the_keys_that_a_schema_owns(tmp_path):
    source = project(tmp_path, KEYS)
    assert canonym.expand(source, context={"@vocab": E}) == canonym.expand(source)
    question = PREFIX + "SELECT ?t { ?n e:title ?t; cn:tag ?tag }"
    assert rows(question, asdf_file(tmp_path, KEYS), context={"@vocab": E}) == [("Run 4",)]


def test_a_schema_file(tmp_path):
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Box"}
    schema["properties"] = {"title": {"type": "string"}}
    file = saved(tmp_path / "s.json", schema)
    assert rows(PREFIX + "SELECT ?h { ?n e:heading ?h }", file, context=TERMS) == [("Box",)]
    assert canonym.compact(canonym.expand(file, context=TERMS), context=TERMS) == {"/": schema}


def test_a_plain_list():
    records = [{"title": "Run 4", "other": [1]}, 5]
    assert rows(PREFIX + "SELECT ?h { ?item e:heading ?h }", records, context=TERMS) == [("Run 4",)]
    assert canonym.compact(canonym.expand(records, context=TERMS), context=TERMS) == records
    assert canonym.expand(records) == records


def test_a_context_file_needs_its_wrapper(tmp_path):
    file, url = saved(tmp_path / "c.json", {"lab": E}), "https://lab.example/c"
    with pytest.raises(canonym.CanonymError, match="no top-level @context"):
        canonym.expand(group(), context=file)
    assert codes(group({"@context": url}), map={url: file}) == ["context-invalid"]


@pytest.mark.parametrize(
    "args", [("fix", "--context", "cf"), ("compact", "--format", "json")], ids=str
)
def test_an_option_with_no_effect_is_named(command, tmp_path, args):
    result = command(*args, saved(tmp_path / "zarr.json", group()))
    assert result.returncode == 0
    assert args[1] in result.stderr
