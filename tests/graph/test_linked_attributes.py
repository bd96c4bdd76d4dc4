"""Attributes under a context give pyld's statements, and lose nothing."""

import json
import random

import pytest
from pyld import jsonld

import canonym
from canonym.base.iri import ATTR, RDF

from support.cf_samples import CF, NAME, rows
from support.checking import codes, places
from support.linked_data import lost_values, our_triples, pyld_triples, unmatched
from support.samples import SPATIAL, declaring, group

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")
E = "https://lab.example/ns#"
PREFIX = f"PREFIX e: <{E}> "
CONTEXT = {
    "e": E,
    "@base": "https://data.example/runs/",
    "id": "@id",
    "type": "@type",
    "nest": "@nest",
    "plain": "e:plain",
    "date": {"@id": "e:date", "@type": "e:Date"},
    "link": {"@id": "e:link", "@type": "@id"},
    "french": {"@id": "e:french", "@language": "fr"},
    "set": {"@id": "e:set", "@container": "@set"},
    "list": {"@id": "e:list", "@container": "@list"},
    "index": {"@id": "e:index", "@container": "@index"},
    "ids": {"@id": "e:ids", "@container": "@id"},
    "types": {"@id": "e:types", "@container": "@type"},
    "labels": {"@id": "e:label", "@container": "@language"},
    "within": {"@reverse": "e:holds"},
    "scoped": {"@id": "e:scoped", "@context": {"plain": "e:scopedPlain"}},
    "Ship": {"@id": "e:Ship", "@context": {"plain": "e:shipPlain"}},
}
# Inputs of the W3C suite whose statements differ, and why.
EXCEPTIONS = {"#t0004": "a null in a @list is kept, so that the list is not empty"}


def made_up(chance, depth=0):
    """An object that uses CONTEXT's terms at random."""

    def text():
        return f"t{chance.getrandbits(40):010x}"

    def node():
        return made_up(chance, depth + 1) if depth < 2 else {"plain": text()}

    def value():
        tagged = {"@value": text(), "@language": "no"}
        return chance.choice([text, node, lambda: chance.randrange(10**6), lambda: tagged])()

    makers = {
        **dict.fromkeys(("plain", "e:other", "scoped", "undefined"), value),
        **dict.fromkeys(("id", "date", "link", "french"), text),
        **dict.fromkeys(("set", "list", "e:many"), lambda: [value(), value()]),
        **dict.fromkeys(("within", "@included"), node),
        "type": lambda: chance.choice(["Ship", "e:Probe"]),
        "index": lambda: {text(): value()},
        "ids": lambda: {text(): {"plain": text()}},
        "types": lambda: {"Ship": {"plain": text()}},
        "labels": lambda: {"en": text(), "de": [text()]},
        "nest": lambda: {"e:nested": text()},
        "@context": lambda: {"plain": "e:inner", "@language": chance.choice(["sv", "da"])},
    }
    keys = chance.sample([key for key in makers if depth or key != "@context"], 4)
    return {key: makers[key]() for key in keys}


@pytest.mark.parametrize("seed", [*range(30), 418, 517])
def test_the_laws_hold_for_made_up_attributes(seed):
    attributes = {"@context": CONTEXT, **made_up(random.Random(seed))}
    assert unmatched(attributes, pyld_triples(attributes)) == []
    assert lost_values(attributes) == []
    assert canonym.compact(canonym.expand(group(attributes))) == group(attributes)
    assert codes(group(attributes)) == []


def test_the_laws_hold_for_the_w3c_suite(corpus):
    folder, compared, differing = corpus / "w3c-json-ld", 0, set()
    for test in json.loads((folder / "expand-manifest.jsonld").read_bytes())["sequence"]:
        if "expect" not in test or "json-ld-1.0" in test.get("option", {}).values():
            continue
        attributes = json.loads((folder / test["input"]).read_bytes())
        if not isinstance(attributes, dict) or "@context" not in attributes:
            continue
        try:
            theirs = pyld_triples(attributes)
        except (jsonld.JsonLdError, SyntaxError, ValueError, TypeError):  # pyld has no answer
            continue
        compared += 1
        if unmatched(attributes, theirs):
            differing.add(test["@id"])
        expanded = canonym.expand(group(attributes))
        assert canonym.expand(canonym.compact(expanded)) == expanded, test["@id"]
    assert compared > 240
    assert differing == EXCEPTIONS.keys()


