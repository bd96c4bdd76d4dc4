"""The manual's table, the codes and the source all agree with the rules."""

import ast
import re
import runpy
from collections import Counter

from canonym.base.codes import MEANINGS
from canonym.base.findings import SEVERITY
from canonym.base.rules import rules

from support import ROOT


def test_every_code_has_a_meaning():
    assert MEANINGS.keys() == SEVERITY.keys()


def test_the_manual_lists_the_rules_as_they_are():
    script = runpy.run_path(str(ROOT / "scripts/rules_table.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run scripts/rules_table.py"


def test_every_code_has_a_rule_and_only_a_lone_rule_takes_its_name():
    counts = Counter(rule.code for rule in rules().values())
    assert counts.keys() == SEVERITY.keys()
    assert [
        r.id for r in rules().values() if r.id in SEVERITY and (r.code, counts[r.id]) != (r.id, 1)
    ] == []


def first_arguments(tree):
    """Each call's function, with the text that its first argument may be."""
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.args:
            first = call.args[0]
            for each in (first.body, first.orelse) if isinstance(first, ast.IfExp) else (first,):
                if isinstance(each, ast.Constant):
                    yield call.func.id, each.value


def test_the_source_uses_the_rules_that_are_defined_and_no_others():
    texts = [file.read_text("utf-8") for file in (ROOT / "src").rglob("*.py")]
    calls = {each for text in texts for each in first_arguments(ast.parse(text))}
    used = {first for name, first in calls if name == "Problem" or first in SEVERITY}
    queries = "".join(file.read_text("utf-8") for file in (ROOT / "contexts/rules").rglob("*.rq"))
    used |= set(re.findall(r"^# (?:rule|code): (.*)", queries, re.MULTILINE))
    assert used - rules().keys() == set()
    quoted = set(re.findall(r'"([\w-]+)"', "".join(texts) + queries))
    assert rules().keys() - used - quoted == set()
