"""Crashes, full disks, second writers, damage, and folders that are not ours."""

import json
import os
import shutil
import signal
from pathlib import Path

import pyoxigraph
import pytest

import canonym
from canonym.base.child_process import ChildProcess
from canonym.base.settings import Settings
from canonym.check.engine import CheckOptions
from canonym.index.database import loading
from canonym.index.stored.build_config import new_build_config
from canonym.index.stored.writer import IndexWriter
from canonym.names.resolver import Resolver

from support.index_samples import (
    answers,
    index,
    journalled,
    labels,
    rows,
    started,
    store,
    stored_files,
    stores,
    wait_for,
)

resource = pytest.importorskip("resource")


@pytest.fixture
def loaded(monkeypatch):
    """The names of the sources that were loaded into a database."""
    names, add = [], loading._BatchLoader.add
    monkeypatch.setattr(
        loading._BatchLoader, "add", lambda self, s: names.append(s.entry.name) or add(self, s)
    )
    return names


@pytest.fixture
def room():
    """A bound on a file's size which the packed catalogue just fits."""
    return len(new_build_config(Resolver(Settings()), CheckOptions())[1].content) + 100


@pytest.fixture
def limit(room):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))


def require_whole_sources_then_completion(at_least):
    kept = labels("ix")
    assert len(kept) >= at_least
    assert answers("ix")["quads"] == answers(*kept)["quads"]
    (finding,) = canonym.open("ix").check()
    assert (finding.severity, finding.source) == ("error", "data")
    assert "has not finished" in finding.message
    summary = index("data")
    assert summary.unchanged == kept and summary.added
    index("data", out="fresh")
    assert stored_files("ix") == stored_files("fresh")


def test_kill_9_loses_no_finished_source():
    stores("data", 60)
    with started("index", "data", "--out", "ix", "--jobs", "2") as writer:
        try:
            wait_for(lambda: journalled("ix") >= 3)
            writer.send_signal(signal.SIGSTOP)
            assert len(labels("ix")) >= 3  # a reader is not kept waiting
            with pytest.raises(canonym.CanonymError, match="another run is writing"):
                index("data")
        finally:
            writer.kill()
    require_whole_sources_then_completion(3)


@pytest.mark.parametrize("full_at", ["a source's file", "the journal"])
def test_a_full_disk_loses_no_finished_source(full_at, room, limit):
    if full_at == "the journal":
        stores("data", room // 340, arrays=0)
    else:
        store(Path(stores("data", 3), "z.zarr"), noise=os.urandom(2 * room).hex())
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    arguments = ("index", "data", "--out", "ix", "--jobs", "1")
    with started(*arguments, preexec_fn=limit, env=environment) as writer:
        message = writer.communicate()[1]
    assert writer.returncode == 2
    assert message.startswith("canonym: error: cannot write the index ix: File too large; every")
    require_whole_sources_then_completion(3)


def test_no_room_for_the_database_leaves_a_whole_index(limit):
    store("s.zarr")
    with started("index", "s.zarr", "--out", "ix", preexec_fn=limit) as writer:
        assert "the database was not built" in writer.communicate()[1]
    with started("query", "ASK { ?n attr:n 1 }", "ix", preexec_fn=limit) as reader:
        assert reader.communicate()[0].strip() == "true"
    assert (writer.returncode, list(Path("ix/cache").glob("oxigraph-*"))) == (0, [])


def test_a_process_that_dies_fails_only_its_source(monkeypatch):
    start, deaths = ChildProcess._start, []

    def doomed(self):
        child = start(self)
        if not deaths:
            deaths.append(child.kill())
        return child

    monkeypatch.setattr(ChildProcess, "_start", doomed)
    summary = index(stores("data", 12), jobs=2)
    assert len(summary.added) == 11
    assert "process that was reading it died" in next(iter(summary.failed.values()))


def test_a_reader_keeps_what_it_opened_while_the_index_changes():
    stores("data", 2)
    index("data")
    expected = answers("ix")
    idle, busy = canonym.open("ix"), canonym.open("ix")
    count = "SELECT (COUNT(*) AS ?n) { ?s a cn:Node }"
    assert busy.query(count)[0].n == 6
    store("data/s000.zarr", 5)
    index("data/s000.zarr", drop="data/s001.zarr")
    assert busy.query("SELECT DISTINCT ?s { ?n cn:source ?s }")[1]
    assert set(idle.graph) == expected["graph"]
    assert idle.check().to_json() == answers("ix")["check"]  # a check reads afresh
    assert len(list(Path("ix/sources").iterdir())) == 2
    del idle, busy
    index()
    assert len(list(Path("ix/cache").glob("oxigraph-*"))) == 1
    assert not Path("ix/cache/retired").exists()


def test_a_query_loads_nothing_and_an_update_loads_only_the_change(loaded):
    index(stores("data", 8))
    loaded.clear()
    shutil.copytree("ix", "copy", copy_function=shutil.copyfile)
    assert len(labels("ix")) == len(labels("copy")) == 8
    assert loaded == []
    store("data/s003.zarr", changed=True)
    index("data")
    assert len(labels("ix", store("plain.zarr"))) == 9
    assert loaded == ["data/s003.zarr"]
    assert answers("ix") == answers("data")


def largest_table():
    return max(Path("ix/cache").rglob("*.sst"), key=lambda file: file.stat().st_size)


def overwrite(file, keep_times=False):
    times = file.stat()
    file.write_bytes(bytes(times.st_size))
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns + (0 if keep_times else 10**9)))


