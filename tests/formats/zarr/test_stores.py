"""Zarr stores on disk."""

import os
import tracemalloc

import pytest

import canonym
from canonym.base.errors import SourceError

from support.reading import (
    ZARRAY,
    ZGROUP,
    documents,
    faults,
    inline,
    messages,
    one,
    write,
    zmetadata,
)
from support.samples import array, group, write_store


@pytest.fixture
def store(tmp_path):
    return tmp_path / "s.zarr"


@pytest.fixture
def listed(monkeypatch):
    folders, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: folders.append(str(path)) or scandir(path))
    return folders


def test_nodes_come_parents_first_with_their_files(store):
    nodes = {"/": group(), "/a": group(), "/a/é #1": array(), "/a.b": array(), "/b": group()}
    source = one(write_store(store, dict(reversed(nodes.items()))))
    assert list(documents(source).items()) == list(nodes.items())
    assert [(n.kind, n.files) for n in source.nodes()][1:3] == [
        ("group", ("a/zarr.json",)),
        ("array", ("a/é #1/zarr.json",)),
    ]
    assert (source.format, source.extent, source.iri) == ("zarr3", "whole", store.as_uri())
    assert one(store / "a").extent == "subtree"
    assert one(store / "a/zarr.json").extent == "lone"
    assert one(f"{store}/").name == one(store.as_uri()).name == str(store)


def test_each_pass_reads_afresh(store):
    source = one(write_store(store, {"/": group()}))
    assert documents(source) == {"/": group()}
    write_store(store, nodes := {"/": group({"n": 1}), "/a": array()})
    assert documents(source) == nodes


def test_a_v2_node_is_its_two_files(store):
    attributes = '{"_ARRAY_DIMENSIONS": ["x"], "u": 1, "u": 2}'
    write(store, {".zgroup": ZGROUP, "t/.zarray": ZARRAY, "t/.zattrs": attributes})
    merged = {**ZARRAY, "attributes": {"_ARRAY_DIMENSIONS": ["x"], "u": 2}}
    assert documents(one(store)) == {"/": ZGROUP, "/t": merged}
    node = list(one(store).nodes())[1]
    assert (node.kind, node.files) == ("array", ("t/.zarray", "t/.zattrs"))
    assert [problem.pointer for problem in node.problems] == ["/attributes/u"]
    for name in (".zarray", ".zattrs"):
        assert documents(one(store / "t" / name)) == {"/": merged}


def test_v3_wins_where_a_folder_holds_both_unless_told(store):
    write(store, {"zarr.json": array(), ".zarray": ZARRAY})
    assert documents(one(store)) == {"/": array()}
    assert documents(one(store, format="zarr2")) == {"/": ZARRAY}


def test_no_arrays_folder_is_listed(store, listed):
    files = {"zarr.json": group(), "a/zarr.json": array(), "a/c/0/0": "", "v2/.zarray": ZARRAY}
    write(store, files | {"cut/zarr.json": '{"node_type": "array", "sh', "cut/c/0": ""})
    assert list(documents(one(store))) == ["/", "/a", "/cut", "/v2"]
    assert listed == [f"{store}/"]
    write(store, {"zarr.json": array()})
    assert list(documents(one(store.parent))) == ["/"]
    assert listed[1:] == [f"{store.parent}/"]


def test_an_array_that_lost_its_metadata_is_a_finding_and_is_not_walked(store, listed):
    write(store, {"zarr.json": group()} | {f"a/c/{i}/{j}": "" for i in range(9) for j in range(2)})
    assert faults(one(store)) == [("/a", "unreadable")]
    assert len(listed) == 4


def test_nodes_below_a_folder_that_is_no_group_are_read(store):
    write(write_store(store, {"/": group(), "/0/1/a": array()}), {"docs/x.txt": "", ".git/0": ""})
    assert list(documents(source := one(store))) == ["/", "/0/1/a"]
    assert faults(source) == []


@pytest.mark.parametrize("content", ["{", "", "null", "[]", "é".encode("cp1252")])
def test_a_broken_node_hides_no_other(store, content):
    write_store(store, {"/": group(), "/a/b": array(), "/c": array()})
    write(store, {"a/zarr.json": content})
    assert list(documents(one(store))) == ["/", "/a", "/a/b", "/c"]
    assert faults(one(store)) == [("/a", "unreadable")]
    assert str(store) not in messages(one(store))
    write(store, {"zarr.json": content})
    assert faults(one(store)) == [("/", "unreadable"), ("/a", "unreadable")]


def test_a_store_with_nothing_readable_is_refused(store):
    with pytest.raises(SourceError, match=r"s\.zarr/zarr\.json: line 1, column 2"):
        one(write(store, {"zarr.json": "{"}))


def test_attributes_with_no_node_are_a_finding(store):
    write(store, {".zgroup": ZGROUP, "a/.zattrs": {}, "b/.zgroup": ZGROUP, "b/.zattrs": "{"})
    assert faults(one(store)) == [("/a", "unreadable"), ("/b", "unreadable")]


