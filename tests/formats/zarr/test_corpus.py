"""Every Zarr store and example of the corpus is read, or refused with its true cause."""

import json

import pytest

from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.sources.find import find_sources

DRAFTS = {
    "OSGeo+gdal/autotest/gdrivers/data/zarr/v3/test.zr3",
    "zarr-developers+zarr_implementations/examples/zarrita.zr3",
}
# Their roots list nodes whose own files the corpus does not hold.
STALE = {
    f"OSGeo+gdal/autotest/gdrivers/data/zarr/v3/{name}"
    for name in (
        "simple_multiscales_v010",
        "spatial_geotransform.zarr",
        "spatial_proj_at_parent_level.zarr",
    )
}
# These .zarr folders hold nodes, but are no group themselves.
ROOTLESS = {
    "array_optional",
    "array_optional_nested",
    "data",
    "null_terminated_bytes",
    "sharded_array_write_read",
    "test",
}
NODE_FILES = ("zarr.json", ".zarray", ".zgroup", ".zattrs")


@pytest.fixture(scope="module")
def top(corpus):
    return corpus / "zarr"


@pytest.fixture(scope="module")
def walked(top):
    return [(source, list(source.nodes())) for source in find_sources(top, Settings())]


def test_only_these_have_faults(top, walked):
    faults = {(s.prefix[1:], p.code) for s, nodes in walked for n in nodes for p in n.problems}
    expected = {(name, "unreadable") for name in DRAFTS}
    rootless = {name for name, code in faults if code == "not-portable"}
    assert {name.partition(".zarr/")[0].rpartition("/")[2] for name in rootless} == ROOTLESS
    expected |= {(name, "not-portable") for name in rootless}
    assert faults == expected | {(name, "consolidated-stale") for name in STALE}
    for name in DRAFTS:
        with pytest.raises(SourceError, match=r"pre-3\.0 draft"):
            list(find_sources(top / name, Settings()))


def test_each_nodes_file_is_read_as_written(top, walked):
    read = {
        source.place.storage.local_path(key): node
        for source, nodes in walked
        for node in nodes
        for key in node.files
    }
    files = [file for file in top.resolve().rglob("*") if file.name in NODE_FILES]
    assert len(files) > 400
    for file in files:
        if file not in read:  # v2 files beside a zarr.json, which wins
            assert file.with_name("zarr.json") in read
        elif (document := read[file].document) is not None:
            if file.name == ".zattrs":
                document = document["attributes"]
            written = json.loads(file.read_bytes())
            assert json.dumps({key: document[key] for key in written}) == json.dumps(written)


def test_each_example_file_is_read_by_name(top):
    examples = [file for file in top.rglob("*.json") if file.name != "zarr.json"]
    assert len(examples) > 100
    for file in examples:
        [source] = find_sources(file, Settings())
        written = json.loads(file.read_bytes())
        root, *below = source.nodes()
        assert source.format == {2: "zarr2", 3: "zarr3"}.get(written.get("zarr_format"), "json")
        assert bool(below) == bool(written.pop("members", None))
        assert json.dumps(root.document) == json.dumps(written)
        assert not any(node.problems for node in (root, *below))
