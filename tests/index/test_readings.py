"""Many sources read by several processes give just what one process gives."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import canonym
from canonym.api.inputs import Inputs
from canonym.base.settings import Settings
from canonym.names.resolver import Resolver

from support.index_samples import rules, stores


def reader_of(resolver, source, nodes):
    return source.name, len(list(nodes)), os.getpid()


def dies_in_a_child(resolver, source, nodes):
    if os.getpid() != int(os.environ["PARENT"]):
        os._exit(1)
    return reader_of(resolver, source, nodes)


def fails_on_the_fifth(resolver, source, nodes):
    if source.name == sorted(map(str, Path("data").iterdir()))[4]:
        raise canonym.CanonymError("no", place=source.name)
    return source.name


def inputs_of(jobs, *targets):
    return Inputs(targets, Resolver(Settings(jobs=jobs)))


def test_the_work_is_shared_and_keeps_its_order():
    stores("data", 60)
    alone, shared = (list(inputs_of(jobs, "data").each(reader_of)) for jobs in (1, 3))
    assert [each[:2] for each in shared] == [each[:2] for each in alone]
    assert {pid for *_, pid in alone} == {os.getpid()}
    assert len({pid for *_, pid in shared}) > 1


def test_a_few_small_sources_start_no_process(monkeypatch):
    monkeypatch.setattr("canonym.index.workers.processes._DELAY_BEFORE_CHILDREN", 60)
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: pytest.fail("it was started"))
    stores("data", 5)
    assert {pid for *_, pid in inputs_of(None, "data").each(reader_of)} == {os.getpid()}


def test_what_a_dead_child_held_is_read_here(monkeypatch):
    monkeypatch.setenv("PARENT", str(os.getpid()))
    stores("data", 6)
    found = list(inputs_of(2, "data").each(dies_in_a_child))
    assert found == list(inputs_of(1, "data").each(reader_of))


def test_an_error_comes_in_its_turn():
    stores("data", 9)
    found = []
    with pytest.raises(canonym.CanonymError, match="no"):
        found.extend(inputs_of(2, "data").each(fails_on_the_fifth))
    assert found == sorted(map(str, Path("data").iterdir()))[:4]


@pytest.mark.parametrize("name", ["info", "diff", "check"])
def test_commands_say_the_same_with_any_number(command, name):
    stores("data", 12)
    for number, store in enumerate(sorted(Path("data").iterdir())[::3]):
        broken = next(store.glob("*/zarr.json")) if number % 2 else store / "zarr.json"
        broken.write_text("{")
    Path("data/record.json").write_text(
        json.dumps({"@context": {"a": "http://example.org/a"}, "a": 1, "undefined": 2})
    )
    Path("cut.nc").write_bytes(b"CDF\x01\0")
    rules("rules")
    more = ["--rules", "rules"] if name == "check" else []
    one, two = (
        command(name, "cut.nc", "data", "absent.nc", "--to", "json", "--jobs", jobs, *more)
        for jobs in "12"
    )
    assert one.returncode == 2
    assert json.loads(one.stdout)
    assert (one.stdout, one.stderr, one.returncode) == (two.stdout, two.stderr, two.returncode)


def test_a_script_needs_no_main_guard():
    stores("data", 6)
    Path("script.py").write_text(
        "import canonym\nprint(canonym.info('data', jobs=2).to_json()['totals']['sources'])"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, check=True)
    assert (done.stdout.strip(), done.stderr) == (b"6", b"")


def test_no_processes_is_refused(command):
    done = command("info", ".", "--jobs", "0")
    assert done.returncode == 2
    assert "--jobs must be 1 or more" in done.stderr
