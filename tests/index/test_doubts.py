"""No failure that may pass replaces saved data, whatever the format and whatever a server says."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from canonym.formats.netcdf.read import netcdf_process

from support import artifactdb_samples
from support.bucket import BucketHandler
from support.cf_samples import dataset, variable
from support.index_samples import DATA, QUADS, index, rows, started, store, wait_for
from support.reading import ZARRAY, ZGROUP, write
from support.samples import MULTISCALES, array, declaring, group
from support.served import serving, zipped

netCDF4 = pytest.importorskip("netCDF4")

EXCUSES = [
    b'{"error": "maintenance"}',
    b'{"message": "Too many requests", "code": 429}',
    b'{"status": "down", "retry": [1, 2]}',
    b"<html><body>Back soon</body></html>",
    b"upstream timed out",
    b"null",
    b"",
]
ASDF = "#ASDF 1.0.0\n%YAML 1.1\n%TAG ! tag:stsci.edu:asdf/\n--- !core/asdf-1.1.0\na: 1\n...\n"


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setattr("canonym.fetch.pacing.sleep", lambda seconds: None)


def netcdf(path, kind="NETCDF4"):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        file.createVariable("v", "i4").units = "m"


def archive(folder):
    """A source of each kind. Gives their names."""
    v2 = {".zgroup": ZGROUP, ".zattrs": {"title": "t"}, "a/.zarray": ZARRAY}
    files = {f"{name}.zarr/{key}": value for key, value in v2.items() for name in ("v2", "all")}
    files |= {
        "all.zarr/.zmetadata": {"zarr_consolidated_format": 1, "metadata": v2},
        "v3.zarr/zarr.json": group(
            declaring(MULTISCALES, multiscales={"layout": [{"asset": "0"}]})
        ),
        "v3.zarr/0/zarr.json": array({"units": "m"}),
        "cf.json": dataset(v=variable(units="m")),
        "refs.json": {"version": 1, "refs": {key: json.dumps(each) for key, each in v2.items()}},
        "record.jsonld": {"@context": {"@vocab": "https://example.org/"}, "name": "n"},
        "graph.jsonld": {"@graph": [{"@id": "https://example.org/a", "https://example.org/b": 1}]},
        "plain.json": {"title": "t"},
        "image.asdf": ASDF,
    }
    write(folder, files), netcdf(folder / "f.nc"), netcdf(folder / "old.nc", "NETCDF3_CLASSIC")
    artifactdb_samples.write(folder / "project", artifactdb_samples.experiment())
    takane = {"type": "simple_list", "simple_list": {"version": "1.0"}}
    artifactdb_samples.write(folder / "list", {"OBJECT": takane, "other_contents/0/OBJECT": takane})
    zipped(folder / "v3.zarr", folder / "z.zip")
    return sorted(os.listdir(folder))


@pytest.mark.parametrize("in_bucket", [False, True])
def test_law_no_answer_of_a_server_in_trouble_replaces_saved_data(tmp_path, in_bucket):
    names = archive(tmp_path / "www" / "data")
    if not in_bucket:  # a web server cannot list their folders
        names = [name for name in names if "." in name] + ["project/e/top.json", "list/OBJECT"]
    with serving(tmp_path / "www", BucketHandler) as server:
        targets = ["s3://data"] if in_bucket else [f"{server.url}/data/{name}" for name in names]
        options = {"endpoint": server.url, "anonymous": True, "limits": {"timeout": 10}}
        assert not (first := index(*targets, **options)).failed
        saved, failed = rows(QUADS, "ix"), set()
        for seed in (*range(27), 45):

            def fault(path, times, seed=seed):
                is_hit = seed < 7 or random.Random(f"{seed}{path}").random() < 0.3
                return is_hit and (200, {}, EXCUSES[seed % 7])

            server.fault = fault
            summary = index(*targets, prune=True, **options)
            assert set(summary.dropped).isdisjoint(first.added), seed
            assert seed >= 7 or (summary.failed and not summary.updated)
            assert set(saved) - set(rows(QUADS, "ix")) == set(), seed
            failed |= set(summary.failed)
        assert len(failed) >= len(names) - 1
        server.fault = lambda path, times: None
        summary = index(*targets, prune=True, **options)
        assert not summary.failed and rows(QUADS, "ix") == saved


def test_a_real_change_on_a_server_is_saved(tmp_path):
    write(tmp_path, {"s.zarr/.zgroup": ZGROUP, "s.zarr/.zattrs": {"a": 1}})
    with serving(tmp_path) as server:
        index(url := f"{server.url}/s.zarr")
        for files in ({".zattrs": {"b": 1}}, {".zattrs": {}}, {"zarr.json": group({"error": 1})}):
            write(tmp_path / "s.zarr", files)
            assert index(url).updated == [url]


def assert_kept(command, *options):
    saved = rows(QUADS, "ix")
    assert command("index", "data", "--out=ix", "--prune", "--jobs=1", *options).returncode == 1
    assert rows(QUADS, "ix") == saved


@pytest.mark.parametrize("behaviour", ["while True: pass", "import os; os._exit(1)"])
def test_a_time_out_or_a_crash_replaces_nothing(tmp_path, monkeypatch, command, behaviour):
    os.mkdir("data"), netcdf("data/f.nc"), index("data")
    Path("netCDF4.py").write_text(f"def Dataset(*args, **options):\n    {behaviour}\n")
    netcdf_process.HEADERS.close()
    monkeypatch.syspath_prepend(tmp_path)
    assert_kept(command, "--limit=timeout=1")


def test_a_full_temporary_folder_replaces_nothing(monkeypatch, command):
    icechunk, zarr = pytest.importorskip("icechunk"), pytest.importorskip("zarr")
    repository = icechunk.Repository.create(icechunk.local_filesystem_storage("data/r"))
    session = repository.writable_session("main")
    zarr.group(session.store).create_array("a", shape=(2,), dtype="i4")
    session.commit("first")
    assert index("data").nodes == 2

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(shutil, "copyfileobj", full)
    assert_kept(command)


FORKING = """
import canonym, os, sys
canonym.build_index(sys.argv[1], out="one")
if (child := os.fork()) == 0:
    summary = canonym.build_index(sys.argv[1], out="two")
    count = "SELECT ?n { ?n a cn:Node }"
    found = [len(canonym.open(*each).query(count)) for each in (["two"], ["two", "s.zarr"])]
    print(summary.notes, found, flush=True)
    os._exit(0)
