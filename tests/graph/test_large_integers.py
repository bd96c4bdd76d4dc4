"""Integers beyond 64 bits are numbers to a query, and integers in its answer."""

import json

import pytest
import rdflib

import canonym

from support.samples import array, group, write_store

VALUES = [-(2**63) - 1, -(2**63), 7, 2**63 - 1, 2**63, 2**64 - 2, 2**64 - 1]
MOST = VALUES[-1]


@pytest.fixture(scope="module", params=["s.zarr", "ix"])
def source(tmp_path_factory, request):
    top = tmp_path_factory.mktemp("large")
    nodes = {f"/a{at}": array({"n": value, "text": str(value)}) for at, value in enumerate(VALUES)}
    write_store(top / "s.zarr", {"/": group(), **nodes})
    if request.param == "ix":
        canonym.build_index(top / "s.zarr", out=top / "ix", jobs=1)
    return top / request.param


def test_they_are_compared_sorted_and_matched_exactly(source):
    archive = canonym.open(source)

    def found(condition, **bindings):
        rows = archive.query(f"SELECT ?n ?m {{ ?a attr:n ?n {condition} }} ORDER BY ?n", bindings)
        assert all(type(row.n) is int for row in rows)
        return [row.n for row in rows]

    assert found("FILTER(?n != 0)") == VALUES
    for value in VALUES:
        assert found(f"FILTER(?n < {value})") == [each for each in VALUES if each < value]
        assert found(f"FILTER(?n = {value})") == found(f", {value}.") == found("", n=value)
        assert found(f'; attr:text "{value}"') == found("", n=value) == [value]


def test_every_output_has_them_as_integers(source, command):
    pattern = "{ ?a attr:n ?n FILTER(?n > 18446744073709551614) }"
    typed = f'"{MOST}"^^<{rdflib.XSD.integer}>'
    assert typed in command("graph", source, "--to", "nt").stdout
    construct = f"CONSTRUCT {{ ?a attr:n ?n }} {pattern}"
    assert typed in command("query", construct, source, "--to", "nt").stdout
    assert typed in command("query", f"SELECT ?n {pattern}", source, "--to", "tsv").stdout
    answer = json.loads(command("query", f"SELECT ?n {pattern}", source, "--to", "json").stdout)
    assert answer["results"]["bindings"] == [
        {"n": {"type": "literal", "value": str(MOST), "datatype": str(rdflib.XSD.integer)}}
    ]
    assert list(canonym.open(source).query(construct).objects()) == [rdflib.Literal(MOST)]


def test_a_rule_sees_them(tmp_path):
    rule = "# message: too large\nSELECT ?node { ?node attr:n ?n FILTER(?n > 100) }"
    (tmp_path / "large.rq").write_text(rule)
    report = canonym.open(array({"n": MOST})).check(rules=tmp_path)
    assert [finding.message for finding in report.findings] == ["too large"]
