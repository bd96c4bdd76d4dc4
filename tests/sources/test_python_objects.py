"""Dicts, zarr objects and xarray objects as sources."""

import datetime
from collections import OrderedDict

import pytest

from canonym.base.errors import LimitError, SourceError

from support.reading import documents, everything, one
from support.samples import PROJ, array, declaring, group

numpy = pytest.importorskip("numpy")
xarray = pytest.importorskip("xarray")
zarr = pytest.importorskip("zarr")
pytestmark = pytest.mark.filterwarnings("ignore")


def converted(value):
    return documents(one({"v": value}))["/"]["v"]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ((1, (2,)), [1, [2]]),
        (OrderedDict({1: True, None: 2.0}), {"1": True, "null": 2.0}),
        (numpy.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
        ([numpy.float32(0.5), numpy.uint64(2**63), numpy.bool_(True)], [0.5, 2**63, True]),
        ([numpy.str_("a"), b"\xc3\xa9"], ["a", "é"]),
        (numpy.datetime64("2020-01-02T03:04:05", "ns"), "2020-01-02T03:04:05.000000000"),
        (datetime.date(2020, 1, 2), "2020-01-02"),
    ],
)
def test_python_values_become_json(value, expected):
    assert repr(converted(value)) == repr(expected)


def test_a_huge_integer_can_be_printed():
    assert str(converted(10**5000)) == "1" + "0" * 5000


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([{1, 2}], "at /v/0: .*set"),
        (1j, "complex"),
        (b"\xff", "not UTF-8"),
        ({1: 1, "1": 2}, "two keys"),
        ({(1, 2): 1}, "tuple cannot be a JSON key"),
    ],
)
def test_a_value_with_no_json_form_is_named(value, cause):
    with pytest.raises(SourceError, match=cause):
        converted(value)


def test_cycles_and_depth():
    loop = []
    loop += [loop, loop]
    with pytest.raises(SourceError, match="contains itself"):
        converted(loop)
    deep = []
    for _ in range(254):
        deep = [deep]
    assert converted(deep) == deep
    with pytest.raises(LimitError, match="nesting"):
        converted([deep])


def test_two_values_are_two_sources_and_one_value_is_one():
    assert one(group()).iri == one(group()).iri != one(array()).iri
    with pytest.raises(SourceError, match="type int is not a source"):
        one(3)


def fill(store, version):
    root = zarr.open_group(store, mode="w", zarr_format=version, attributes={"n": 1})
    root.create_group("g").create_array("a", data=numpy.arange(4), chunks=(1,))
    return root


@pytest.mark.parametrize("version", [2, 3])
def test_a_zarr_object_in_any_store_reads_as_on_disk(tmp_path, version):
    on_disk = fill(tmp_path / "s.zarr", version)
    expected = everything(one(tmp_path / "s.zarr"))
    assert [entry[0] for entry in expected] == ["/", "/g", "/g/a"]
    with zarr.storage.ZipStore(tmp_path / "s.zip", mode="w") as archive:
        for root in (on_disk, fill({}, version), fill(archive, version)):
            assert everything(one(root)) == expected
            assert list(documents(one(root["g"]))) == ["/", "/a"]
            assert (one(root["g/a"]).extent, one(root).extent) == ("subtree", "whole")
    assert everything(one(tmp_path / "s.zip")) == expected
    assert everything(one(on_disk.store)) == expected
    with pytest.raises(SourceError, match="pass a Group, Array or store"):
        one(on_disk.metadata)


@pytest.fixture
def dataset():
    variables = {
        "t": (("time", "x"), numpy.zeros((1, 2), "f4"), {"units": "K", "coordinates": "lat"}),
        "lat": ("x", [1.0, 2.0], {"valid_range": numpy.array([-90, 90])}),
        "time": ("time", [1], {"units": "days since 2000-01-01"}),
    }
    return xarray.decode_cf(xarray.Dataset(variables, attrs={"title": "t"}))


def test_a_dataset_is_cf_with_what_decoding_took_put_back(dataset):
    source = one(dataset)
    found = documents(source)
    assert source.format == "cf-json"
    assert found["/t"]["attributes"] == {"units": "K", "coordinates": "lat"}
    assert (found["/t"]["shape"], found["/t"]["type"]) == (["time", "x"], "float")
    assert found["/time"]["attributes"] == {"units": "days since 2000-01-01"}
    assert found["/lat"]["attributes"] == {"valid_range": [-90, 90]}
    assert documents(one(dataset["t"]))["/t"] == found["/t"]
    tree = xarray.DataTree.from_dict({"/a/b": dataset})
    assert documents(one(tree))["/a/b/t"] == found["/t"]
    assert "/b/t" in documents(one(tree["a"]))


def test_a_dataset_that_declares_conventions_is_zarr(dataset, tmp_path):
    dataset.attrs = declaring(PROJ, proj__code="EPSG:4326")
    dataset.to_zarr(tmp_path / "s.zarr", zarr_format=3, encoding={"t": {"chunks": (1, 1)}})
    saved = documents(one(tmp_path / "s.zarr"))
    opened = documents(one(xarray.open_zarr(tmp_path / "s.zarr", chunks=None)))
    assert list(opened) == list(saved)
    assert opened["/"]["attributes"] == dataset.attrs
    for key in ("shape", "data_type", "chunk_grid", "codecs", "dimension_names"):
        assert opened["/t"][key] == saved["/t"][key]
