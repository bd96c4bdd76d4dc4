"""The examples in the README and the manual run, and print what they show."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT
from support.commands import run_in_process

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A command, which may go on after a backslash or inside single quotes, and what it prints.
EXAMPLE = r"^\$ ((?:[^'\n]|'[^']*'|(?<=\\)\n)*)\n((?:(?!\$ ).*\n)*)"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("notebooks", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def matches(shown, printed):
    """A line of three dots stands for any lines."""
    lines = (
        r"(?:.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines()
    )
    return re.fullmatch("".join(lines), printed) is not None


def output_of(command, folder):
    """What a command prints. Only one that needs a shell gets a process, which is slow to start."""
    unquoted = re.sub(r"'[^']*'", "", command)
    if command.startswith("canonym ") and not re.search(r"[|&;<>$*\\]", unquoted):
        done = run_in_process(folder, *shlex.split(command)[1:])
        return (done.stdout + done.stderr).replace("\r\n", "\n")
    script = 'canonym() { "$PYTHON" -m canonym "$@"; }\n' + command
    return subprocess.run(
        ["bash", "-c", script],
        env={**os.environ, "PYTHON": sys.executable},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    ).stdout


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands(page, checkout, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "100")
    for block in blocks(page, "console"):
        for command, shown in re.findall(EXAMPLE, block, re.M):
            printed = output_of(command, checkout)
            assert matches(shown, printed), f"$ {command}\n{printed}"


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


def test_the_commands_page_has_every_command_flag_and_kind():
    from canonym.cli.app import app
    from canonym.expansion.lookup import KINDS

    names = {*app.commands, *KINDS}
    for command in (app, *app.commands.values()):
        flags = (flag for each in command.params for flag in each.opts)
        names.update(flag for flag in flags if flag.startswith("-"))
    text = (ROOT / "docs/commands.md").read_text("utf-8")
    assert [name for name in sorted(names) if not re.search(rf"`{name}[` ]", text)] == []


def test_the_page_on_adding_a_format_has_every_member():
    from canonym.formats.protocol import Format

    text = (ROOT / "docs/adding-a-format.md").read_text("utf-8")
    members = [name for name in [*vars(Format), *Format.__annotations__] if name[0] != "_"]
    assert [name for name in members if f"`{name}`" not in text] == []
