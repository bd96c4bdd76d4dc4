"""Kerchunk, Icechunk and NCZarr, which keep Zarr in ways of their own."""

import base64
import json

import pytest

import canonym

from support.checking import places, report, saved

V2 = {"zarr_format": 2, "shape": [4], "chunks": [4], "dtype": "<f4", "fill_value": None}
V2 |= {"order": "C", "compressor": None, "filters": None}
TEXT = json.dumps(V2)


def references(entry, **more):
    return {"version": 1, "refs": {".zgroup": '{"zarr_format": 2}', "a/.zarray": entry}, **more}


def refusers(source):
    found = canonym.open(source).check(reader=["tensorstore", "zarr-python"])
    return {each.message.split()[0] for each in found if each.rule == "reader-cannot-read"}


@pytest.mark.parametrize(
    "entry",
    [
        "base64:" + base64.b64encode(TEXT.encode()).decode(),
        ["whole.txt"],
        ["{{here}}/whole.txt"],
        ["part.bin", 3, len(TEXT)],
        ["../store/.zarray"],
    ],
)
def test_kerchunk_metadata_may_be_encoded_or_referred_to(tmp_path, entry):
    saved(tmp_path / "k/whole.txt", TEXT)
    saved(tmp_path / "k/part.bin", f"abc{TEXT}def")
    saved(tmp_path / "store/.zarray", TEXT)
    file = saved(
        tmp_path / "k/refs.json", references(entry, templates={"here": str(tmp_path / "k")})
    )
    assert places(file) == []
    assert "float32" in str(canonym.info(file))


@pytest.mark.parametrize(
    ("entry", "says"),
    [
        (["../other.json"], "outside"),
        (["gone"], "missing"),
        ([], "must be"),
        ("base64:a", "base64"),
    ],
)
def test_kerchunk_metadata_that_is_not_read_says_why(tmp_path, entry, says):
    saved(tmp_path / "other.json", TEXT)
    (finding,) = report(saved(tmp_path / "k/refs.json", references(entry)))
    assert (finding.code, finding.path) == ("unreadable", "/a") and says in finding.message


def test_kerchunk_in_any_form_needs_a_driver(tmp_path):
    fsspec = pytest.importorskip("fsspec")
    metadata = {".zgroup": {"zarr_format": 2}, "a/.zarray": V2}
    saved(tmp_path / "refs.parq/.zmetadata", {"metadata": metadata, "record_size": 10})
    mapper = fsspec.filesystem("reference", fo=references(TEXT)).get_mapper("")
    for source in (references(TEXT), references(TEXT)["refs"], tmp_path / "refs.parq", mapper):
        assert refusers(source) == {"tensorstore"}, source
    assert refusers({"zarr_consolidated_format": 1, "metadata": metadata}) == set()


@pytest.fixture
def repository(tmp_path):
    icechunk, zarr = pytest.importorskip("icechunk"), pytest.importorskip("zarr")
    made = icechunk.Repository.create(icechunk.local_filesystem_storage(str(tmp_path / "r")))
    session = made.writable_session("main")
    zarr.create_group(session.store).create_array("a", shape=(4,), dtype="i4")
    session.commit("first")
    return made


def test_icechunk_needs_a_driver(tmp_path, repository):
    assert refusers(tmp_path / "r") == refusers(repository) == {"tensorstore"}


@pytest.mark.parametrize("kept", [0, 20, 60, -5])
def test_a_cut_snapshot_is_not_called_empty(tmp_path, repository, kept):
    file = tmp_path / "r/snapshots" / repository.lookup_branch("main")
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.raises(canonym.CanonymError, match="cannot open it") as raised:
        report(tmp_path / "r")
    assert "is empty" not in str(raised.value)


def test_a_scalar_of_nczarr_has_no_dimension(tmp_path):
    saved(tmp_path / ".zgroup", {"zarr_format": 2})
    saved(tmp_path / ".zattrs", {"Conventions": "CF-1.8"})
    saved(tmp_path / "v/.zarray", V2)
    saved(tmp_path / "v/.zattrs", {"_ARRAY_DIMENSIONS": ["x"], "coordinates": "s"})
    saved(tmp_path / "s/.zarray", V2 | {"shape": [1], "chunks": [1]})
    scalar = {"dimension_references": [], "scalar": 1, "storage": "chunked"}
    saved(tmp_path / "s/.zattrs", {"_ARRAY_DIMENSIONS": ["_scalar_"], "_nczarr_array": scalar})
    assert places(tmp_path) == []


@pytest.mark.parametrize(
    ("stated", "chunk", "count"),
    [(None, "0/0", 1), (".", "0/0", 1), ("/", "0.0", 1), ("/", "0/0", 0), (None, "0.0", 0)],
)
def test_chunks_lie_where_the_separator_says(tmp_path, stated, chunk, count):
    keys = {"dimension_separator": stated} if stated else {}
    saved(tmp_path / ".zarray", V2 | {"shape": [2, 2], "chunks": [2, 2]} | keys)
    saved(tmp_path / chunk, "abcd")
    assert places(tmp_path) == [("not-portable", "/", "/dimension_separator")] * count