DAMAGE = {
    "missing": lambda patch: shutil.rmtree("ix/cache"),
    "a file is lost": lambda patch: largest_table().unlink(),
    "a file is cut short": lambda patch: largest_table().write_bytes(b"x"),
    "a file is overwritten": lambda patch: overwrite(largest_table()),
    "its seal is broken": lambda patch: next(Path("ix").rglob("seal.json")).write_text("[1"),
    "another version": lambda patch: patch.setattr(pyoxigraph, "__version__", "9.9"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_the_database_is_rebuilt_once(damage, loaded, monkeypatch):
    index(store("s.zarr"))
    DAMAGE[damage](monkeypatch)
    loaded.clear()
    assert labels("ix") == labels("ix") == loaded == ["s.zarr"]
    assert len(list(Path("ix/cache").glob("oxigraph-*"))) == 1


def test_a_stale_database_is_not_used():
    index(store("s.zarr", v=1))
    shutil.copytree("ix/cache", "old")
    index(store("s.zarr", v=2))
    shutil.rmtree("ix/cache")
    shutil.move("old", "ix/cache")
    assert rows("SELECT ?v { ?n attr:v ?v }", "ix") == [(2,)]


def test_a_run_finds_decay_in_the_database_that_left_no_mark():
    index(store("s.zarr"))
    overwrite(largest_table(), keep_times=True)
    index()
    assert answers("ix") == answers("s.zarr")


def test_an_index_that_cannot_be_written_is_cached_elsewhere(loaded):
    index(store("s.zarr"))
    shutil.rmtree("ix/cache")
    Path("ix/cache").touch()  # which stops root too, as permissions would not
    before = stored_files("ix")
    Path("ix").chmod(0o555)
    loaded.clear()
    assert labels("ix") == labels("ix") == loaded == ["s.zarr"]
    assert stored_files("ix") == before
    Path("ix").chmod(0o755)


@pytest.mark.parametrize("suffix", ["nq.gz", "findings.json.gz"])
def test_a_damaged_file_is_named_and_the_next_run_mends_it(suffix):
    index(store("s.zarr"))
    file = next(Path("ix/sources").glob(f"*.{suffix}"))
    file.write_bytes(b"")
    with pytest.raises(canonym.CanonymError, match=f"{file.name}: this file of the index cannot"):
        answers("ix")
    assert index("s.zarr").updated == ["s.zarr"]
    assert answers("ix") == answers("s.zarr")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "format version 2, and canonym .* reads up to version 1"),
        ('"version": 1', '"version": "1"', "damaged"),
        ('"sources": {', '"sources": [', "not JSON"),
        ('"targets"', '"other"', "'targets' is missing"),
        ('"nodes": 3', '"nodes": "3"', "'nodes' has a value of the wrong kind"),
        ('"graph": "sources/', '"graph": "sources/../../', "not a file of the index"),
        ('"setup": "', '"setup": "x', "incomplete"),
    ],
)
def test_a_manifest_that_is_newer_or_damaged_is_refused_and_left_alone(old, new, message):
    index(store("s.zarr"))
    file = Path("ix/canonym-index.json")
    file.write_text(file.read_text().replace(old, new))
    before = stored_files("ix")
    for attempt in (lambda: canonym.open("ix"), lambda: index("s.zarr")):
        with pytest.raises(canonym.CanonymError, match=message):
            attempt()
    assert stored_files("ix") == before


def test_unknown_fields_are_passed_over():
    index(store("s.zarr"))
    file = Path("ix/canonym-index.json")
    manifest = json.loads(file.read_text())
    next(iter(manifest["sources"].values()))["later"] = manifest["later"] = [1]
    file.write_text(json.dumps(manifest))
    assert labels("ix") == ["s.zarr"]


def test_what_is_not_an_index_is_never_written_to():
    store("s.zarr")
    before = stored_files("s.zarr")
    with pytest.raises(canonym.CanonymError, match="not an index, and it is not empty"):
        index("s.zarr", out="s.zarr")
    with pytest.raises(canonym.CanonymError, match="it is a file"):
        index("s.zarr", out="s.zarr/zarr.json")
    assert stored_files("s.zarr") == before
    Path("ix").mkdir()
    assert index("s.zarr").added


def test_a_second_writer_in_one_process_is_refused_until_the_first_ends():
    first = IndexWriter(Path("ix"))
    with pytest.raises(canonym.CanonymError, match="another run is writing"):
        index(store("s.zarr"))
    first.release()
    assert index("s.zarr").added
