import io
import json
from pathlib import Path

import pytest

import canonym
from canonym.show.report_json import write_json
from canonym.show.sarif import sarif_log

from support.checking import declares, pyramid, report, saved
from support.samples import PROJ, array, declaring, group, write_store

UNDECLARED = group({"proj:code": "EPSG:4326"})


@pytest.fixture
def store(tmp_path):
    nodes = {"/": pyramid("gone"), **{f"/g{n}": UNDECLARED for n in range(11)}}
    return write_store(tmp_path / "s.zarr", nodes)


def test_a_report_is_a_sequence_in_the_order_that_people_count(store):
    found = report(store)
    assert [finding.path for finding in found] == ["/", *(f"/g{n}" for n in range(11))]
    assert (found.errors, found.warnings) == (found[:1], found[1:])
    assert found.summary == {"nodes": 12, "errors": 1, "warnings": 11} and not found.ok
    assert repr(found) == "<canonym.Report: 1 error, 11 warnings in 12 nodes>"


def test_the_order_of_sources_changes_nothing(tmp_path, store):
    other = write_store(tmp_path / "a.zarr", {"/": UNDECLARED})
    assert report(store, other).to_json() == report(other, store).to_json()


def test_text_folds_repeats_and_ends_with_what_was_checked(store):
    text = str(report(store))
    assert text.count("warning convention-undeclared") == 1
    assert "and 10 more nodes: /g1, /g2, /g3, ..." in text
    assert "Zarr v3 structure and names (12 nodes)" in text.partition("\nChecked:\n")[2]


def test_text_cannot_drive_the_terminal(tmp_path):
    found = report(write_store(tmp_path, {"/": pyramid("\x1b[2J\n\u202e")}))
    assert found.errors and not {"\x1b", "\u202e"} & set(str(found))


def test_what_is_ignored_is_counted_and_a_misspelt_code_is_refused(store):
    found = report(store, ignore="link-dangling,convention-undeclared")
    assert found.ok and found.ignored == {"convention-undeclared": 11, "link-dangling": 1}
    with pytest.raises(canonym.CanonymError, match="did you mean link-dangling"):
        report(store, ignore=["link-danglin"])


@pytest.mark.parametrize("document", [group(), pyramid("\ud800", ("a", "a"))])
def test_streamed_json_is_the_report_s_json(document):
    found, out = report(document), io.BytesIO()
    write_json(found, out)
    assert json.loads(out.getvalue().decode()) == found.to_json()


def test_sarif_points_at_the_line_of_each_file(tmp_path, monkeypatch):
    wrong = declaring(PROJ, proj__code=4326)
    write_store(tmp_path / "a b.zarr", {"/": group(), "/x": array(wrong)})
    saved(tmp_path / "a b.zarr/y/zarr.json", '{\n  "zarr_format": 3,\n  oops')
    saved(tmp_path / "v2.zarr/.zgroup", {"zarr_format": 2})
    saved(tmp_path / "v2.zarr/.zattrs", json.dumps(wrong, indent=1))
    monkeypatch.chdir(tmp_path)
    (run,) = sarif_log(report(tmp_path))["runs"]
    shown = {}
    for result in run["results"]:
        assert run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"]
        place = result["locations"][0]["physicalLocation"]
        uri, region = place["artifactLocation"]["uri"], place["region"]
        lines = Path(uri.replace("%20", " ")).read_text().splitlines()
        shown[uri] = lines[region["startLine"] - 1][region["startColumn"] - 1 :]
    assert shown == {
        "a%20b.zarr/x/zarr.json": '"proj:code": 4326',
        "a%20b.zarr/y/zarr.json": "oops",
        "v2.zarr/.zattrs": '"proj:code": 4326',
    }


def test_sarif_says_what_was_not_checked():
    (run,) = sarif_log(report(declares({"schema_url": "https://a.example/v1/s.json"})))["runs"]
    (note,) = run["invocations"][0]["toolExecutionNotifications"]
    assert note["message"]["text"].startswith("Not checked")


def test_plain_json_in_which_nothing_could_be_checked_is_no_pass(tmp_path, run):
    file = saved(tmp_path / "plain.json", {"title": "x"})
    assert not report(file).ok
    done = run("check", file)
    assert done.returncode == 2 and "could be checked" in done.stderr


def test_the_command_writes_its_report_to_a_file(tmp_path, store, run):
    done = run("check", "s.zarr", "--ignore", "link-dangling", "--to", "sarif", "-o", "out.sarif")
    assert (done.returncode, done.stdout) == (0, "")
    assert len(json.loads((tmp_path / "out.sarif").read_text())["runs"][0]["results"]) == 11


@pytest.fixture
def many(tmp_path):
    for n in range(60):
        nodes = {"/": UNDECLARED, "/a": pyramid(f"gone{n}"), "/b": declares({"name": "x"})}
        write_store(tmp_path / f"d/s{n}.zarr", nodes if n else {"/": group() | {"@context": 5}})
        saved(tmp_path / f"d/notes{n}.txt", "")
    return "d"


def test_many_sources_are_shown_by_rule_and_end_with_the_totals(many, command):
    lines = command("check", many).stdout.splitlines()
    titles = [line.partition(":")[0] for line in lines if line.partition(":")[0].isupper()]
    assert titles == ["BREAKS", "MISLEADS", "FORM"]
    assert any(
        line.startswith("link-to-nothing (error link-dangling): 59 findings in 59 sources; ")
        for line in lines
    )
    assert sum("notes" in line for line in lines) == 1
    assert len(lines) < 80 and lines[-1].endswith("nodes of 60 sources")


def test_all_lists_everything(many, command):
    text = command("check", many, "--all").stdout
    for n in range(1, 60):
        assert f"'gone{n}'" in text and f"s{n}.zarr: /b at" in text and f"notes{n}.txt" in text


def test_the_page_has_the_order_of_the_text(many, command):
    text, page = (command("check", many, "--to", form).stdout for form in ("text", "html"))
    rules = ["context-invalid", "identity-missing", "link-to-nothing", "prefix-undeclared"]
    assert sorted(rules, key=text.index) == sorted(rules, key=page.index) == rules


def test_real_files_fit_in_250_lines(corpus, command):
    done = command("check", corpus / "field", corpus / "writers")
    assert 50 < len(done.stdout.splitlines()) <= 250
