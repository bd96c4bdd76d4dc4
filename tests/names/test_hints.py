"""Faults in names are told from sound ones, and their hints are safe to follow."""

import pytest

import canonym

from support.checking import codes, declares, report
from support.samples import array, group, write_store

CODECS = "https://zarr.dev/v3/codecs/"
BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
UUID = "7c1e2a90-4b3d-4e6f-8a12-9d0c5b7e3f41"


def v2(codec_id):
    keys = {"shape": [8], "chunks": [8], "dtype": "<f4", "fill_value": 0.0, "order": "C"}
    return {"zarr_format": 2, **keys, "filters": None, "compressor": {"id": codec_id}}


@pytest.mark.parametrize(
    ("document", "code", "hint"),
    [
        (v2("zstandard"), "name-unregistered", "did you mean zstd?"),
        (v2("Blosc"), "name-unregistered", "did you mean blosc?"),
        (v2("numcodecs.zlib"), "name-unregistered", "did you mean zlib?"),
        (v2("ours"), "name-unregistered", "check the id"),
        (v2(CODECS + "numcodecs.zlib"), "not-portable", "write zlib"),
        (array(codecs=[BYTES, {"name": CODECS + "crc32c"}]), "not-portable", "write crc32c"),
        (array(codecs=[BYTES, {"name": CODECS + "gzipp"}]), "name-unregistered", "mean gzip?"),
        (
            array(data_type="https://zarr.dev/v3/data_types/float32"),
            "not-portable",
            "write float32",
        ),
        (
            array(codecs=[{"name": "numcodecs.bitround", "configuration": {"keepbits": 5}}, BYTES]),
            "name-deprecated",
            "keep it",
        ),
        (array({"proj:epsg": 4326}), "convention-undeclared", "first restate proj:epsg"),
        (group({"multiscales": {"layout": []}}), "convention-undeclared", "d35379db"),
        (array({"uom": {"ucum": {"unit": "m"}}}), "convention-undeclared", "zarr_conventions"),
    ],
)
def test_a_fault_and_its_hint(document, code, hint):
    [finding] = report(document)
    assert finding.code == code and hint in finding.hint


def test_a_stored_key_that_is_a_canonical_uri(tmp_path):
    document = array()
    document["https://zarr.dev/v3/array/shape"] = document.pop("shape")
    assert codes(write_store(tmp_path, {"/": document})) == ["not-portable"]


def test_a_key_that_only_shares_a_convention_s_name_is_not_undeclared():
    assert codes(group({"multiscales": {"levels": 3}, "uom": "m"})) == []


@pytest.mark.parametrize("path", ["../genomes/mouse.fa", "../.."])
def test_an_unknown_extension_s_reference_is_not_judged(tmp_path, path):
    extension = {"name": "https://lab.example/a", "must_understand": False}
    document = group(extensions=[extension | {"configuration": {"reference": path}}])
    assert codes(write_store(tmp_path, {"/": document})) == []


@pytest.mark.parametrize(
    ("path", "count"),
    [("schema.json", 1), ("main/schema.json", 1), ("v2/schema.json", 0), ("tide2.json", 0)],
)
def test_a_version_property_wants_a_versioned_schema_url(path, count):
    declared = {"uuid": UUID, "schema_url": f"https://lab.example/{path}", "name": "tide:"}
    assert codes(declares(declared, tide__version="2")).count("url-unversioned") == count


def test_a_standard_name_that_is_no_respelling_gets_its_kindred():
    document = array({"standard_name": "atmospheric_temperature"})
    [hint] = [each.hint for each in report(document) if each.code == "name-unregistered"]
    assert "air_temperature" in hint


def test_one_codec_in_both_versions_of_zarr_is_joined():
    query = "SELECT ?same { codec:imagecodecs_png skos:exactMatch ?same }"
    [(same,)] = canonym.open(group()).query(query)
    assert str(same) == CODECS + "numcodecs.imagecodecs_png"


def test_a_crs_code_as_grid_mapping_is_no_name_to_add(tmp_path):
    nodes = {"/": group(), "/a": array({"grid_mapping": "EPSG:4326"})}
    hints = [each.hint for each in report(write_store(tmp_path, nodes))]
    assert any("crs_wkt" in hint for hint in hints) and "add /" not in " ".join(hints)
