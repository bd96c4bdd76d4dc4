"""Faults that zarr-metadata does not judge, and their sound look-alikes."""

import pytest

import canonym

from support.checking import BOX, BOX_URL, codes, declares, of_attributes, places, report, saved
from support.samples import PROJ, array, declaring, group, write_store

OPTIONAL = {"name": "https://a.example/x", "must_understand": False}
V2 = {"zarr_format": 2, "shape": [4], "chunks": [2], "dtype": "<f4", "fill_value": None}
V2 |= {"order": "C", "filters": None, "compressor": None}
NOTHING_LISTED = {"kind": "inline", "must_understand": False, "metadata": {}}


def pointers(source, **options):
    return [(code, at) for code, _, at in places(source, **options)]


@pytest.mark.parametrize(
    ("document", "code", "at"),
    [
        (
            group(extensions=[OPTIONAL | {"configuration": 5}]),
            "metadata-invalid",
            "/extensions/0/configuration",
        ),
        (group(extensions=[OPTIONAL | {"size": 5}]), "metadata-invalid", "/extensions/0/size"),
        (group(zarr_conventions=[PROJ]), "key-unknown", "/zarr_conventions"),
        (array(data_type="r7", fill_value=[0]), "metadata-invalid", "/data_type"),
    ],
)
def test_one_finding(document, code, at):
    assert pointers(document) == [(code, at)]


@pytest.mark.parametrize(
    ("keys", "attributes", "at"),
    [
        ({"dtype": "<f16"}, {}, None),
        ({"dtype": "<x9"}, {}, "/dtype"),
        ({"zarr_format": 3}, {}, "/zarr_format"),
        ({}, {"_ARRAY_DIMENSIONS": ["x"]}, None),
        ({"shape": [1]}, {"_ARRAY_DIMENSIONS": []}, None),
        ({}, {"_ARRAY_DIMENSIONS": ["y", "x"]}, "/attributes/_ARRAY_DIMENSIONS"),
        ({}, {"_ARRAY_DIMENSIONS": "x"}, "/attributes/_ARRAY_DIMENSIONS"),
    ],
)
def test_a_v2_array(tmp_path, keys, attributes, at):
    saved(tmp_path / ".zarray", V2 | keys)
    saved(tmp_path / ".zattrs", attributes)
    assert pointers(tmp_path) == ([("metadata-invalid", at)] if at else [])


def test_a_v2_array_with_the_wrong_version_comes_back_whole():
    document = V2 | {"zarr_format": 3, "compressor": {"id": "zlib"}}
    assert canonym.compact(canonym.expand(document)) == document


def test_a_v2_dtype_resolves_to_the_v3_data_type():
    assert canonym.resolve("<f4", kind="data-type") == canonym.resolve("float32", kind="data-type")


def test_a_shadowed_core_key_is_not_also_one_to_understand():
    document = array(**{"@context": {"shape": "https://a.example/shape"}})
    assert codes(document, ignore=["not-portable"]) == ["name-shadowed"]


@pytest.mark.parametrize(
    ("iri", "expected"),
    [("https://a.example/", ["name-shadowed"]), (f"urn:uuid:{PROJ['uuid']}#", [])],
)
def test_a_context_that_takes_a_declared_prefix(iri, expected):
    attributes = declaring(PROJ, proj__code="EPSG:4326") | {"@context": {"proj": iri}}
    assert codes(group(attributes)) == expected


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (array(dimension_name=["y", "x"]), "did you mean dimension_names?"),
        (array(data_type="https://a.example/my type"), "percent-encoded"),
        (array(data_type="a:b", **{"@context": {"a": "https://a.example/a-"}}), '"@prefix": true'),
        (group(**{"@context": "terms.jsonld"}), "'terms.jsonld' is not a whole URL"),
    ],
)
def test_the_finding_names_the_cause(document, words):
    (finding,) = report(document, ignore=["not-portable"])
    assert words in finding.message + finding.hint


def test_a_reader_may_list_every_raw_bits_type(tmp_path):
    reader = saved(tmp_path / "reader.txt", "r*\nregular\ndefault\nbytes\nzstd\n")
    assert codes(array(data_type="r16", fill_value=[0, 0]), supports=reader) == []
    assert codes(array(), supports=reader) == ["extension-unsupported"]


def test_a_branch_in_a_cdn_s_url():
    document = declares({"schema_url": "https://cdn.example/gh/lab/box@main/schema.json"})
    assert codes(document, ignore=["schema-unavailable"]) == ["url-unversioned"]


def test_empty_consolidated_metadata_is_stale_unless_a_group_above_has_its_own(tmp_path):
    empty = group(consolidated_metadata=NOTHING_LISTED)
    outer = write_store(tmp_path / "outer", {"/": empty, "/a": array()})
    inner = write_store(tmp_path / "inner", {"/": group(), "/g": empty, "/g/a": array()})
    assert places(outer) == [("consolidated-stale", "/a", "")]
    assert places(inner) == [("consolidated-stale", "/g/a", "")]
    listed = NOTHING_LISTED | {"metadata": {"g": empty, "g/a": array()}}
    nodes = {"/": group(consolidated_metadata=listed), "/g": empty, "/g/a": array()}
    assert places(write_store(tmp_path / "both", nodes)) == []


@pytest.mark.parametrize(
    ("pattern", "key"),
    [("^\\p{L}+$", "é"), ("^(a+)+$", "a" * 60 + "b")],
)
def test_patterns_of_keys_are_in_json_schema_s_dialect_and_end(tmp_path, pattern, key):
    box = {"patternProperties": {pattern: {"type": "string"}}, "additionalProperties": False}
    schema = saved(tmp_path / "s.json", of_attributes({"properties": {"box": box}}))
    found = pointers(declares(BOX, box={key: 1}), map={BOX_URL: schema})
    assert found == [("schema-violation", f"/attributes/box/{key}")]
