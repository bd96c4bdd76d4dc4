"""No command but `fix --write` changes a source, and none sends control codes to a terminal."""

import io
import json
import os
from pathlib import Path

import pytest

from canonym.show.terminal import TerminalStream

from support.index_samples import index, rules, store, stored_files
from support.served import zipped

COMMANDS = [["check"], ["expand"], ["graph"], ["query", "ASK {}"], ["fix"]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zipped(store("data/s.zarr", title="a\x1b[2J\x9bb"), "s.zip")
    Path("data/s.zarr/a0/0.0").write_text("a chunk")
    Path("f.json").write_bytes(Path("data/s.zarr/zarr.json").read_bytes())
    os.symlink("f.json", "soft"), os.link("f.json", "hard"), os.symlink("data", "linked")


@pytest.mark.parametrize("arguments", COMMANDS)
def test_law_no_output_replaces_a_source(arguments, command):
    before = stored_files(".")
    for source, output in [
        *(("f.json", name) for name in ("f.json", "data/../f.json", "soft", "hard")),
        ("data", "linked/s.zarr/a1/zarr.json"),
        ("data/s.zarr", "data/s.zarr/a0/0.0"),
        ("data/s.zarr", "data/s.zarr/.zattrs"),
        ("s.zip/a0", "s.zip"),
    ]:
        done = command(*arguments, source, "-o", output)
        assert done.returncode == 2 and "is being read" in done.stderr
    assert command(*arguments, "data").returncode == 0
    assert stored_files(".") == before


def test_the_files_of_options_and_indexes_are_protected(command):
    rules("rules"), index("f.json"), Path("r.txt").write_text("bytes")
    for *arguments, output in [
        ("check", "f.json", "--rules", "rules", "rules/no-title.rq"),
        ("check", "f.json", "--supports", "r.txt", "r.txt"),
        ("check", "data", "--context", "f.json", "f.json"),
        ("query", "rules/no-title.rq", "f.json", "rules/no-title.rq"),
        ("check", "ix", "ix/canonym-index.json"),
        ("compact", "f.json", "f.json"),
    ]:
        assert "is being read" in command(*arguments, "-o", output).stderr


@pytest.mark.parametrize("output", ["data/report.json", "data/s.zarr/report.sarif"])
def test_an_earlier_report_is_replaced(output, command):
    for _ in range(2):
        assert command("check", "data", "--to", "json", "-o", output).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [["expand"], ["graph"], ["query", "--to", "csv", "SELECT ?t { ?n attr:title ?t }"]],
)
def test_control_codes_are_spelt_out_on_a_terminal_only(arguments, command, monkeypatch):
    assert "\x9b" in command(*arguments, "f.json").stdout
    monkeypatch.setattr("canonym.cli.output.to_terminal", lambda output: True)
    shown = command(*arguments, "f.json").stdout
    assert "\\u009b" in shown and not {"\x1b", "\x9b"} & set(shown)


def test_json_keeps_its_meaning_on_a_terminal_however_it_is_split():
    terminal, value = io.BytesIO(), "é\x9b\u202e"
    stream = TerminalStream(terminal)
    for byte in json.dumps(value, ensure_ascii=False).encode():
        stream.write(bytes([byte]))
    assert terminal.getvalue().decode() == '"é\\u009b\\u202e"'
    assert json.loads(terminal.getvalue()) == value


def test_files_that_a_source_leads_to_are_protected(command):
    Path("v2").mkdir(), Path("canonym.toml").touch()
    Path("v2/.zgroup").write_text('{"zarr_format": 2}'), Path("v2/.zattrs").write_text("{}")
    Path("a.asdf").write_text("#ASDF 1.0.0\n%YAML 1.1\n---\na: {$ref: 'b.asdf#/b'}\n...\n")
    Path("b.asdf").write_text("#ASDF 1.0.0\n%YAML 1.1\n---\nb: 1\n...\n")
    Path("p").mkdir(), Path("p/r.html").write_text("a resource")
    document = {"$schema": "page/v1.json", "path": "r.html", "md5sum": "0" * 32}
    Path("p/r.html.json").write_text(json.dumps(document))
    before = stored_files(".")
    for *arguments, output in [
        ("context", "v2/.zgroup", "v2/.zattrs"),
        ("info", "data/s.zarr/a0", "data/s.zarr/zarr.json"),
        ("check", "data/s.zarr/zarr.json", "data/s.zarr/a0/zarr.json"),
        ("check", "a.asdf", "b.asdf"),
        ("check", "p", "p/r.html"),
        ("check", "p/r.html.json", "p/r.html"),
        ("check", "f.json", "canonym.toml"),
    ]:
        assert "is being read" in command(*arguments, "-o", output).stderr, output
    assert stored_files(".") == before
    for source in ("a.asdf", "a.asdf", ".", "p/r.html.json"):
        assert command("check", source, "--to", "json", "-o", "report.json").returncode < 2