def test_a_draft_is_refused_by_name(store):
    write(store, {"zarr.json": {"zarr_format": "https://purl.org/zarr/spec/protocol/core/3.0"}})
    for target in (store, store / "zarr.json"):
        with pytest.raises(SourceError, match=r"pre-3\.0 draft"):
            one(target)


def test_own_files_win_over_consolidated_copies(store):
    copies = {"same": array(), "old": array({"n": 1}), "gone": group(), "gone/a": array()}
    root = group(consolidated_metadata=inline(copies))
    own = {"/": root, "/new": array(), "/old": array({"n": 2}), "/same": array()}
    source = one(write_store(store, own))
    assert documents(source) == own | {"/gone": group(), "/gone/a": array()}
    assert faults(source) == [
        (p, "consolidated-stale") for p in ("/gone", "/gone/a", "/new", "/old")
    ]
    assert "/attributes/n" in messages(source)


def test_v2_copies_are_compared_too(store):
    files = {".zgroup": ZGROUP, "a/.zarray": ZARRAY, "b/.zarray": ZARRAY, "b/.zattrs": {"n": 1}}
    write(store, files | {".zmetadata": zmetadata(files | {"a/.zattrs": {}, "b/.zattrs": {}})})
    assert faults(one(store)) == [("/b", "consolidated-stale")]
    assert list(documents(one(store / ".zmetadata"))) == ["/", "/a", "/b"]
    write(store, {".zmetadata": "{"})
    assert faults(one(store)) == [("/", "unreadable")]
    assert documents(one(store))["/a"] == ZARRAY


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("version", [2, 3])
def test_what_zarr_python_consolidates_is_not_stale(store, version):
    import zarr

    root = zarr.open_group(store, mode="w", zarr_format=version)
    root.create_group("g", attributes={"x": float("nan")}).create_array("a", shape=2, dtype="f4")
    if version == 3:  # by another writer, which leaves defaults out
        terse = array(data_type="uint8", fill_value=0, chunk_key_encoding={"name": "default"})
        write_store(store, {"/terse": terse})
    zarr.consolidate_metadata(store)
    assert faults(one(store)) == []
    root["g/a"].attrs["late"] = True
    assert faults(one(store)) == [("/g/a", "consolidated-stale")]


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (None, []),
        ([], [("/", "metadata-invalid")]),
        (inline({"../x": group()}), [("/", "metadata-invalid")]),
    ],
)
def test_odd_consolidated_metadata(store, block, expected):
    assert faults(one(write_store(store, {"/": group(consolidated_metadata=block)}))) == expected


def test_symbolic_link_loops_end(store):
    write_store(store, {"/": group(), "/a": group(), "/b": group()})
    for link, target in {"a/up": "..", "a/to": "../b", "b/to": "../a", "self": "self"}.items():
        (store / link).symlink_to(target)
    source = one(store)
    assert list(documents(source)) == ["/", "/a", "/a/to", "/b", "/b/to", "/self"]
    assert faults(source) == [("/self", "unreadable")]
    assert len(source.gaps) == 4


def test_no_link_leads_outside(store, tmp_path):
    outside = write_store(tmp_path / "s.zarr2", {"/": group({"private": 1})})
    write(store, {"zarr.json": group(), "file/x": "", "lost/x": "", "pipe/x": ""})
    (store / "folder").symlink_to(outside)
    (store / "file/zarr.json").symlink_to(outside / "zarr.json")
    (store / "lost/zarr.json").symlink_to("nothing")
    os.mkfifo(store / "pipe/zarr.json")
    source = one(store)
    assert faults(source) == [(p, "unreadable") for p in ("/file", "/folder", "/lost", "/pipe")]
    assert messages(source).count("outside the source") == 2
    for key in ("../s.zarr2/zarr.json", "folder/zarr.json"):
        with pytest.raises(SourceError, match="outside"):
            source.place.storage.open(key)
    assert source.place.storage.local_path("file/zarr.json") is None
    assert documents(one(store / "file/zarr.json")) == documents(one(store / "folder"))


def test_the_walk_keeps_no_nodes(store):
    write_store(store, {"/": group()} | {f"/{n}": array({"n": "x" * 9000}) for n in range(500)})
    nodes = one(store).nodes()
    tracemalloc.start()
    count = sum(1 for _ in nodes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 501
    assert peak < 1_000_000  # of 4,500,000: nodes are read a few dozen at a time


def test_an_unreadable_group_before_the_first_readable_node_is_not_called_missing():
    group = {"zarr_format": 3, "node_type": "group", "attributes": {}}
    unreadable = group | {"@context": "https://example.org/absent.jsonld"}
    report = canonym.open({"/": unreadable, "/a": unreadable, "/a/b": group}).check()
    assert {each.path for each in report if each.code == "context-unavailable"} == {"/", "/a"}
    assert not [each for each in report if each.path == "/a/b"]
