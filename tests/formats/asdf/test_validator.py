"""The validator against its oracles: jsonschema on plain data, and the asdf library on arrays."""

import asdf
import asdf.schema
import asdf.tagged
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft4Validator

from canonym.formats.asdf.check.references import SchemaReferences
from canonym.formats.asdf.check.validator import Validator
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import join_reference, parse_tag, standard, tag_matches
from canonym.formats.asdf.read.tree import Mapping

NAMES = st.sampled_from(["a", "b", "ab"])
SMALL = st.integers(0, 3)
ATOMS = st.none() | st.booleans() | SMALL | st.sampled_from([0.5, 2.0, "", "a", "ba"])
VALUES = st.recursive(
    ATOMS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner), max_leaves=6
)
TYPES = st.sampled_from(["object", "array", "string", "number", "integer", "boolean", "null"])
COUNTS = [bound + what for bound in ("min", "max") for what in ("Length", "Items", "Properties")]


def one_key(keyword, values):
    return st.fixed_dictionaries({keyword: values})


def joined(rules):
    return st.lists(rules, max_size=3).map(
        lambda parts: {k: v for p in parts for k, v in p.items()}
    )


LEAVES = st.one_of(
    one_key("type", TYPES | st.lists(TYPES, min_size=1, unique=True)),
    one_key("enum", st.lists(VALUES, min_size=1, max_size=3)),
    one_key("required", st.lists(NAMES, min_size=1, unique=True)),
    one_key("pattern", st.sampled_from(["^a", "a$"])),
    one_key("multipleOf", st.integers(1, 3)),
    *(one_key(keyword, SMALL) for keyword in (*COUNTS, "minimum", "maximum")),
    *(one_key(k, st.booleans()) for k in ("uniqueItems", "exclusiveMinimum", "exclusiveMaximum")),
)


def around(inner):
    several = st.lists(inner, min_size=1, max_size=3)
    return joined(
        st.one_of(
            LEAVES,
            *(one_key(keyword, several) for keyword in ("allOf", "anyOf", "oneOf", "items")),
            *(one_key(keyword, inner) for keyword in ("not", "items")),
            *(
                one_key(k, inner | st.booleans())
                for k in ("additionalItems", "additionalProperties")
            ),
            *(
                one_key(k, st.dictionaries(NAMES, inner))
                for k in ("properties", "patternProperties")
            ),
            one_key("dependencies", st.dictionaries(NAMES, inner | st.lists(NAMES, min_size=1))),
        )
    )


def faults(value, content):
    return Validator(SchemaReferences(None)).validate(value, Schema("urn:test:schema", content))


@settings(max_examples=250)
@given(st.recursive(joined(LEAVES), around, max_leaves=5), st.lists(VALUES, min_size=4, max_size=6))
def test_plain_data_gets_the_verdict_of_draft_4(content, values):
    oracle = Draft4Validator(content)
    for value in values:
        found = faults(value, content)
        assert (not found) == oracle.is_valid(value)
        assert all(fault.text and fault.hint and not fault.is_gap for fault in found)


TAG = "tag:stsci.edu:asdf/core/ndarray-1.1.0"
DATATYPES = [
    *standard()["data_types"],
    ["ascii", 4],
    ["ucs4", 4],
    ["ucs4", 40],
    [{"name": "x", "datatype": "int8"}, {"name": "y", "datatype": "float32"}],
    [{"name": "x", "datatype": "int64"}, {"name": "y", "datatype": "float32"}],
    [{"name": "x", "datatype": "int8"}],
]
ARRAYS = [
    *({"source": 0, "byteorder": "big", "shape": [2], "datatype": one} for one in DATATYPES),
    *({"data": data} for data in ([[1, 2]], [1, 2.5], [True], ["abc"], [])),
]
RULES = [
    *({"datatype": one, "exact_datatype": exact} for one in DATATYPES for exact in (False, True)),
    *({keyword: count} for keyword in ("ndim", "max_ndim") for count in (0, 1, 2)),
]


@pytest.mark.parametrize("array", ARRAYS, ids=str)
def test_array_keywords_get_the_verdict_of_the_asdf_library(array):
    from asdf.tags.core import ndarray

    ours = Mapping(array)
    ours.tag = TAG
    theirs = asdf.tagged.tag_object(TAG, array)
    for rule in RULES:
        keyword = next(iter(rule))
        oracle = getattr(ndarray, f"validate_{keyword}")
        assert bool(faults(ours, rule)) == any(oracle(None, rule[keyword], theirs, rule)), rule


@given(st.text("ab/*.", max_size=6), st.text("ab/.", max_size=6))
def test_wildcards_match_as_in_the_asdf_library(pattern, tag):
    assert tag_matches(pattern, tag) == asdf.util.uri_match(pattern, tag)


def test_shared_and_cyclic_values_end():
    value, twin = ["leaf"], ["leaf"]
    for _ in range(40):
        value, twin = [value, value], [twin, twin]
    found = faults(value, {"type": "array", "items": {"$ref": "#"}})
    assert len(found) == 1001
    assert "only its first 1,000 faults" in found[-1].text
    assert [fault.keyword for fault in faults([value, twin], {"uniqueItems": True})] == [
        "uniqueItems"
    ]
    loop = {"n": "text"}
    loop["next"] = loop
    rules = {"properties": {"next": {"$ref": "#"}, "n": {"type": "number"}}}
    assert [fault.steps for fault in faults(loop, rules)] == [("n",)]


@pytest.mark.parametrize(
    ("tag", "parts"),
    [
        ("tag:stsci.edu:asdf/core/ndarray-1.0.0", ("stsci.edu", "asdf", "core/ndarray", "1.0.0")),
        ("tag:a.org,2020:b/two-words-0.7.0", ("a.org", "b", "two-words", "0.7.0")),
        ("tag:a.org:thing", ("a.org", None, "thing", None)),
        ("asdf://a.org/b/c/tags/d/e-1.0.0-dev", ("a.org", "b/c", "d/e", "1.0.0-dev")),
        ("asdf://a.org/tags/d-1.2.0", ("a.org", None, "d", "1.2.0")),
        ("!local", None),
    ],
)
def test_the_parts_of_a_tag(tag, parts):
    assert parse_tag(tag) == parts


@pytest.mark.parametrize(
    ("base", "reference", "whole"),
    [
        ("asdf://a.org/schemas/b/c-1", "../d-1#/x", "asdf://a.org/schemas/d-1#/x"),
        ("http://a.org/schemas/c-1", "/e/d-1", "http://a.org/e/d-1"),
        ("http://a.org/schemas/c-1#", "#/x", "http://a.org/schemas/c-1#/x"),
        ("http://a.org/schemas/c-1", "tag:a.org:d-1", "tag:a.org:d-1"),
        ("tag:a.org:b/c-1", "d-1", "tag:a.org:b/d-1"),
    ],
)
def test_references_are_relative_to_the_id(base, reference, whole):
    assert join_reference(base, reference) == whole
