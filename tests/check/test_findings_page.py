"""The manual's table, the codes and the source all agree with the rules."""

import runpy

from canonym.base.codes import MEANINGS
from canonym.base.findings import SEVERITY

from support import ROOT


def test_every_code_has_a_meaning():
    assert MEANINGS.keys() == SEVERITY.keys()


def test_the_manual_lists_the_rules_as_they_are():
    script = runpy.run_path(str(ROOT / "scripts/rules_table.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run scripts/rules_table.py"
