import json
import math
import re
from collections import Counter

import pyoxigraph
import pytest
import rdflib
from hypothesis import given
from pyld import jsonld

import canonym
from canonym.base.files import BUNDLE
from canonym.base.iri import CN

from support import ROOT
from support.generated import any_keys, documents
from support.samples import PROJ, SPATIAL, array, declaring, group, write_store

DATA = ROOT / "notebooks" / "data"
LICENSE = {"uuid": "b77365e5-2b0c-4141-b917-c03b7c68e935"}
AWKWARD = 'a" .\n<x:s> <x:p> "b\\ \r\t\x00\x1b[31m \u2028\x85 é 😀'
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def text_of(archive):
    return "".join(batch.text for _, batch in archive._inputs.triples())


def rows(source, sparql):
    return sorted(map(tuple, canonym.open(source).query(sparql)), key=str)


@given(documents(any_keys))
def test_any_document_gives_strictly_valid_triples_with_no_blank_node_and_always_the_same(document):
    text = text_of(canonym.open(document))
    terms = [
        term
        for quad in pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_TRIPLES)
        for term in quad.triple
    ]
    assert not any(isinstance(term, pyoxigraph.BlankNode) for term in terms)
    assert text_of(canonym.open(document)) == text


@given(documents(any_keys))
def test_every_attribute_value_is_an_object_in_the_graph(document):
    def numbers(value):
        if isinstance(value, dict | list):
            return sum(
                map(numbers, value.values() if isinstance(value, dict) else value), Counter()
            )
        return Counter([str(value)] if type(value) is int else [])

    quads = set(pyoxigraph.parse(text_of(canonym.open(document)), pyoxigraph.RdfFormat.N_TRIPLES))
    assert numbers(document["attributes"]) <= Counter(quad.object.value for quad in quads)


def test_values_keep_their_type_and_every_digit():
    values = {"f": 0.30000000000000004, "one": 1.0, "big": 2**64, "yes": True, "text": AWKWARD}
    archive = canonym.open(group({**values, "nan": math.nan, "none": None, "half": "\ud800"}))
    for key, value in values.items():
        [(found,)] = archive.query(f"SELECT ?v {{ ?n attr:{key} ?v }}")
        assert (found, type(found)) == (value, type(value))
    assert math.isnan(archive.query("SELECT ?v { ?n attr:nan ?v }")[0].v)
    assert archive.query("ASK { ?n attr:none cn:null }")
    assert json.loads(archive.query("SELECT ?v { ?n attr:half ?v }")[0].v) == "\ud800"


def test_a_very_long_list_is_one_json_literal():
    [(text, datatype)] = rows(
        group({"a": list(range(5000))}), "SELECT ?v (DATATYPE(?v) AS ?t) { ?n attr:a ?v }"
    )
    assert (json.loads(text), datatype) == (list(range(5000)), str(rdflib.RDF) + "JSON")


def test_a_nested_value_is_not_taken_for_a_child_or_for_a_namesake(tmp_path):
    own = declaring(SPATIAL, a={"n": 1}, shape=[1], spatial__shape=[2])
    store = write_store(tmp_path, {"/": group(own), "/a": group({"n": 2})})
    assert rows(store, "SELECT ?v { [] attr:a/attr:n ?v }") == [(1,)]
    assert rows(store, "SELECT ?a ?b { [] attr:shape/rdf:_1 ?a; spatial:shape/rdf:_1 ?b }") == [
        (1, 2)
    ]


def test_codec_settings_can_be_queried():
    sparql = "SELECT ?level { [ key:name codec:zstd; key:configuration/key:level ?level ] }"
    assert rows(array(), sparql) == [(3,)]


def test_a_child_that_overrides_one_convention_still_inherits_another(tmp_path):
    parent = declaring(PROJ, SPATIAL, proj__code="A", proj__wkt2="W", spatial__shape=[1], title="t")
    parent["spatial:registration"] = "pixel"
    nodes = {
        "/": group(parent),
        "/plain": array(),
        "/own": array(declaring(PROJ, SPATIAL, proj__code="B", spatial__registration="node")),
        "/undeclared": array({"proj:code": "C"}),
    }
    found = rows(
        write_store(tmp_path, nodes),
        "SELECT ?path ?p { [ cn:path ?path; cn:inherited [ ?p [] ] ] "
        "FILTER (?p != cn:inheritedFrom) }",
    )
    assert sorted((path, p.rpartition("#")[2]) for path, p in found) == [
        ("/own", "shape"),
        *(("/plain", name) for name in ("code", "registration", "shape", "wkt2")),
        *(("/undeclared", name) for name in ("registration", "shape")),
    ]


