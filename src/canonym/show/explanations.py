"""What a code or a rule means, from the rules' own table, whose examples run as tests."""

import textwrap
from collections.abc import Iterable, Iterator

from canonym.base.codes import MEANINGS, no_such_name
from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, Example, Rule, bases, rules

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
    if len(own) == 1:
        return "\n\n".join([*parts, "It has one rule:", *_rule(own[0])])
    parts += (_listing(impact, own) for impact in IMPACTS if any(e.impact == impact for e in own))
    return "\n\n".join([*parts, "canonym explain RULE gives a rule's examples."])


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
    yield f"Valid:\n{_example(rule.valid)}"


def _example(example: Example) -> str:
    if not isinstance(example, str):
        example = "\n".join(f"# {name}\n{text.strip()}" for name, text in example.items())
    return textwrap.indent(example.strip("\n"), "    ")


def _columns(rows: list[tuple[str, str]]) -> str:
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {text}" for name, text in rows)


def _filled(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)
