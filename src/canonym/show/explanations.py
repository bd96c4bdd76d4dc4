"""What a code or a rule means, from the rules' own table, whose examples run as tests."""

import json
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from canonym.base.codes import MEANINGS, no_such_name
from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, Example, Rule, bases, rules
from canonym.check.examples import write_example

_WIDTH = 96


def explain(code: str | None = None) -> str:
    """What a code, a rule or an impact means, with examples. With no `code`, a list of codes."""
    if code is None:
        return _columns(sorted(MEANINGS.items()))
    name = code.strip().lower()
    if name in IMPACTS:
        return _listing(name, rules().values())
    if name in rules():
        return "\n\n".join(_rule(rules()[name]))
    if name not in MEANINGS:
        raise no_such_name("explain", code, {*MEANINGS, *rules(), *IMPACTS})
    own = [rule for rule in rules().values() if rule.code == name]
    parts = [f"{name} ({SEVERITY[name]})", MEANINGS[name]]
    parts += (_listing(impact, own) for impact in IMPACTS if any(e.impact == impact for e in own))
    shown = min(own, key=lambda rule: (not rule.on, len(str(rule.invalid))))  # the shortest
    return "\n\n".join([*parts, "canonym explain RULE shows each, like this:", *_rule(shown)])


def _listing(impact: str, among: Iterable[Rule]) -> str:
    rows = [(f"  {rule.id}", rule.sentence) for rule in sorted(among) if rule.impact == impact]
    return f"{impact}: {IMPACTS[impact]}\n{_columns(rows)}"


def _rule(rule: Rule) -> Iterator[str]:
    yield f"{rule.id} ({SEVERITY[rule.code]})" if rule.id == rule.code else rule.id
    yield _filled(rule.summary)
    yield f"code: {rule.code}\nimpact: {rule.impact}. {IMPACTS[rule.impact]}"
    if rule.on:
        flags = f", with {rule.flags}" if rule.flags else ""
        yield _filled(f"The examples change {bases()[rule.on]['about']}{flags}.")
    yield f"Invalid:\n{_example(rule.invalid)}"
    if rule.on:
        yield from _found(rule)
    yield f"Valid:\n{_example(rule.valid)}"


def _found(rule: Rule) -> Iterator[str]:
    """What the command says of the invalid example. Its flags may name files, so it runs there."""
    with suppress(OSError, ValueError), tempfile.TemporaryDirectory(prefix="canonym-") as folder:
        arguments = write_example(rule, rule.invalid, Path(folder))
        command = [sys.executable, "-m", "canonym", *arguments]
        findings = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)
        for each in [each for each in findings["findings"] if each["rule"] == rule.id][:1]:
            yield f"canonym check finds:\n    {each['message']}\n    hint: {each['hint']}"


def _example(example: Example) -> str:
    if not isinstance(example, str):
        example = "\n".join(f"# {name}\n{text.strip()}" for name, text in example.items())
    return textwrap.indent(example.strip("\n"), "    ")


def _columns(rows: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {text}" for name, text in rows)


def _filled(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
