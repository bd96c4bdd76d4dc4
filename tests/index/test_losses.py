"""Only what is proven gone is dropped, and a source that has moved is still one source."""

import json
import os
import pickle
import random
import shutil
from pathlib import Path

import pytest

import canonym
from canonym.base.settings import Limits, Settings
from canonym.check.engine import CheckOptions
from canonym.index.stored.build_config import config_key, option_digests
from canonym.index.update.run import Update
from canonym.index.workers import cluster
from canonym.index.workers.source_refs import iri_of
from canonym.index.workers.work import RunConfig, Task
from canonym.names.resolver import Resolver

from support.index_samples import answers, index, labels, rows, store, stores
from support.samples import MULTISCALES, array, declaring, group, write_store
from support.served import serving, zipped

QUICK = {"limits": {"timeout": 1}}
VERSIONS = "SELECT ?s ?v { ?n cn:source ?s; attr:version ?v }"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)


def pyramid(folder, version):
    layout = [{"asset": name} for name in "012"]
    root = group(declaring(MULTISCALES, multiscales={"layout": layout}, version=version))
    write_store(Path(folder), {"/": root, **{f"/{n}": array({"version": version}) for n in "012"}})


def failing(seed):
    """Each path fails, or not, for a whole run. An absent file may be refused too."""

    def fault(path, times):
        return random.Random(f"{seed}{path}").choice([None] * 9 + [503, 403, "hang up"])

    return fault


def test_law_a_server_that_fails_at_random_leaves_each_source_whole(tmp_path):
    with serving(tmp_path / "www") as server:
        urls = [f"{server.url}/{name}.zarr" for name in "ab"]
        saved, failures = {}, 0
        for version in range(6):
            pyramid("www/a.zarr", version), pyramid("www/b.zarr", version)
            if version:
                server.fault = failing(version)
            summary = index(*urls, prune=True, **QUICK)
            saved |= {url: version for url in urls if url not in summary.failed}
            failures += len(summary.failed)
            assert rows(VERSIONS, "ix") == [(url, saved[url]) for url in urls for _ in range(4)]
        assert 0 < failures < 10


def test_a_503_on_one_child_keeps_the_copy_and_only_a_404_prunes(tmp_path, command):
    pyramid("www/a.zarr", 0)
    with serving(tmp_path / "www") as server:
        arguments = ("index", f"{server.url}/a.zarr", "--out", "ix", "--prune", "--limit=timeout=1")
        assert command(*arguments).returncode == 0
        server.fault = lambda path, times: 503 if path == "/a.zarr/1/zarr.json" else None
        done = command(*arguments)
        assert done.returncode == 1 and "503" in done.stderr and "not pruned" in done.stderr
        server.fault = lambda path, times: (200, {}, b"<html>Down for maintenance</html>")
        assert command(*arguments).returncode == 1
        assert len(rows(VERSIONS, "ix")) == 4
        server.fault = lambda path, times: 404
        assert command(*arguments).returncode == 0
    assert labels("ix") == []


def test_a_part_that_was_always_refused_does_not_stop_updates(tmp_path):
    with serving(tmp_path / "www") as server:
        server.fault = lambda path, times: 403 if path == "/a.zarr/1/zarr.json" else None
        for version in range(2):
            pyramid("www/a.zarr", version)
            assert index(f"{server.url}/a.zarr").failed
            assert [v for _, v in rows(VERSIONS, "ix")] == [version] * 3


def empty(folder):
    shutil.rmtree(folder)
    os.mkdir(folder)


@pytest.mark.parametrize(
    ("mishap", "pruned"),
    [
        (lambda: shutil.move("data", "away"), []),
        (lambda: empty("data"), []),
        (lambda: empty("data/disk"), []),
        (lambda: (shutil.rmtree("data/disk"), os.symlink("../absent", "data/disk")), []),
        (lambda: Path("data/z.zip").write_bytes(b"PK\x03\x04"), []),
        (lambda: shutil.rmtree("data/disk"), ["data/disk/s000.zarr"]),
        (lambda: os.remove("data/z.zip"), ["data/z.zip/s000.zarr", "data/z.zip/s001.zarr"]),
    ],
)
def test_prune_needs_proof(mishap, pruned):
    stores("data/disk", 1), store("data/s.zarr"), zipped(stores(Path("z"), 2), "data/z.zip")
    before = index("data").added
    mishap()
    assert index("data", prune=True).dropped == pruned
    assert set(labels("ix")) >= set(before) - set(pruned)


