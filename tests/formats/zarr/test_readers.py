import json
import runpy

import pytest

import canonym
from canonym.formats.zarr.check.readers import ZarrReaders, known_reader

from support import ROOT

BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
ARRAY = {
    "zarr_format": 3,
    "node_type": "array",
    "shape": [4],
    "data_type": "float32",
    "fill_value": 0,
    "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [4]}},
    "chunk_key_encoding": {"name": "default"},
    "codecs": [BYTES],
}
V2 = {"zarr_format": 2, "shape": [4], "chunks": [4], "dtype": "<f4", "fill_value": None}
V2 |= {"order": "C", "compressor": None, "filters": None}


def with_codec(name, **more):
    return ARRAY | {"codecs": [BYTES, {"name": name, "configuration": {}, **more}]}


def checked(document, reader):
    return canonym.open(document).check(reader=reader, select="extension-unsupported")


def test_support_follows_the_spelling_and_the_hint_names_one_that_works():
    (finding,) = checked(with_codec("numcodecs.zstd"), "tensorstore")
    assert (finding.severity, finding.pointer) == ("error", "/codecs/1/name")
    assert "tensorstore 0.1.87" in finding.message
    assert "spelling zstd" in finding.hint
    assert not checked(with_codec("zstd"), "tensorstore")
    assert not checked(with_codec("numcodecs.zstd"), "zarr-python")


def test_a_hint_offers_substitutes_or_a_later_version():
    (finding,) = checked(with_codec("numcodecs.lzma"), "gdal")
    assert finding.hint.endswith("zstd, blosc, gzip")
    (finding,) = checked(with_codec("crc32c"), "GDAL@3.12.2")
    assert "3.13.3" in finding.hint


def test_codecs_inside_a_shard_count():
    settings = {"chunk_shape": [2], "codecs": with_codec("numcodecs.lz4")["codecs"]}
    shard = {"name": "sharding_indexed", "configuration": settings | {"index_codecs": [BYTES]}}
    (finding,) = checked(ARRAY | {"codecs": [shard]}, "tensorstore")
    assert finding.pointer == "/codecs/0/configuration/codecs/1/name"


def test_v2_has_its_own_rows():
    assert not checked(V2 | {"compressor": {"id": "zlib"}}, "tensorstore")
    found = checked(V2 | {"dtype": "<U7", "compressor": {"id": "lz4"}}, "tensorstore")
    assert {each.pointer for each in found} == {"/dtype", "/compressor/id"}


@pytest.mark.parametrize("name", ["zlib", "zstd", "astype", "lab.rle"])
def test_tensorstore_takes_no_filter(name):
    (finding,) = checked(V2 | {"filters": [{"id": name}]}, "tensorstore")
    assert (finding.severity, finding.pointer) == ("error", "/filters/0/id")


def test_a_compressor_may_not_serve_as_a_filter():
    document = V2 | {"filters": [{"id": "shuffle", "elementsize": 4}, {"id": "zlib"}]}
    assert [each.pointer for each in checked(document, "gdal")] == ["/filters/1/id"]
    assert not checked(document, "zarr-python")
    assert any("filter 'zlib'" in each for each in checked(document, "zarrita").unchecked)


@pytest.mark.parametrize("reader", ZarrReaders().names)
def test_every_reader_is_known_to_read_a_plain_v2_array(reader):
    report = checked(V2, reader)
    assert not report.findings and not report.unchecked


@pytest.mark.parametrize(
    "keys", [{"dtype": ">S1"}, {"filters": [{"id": "shuffle", "elementsize": 0}]}]
)
def test_what_netcdf_writes_is_not_promised_to_zarr_python(keys):
    assert checked(V2 | keys, "zarr-python").errors
    assert "Cannot open it:  zarr-python" in str(canonym.info(V2 | keys))
    assert [each.code for each in canonym.open(V2 | keys).check()] == ["not-portable"]


