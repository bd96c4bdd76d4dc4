"""The examples in docs/findings.md give what the page says that they give."""

import json
import re
from pathlib import Path

import pytest

from canonym.base.codes import MEANINGS
from canonym.base.findings import SEVERITY

from support import ROOT
from support.checking import report, saved
from support.samples import array, group

PAGE = ROOT / "docs" / "findings.md"
EXAMPLE = re.compile(
    r"^### `([\w-]+)` \((\w+)\)\n.*?```text\n(.*?)\n```\n\n"
    r"(?:With `(.*?)`:\n\n)?```text\n(.*?)\n```",
    re.DOTALL | re.MULTILINE,
)


def completed(text):
    if "zarr_format" in text.partition(":")[0]:
        return text
    shown = json.loads(text)
    is_array = shown.keys() & (array().keys() - group().keys())
    return (array() if is_array else group()) | shown


def outcome(files, option):
    """Write the files in the working folder, and give each finding's code and lines."""
    for name, text in re.findall(r"^# (\S+)\n(.*?)(?=\n# |\Z)", files, re.DOTALL | re.MULTILINE):
        saved(Path(name), completed(text) if name.endswith("zarr.json") else text)
    name, _, value = option.removeprefix("--").partition(" ")
    options = {name: dict([value.split("=")]) if name == "map" else value} if name else {}
    return [
        (each.code, f"{each.path} {each.pointer}".strip() + f"\n{each.message}\nhint: {each.hint}")
        for each in report("s", **options)
    ]


@pytest.fixture(scope="module")
def examples():
    return {code: rest for code, *rest in EXAMPLE.findall(PAGE.read_text(encoding="utf-8"))}


def test_the_page_and_the_short_meanings_have_every_code(examples):
    assert examples.keys() == MEANINGS.keys() == SEVERITY.keys()


@pytest.mark.parametrize("code", SEVERITY)
def test_an_example_gives_its_finding_and_no_other(examples, code, tmp_path, monkeypatch):
    severity, files, option, expected = examples[code]
    monkeypatch.chdir(tmp_path)
    assert severity == SEVERITY[code]
    assert outcome(files, option) == [(code, expected)]
