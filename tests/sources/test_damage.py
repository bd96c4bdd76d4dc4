"""What is broken or passed over is said, and hides nothing else."""

import errno
import os
import tarfile

import pytest

import canonym
from canonym.api.archive import Archive
from canonym.api.inputs import Inputs
from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.names.resolver import Resolver

from support.reading import ZARRAY, ZGROUP, documents, faults, inline, messages, one, write
from support.samples import array, group
from support.served import zipped

LITTLE = {"name": "bytes", "configuration": {"endian": "little"}}
BIG = {"name": "bytes", "configuration": {"endian": "big"}}


def found(report):
    return [(os.path.basename(each.source), each.code) for each in report]


def named(name, **settings):
    return {"name": name, "configuration": settings}


@pytest.mark.parametrize("target", ["gone", "../gone"])
def test_a_dangling_link_is_unreadable(tmp_path, target):
    store = write(tmp_path / "s.zarr", {"zarr.json": group()})
    (store / "wind").symlink_to(target)
    (tmp_path / "t.zarr").symlink_to(target)
    assert faults(one(store)) == [("/wind", "unreadable")]
    assert "leads to nothing" in messages(one(store))
    assert found(canonym.open(tmp_path).check()) == [
        ("s.zarr", "unreadable"),
        ("t.zarr", "unreadable"),
    ]
    with pytest.raises(SourceError, match="leads to nothing") as caught:
        one(tmp_path / "t.zarr")
    assert caught.value.transient


def test_a_disk_that_fails_is_a_failure_that_may_pass(tmp_path, monkeypatch):
    def stale(path):
        raise OSError(errno.ESTALE, "Stale file handle")

    source = one(write(tmp_path, {"zarr.json": group()}))
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", stale)
        assert faults(source) == [("/", "unreadable")]
    assert [error.transient for error in source.failures] == [True]
    assert (faults(source), source.failures) == ([], [])


@pytest.mark.parametrize("bad", ["broken.json", "missing.json"])
def test_one_bad_target_hides_no_other(tmp_path, bad):
    write(tmp_path, {"a.json": array() | {"shape": "x"}, "broken.json": "{"})
    inputs = Inputs([tmp_path / bad, tmp_path / "a.json"], Resolver(Settings()), keep_going=True)
    assert found(Archive(inputs).check()) == [("a.json", "metadata-invalid"), (bad, "unreadable")]
    with pytest.raises(SourceError, match=bad):
        inputs.require_all_read()
    with pytest.raises(SourceError, match=bad):
        Inputs([tmp_path / bad], Resolver(Settings()), keep_going=True)


@pytest.mark.parametrize(
    ("files", "lost"),
    [
        ({"b/c/0/0": ""}, ["b"]),
        ({"b/0.0": ""}, ["b"]),
        ({"b.zarr/0": ""}, ["b.zarr"]),
        ({"logs/1": "", "versions/1.2": "", "all.zarr/x.zarr/zarr.json": group()}, []),
    ],
)
def test_a_store_that_lost_its_root_is_unreadable(tmp_path, files, lost):
    report = canonym.open(write(tmp_path, {"a.zarr/zarr.json": group(), **files})).check()
    assert found(report) == [(name, "unreadable") for name in lost]
    assert report.nodes == 1 + len(lost) + sum(name.endswith(".json") for name in files)


def test_nodes_whose_root_is_lost_are_read_with_a_warning(tmp_path):
    write(tmp_path, {"b.zarr/x/zarr.json": array()})
    for target in (tmp_path, tmp_path / "b.zarr"):
        assert found(canonym.open(target).check()) == [("x", "not-portable")]


@pytest.mark.parametrize(
    ("files", "path"), [({".zgroup": ZGROUP}, "/"), ({"a/.zarray": ZARRAY}, "/a")]
)
def test_unread_v2_metadata_is_said(tmp_path, files, path):
    write(tmp_path, {"zarr.json": group(), "a/zarr.json": array(), **files})
    [note] = canonym.open(tmp_path).check().skipped
    assert f"v2 metadata beside the v3 of {path} was not read" in note
    assert canonym.open(tmp_path, format="zarr3").check().skipped == []


