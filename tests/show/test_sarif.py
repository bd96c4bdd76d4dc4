"""What SARIF and code scanning ask of a log."""

import pytest

import canonym
from canonym.show.sarif import sarif_log

from support.samples import PROJ, declaring, group, write_store
from support.served import zipped

ASDF = """#ASDF 1.0.0
#ASDF_STANDARD 1.6.0
%YAML 1.1
%TAG ! tag:stsci.edu:asdf/
--- !core/asdf-1.1.0
tools:
- other
- !core/software-1.0.0
  name: a
  version: 5
...
"""


def run_of(source):
    return sarif_log(canonym.open(source).check())["runs"][0]


def region(result):
    return result["locations"][0]["physicalLocation"]["region"]


def test_a_finding_in_yaml_has_its_line(tmp_path):
    pytest.importorskip("asdf")
    (tmp_path / "a.asdf").write_text(ASDF)
    (result,) = run_of(tmp_path / "a.asdf")["results"]
    assert region(result) == {"startLine": 10, "startColumn": 3}


def test_a_zipped_store_has_regions_help_fingerprints_and_doubled_braces(tmp_path):
    store = write_store(tmp_path / "s", {"/": group(declaring(PROJ, proj__code="{0}"))})
    run = run_of(zipped(store, tmp_path / "s.zip"))
    (result,), (rule,) = run["results"], run["tool"]["driver"]["rules"]
    assert region(result) == region(run_of(store)["results"][0]) != {"startLine": 1}
    assert "{{0}}" in result["message"]["text"]
    assert result["partialFingerprints"]["primaryLocationLineHash"]
    assert rule["help"]["text"].startswith(rule["fullDescription"]["text"] + "\nHint: ")
