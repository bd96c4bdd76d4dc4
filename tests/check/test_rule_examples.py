"""Each rule's examples are run: the invalid one gives the rule, and the valid one does not."""

import json
import re
import shlex
from collections import Counter

import pytest

from canonym.base.findings import SEVERITY
from canonym.base.rules import IMPACTS, bases, rules, tables

from support import ROOT
from support.commands import run_in_process

MARK = "<example>"


def merged(old, patch):
    if not (isinstance(old, dict) and isinstance(patch, dict)):
        return patch
    kept = {key: value for key, value in old.items() if patch.get(key, ...) is not None}
    return kept | {k: merged(old.get(k), value) for k, value in patch.items() if value is not None}


def changed(text, pointer, example):
    if text is None or MARK in text:
        return (text or MARK).replace(MARK, example)
    patch = json.loads(example)
    for key in reversed(pointer.split("/")[1:]):
        patch = {key: patch}
    return json.dumps(merged(json.loads(text), patch))


def rules_found(rule, example, folder):
    base = bases()[rule.on]
    files = dict(base["files"])
    for place, text in ({base["into"]: example} if isinstance(example, str) else example).items():
        name, _, pointer = place.partition("#")
        files[name] = changed(files.get(name), pointer, text)
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace(MARK, ""), "utf-8")
    source = re.split("[/#]", base["into"])[0]
    done = run_in_process(folder, "check", source, "--to=json", *shlex.split(rule.flags))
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
