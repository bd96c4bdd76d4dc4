"""Stores that differ by little from a sound one, or from a faulty one."""

import io
import json

import pytest
import rdflib
from rdflib.compare import isomorphic

import canonym
from canonym.graph.serialise import write_triples

from support.checking import BOX_URL, OTHER_UUID, UUID, codes, declares, report, saved
from support.samples import array, group, write_store

BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
PROJ = {"uuid": "f17cb550-5864-4468-aeb7-f3180cfb622f"}


def zstd(checksum):
    return {
        "codecs": [BYTES, {"name": "zstd", "configuration": {"level": 0, "checksum": checksum}}]
    }


@pytest.mark.parametrize(
    ("own", "copy", "is_stale"),
    [
        (zstd(False), zstd(0), True),
        ({"attributes": {"a": False}}, {"attributes": {"a": 0}}, True),
        ({"data_type": "bool", "fill_value": False}, {"data_type": "bool", "fill_value": 0}, True),
        ({"fill_value": 0}, {"fill_value": 0.0}, False),
    ],
)
def test_a_copy_that_differs_in_a_json_type(tmp_path, own, copy, is_stale):
    block = {"kind": "inline", "must_understand": False, "metadata": {"a": array() | copy}}
    nodes = {"/": group(consolidated_metadata=block), "/a": array() | own}
    assert codes(write_store(tmp_path, nodes)) == ["consolidated-stale"] * is_stale


@pytest.mark.parametrize(("order", "says"), [("F", "[2, 1, 0]"), ("C", "remove")])
def test_the_hint_for_a_draft_s_transpose_order(order, says):
    codecs = [{"name": "transpose", "configuration": {"order": order}}, BYTES]
    (finding,) = report(array(codecs=codecs))
    assert says in finding.hint


@pytest.mark.parametrize(
    ("other", "name", "keys"),
    [
        (PROJ, "proj", {"proj": {"a": 1}, "proj:code": "EPSG:4326"}),
        ({"uuid": OTHER_UUID, "name": "box:"}, "box", {"box": {"a": 1}, "box:b": 2}),
    ],
)
def test_namesakes_that_share_no_key_do_not_clash(other, name, keys):
    document = declares(other, {"uuid": UUID, "name": name}, **keys)
    assert "prefix-clash" not in codes(document)
    assert canonym.compact(canonym.expand(document)) == document
    del document["attributes"][name]  # now the prefixed key may be either's
    assert "prefix-clash" in codes(document)


@pytest.mark.parametrize(("url", "count"), [("https://a.example/s.json", 1), (BOX_URL, 0)])
def test_a_schema_url_needs_the_version_that_the_spec_url_has(url, count):
    document = declares({"name": "box", "schema_url": url, "spec_url": "https://a.example/v1/spec"})
    assert codes(document).count("url-unversioned") == count


@pytest.mark.parametrize("name", ["Station%20no.", "a..", ".", "a.b", "-a", "a~"])
def test_rdflib_parses_our_turtle(name):
    text = f'<urn:a#{name}> <urn:a#{name}> "5" .\n<urn:a#s> <urn:a#p> <urn:a#{name}> .\n'
    text += '<urn:a#s> <urn:a#p> "a\u2028b.>" .\n<urn:a#s> <urn:a#p> "c" .\n'
    write_triples([(None, text)], "turtle", out := io.BytesIO(), {"a": "urn:a#"})
    ours = rdflib.Graph().parse(data=out.getvalue(), format="turtle")
    assert isomorphic(ours, rdflib.Graph().parse(data=text, format="turtle"))


@pytest.mark.parametrize(("start", "end"), [("[", "]"), ('{"a":', "}")])
def test_info_reads_what_is_nested_within_the_limit(tmp_path, command, start, end):
    text = json.dumps(group({"a": "X"})).replace('"X"', start * 253 + "1" + end * 253)
    saved(tmp_path / "a.json", text)
    assert command("info", "a.json").returncode == 0


@pytest.mark.parametrize(
    ("text", "unknown"),
    [
        ("CF-1.7 CMIP-6.2", {"CMIP-6.2"}),
        ("COARDS CF 1.6 OceanSITES 1.3", {"COARDS", "OceanSITES 1.3"}),
        ("CF-1.6, ACDD-1.3, Our Own Rules v1.0", {"Our Own Rules v1.0"}),
    ],
)
def test_conventions_that_the_catalogue_lacks_are_named(tmp_path, command, text, unknown):
    saved(tmp_path / "a.json", group({"Conventions": text}))
    rows = json.loads(command("query", "conventions", "a.json", "--to", "json").stdout)
    rows = rows["results"]["bindings"]
    assert {row["name"]["value"] for row in rows if "convention" not in row} == unknown
    said = command("info", "a.json").stdout.split("Conventions:")[1].partition("\n")[0]
    assert unknown < set(said.strip().split(", "))