def test_the_law_notices_a_statement_on_the_wrong_subject():
    ours = {"@context": CONTEXT, "e:a": {"e:x": 1}, "e:b": {"e:y": 2}}
    assert unmatched(ours, pyld_triples({"@context": CONTEXT, "e:a": {"e:y": 2}}))


def test_what_pyld_drops_is_kept():
    attributes = {"@context": {"e": E, "link": CONTEXT["link"]}, "link": "near", "e:no": None}
    source = group(attributes | {"@odd": 1, "loose": "x", "e:exact": 0.30000000000000004})
    question = f"SELECT ?a ?b ?c {{ ?n e:link ?a; e:no cn:null; attr:loose ?b; <{ATTR}@odd> ?c }}"
    assert rows(PREFIX + question, source) == [("near", "x", 1)]
    assert any(triple.object.value == "0.30000000000000004" for triple in our_triples(source))


def test_with_no_context_keywords_are_plain_keys():
    triples = our_triples(group({"ship": {"@id": E + "fram", "@type": E + "Ship"}}))
    assert not any(E in str(triple.subject) or f"<{E}" in str(triple.object) for triple in triples)


def test_only_a_users_term_makes_an_rdf_list():
    def predicates(**attributes):
        triples = our_triples(group(declaring(SPATIAL, **attributes)))
        return {triple.predicate.value for triple in triples}

    assert RDF + "first" not in predicates(**{"@context": CONTEXT, "spatial:shape": [8, 8]})
    assert {RDF + "first", RDF + "_2"} <= predicates(**{"@context": CONTEXT, "list": [8, 8]})


def test_a_node_describes_the_id_of_its_attributes():
    source = group({"@context": CONTEXT, "id": "17", "plain": "a"})
    question = "SELECT ?d { ?n cn:describes ?d; e:plain ?v . ?d e:plain ?v }"
    assert rows(PREFIX + question, source) == [("https://data.example/runs/17",)]


@pytest.mark.parametrize(
    "attributes",
    [
        {CF + "standard_name": "air_temperature"},
        {"@context": {"kind": CF + "standard_name", "@language": "en"}, "kind": "air_temperature"},
        {"@context": {"cf": CF}, "probes": [{"cf:standard_name": "air_temperature"}]},
    ],
)
def test_a_standard_name_is_a_uri_under_any_key(attributes):
    found = rows("SELECT ?v { ?n cf:standard_name ?v }", group(attributes))
    assert found == [(NAME.format("air_temperature"),)]
    assert '"air_temperature"' in json.dumps(canonym.compact(canonym.expand(group(attributes))))


@pytest.mark.parametrize(
    ("context", "code"),
    [({"a": 5}, "context-invalid"), ("https://lab.example/none", "context-unavailable")],
)
def test_a_nested_context_that_cannot_be_used_is_reported(context, code):
    source = group({"kept": 1, "probes": [{"@context": context}]})
    assert places(source) == [(code, "/", "/attributes/probes/0/@context")]
    with pytest.warns(UserWarning, match="incomplete"):
        assert rows("SELECT ?v { ?n attr:kept ?v }", source) == [(1,)]
    parent = group(consolidated_metadata={"kind": "inline", "metadata": {"child": source}})
    is_fatal = code == "context-invalid"
    assert canonym.open(source).check().ok != is_fatal
    for document in (source, parent):
        with pytest.raises(canonym.CanonymError) if is_fatal else pytest.warns(match="lab.example"):
            canonym.expand(document)


def test_a_misused_keyword_is_a_warning_and_is_kept():
    attributes = {"@context": CONTEXT, "plain": {"id": 5}}
    assert places(group(attributes)) == [("not-portable", "/", "/attributes")]
    assert lost_values(attributes) == []


def test_terms_for_two_languages_do_not_collide():
    terms = {tag: {"@id": E + "label", "@language": tag} for tag in ("en", "no")}
    source = group({"@context": terms, "en": "Ice", "no": "Is"})
    assert codes(source) == []
    assert sorted(rows(PREFIX + "SELECT (LANG(?v) AS ?l) { ?n e:label ?v }", source)) == [
        ("en",),
        ("no",),
    ]
    twice = {"@context": {"a": E + "label", "b": E + "label"}, "a": 1, "b": 2}
    assert codes(group(twice)) == ["name-collision"]
