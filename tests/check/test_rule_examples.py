"""Each rule's examples are run: the invalid one gives the rule, and the valid one does not."""

import json
from collections import Counter

import pytest

from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, rules, tables
from canonym.check.examples import write_example

from support import ROOT
from support.commands import run_in_process


def rules_found(rule, example, folder):
    done = run_in_process(folder, *write_example(rule, example, folder))
    assert done.stdout, done.stderr
    return [(each["rule"], each["message"]) for each in json.loads(done.stdout)["findings"]]


@pytest.mark.parametrize("rule", rules().values(), ids=rules())
def test_the_examples_show_the_rule(rule, tmp_path):
    assert rule.code in SEVERITY and rule.impact in IMPACTS
    assert rule.summary.endswith(".") and rule.valid and rule.invalid
    if rule.test:
        file, name = rule.test.split("::")
        text = (ROOT / file).read_text("utf-8")
        assert f"def {name}(" in text and rule.id in text
        return
    found = rules_found(rule, rule.invalid, tmp_path / "invalid")
    assert rule.id in dict(found), found
    found = rules_found(rule, rule.valid, tmp_path / "valid")
    assert rule.id not in dict(found), found


def test_no_rule_or_base_is_defined_twice():
    ids = Counter(name for family in tables().values() for name in family if name != "base")
    names = Counter(name for family in tables().values() for name in family.get("base", ()))
    assert [name for each in (ids, names) for name, count in each.items() if count > 1] == []
