"""What SARIF and code scanning ask of a log."""

import pytest

import canonym
from canonym.show.sarif import sarif_log

from support.checking import pyramid
from support.samples import PROJ, declaring, group, write_store
from support.served import serving, zipped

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


def test_an_address_is_relative_to_its_server(tmp_path):
    write_store(tmp_path / "a:b.zarr", {"/": pyramid("[a](b)")})
    with serving(tmp_path) as server:
        run = run_of(f"{server.url}/a:b.zarr")
    (result,) = run["results"]
    place = result["locations"][0]["physicalLocation"]["artifactLocation"]
    assert place["uri"] == "a%3Ab.zarr/zarr.json"
    assert run["originalUriBaseIds"] == {place["uriBaseId"]: {"uri": f"{server.url}/"}}
    assert result["message"]["text"].startswith(r"'\[a\](b)' names")
    assert result["properties"]["rule"] in run["tool"]["driver"]["rules"][0]["help"]["text"]


def test_the_least_harmful_results_are_left_out_and_counted(tmp_path, monkeypatch):
    monkeypatch.setattr("canonym.show.sarif._MOST_RESULTS", 1)
    nodes = {"/": group({"proj:code": "EPSG:4326"}), "/z": pyramid("gone")}
    run = run_of(write_store(tmp_path, nodes))
    assert [each["properties"]["impact"] for each in run["results"]] == ["misleads"]
    note = run["invocations"][0]["toolExecutionNotifications"][0]
    assert note["level"] == "warning" and "the 1 least harmful" in note["message"]["text"]