def test_a_named_store_is_pruned_unless_its_disk_may_be_missing():
    index(store("disk/a.zarr"), store("b.zarr"))
    empty("disk"), shutil.rmtree("b.zarr")
    assert index("disk/a.zarr", "b.zarr", prune=True).dropped == ["b.zarr"]


def as_the_first_release_saved_it(folder):
    file = Path(folder, "canonym-index.json")
    manifest = json.loads(file.read_text())
    manifest["targets"] = {key: {"name": t["name"]} for key, t in manifest["targets"].items()}
    file.write_text(json.dumps(manifest))


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("out", ["ix", "../ix"])
def test_a_moved_project_has_each_source_once(out, is_old, tmp_path, monkeypatch):
    stores("one/data", 2)
    monkeypatch.chdir("one")
    index("data", out=out)
    if is_old:
        as_the_first_release_saved_it(out)
    os.rename(tmp_path / "one", tmp_path / "two")
    store("data/s000.zarr", mended=True), shutil.rmtree("data/s001.zarr")
    summary = index("data", out=out)
    assert (summary.updated, list(summary.failed)) == (["data/s000.zarr"], ["data/s001.zarr"])
    index("data", out=out, prune=True)
    assert answers(out) == answers("data")


@pytest.mark.parametrize("is_old", [False, True])
def test_a_repointed_link_has_each_source_once(is_old):
    stores("v1", 1), stores("v2", 1, arrays=3), os.symlink("v1", "latest")
    index("latest")
    if is_old:
        as_the_first_release_saved_it("ix")
    os.remove("latest"), os.symlink("v2", "latest")
    index("latest")
    assert answers("ix") == answers("latest")


def test_two_projects_with_one_name_both_stay_though_one_is_away(tmp_path, monkeypatch):
    stores("one/data", 1), stores("two/data", 1)
    monkeypatch.chdir("one")
    index("data", out="../ix")
    monkeypatch.chdir("../two")
    os.rename(tmp_path / "one", tmp_path / "away")
    summary = index("data", out="../ix", prune=True)
    assert summary.sources == 2 and "--drop file:" in summary.notes[0]


def test_a_version_1_index_warns_until_it_is_updated_in_its_new_place(command):
    shutil.copytree(Path(__file__).parent / "version1", "ix")
    index(drop=["absent.zarr", "stores/bench.zarr"])
    assert "earlier canonym (0.1.0)" in command("query", "ASK {}", "ix").stderr
    with pytest.warns(UserWarning, match="earlier canonym.*run canonym index"):
        canonym.open("ix").query("ASK {}")
    store("stores/pyramid.zarr"), store("late.zarr")
    assert len(index("stores", "late.zarr").updated) == 2
    assert answers("ix") == answers("stores", "late.zarr")
    assert command("query", "ASK {}", "ix").stderr == ""


def test_an_update_that_is_stopped_warns_until_it_is_finished(monkeypatch):
    index(stores("data", 2))
    stores("data", 2, arrays=3)

    def stop(self, key):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Update, "_end_task", stop)
        index("data")
    with pytest.warns(UserWarning, match="has not finished"):
        canonym.open("ix").query("ASK {}")
    index("data")
    assert answers("ix") == answers("data")


def test_a_worker_without_the_working_folder_reads_the_absolute_path(tmp_path, monkeypatch):
    store("ours/data.zarr"), store("theirs/data.zarr")
    monkeypatch.chdir("ours")
    task, absolute = Task("data.zarr", iri_of("data.zarr")), cluster._absolute("data.zarr")
    config = RunConfig(Settings(), CheckOptions(), config_key(Resolver(Settings()), CheckOptions()))
    monkeypatch.chdir("../theirs")
    request = pickle.dumps((pickle.dumps(("run", config)), tmp_path / "absent", task, absolute))
    assert [ref.iri for ref in cluster.index_on_worker(request).refs] == [task.target]