@pytest.mark.parametrize(
    ("key", "own", "copy", "is_stale"),
    [
        ("chunk_key_encoding", {"name": "default"}, named("default", separator="."), True),
        ("chunk_key_encoding", {"name": "default"}, named("default", separator="/"), False),
        ("chunk_key_encoding", "v2", named("v2", separator="."), False),
        ("chunk_key_encoding", "v2", named("v2", separator="/"), True),
        ("codecs", [BIG], [{"name": "bytes"}], True),
        ("codecs", ["bytes"], [BIG], True),
        ("codecs", [LITTLE, "zstd"], [LITTLE, named("zstd", level=0, checksum=False)], False),
        (
            "codecs",
            [named("sharding_indexed")],
            [named("sharding_indexed", index_location="start")],
            True,
        ),
        (
            "codecs",
            [named("sharding_indexed")],
            [named("sharding_indexed", index_location="end")],
            False,
        ),
        ("attributes", {"a": [True]}, {"a": [1]}, True),
        ("attributes", {"a": 1}, {"a": 1.0}, True),
        ("attributes", {"a": 1, "b": 2}, {"b": 2, "a": 1}, False),
        ("fill_value", 0, 0.0, False),
        ("fill_value", -0.0, 0.0, True),
    ],
)
def test_a_copy_is_stale_if_a_reader_would_behave_differently(tmp_path, key, own, copy, is_stale):
    root = group() | {"consolidated_metadata": inline({"a": array() | {key: copy}})}
    write(tmp_path, {"zarr.json": root, "a/zarr.json": array() | {key: own}})
    assert faults(one(tmp_path)) == ([("/a", "consolidated-stale")] if is_stale else [])


def test_a_path_inside_a_zip_where_the_system_says_not_found(tmp_path, monkeypatch):
    file = zipped(write(tmp_path / "in", {"s/zarr.json": group()}), tmp_path / "a.zip")
    real = os.stat

    def as_on_windows(*arguments, **options):
        try:
            return real(*arguments, **options)
        except NotADirectoryError:
            raise FileNotFoundError(errno.ENOENT, "not found") from None

    monkeypatch.setattr(os, "stat", as_on_windows)
    assert documents(one(file / "s")) == {"/": group()}


def test_a_tar_and_ncml_are_named(tmp_path):
    write(tmp_path, {"a.ncml": '<?xml version="1.0"?>\n<!-- x -->\n<netcdf xmlns="x"/>'})
    with tarfile.open(tmp_path / "a.tar", "w") as tar:
        tar.add(tmp_path / "a.ncml", "a.ncml")
    for name, what in {"a.tar": "a tar archive", "a.ncml": "NcML"}.items():
        with pytest.raises(SourceError, match=f"it is {what}"):
            one(tmp_path / name)


def test_a_zip_store_on_a_file_object(tmp_path):
    zarr = pytest.importorskip("zarr")
    file = zipped(
        write(tmp_path / "in", {"zarr.json": group(), "a/zarr.json": array()}), tmp_path / "a.zip"
    )
    with zarr.storage.ZipStore(file, mode="r") as store:
        root = zarr.open_group(store, mode="r")
        store.path = None  # zarr-python 3.1 takes no file object, so this stands in for one
        assert list(documents(one(root))) == ["/", "/a"]


def test_equal_groups_in_memory_give_the_same_triples():
    zarr = pytest.importorskip("zarr")
    groups = [zarr.group(attributes={"n": number}) for number in (1, 1, 2)]
    first, same, other = (set(canonym.open(each).graph) for each in groups)
    assert first == same
    assert one(groups[0]).iri != one(groups[2]).iri and first != other


def test_a_dict_is_copied():
    document = group({"list": [1]})
    source = one(document)
    document["attributes"]["list"].append(2)
    assert documents(source)["/"]["attributes"] == {"list": [1]}


def test_the_bounds_of_a_data_array_are_not_sought():
    xarray = pytest.importorskip("xarray")
    data = xarray.Dataset({"tas": ("lat", [1.0])}, {"lat": ("lat", [0.0], {"bounds": "lat_bnds"})})
    assert "link-dangling" in [each.code for each in canonym.open(data).check()]
    report = canonym.open(data.tas).check()
    assert "link-dangling" not in [each.code for each in report]
    assert any("link" in what for what in report.unchecked)
