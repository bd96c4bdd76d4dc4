"""The examples in the README and the manual run, and print what they show."""

import doctest
import os
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A command, which may go on after a backslash or inside single quotes, and what it prints.
EXAMPLE = r"^\$ ((?:[^'\n]|'[^']*'|(?<=\\)\n)*)\n((?:(?!\$ ).*\n)*)"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("notebooks/data", "notebooks/deliveries", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def matches(shown, printed):
    """A line of three dots stands for any lines."""
    lines = (
        r"(?:.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands(page, checkout):
    environment = {**os.environ, "NO_COLOR": "1", "COLUMNS": "100", "PYTHON": sys.executable}
    for block in blocks(page, "console"):
        for command, shown in re.findall(EXAMPLE, block, re.M):
            script = 'canonym() { "$PYTHON" -m canonym "$@"; }\n' + command
            done = subprocess.run(
                ["bash", "-c", script],
                env=environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
            )
            assert matches(shown, done.stdout), f"$ {command}\n{done.stdout}"


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python(page, checkout):
    text = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(examples)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", pages_with("sparql"))
def test_each_query_finds_something_in_the_sample_data(page):
    import canonym

    archive = canonym.open(ROOT / "notebooks/data")
    for query in blocks(page, "sparql"):
        assert archive.query(query), query


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", h).lower().replace(" ", "-") for h in headings
            ]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
