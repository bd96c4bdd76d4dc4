"""Each fault is one finding, and doing as its hint says leaves none."""

import json

import pytest

from canonym.base.files import BUNDLE

from support.checking import report
from support.samples import array, group

NAN, INF = float("nan"), float("inf")
BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
ERROR, WARNING = "metadata-invalid", "not-portable"


def named(name, **settings):
    return {"name": name, "configuration": settings}


def coded(*codecs, **keys):
    return array(codecs=list(codecs), **keys)


def typed(data_type, fill_value, attributes=None):
    return array(attributes, data_type=data_type, fill_value=fill_value)


def chunked(shape, chunks):
    return array(shape=shape, chunk_grid=named("regular", chunk_shape=chunks))


def v2(**keys):
    document = {"zarr_format": 2, "shape": [4], "chunks": [2], "dtype": "<f4", "fill_value": None}
    return document | {"order": "C", "filters": None, "compressor": None} | keys


def found(document):
    """All but the findings on names, which are not the core check's."""
    return [each for each in report(document) if not each.code.startswith("name-")]


def text(*codecs):
    return coded(*codecs, data_type="string", fill_value="")


def marked(data_type, fill_value, mark):
    return typed(data_type, fill_value, {"_FillValue": mark})


def record(fill_value, *fields):
    return typed(named("structured", fields=[list(field) for field in fields]), fill_value)


DELTA, UTF8, ZLIB = named("numcodecs.delta", dtype="<f4"), named("vlen-utf8"), "numcodecs.zlib"
TRANSPOSE, BIG = named("transpose", order=[1, 0]), named("bytes", endian="big")
OBJECTS = {"dtype": "|O", "filters": [{"id": "vlen-bytes"}]}
ZERO = "AAAAAAAAAAA="
# The document, the code, words of the hint, and the document once the hint is followed.
# fmt: off
FAULTS = [
    (v2(chunks=[0]), ERROR, "1 or more", v2()),
    (v2(shape=[0], chunks=[0]), WARNING, "write 1", v2(shape=[0], chunks=[1])),
    (chunked([0, 8], [0, 8]), WARNING, "write 1", chunked([0, 8], [1, 8])),
    (chunked([8, 8], [0, 8]), ERROR, "1", chunked([8, 8], [1, 8])),
    (chunked([2**63, 8], [8, 8]), WARNING, "true length", array()),
    (coded(BYTES, DELTA), ERROR, "filters, then", coded(DELTA, BYTES)),
    (coded(named(ZLIB), BYTES), ERROR, "then any compressors", coded(BYTES, named(ZLIB))),
    (coded(named(ZLIB)), ERROR, "one codec that makes bytes", coded(BYTES, named(ZLIB))),
    (text(UTF8, UTF8), ERROR, "one codec that makes bytes", text(UTF8)),
    (text(BYTES), ERROR, "vlen-utf8", text(UTF8)),
    (coded(UTF8), ERROR, "a codec for float32", coded(BYTES)),
    (coded(BYTES, named(ZLIB, level=12)), ERROR, "9", coded(BYTES, named(ZLIB, level=9))),
    (coded(BYTES, named(ZLIB, levl=1)), ERROR, "spelling", coded(BYTES, named(ZLIB, level=1))),
    (coded(named("numcodecs.delta", dtype="x"), BYTES), ERROR, "<f4", coded(DELTA, BYTES)),
    (coded(named("bitround"), BYTES), ERROR, 'add "keepbits"',
     coded(named("bitround", keepbits=3), BYTES)),
    (coded(named("zfp", mode="fixed_rate")), ERROR, 'add "rate"',
     coded(named("zfp", mode="fixed_rate", rate=8))),
    (coded(named("zfp", mode="reversible", rate=8)), ERROR, "remove it",
     coded(named("zfp", mode="reversible"))),
    (coded(named("packbits", first_bit=3, last_bit=2)), ERROR, "(3) or more",
     coded(named("packbits", first_bit=3, last_bit=3))),
    (coded(named("reshape", shape=[5, -1]), BYTES), ERROR, "16 elements",
     coded(named("reshape", shape=[8, -1]), BYTES)),
    (coded(named("reshape", shape=[[1], [0]]), BYTES), ERROR, "rise",
     coded(named("reshape", shape=[[0], [1]]), BYTES)),
    (coded(BYTES, named("conditional", codecs=[BYTES])), ERROR, "bytes -> bytes",
     coded(BYTES, named("conditional", codecs=[named("gzip", level=1)]))),
    (coded(named("n5_default", codecs=[TRANSPOSE, BYTES])), ERROR, '"big"',
     coded(named("n5_default", codecs=[TRANSPOSE, BIG]))),
    (typed("int4", 8), ERROR, "such as 0", typed("int4", 0)),
    (typed("float8_e4m3fnuz", "Infinity"), ERROR, "such as 0", typed("float8_e4m3fnuz", 0)),
    (typed("complex_bfloat16", 0), ERROR, "such as [0, 0]", typed("complex_bfloat16", [0, 0])),
    (typed("float32", None), ERROR, "such as 0", typed("float32", 0)),
    (typed("bool", None), ERROR, "such as false", typed("bool", False)),
    (typed(named("fixed_length_utf32", length_bytes=6), ""), ERROR, "a multiple of 4",
     typed(named("fixed_length_utf32", length_bytes=8), "")),
    (typed(named("raw_bytes"), "AA=="), ERROR, 'add "length_bytes"',
     typed(named("raw_bytes", length_bytes=1), "AA==")),
    (record(ZERO, ("a", "int32"), ("a", "int32")), ERROR, "a name of its own",
     record(ZERO, ("a", "int32"), ("b", "int32"))),
    (record("AA==", ("a", "int64")), ERROR, "8 bytes", record(ZERO, ("a", "int64"))),
    (record({}, ("a", "int64")), ERROR, 'add "a"', record({"a": 0}, ("a", "int64"))),
    (array(dimension_names=None), ERROR, "remove the key",
     {key: value for key, value in array().items() if key != "dimension_names"}),
    (v2(dtype="|O"), ERROR, '{"id": "vlen-utf8"}', v2(dtype="|O", filters=[{"id": "vlen-utf8"}])),
    (v2(dtype="<M8"), ERROR, "<M8[ns]", v2(dtype="<M8[ns]")),
    (v2(dtype="bfloat16"), ERROR, "as in <f4", v2()),
    (v2(dtype=[]), ERROR, '[["x", "<f4"]]', v2(dtype=[["x", "<f4"]])),
    (v2(dtype="<U0"), WARNING, "one character", v2(dtype="<U1")),
    (v2(dtype=">u1"), WARNING, "write |u1", v2(dtype="|u1")),
    (v2(dtype=[["a", "<S2"]]), WARNING, "write |S2", v2(dtype=[["a", "|S2"]])),
    (v2(**OBJECTS, fill_value=0), WARNING, "null", v2(**OBJECTS)),
    (v2(attributes={"_ARRAY_DIMENSIONS": [["x"]]}), ERROR, '"x"',
     v2(attributes={"_ARRAY_DIMENSIONS": ["x"]})),
    (typed("float32", NAN), WARNING, "double quotes", typed("float32", "NaN")),
    (group({"a": {"b": [0, -INF, NAN]}}), WARNING, "remove the attribute", group()),
    (array(lab={"must_understand": False, "a": NAN}), WARNING, "finite",
     array(lab={"must_understand": False, "a": 1})),
    (coded(BYTES, "crc32c"), WARNING, '{"name": "crc32c"}', coded(BYTES, {"name": "crc32c"})),
    (coded(BYTES, {"name": ZLIB}), WARNING, '"configuration": {}', coded(BYTES, named(ZLIB))),
    (typed({"name": "int8"}, 0), WARNING, '"data_type": "int8"', typed("int8", 0)),
    (marked("float32", 0, -9999.0), WARNING, '"AAAAAICHw8A="',
     marked("float32", 0, "AAAAAICHw8A=")),
    (marked("float32", 0, NAN), WARNING, '"AAAAAAAA+H8="', marked("float32", 0, "AAAAAAAA+H8=")),
    (marked("int8", 0, "-1"), WARNING, "the integer", marked("int8", 0, -1)),
    (marked("complex64", [0, 0], 0), WARNING, json.dumps([ZERO, ZERO]),
     marked("complex64", [0, 0], [ZERO, ZERO])),
]
# fmt: on