os.waitpid(child, 0)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_worker_builds_and_queries_an_index():
    store("s.zarr")
    program = [sys.executable, "-c", FORKING, DATA / "survey.zarr"]
    done = subprocess.run(program, capture_output=True, text=True, timeout=100)
    assert done.stdout == "[] [5, 8]\n", done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("in_bucket", [False, True])
def test_a_signal_ends_a_stalled_read_and_leaves_nothing(tmp_path, in_bucket, number):
    os.mkdir("data"), os.mkdir("temporary")
    with netCDF4.Dataset("data/f.nc", "w") as file:
        file.createVariable("v", "f8", (file.createDimension("x", 50_000),))[:] = 1
    stalled, released = threading.Event(), threading.Event()
    with serving(tmp_path, BucketHandler) as server:
        server.fault = lambda path, times: times > 1 and (stalled.set() or released.wait()) and 503
        url = "s3://data/f.nc" if in_bucket else f"{server.url}/data/f.nc"
        process = started(
            *("info", url, "--anonymous", "--endpoint", server.url, "--limit=timeout=600"),
            env=os.environ | {"TMPDIR": str(tmp_path / "temporary")},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            wait_for(stalled.is_set)
            assert os.listdir("temporary")
            process.send_signal(number)
            assert "Traceback" not in process.communicate(timeout=60)[1]
        finally:
            released.set(), process.kill()
    assert process.returncode == 128 + number and os.listdir("temporary") == []
