"""Rules in an index, and an index that has none."""

import shutil
from pathlib import Path

import canonym

from support.checking import pyramid
from support.samples import write_store


def test_an_index_keeps_rules_and_impacts(tmp_path):
    canonym.build_index(write_store(tmp_path / "s", {"/": pyramid("gone")}), out=tmp_path / "i")
    (found,) = canonym.open(tmp_path / "i").check()
    assert (found.rule, found.impact) == ("link-to-nothing", "misleads")


def test_a_choice_by_rule_or_impact_never_hides_what_has_none(tmp_path):
    archive = canonym.open(shutil.copytree(Path(__file__).parent / "version1", tmp_path / "i"))
    report = archive.check()
    assert "rule" not in report.to_json()["findings"][-1] and "Update the index" in str(report)
    assert (
        list(archive.check(select="breaks")) == list(archive.check(ignore="form")) == list(report)
    )
    assert archive.check(select="file-unreadable").counts == {"unreadable": 2}