@pytest.mark.parametrize(("document", "code", "words", "mended"), FAULTS)
def test_following_the_hint_removes_the_finding_and_adds_none(document, code, words, mended):
    [finding] = found(document)
    assert finding.code == code
    assert words in finding.hint
    assert " got " not in finding.hint
    assert found(mended) == []


def test_the_settings_of_every_registered_name_are_checked():
    kinds = json.loads((BUNDLE / "zarr" / "names.json").read_bytes())["kinds"]
    for name in kinds["codec"]["registered"]:
        assert found(coded(named(name, **{"no such": 1}))), name
        assert f"the settings of the codec {name}" not in report(coded(named(name))).unchecked
    for name in kinds["data-type"]["registered"]:
        pointers = [each.pointer for each in found(typed(named(name, odd=1), 0))]
        assert "/data_type/configuration/odd" in pointers, name


def test_a_codec_that_we_do_not_know_may_encode_objects():
    checked = report(v2(dtype="|O", filters=[{"id": "parquet"}]))
    assert [each.code for each in checked] == ["name-unregistered"]
    assert checked.unchecked == {"the settings of the codec parquet": 1}


@pytest.mark.parametrize("order", [1, -1])
def test_arrays_that_differ_in_fill_value_alone_get_their_own_verdicts(order):
    values = [0, 127, 128, 1.5, True, None, -128, "x"][::order]
    members = {f"a{value}": typed("int8", value) for value in values}
    block = {"kind": "inline", "must_understand": False, "metadata": members}
    paths = {each.path for each in found(group(consolidated_metadata=block))}
    assert paths == {"/a128", "/a1.5", "/aTrue", "/aNone", "/ax"}
