import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from zarr_metadata.model import read_repaired_node_metadata_v3

import canonym

from support.checking import codes, places, report, saved
from support.samples import array, group, write_store

BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
CORE = "float32\nregular\ndefault\nbytes\n"
V2 = {"zarr_format": 2, "shape": [4], "chunks": [2], "dtype": "<f4", "fill_value": None}
V2 |= {"order": "C", "filters": None, "compressor": {"id": "zlib", "level": 1}}


def coded(*codecs, **keys):
    return array(codecs=[BYTES, *codecs], **keys)


def gzip(name, level):
    return {"name": name, "configuration": {"level": level}}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (array(fill_value=float("nan")), [("not-portable", "/fill_value")]),
        (
            array(data_type="complex64", fill_value=[float("inf"), 0]),
            [("not-portable", "/fill_value/0")],
        ),
        (group(consolidated_metadata=None), []),
        (coded(gzip("gzip", 1) | {"must_understand": False}), []),
        (array(data_type="int8", fill_value=300), [("metadata-invalid", "/fill_value")]),
        (array(data_type="int8", fill_value=float("nan")), [("metadata-invalid", "/fill_value")]),
        (coded(gzip("gzip", 12)), [("metadata-invalid", "/codecs/1/configuration/level")]),
        (array(codecs=[]), [("metadata-invalid", "/codecs")]),
        (array(attributes=[1]), [("metadata-invalid", "/attributes")]),
        (group(shape=[1], codecs=[]), [("metadata-invalid", "/shape")]),
        ({"zarr_format": 3, "node_type": "array"}, [("metadata-invalid", "")]),
        (coded({"name": "a/b"}), [("name-invalid", "/codecs/1/name")]),
        (coded({"name": "3d"}), [("name-unregistered", "/codecs/1/name")]),
        (coded({}), [("extension-malformed", "/codecs/1")]),
        (coded(3), [("extension-malformed", "/codecs/1")]),
        (array(data_type="Float32"), [("name-invalid", "/data_type")]),
    ],
)
def test_a_fault_in_the_structure_is_one_finding(document, expected):
    assert [(finding.code, finding.pointer) for finding in report(document)] == expected


@pytest.mark.parametrize("name", ["squeeze", "z:gzip", "https://zarr.dev/v3/codecs/gzip"])
def test_a_codec_is_validated_under_any_of_its_names(name):
    context = {"z": "https://zarr.dev/v3/codecs/", "squeeze": "z:gzip"}
    document = coded(gzip(name, 12))
    before = copy.deepcopy(document)
    spelling = ["not-portable"] if name.startswith("https:") else []
    assert codes(document, context=context) == ["metadata-invalid", *spelling]
    assert codes(coded(gzip(name, 1)), context=context) == spelling
    assert document == before


def test_a_core_key_is_validated_under_an_alias():
    document = array(**{"@context": {"size": "https://zarr.dev/v3/array/shape"}, "size": [8, -1]})
    del document["shape"]
    assert places(document, ignore="not-portable") == [("metadata-invalid", "/", "/size")]


def test_canonical_json_gets_the_findings_of_its_raw_form():
    document = coded(gzip("gzip", 12))
    assert places(canonym.expand(document)) == places(document)


def test_settings_that_nothing_knows_are_listed_as_not_checked():
    found = report(coded({"name": "https://a.example/c", "configuration": {"a": 1}}))
    assert found.unchecked == {"the settings of the codec https://a.example/c": 1}
    assert report(array()).unchecked == {}


def test_v2_structure(tmp_path):
    assert codes(saved(tmp_path / ".zarray", V2).parent) == []
    saved(tmp_path / ".zarray", V2 | {"chunks": [2, 2]})
    saved(tmp_path / ".zattrs", [1])
    assert [place[2] for place in places(tmp_path)] == ["/attributes", "/chunks"]


lengths = st.lists(st.sampled_from([1, 4, 9, 4, 9, -1, 0, 2**63, True]), min_size=1, max_size=2)
chunk_lengths = st.sampled_from([[4, 4], [4, 3], [4], [0]])


@settings(max_examples=25)
@given(st.lists(st.tuples(lengths, chunk_lengths, st.booleans()), min_size=12, max_size=12))
def test_remembered_verdicts_are_those_of_zarr_metadata(cases):
    members = {}
    for number, (shape, chunks, is_sharded) in enumerate(cases):
        grid = {"name": "regular", "configuration": {"chunk_shape": chunks}}
        members[f"a{number}"] = (sharded() if is_sharded else array()) | {"shape": shape}
        members[f"a{number}"]["chunk_grid"] = grid
        del members[f"a{number}"]["dimension_names"]
    block = {"kind": "inline", "must_understand": False, "metadata": members}
    found = report(group(consolidated_metadata=block), ignore="not-portable")
    assert {finding.path for finding in found} == {
        f"/{name}"
        for name, document in members.items()
        if read_repaired_node_metadata_v3(document).reading.problems
    }


def sharded(*codecs):
    settings = {"chunk_shape": [2, 2], "codecs": [BYTES, *codecs], "index_codecs": [BYTES]}
    return array(codecs=[{"name": "sharding_indexed", "configuration": settings}])


@pytest.mark.parametrize(
    ("document", "listed", "lacking"),
    [
        (array(), "zstd", []),
        (array(), "  https://zarr.dev/v3/codecs/zstd  # by URI\r\n\n# a comment", []),
        (array(), "numcodecs.zstd", ["zstd"]),
        (array(codecs=[BYTES | {"name": "endian"}]), "", []),
        (coded("crc32c", "crc32c"), "", ["crc32c"]),
        (coded({"name": "crc32c", "must_understand": False}), "", []),
        (sharded("crc32c"), "sharding_indexed", ["crc32c"]),
        (group(extensions=[{"name": "https://a.example/e"}]), "", ["https://a.example/e"]),
        (group(extensions=[{"name": "https://a.example/e"}]), "https://a.example/e", []),
        (group(extensions=[{"name": "https://a.example/e", "must_understand": False}]), "", []),
        (group(**{"https://a.example/k#k": {}}), "", ["https://a.example/k#k"]),
        (group(**{"https://a.example/k#k": {}}), "https://a.example/k#k", []),
        (V2, "numcodecs.zlib", []),
        (V2, "", ["zlib"]),
    ],
)
def test_what_a_reader_lacks(tmp_path, document, listed, lacking):
    errors = report(document, supports=saved(tmp_path / "reader.txt", CORE + listed)).errors
    assert [finding.code for finding in errors] == ["extension-unsupported"] * len(lacking)
    assert all(repr(name) in each.message for name, each in zip(lacking, errors, strict=True))


def test_a_reader_s_list_that_cannot_be_used_is_refused(tmp_path):
    store = write_store(tmp_path / "s.zarr", {"/": group()})
    with pytest.raises(canonym.CanonymError, match=r"absent\.txt"):
        report(store, supports=tmp_path / "absent.txt")
    with pytest.raises(canonym.CanonymError, match="line 2"):
        report(store, supports=saved(tmp_path / "reader.txt", "bytes\nzstd gzip"))
