"""Writes are atomic, refuse a changed file, and keep what is not content."""

import itertools
import json
import os
import signal
import subprocess
import sys

import pytest

import canonym
from canonym.api.repairs import NotWrittenError

from support.samples import group, write_store
from support.stale_samples import NEW_PROJ, OLD_PROJ, located, snapshot, tree

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")

# Forks once for each folder, and kills child number N at the Nth call that it makes to the system
# or to a file while writing.
KILLER = """
import io, os, signal, sys
import canonym

for fatal, store in enumerate(sys.stdin):
    repairs = canonym.fix(store.strip())
    if (child := os.fork()) == 0:
        calls = iter(range(fatal))
        def count(frame, event, function):
            name = getattr(function, "__name__", "")
            writes = ("open", "write", "flush", "fsync", "chmod", "replace", "unlink")
            if event == "c_call" and name in writes and next(calls, None) is None:
                os.kill(os.getpid(), signal.SIGKILL)
        sys.setprofile(count)
        repairs.write()
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def v3_store(folder, declaration):
    return write_store(folder, tree(declaration))


def v2_store(folder, declaration):
    files = {}
    for prefix in ("", "g/"):
        files |= {f"{prefix}.zgroup": {"zarr_format": 2}, f"{prefix}.zattrs": located(declaration)}
    files[".zmetadata"] = {"zarr_consolidated_format": 1, "metadata": dict(files)}
    (folder / "g").mkdir(parents=True)
    for name, value in files.items():
        (folder / name).write_text(json.dumps(value))
    return folder


@posix
@pytest.mark.parametrize("make", [v2_store, v3_store])
def test_killed_at_any_point_every_file_is_whole_and_a_second_run_finishes(tmp_path, make):
    old, new = (
        snapshot(make(tmp_path / "old", OLD_PROJ)),
        snapshot(make(tmp_path / "new", NEW_PROJ)),
    )
    files_done, leftovers = set(), 0
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", KILLER], **pipes) as killer:
        for number in itertools.count():
            store = make(tmp_path / str(number), OLD_PROJ)
            print(store, file=killer.stdin, flush=True)
            status, now = int(killer.stdout.readline()), snapshot(store)
            assert all(now[name] in (old[name], new[name]) for name in old)
            files_done.add(sum(now[name] != old[name] for name in old))
            leftovers += len(now) - len(old)
            canonym.fix(store, write=True)
            assert snapshot(store) == new
            if status != -signal.SIGKILL:
                break
    assert status == 0
    assert files_done == set(range(sum(old[name] != new[name] for name in old) + 1))
    assert leftovers


@pytest.mark.parametrize("name", ["zarr.json", "a/zarr.json", "g/b/zarr.json"])
def test_a_file_that_changed_stops_its_whole_store(tmp_path, name):
    result = canonym.fix(v3_store(tmp_path, OLD_PROJ))
    file = tmp_path / name
    status = file.stat()
    file.write_text(file.read_text().replace("4326", "3857"))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    before = snapshot(tmp_path)
    with pytest.raises(NotWrittenError, match="changed since it was read"):
        result.write()
    assert (snapshot(tmp_path), result.written) == (before, [])


def test_a_change_while_the_new_file_is_being_written_is_kept(tmp_path, monkeypatch):
    file = write_store(tmp_path, {"/": group(located())}) / "zarr.json"
    monkeypatch.setattr(os, "fsync", lambda _: file.write_text("theirs"))
    with pytest.raises(NotWrittenError, match="changed since it was read"):
        canonym.fix(tmp_path, write=True)
    assert snapshot(tmp_path) == {"zarr.json": b"theirs"}


def test_a_file_that_was_removed_is_not_brought_back(tmp_path):
    result = canonym.fix(write_store(tmp_path, {"/": group(located())}))
    (tmp_path / "zarr.json").unlink()
    with pytest.raises(NotWrittenError, match="no longer"):
        result.write()
    assert snapshot(tmp_path) == {}


@posix
def test_a_failed_write_leaves_the_file_whole(tmp_path, run):
    import resource

    before = snapshot(write_store(tmp_path, {"/": group(located())}))
    done = run(
        "fix",
        ".",
        "--write",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)),
    )
    assert (done.returncode, snapshot(tmp_path)) == (2, before)
    assert "cannot be written" in done.stderr


@posix
def test_permissions_and_links_stay(tmp_path):
    store = write_store(tmp_path, {"/": group(), "/a": group(located())})
    (store / "a" / "zarr.json").chmod(0o640)
    (store / "b").mkdir()
    (store / "b" / "zarr.json").symlink_to("../a/zarr.json")
    assert len(canonym.fix(store, write=True).written) == 1
    assert (store / "b" / "zarr.json").is_symlink()
    assert (store / "a" / "zarr.json").stat().st_mode & 0o777 == 0o640
    assert json.loads((store / "b" / "zarr.json").read_text()) == group(located(NEW_PROJ))


@posix
def test_a_link_that_leaves_the_store_is_not_followed(tmp_path):
    outside = write_store(tmp_path / "outside", {"/": group(located())})
    store, before = write_store(tmp_path / "s.zarr", {"/": group()}), snapshot(outside)
    (store / "a").symlink_to(outside)
    assert canonym.fix(store, write=True).written == []
    assert snapshot(outside) == before


@posix
def test_a_read_only_file_stops_its_whole_store(tmp_path):
    before = snapshot(v3_store(tmp_path, OLD_PROJ))
    (tmp_path / "zarr.json").chmod(0o444)
    if os.access(tmp_path / "zarr.json", os.W_OK):
        pytest.skip("this user may write any file")
    with pytest.raises(NotWrittenError, match="read-only"):
        canonym.fix(tmp_path, write=True)
    assert snapshot(tmp_path) == before