def test_a_licence_reaches_all_descendants_from_the_nearest_group(tmp_path):
    def licensed(name):
        return group(declaring(LICENSE, license={"spdx": name}))

    nodes = {"/": licensed("MIT"), "/a": group(), "/a/x": array(), "/b": licensed("0BSD")}
    store = write_store(tmp_path, nodes | {"/b/y": array()})
    found = rows(
        store, "SELECT ?p ?l { [ cn:path ?p; cn:inherited?/license:license/license:spdx ?l ] }"
    )
    assert dict(found) == {"/": "MIT", "/a": "MIT", "/a/x": "MIT", "/b": "0BSD", "/b/y": "0BSD"}
    assert len(found) == 5


def test_two_sources_repeat_no_row(tmp_path):
    copy = write_store(
        tmp_path / "copy", {n.path: n.document for n in canonym.open(DATA / "survey.zarr").nodes}
    )
    both = canonym.open(DATA / "survey.zarr", copy)
    assert len(both.query("SELECT * { ?a cn:extends ?b }")) == 1
    assert len(both.query("SELECT * { ?n cn:declares [ cn:version '1.11' ] }")) == 2
    assert len(both.query("SELECT DISTINCT ?g { GRAPH ?g { ?n a cn:Node } }")) == 2


def test_every_format_reads_back_as_the_same_graph(run, tmp_path):
    store = write_store(
        tmp_path / "a b#é", {"/": group({AWKWARD: AWKWARD, "n": [1, 0.5, None, {}]})}
    )
    sources = (store, DATA / "survey.zarr")
    texts = {
        to: run("graph", *sources, "--to", to).stdout for to in ("nt", "turtle", "nquads", "jsonld")
    }

    def triples(text, syntax):
        return {quad[:3] for quad in rdflib.Dataset().parse(data=text, format=syntax).quads()}

    expected = triples(texts["nt"], "nt")
    assert rdflib.Literal(AWKWARD) in {triple[2] for triple in expected}
    assert triples(texts["turtle"], "turtle") == triples(texts["nquads"], "nquads") == expected
    assert triples(texts["jsonld"], "json-ld") == expected
    by_pyld = jsonld.to_rdf(json.loads(texts["jsonld"]))["@default"]

    def term(described):
        if described["type"] == "IRI":
            return rdflib.URIRef(described["value"])
        datatype = described["datatype"].replace(str(rdflib.XSD.string), "")
        return rdflib.Literal(described["value"], datatype=datatype or None)

    assert {
        tuple(term(t[k]) for k in ("subject", "predicate", "object")) for t in by_pyld
    } == expected
    assert len(canonym.open(*sources).graph) == len(expected)


def test_a_json_ld_document_keeps_its_subjects_and_gets_no_blank_nodes():
    context = {"@vocab": "https://schema.org/"}
    anonymous = {"@context": context, "name": "A", "creator": {"size": 0.30000000000000004}}
    sparql = """PREFIX s: <https://schema.org/>
        SELECT ?v (isIRI(?c) AS ?named) { ?n cn:path '/'; s:creator ?c . ?c s:size ?v }"""
    assert rows(anonymous, sparql) == [(0.30000000000000004, True)]
    named = {"@context": context, "@id": "https://a.example/d", "name": "A"}
    assert rows(named, "SELECT ?s { [] cn:describes ?s . ?s schema:name 'A' }") == [
        ("https://a.example/d",)
    ]


def test_a_json_ld_document_with_a_bare_nan_is_in_the_graph():
    document = {"@context": {"@vocab": "https://a.example/"}, "a": math.inf, "b": math.nan}
    assert rows(document, "SELECT ?v { [] <https://a.example/a> ?v }") == [(math.inf,)]


def test_turtle_declares_only_the_prefixes_that_it_uses(run):
    text = run("graph", DATA / "survey.zarr").stdout
    assert "@prefix proj:" in text and "@prefix dggs:" not in text


def test_the_vocabulary_describes_every_term_in_use():
    described = rdflib.Graph()
    for file in BUNDLE.rglob("vocabulary.ttl"):
        described.parse(file)
    known = {str(term).removeprefix(CN) for term in described.subjects(rdflib.RDFS.comment)}
    archive = canonym.open(DATA)
    terms = archive.query("SELECT DISTINCT ?t { { [] ?t [] } UNION { [] a ?t } }")
    used = {row.t.removeprefix(CN) for row in terms if row.t.startswith(CN)}
    for file in BUNDLE.rglob("*.rq"):
        used |= set(re.findall(r"\bcn:(\w+)", file.read_text("utf-8")))
    assert len(used) > 40
    assert used - known == set()
