"""Lists, patterns, other libraries' stores, and what leaves for other libraries."""

import pickle
import shutil
import zipfile

import fsspec
import icechunk
import obstore.store
import pandas
import polars
import pytest
import zarr

import canonym

from support import ROOT

DATA = ROOT / "notebooks" / "data"
PATHS = [node.path for node in canonym.open(DATA / "survey.zarr").nodes]


def paths(*sources):
    return [node.path for node in canonym.open(*sources).nodes]


def sources_of(archive):
    return sorted({node.source for node in archive.nodes})


def files_of(folder):
    found = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in found}


@pytest.fixture
def two(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.zarr", "b.zarr"):
        shutil.copytree(DATA / "survey.zarr", name)
    return ["a.zarr", "b.zarr"]


@pytest.mark.parametrize("kind", [list, tuple, set, iter, lambda names: "*.zarr"])
def test_many_sources_in_one_argument(two, kind):
    archive = canonym.open(kind(two))
    assert sources_of(archive) == archive.check().sources == two
    assert len(canonym.build_index(kind(two), out="ix", jobs=1).added) == 2


def test_a_pattern_is_matched_afresh_and_yields_to_a_file_of_its_name(two):
    archive = canonym.open("*.zarr")
    shutil.copytree("a.zarr", "[ab].zarr")
    assert len(archive.check().sources) == 3
    assert sources_of(canonym.open("[ab].zarr")) == ["[ab].zarr"]


@pytest.mark.parametrize(
    ("given", "says"),
    [
        (["a.zarr", "gone"], "gone: no such file"),
        (["gone.nc"], "gone.nc: no such file"),
        ("*.nc", "no such file"),
        ([], "empty"),
        (iter(()), "empty"),
    ],
)
def test_a_missing_source_is_never_taken_for_json(two, given, says):
    with pytest.raises(canonym.CanonymError, match=says):
        canonym.open(given)


def test_other_lists_are_still_json():
    assert paths(["red", "green"]) == paths([{"@id": "urn:a", "urn:b": 1}]) == ["/"]


def test_fsspec_mappers():
    assert paths(fsspec.get_mapper(str(DATA / "survey.zarr"))) == PATHS
    mapper = fsspec.get_mapper("memory://borrowed/data")
    mapper.update(files_of(DATA))
    try:
        assert paths(fsspec.get_mapper("memory://borrowed/data/survey.zarr")) == PATHS
        assert paths(mapper) == paths(DATA)
    finally:
        mapper.clear()


def test_obstore_stores():
    assert paths(obstore.store.LocalStore(DATA / "survey.zarr")) == PATHS
    stores = [obstore.store.MemoryStore(), obstore.store.MemoryStore()]
    for store, folder in zip(stores, (DATA, DATA / "survey.zarr"), strict=True):
        for key, content in files_of(folder).items():
            store.put(key, content)
    assert paths(stores) == paths(DATA) + PATHS


def test_a_failing_store_is_an_error(monkeypatch):
    mapper = fsspec.get_mapper("memory://failing")

    def refuse(*arguments, **options):
        raise PermissionError("not yours")

    monkeypatch.setattr(mapper.fs, "info", refuse)
    with pytest.raises(canonym.CanonymError, match="not yours"):
        canonym.open(mapper)


@pytest.fixture
def repository(tmp_path):
    made = icechunk.Repository.create(icechunk.local_filesystem_storage(str(tmp_path / "d/repo")))
    session = made.writable_session("main")
    group = zarr.create_group(session.store).create_group("g")
    group.create_array("t", shape=(4,), chunks=(2,), dtype="f4", attributes={"units": "K"})[:] = 1
    session.commit("first")
    return made


def test_icechunk_objects(repository):
    assert paths(repository) == ["/", "/g", "/g/t"]
    session = repository.writable_session("main")
    zarr.open_group(session.store).create_group("new")
    assert paths(session) == paths(session.store) == ["/", "/g", "/g/t", "/new"]


def test_an_icechunk_folder(repository, tmp_path, command):
    before = files_of(tmp_path / "d")
    with zipfile.ZipFile(tmp_path / "repo.zip", "w") as packed:
        for key, content in before.items():
            packed.writestr(key, content)
    assert command("index", "d", "-o", "ix", "-j", 1).returncode == 0
    for source in ("d/repo", "d", "repo.zip", "ix"):
        done = command("query", "SELECT ?p { ?n attr:units 'K'; cn:path ?p }", source)
        assert done.stdout.split()[2:] == ["/g/t"], done.stderr
    assert "in 3 nodes" in command("check", "d/repo").stdout
    assert files_of(tmp_path / "d") == before


def test_a_damaged_icechunk_folder(repository, tmp_path, command):
    snapshot = tmp_path / "d/repo/snapshots" / repository.lookup_branch("main")
    snapshot.write_bytes(snapshot.read_bytes()[:50])
    done = command("check", "d/repo")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "d/repo" in done.stderr
    snapshot.unlink()
    assert "is missing" in command("check", "d").stdout


def test_an_archive_is_pickled_as_what_it_opens(two, monkeypatch):
    archive = canonym.open(iter(two), {"units": "K"}, context="cf")
    rows, report = archive.query("arrays"), archive.check()
    saved = pickle.dumps((archive, rows, report))
    again, rows_again, report_again = pickle.loads(saved)
    assert list(again.query("arrays")) == list(rows) == list(rows_again)
    assert (rows_again[0].path, str(report_again)) == (rows[0].path, str(report))
    monkeypatch.chdir(ROOT)
    assert len(pickle.loads(saved)[0].nodes) == len(archive.nodes)


def test_rows_go_into_polars_and_pandas():
    archive = canonym.open(DATA)
    rows = archive.query("SELECT ?path ?size ?type { ?n cn:path ?path; cn:size ?size; a ?type }")
    for frame in (polars.DataFrame(rows), rows.to_polars(), pandas.DataFrame(list(rows))):
        assert list(frame.columns) == ["path", "size", "type"]
        assert frame["size"].sum() == sum(row.size for row in rows)
    mixed = archive.query("SELECT * { VALUES (?a ?b) { (1 1) ('x' 0.5) (UNDEF UNDEF) } }")
    assert mixed.to_polars().rows() == [("1", 1.0), ("x", 0.5), (None, None)]
    assert archive.query("arrays").to_polars().height == len(archive.query("arrays"))
