import json

import pytest

import canonym
from canonym.base.files import BUNDLE

from support.samples import array
from support.stale_samples import fixed, refusal, snapshot

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
READABLE = json.loads((BUNDLE / "zarr" / "readable_aliases.json").read_bytes())
BYTES = {"name": "bytes", "configuration": {"endian": "little"}}
NUMBERS = {"data": [1, 2, 3, 500], "dtype": "int32"}
WRITTEN = {
    "endian": ("bytes", NUMBERS | {"shards": (4,)}),
    "zlib": ("numcodecs.zlib", NUMBERS | {"compressors": {"level": 2}, "shards": (4,)}),
    "lz4": ("numcodecs.lz4", NUMBERS | {"compressors": {"acceleration": 2}}),
    "numcodecs.vlen-utf8": ("vlen-utf8", {"data": ["a", "é", "", "d"], "dtype": str}),
    "binary": ("variable_length_bytes", {"data": [b"a", b"", b"c", b"d"], "dtype": "bytes"}),
}


@pytest.mark.parametrize("alias", [*READABLE["codec"], *READABLE["data-type"]])
def test_zarr_python_reads_the_same_values_after_each_listed_alias(tmp_path, alias):
    zarr = pytest.importorskip("zarr")
    name, options = WRITTEN[alias]
    options = dict(options)
    values = options.pop("data")
    if "compressors" in options:
        options["compressors"] = [{"name": name, "configuration": options["compressors"]}]
    zarr.create_array(tmp_path, shape=(4,), chunks=(2,), **options)[:] = values
    file, sound = tmp_path / "zarr.json", snapshot(tmp_path)
    file.write_text(file.read_text().replace(f'"{name}"', f'"{alias}"'))
    assert snapshot(tmp_path) != sound
    assert canonym.fix(tmp_path, write=True).repairs
    assert f'"{alias}",' not in file.read_text()
    assert zarr.open_array(tmp_path, mode="r")[:].tolist() == values


def test_only_names_are_replaced(tmp_path):
    def document(name):
        return array({"name": "endian"}, codecs=[name], dimension_names=["endian", "zlib"])

    assert fixed(tmp_path, document("endian"))[0] == document("bytes")


@pytest.mark.parametrize(
    ("codec", "reason"),
    [
        ({"name": "numcodecs.bitround", "configuration": {"keepbits": 3}}, "not read 'bitround'"),
        ({"name": "json2"}, "not read 'numcodecs.json2'"),
        ({"name": "zlib"}, "with this configuration"),
        ({"name": "zlib", "configuration": {"window": 9}}, "with this configuration"),
    ],
)
def test_an_alias_stays_where_zarr_python_would_not_read_its_target(tmp_path, codec, reason):
    assert reason in refusal(tmp_path, array(codecs=[BYTES, codec]))


def test_a_fill_value_that_zarr_python_refuses_keeps_the_alias(tmp_path):
    assert "fill value" in refusal(tmp_path, array(data_type="binary", fill_value=[1]))


@pytest.mark.parametrize(
    "document",
    [
        array(codecs=[BYTES, {"name": "numcodecs.blosc"}, {"name": "numcodecs.zstd"}]),
        array(data_type="complex_float32"),
        {"zarr_format": 2, "shape": [1], "dtype": "<i4", "compressor": {"id": "zlib"}},
    ],
)
def test_look_alikes_registered_names_and_v2_ids_are_no_aliases(tmp_path, document):
    after, result = fixed(tmp_path, document)
    assert (json.dumps(after), result.left_alone) == (json.dumps(document), [])
