"""`normalise --write` that is killed, or runs out of room, leaves each file whole."""

import json
import random
import shutil
import signal
import subprocess
import sys

import pytest

import canonym

from support.netcdf_files import KINDS, attributes_of, contents, make

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]
# Kills itself at the given line of those that it runs while writing, or else prints their number.
KILLED = """
import os, signal, sys
import canonym

result, left, lines = canonym.normalise(sys.argv[1]), int(sys.argv[2]), 0
WRITERS = ("writing.py", os.path.join("base", "files.py"), "change.py", "child_process.py")

def trace(frame, event, argument):
    global lines
    if not frame.f_code.co_filename.endswith(WRITERS):
        return None
    lines += event == "line"
    if lines == left:
        os.kill(os.getpid(), signal.SIGKILL)
    return trace

sys.settrace(trace)
result.write()
sys.settrace(None)
print(lines)
"""


def netcdf_files(folder):
    for kind in KINDS:
        make(folder / f"{kind}.nc", kind)


def zarr_stores(folder):
    zarr = pytest.importorskip("zarr")
    for version in (2, 3):
        root = zarr.open_group(store := folder / f"v{version}.zarr", zarr_format=version)
        for name in "ab":
            root.create_array(name, shape=(2,), dtype="i4", attributes={"units": "kelvin"})[:] = 1
        zarr.consolidate_metadata(store)


def states(folder):
    """What each file holds. The time in a new line of history does not count."""

    def state(path):
        if path.suffix != ".nc":
            return path.read_bytes()
        history = dict(attributes_of(path))["history"]
        return contents(path), attributes_of(path, "t2m"), history.count("canonym")

    return {str(x.relative_to(folder)): state(x) for x in folder.rglob("*") if x.is_file()}


@pytest.mark.parametrize("fill", [netcdf_files, zarr_stores])
def test_a_kill_at_any_point_leaves_each_file_whole_and_a_second_run_finishes(tmp_path, fill):
    def run(name, line):
        folder = shutil.copytree(original, tmp_path / name)
        command = [sys.executable, "-c", KILLED, folder, str(line)]
        return folder, subprocess.run(command, capture_output=True, timeout=120)

    (original := tmp_path / "original").mkdir()
    fill(original)
    finished, done = run("finished", -1)
    before, after, leftovers, mixed = states(original), states(finished), 0, 0
    assert before != after and before.keys() == after.keys()
    lines, seeded = int(done.stdout), random.Random(21)
    for sixth in range(6):
        line = 1 + seeded.randrange(sixth * lines // 6, (sixth + 1) * lines // 6)
        folder, killed = run(str(sixth), line)
        assert killed.returncode == -signal.SIGKILL
        found = states(folder)
        assert all(found[name] in (before[name], after[name]) for name in before)
        leftovers += len(found) - len(before)
        mixed += {name: found[name] for name in before} not in (before, after)
        canonym.normalise(folder, write=True)
        assert states(folder) == after
    assert leftovers and mixed  # or the kills came where they could do no harm


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("room", [-100, 0])
def test_running_out_of_room_names_the_file_and_leaves_it_whole(tmp_path, kind, room):
    """With no room beyond the original's size, netCDF-4 fails inside the library."""
    import resource

    (folder := tmp_path / "in").mkdir()
    original = (path := make(folder / "a.nc", kind)).read_bytes()
    (profile := tmp_path / "p.toml").write_text(
        f"[attributes.notes]\ndefault = {json.dumps('x' * 9000)}\n"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-m", "canonym", "normalise", "--write", "--profile", profile, path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(original) + room,) * 2),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 2 and f"{path}: " in done.stderr
    assert list(folder.iterdir()) == [path] and path.read_bytes() == original
    assert canonym.normalise(path, write=True, profile=profile).written


def test_a_later_run_knows_the_netcdf_copies_of_an_earlier_one(tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    netcdf_files(folder)
    with monkeypatch.context() as patch:
        patch.setattr("time.gmtime", lambda: (2001, 1, 1, 0, 0, 0, 0, 1, 0))
        canonym.normalise(folder, into=tmp_path / "out")
    (tmp_path / "out" / "NETCDF4.nc").unlink()
    again = canonym.normalise(folder, into=tmp_path / "out")
    assert (len(again.written), len(again.there_already)) == (1, len(KINDS) - 1)