def test_gdal_reads_shards_from_3_13():
    settings = {"chunk_shape": [2], "codecs": [BYTES], "index_codecs": [BYTES, {"name": "crc32c"}]}
    document = ARRAY | {"codecs": [{"name": "sharding_indexed", "configuration": settings}]}
    assert not checked(document, "gdal") and checked(document, "gdal@3.12.2").errors


def test_names_in_a_line_of_supports_may_have_commas(tmp_path):
    (file := tmp_path / "reader.txt").write_text("float32, regular,default , # a, b\nbytes,\n")
    assert not canonym.open(ARRAY).check(supports=file)
    assert canonym.open(with_codec("crc32c")).check(supports=file).errors


def test_a_bare_nan_counts_against_the_readers_that_cannot_parse_its_file():
    attributes = {"attributes": {"range": [0, float("inf")]}}
    (finding,) = checked(ARRAY | attributes, "tensorstore")
    assert (finding.severity, finding.pointer) == ("error", "/attributes")
    assert not checked(ARRAY | attributes, "zarr-python")
    assert not checked(V2 | attributes, "tensorstore")  # which never opens .zattrs
    assert checked(V2 | {"fill_value": float("nan")}, "tensorstore").errors
    assert not checked(V2 | {"fill_value": "NaN"}, "tensorstore")
    assert any("bare NaN" in each for each in checked(V2 | attributes, "zarr-java").unchecked)
    assert "bare NaN in attributes" in str(canonym.info(ARRAY | attributes))


def test_what_was_only_read_is_kept_apart():
    report = checked(ARRAY | {"data_type": "float64"}, ["neuroglancer", "gdal"])
    (finding,) = report
    assert "it was not run" in finding.message
    assert sum("by running it" in each for each in report.checked) == 1
    assert sum("by reading its source" in each for each in report.checked) == 1


def test_a_condition_is_a_warning():
    (finding,) = checked(with_codec("numcodecs.pcodec"), "zarr-python")
    assert finding.severity == "warning"
    assert "pcodec package" in finding.message


def test_what_the_table_lacks_is_not_checked():
    for codec in (with_codec("lab.rle"), with_codec("lab.rle", must_understand=False)):
        report = checked(codec, "tensorstore")
        assert not report.findings
        assert any("'lab.rle'" in each for each in report.unchecked)


def test_a_version_can_be_chosen():
    assert not checked(with_codec("scale_offset"), "zarr-python")
    assert checked(with_codec("scale_offset"), "zarr-python@3.1.6").errors


@pytest.mark.parametrize(
    ("name", "says"), [("tensorstor", "did you mean tensorstore"), ("gdal@1", "3.12.2")]
)
def test_an_unknown_reader_is_refused(name, says):
    with pytest.raises(canonym.CanonymError, match=says):
        checked(ARRAY, name)


def test_an_index_saves_what_a_reader_cannot_read(tmp_path, command):
    (tmp_path / "s.zarr").mkdir()
    (tmp_path / "s.zarr/zarr.json").write_text(json.dumps(with_codec("numcodecs.bz2")))
    assert command("index", "s.zarr", "-o", "ix", "-j", 1, "--reader", "gdal").returncode == 0
    assert "GDAL 3.13.3 cannot read" in command("check", "ix", "--reader", "gdal").stdout
    assert command("check", "ix", "--reader", "zarrita").returncode == 2


def test_the_help_and_the_manual_name_every_reader(command):
    text = "".join(command("check", "--help").stdout.split())
    page = (ROOT / "docs/zarr.md").read_text("utf-8")
    for name in ZarrReaders().names:
        assert name in text
        assert f"| `{name}` |" in page
        assert known_reader(name).label


def test_the_table_agrees_with_the_installed_readers():
    script = runpy.run_path(ROOT / "scripts/reader_table.py")
    subject = script["subject"]
    table = {subject(row): row["reads"] for row in script["rows_of"](script["TABLE"])}
    tried = {subject(row): row["reads"] for row in script["trials"]()}
    compared = {key for key in tried if table.get(key) in ("yes", "no")}
    if not compared:
        pytest.skip("the installed readers are newer than the table: run scripts/reader_table.py")
    assert {key: tried[key] for key in compared} == {key: table[key] for key in compared}