def test_limits_on_waiting_do_not_count_and_the_others_count_as_they_did():
    def digests(**limits):
        return option_digests(Resolver(Settings(limits=Limits(**limits))))

    assert digests(timeout=3, requests=2) == {}
    assert digests(nesting=400, requests=2) == {
        "limit": "96b2507b550ceceb4059ff048fd6e830"
    }  # as 0.1.0 saved it


def test_quoting_a_date_in_an_asdf_file_is_a_change():
    head = "#ASDF 1.0.0\n#ASDF_STANDARD 1.6.0\n%YAML 1.1\n%TAG ! tag:stsci.edu:asdf/\n"
    text = head + "--- !core/asdf-1.1.0\ntool: !core/software-1.0.0 {name: a, version: V}\n...\n"
    for version, errors in (("2024-01-01", 1), ("'2024-01-01'", 0)):
        Path("a.asdf").write_text(text.replace(" V}", f" {version}}}"))
        assert index("a.asdf").errors == errors


def test_law_whatever_is_passed_over_is_said_and_hides_no_other_finding():
    store("data/s.zarr", proj__code=5)
    Path("data/s.zarr/a0/zarr.json").write_text(json.dumps(array() | {"shape": "wrong"}))
    expected = {each for each in canonym.open("data").check() if each.source == "data/s.zarr"}
    choices = random.Random(0)
    for suffix in ("json", "asdf", "nc", "zip", "txt", "zarr/zarr.json"):
        file = Path(f"data/{choices.choice('az')}.{suffix}")
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(choices.randbytes(choices.randrange(200)))
    index("data")
    for source in ("data", "ix"):
        report = canonym.open(source).check()
        assert expected and expected <= set(report)
        said = {each.source for each in report} | {note.split(": ")[0] for note in report.skipped}
        assert said == {f"data/{name}" for name in os.listdir("data")}


@pytest.mark.parametrize(("is_old", "move"), [(False, shutil.copytree), (True, os.rename)])
def test_a_moved_project_is_known_from_another_working_folder(is_old, move, tmp_path, monkeypatch):
    stores("one/data", 2)
    monkeypatch.chdir("one")
    index("data")
    if is_old:
        as_the_first_release_saved_it("ix")
    monkeypatch.chdir(tmp_path)
    move("one", "two")
    assert index("two/data", out="two/ix").sources == 2


def test_a_copy_of_an_old_index_warns_of_its_namesake(tmp_path, monkeypatch):
    stores("one/data", 1)
    monkeypatch.chdir("one")
    index("data"), as_the_first_release_saved_it("ix")
    monkeypatch.chdir(tmp_path)
    shutil.copytree("one", "two")
    assert "--drop" in index("two/data", out="two/ix").notes[0]


@pytest.mark.parametrize("body", [b"<html>Back soon</html>", b"", b"upstream timed out"])
def test_a_page_in_place_of_a_node_replaces_nothing(body, tmp_path):
    root = declaring(MULTISCALES, multiscales={"layout": [{"asset": "a"}]})
    write_store(tmp_path / "s.zarr", {"/": group(root), "/a": array()})
    with serving(tmp_path) as server:
        index(f"{server.url}/s.zarr")
        before = answers("ix")
        server.fault = lambda path, times: (200, {}, body) if "/a/" in path else None
        assert index(f"{server.url}/s.zarr").failed
        server.fault = lambda path, times: None
        assert not index(f"{server.url}/s.zarr").updated
    assert answers("ix") == before


def test_an_outdated_index_claims_nothing_about_facts_that_it_lacks():
    old = shutil.copytree(Path(__file__).with_name("version1"), "old")
    found = canonym.info(old)
    assert found.to_json()["totals"]["arrays_without_unit"] is None
    assert "No unit" not in found.to_text()
    with pytest.raises(canonym.CanonymError, match="earlier canonym"):
        canonym.diff(old, store("s.zarr"))
