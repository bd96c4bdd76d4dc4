import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from canonym.cli.app import app

from support.samples import array, group, write_store

COMMAND = [sys.executable, "-m", "canonym"]


@pytest.fixture
def store(tmp_path):
    return write_store(tmp_path / "s.zarr", {"/": group({"é": 1}), "/a": array()})


@pytest.mark.parametrize(
    "command", ["resolve", "expand", "compact", "graph", "query", "check", "fix", "index"]
)
def test_help_has_an_example_and_the_shared_options(run, command):
    text = run(command, "--help").stdout
    assert f"canonym {command}" in text and "Example" in text and "--context" in text


def test_help_lists_each_command_once_under_its_task(run):
    text = run("--help").stdout
    listed = re.findall(r"^  ([a-z]+)  +[A-Z].*[^.]\.$", text, re.M)
    assert sorted(listed) == sorted(set(app.commands) - {"normalize"})
    assert re.search(r"^ Publish\n  export ", text, re.M)


@pytest.mark.parametrize("to", ["json", "jsonl"])
def test_compact_gives_back_the_shape_that_it_was_given(run, store, to):
    printed = run("compact", "-", stdin=run("expand", store, "--to", to).stdout).stdout
    if to == "jsonl":
        found = {line["path"]: line["document"] for line in map(json.loads, printed.splitlines())}
    else:
        found = json.loads(printed)
    assert found == {"/": group({"é": 1}), "/a": array()}


def test_expanding_what_expand_printed_changes_nothing(run, store):
    once = run("expand", store).stdout
    assert run("expand", "-", stdin=once).stdout == once


def test_a_folder_of_stores_keeps_their_paths_apart(run, store):
    write_store(store.parent / "x/t.zarr", {"/": group()})
    assert list(json.loads(run("expand", ".").stdout)) == ["/s.zarr", "/s.zarr/a", "/x/t.zarr"]


@pytest.mark.parametrize("args", [["expand"], ["graph"], ["query", "SELECT ?p { [] cn:path ?p }"]])
def test_a_broken_node_is_named_and_hides_no_other(run, store, args):
    (store / "a/zarr.json").write_text("{")
    write_store(store, {"/b": array()})
    done = run(*args, store)
    assert done.returncode == 1 and "/b" in done.stdout
    assert "/a" in done.stderr and "line 1" in done.stderr


def test_a_fault_that_loses_no_node_is_a_warning_with_its_place(run, store):
    write_store(store, {"/b": array(data_type="acme:x"), "/c": array(data_type="acme:x")})
    done = run("expand", store)
    assert done.returncode == 0
    [warning] = done.stderr.splitlines()
    assert "node /b: prefix-undefined" in warning


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--map", "nonsense"], "URL=PATH"),
        (["--limit", "size=1"], "document-size"),
        (["--context", "nowhere"], "nowhere"),
        (["--context", '{"a": 5}'], "not a valid JSON-LD context"),
        (["--catalog", "gone"], "gone"),
        (["--format", "tiff"], "zarr3"),
        (["-o", "gone/out.json"], "cannot write gone/out.json"),
    ],
)
def test_a_wrong_option_is_explained(run, store, args, words):
    done = run("expand", store, *args)
    assert (done.returncode, done.stdout) == (2, "") and words in done.stderr


def test_output_is_replaced_whole_or_not_at_all(run, store, tmp_path):
    (tmp_path / "out").write_text("before")
    assert run("query", "ASK {}", store, "--to", "turtle", "-o", "out").returncode == 2
    assert (tmp_path / "out").read_text() == "before"
    assert run("expand", store, "-o", "out").stdout == ""
    assert "/a" in json.loads((tmp_path / "out").read_bytes())
    assert sorted(os.listdir(tmp_path)) == ["out", "s.zarr"]


@pytest.fixture
def large(tmp_path):
    members = {f"a{number}": array({"n": number}) for number in range(2000)}
    return write_store(
        tmp_path / "large", {"/": group(consolidated_metadata={"metadata": members})}
    )


@pytest.mark.parametrize(
    "args", [["expand"], ["graph"], ["query", "--to=json", "SELECT * { ?s ?p ?o }"]]
)
@pytest.mark.parametrize("stop", ["close", "interrupt"])
def test_a_closed_pipe_and_ctrl_c_end_quietly(large, args, stop):
    process = subprocess.Popen(
        [*COMMAND, *args, large / "zarr.json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    process.stdout.read(10)
    if stop == "close":
        process.stdout.close()
        errors = process.stderr.read()
    else:
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert (process.wait(60), errors.strip()) == (141 if stop == "close" else 130, b"")


@pytest.mark.parametrize(
    ("stream", "args", "status"), [(0, ["compact", "-"], 2), (1, ["resolve", "zstd"], 0)]
)
def test_a_closed_stream_is_no_crash(run, stream, args, status):
    assert run(*args, preexec_fn=lambda: os.close(stream)).returncode == status


def test_output_is_utf_8_whatever_the_locale(store):
    env = {**os.environ, "LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    assert "#é".encode() in subprocess.check_output([*COMMAND, "expand", store], env=env)


def test_slow_work_shows_progress_on_a_terminal_only():
    script = (
        "import time; from canonym.show.progress import Progress\n"
        "with Progress() as shown: [time.sleep(0.3) for _ in shown.watch(range(6))]"
    )
    reader, terminal = pty.openpty()
    subprocess.run(
        [sys.executable, "-c", script], stderr=terminal, env={**os.environ, "TERM": "xterm"}
    )
    assert b" nodes" in os.read(reader, 10_000)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).stderr == b""


def test_expanding_one_file_loads_no_heavy_library(store):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "canonym", "expand", store / "a/zarr.json"],
        capture_output=True,
        text=True,
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "canonym.formats.zarr.names.structure" in loaded
    assert loaded.isdisjoint(["pyld", "rdflib", "requests", "jsonschema", "numpy", "yaml"])


@pytest.mark.parametrize("words", [["check"], ["graph"], ["query", "arrays"]])
@pytest.mark.parametrize("bad", [["broken.json"], ["gone.json"], ["broken.json", "gone.json"]])
def test_bad_sources_hide_no_other_and_each_is_named_once(command, tmp_path, words, bad):
    (tmp_path / "broken.json").write_text("{")
    (tmp_path / "a.json").write_text(json.dumps(array() | {"shape": "x"}))
    done = command(*words, *bad, "a.json")
    assert done.returncode == 2 and "a.json" in done.stdout
    errors = [line for line in done.stderr.splitlines() if line.startswith("canonym: error: ")]
    assert [line.split(": ")[2] for line in errors] == bad


def test_expanding_a_record_loads_no_http_client(tmp_path):
    (record := tmp_path / "a.jsonld").write_text('{"@context": "https://schema.org/", "name": "n"}')
    command = [sys.executable, "-X", "importtime", "-m", "canonym", "expand", record]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pyld.jsonld" in imported and "urllib3" not in imported
