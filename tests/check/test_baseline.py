"""Baselines, and choosing findings by code, rule or impact."""

import json
import shutil

import pytest

from support.checking import saved


def dataset(**variables):
    """Each variable has a coordinates attribute that names nothing."""
    listed = {
        name: {"shape": ["x"], "type": "float", "attributes": {"coordinates": target}}
        for name, target in variables.items()
    }
    return {"attributes": {"Conventions": "CF-1.8"}, "dimensions": {"x": 1}, "variables": listed}


@pytest.fixture
def check(tmp_path, command):
    def run(*args, edit=lambda report: None):
        report = json.loads((tmp_path / "base.json").read_text())
        edit(report)
        saved(tmp_path / "base.json", report)
        done = command("check", *args, "--baseline", "base.json", "--to", "json")
        report = json.loads(done.stdout)
        assert done.returncode == bool(report["findings"])
        new = [(each["source"].replace("\\", "/"), each["path"]) for each in report["findings"]]
        return new, list(report["baseline"].values())

    saved(tmp_path / "d/2020/a.json", dataset(u="gone", v="lost"))
    saved(tmp_path / "d/2021/a.json", dataset())
    command("check", "d", "--to", "json", "-o", "base.json")
    return run


def as_released(report):
    del report["sources"]
    for each in report["findings"]:
        del each["rule"], each["impact"]


def reworded(report):
    for each in report["findings"]:
        each["message"] = each["hint"] = "other words"


@pytest.mark.parametrize("edits", [(), (as_released,), (reworded,), (as_released, reworded)])
@pytest.mark.parametrize("folder", ["d", "far/away"])
def test_only_what_is_new_is_shown(tmp_path, check, edits, folder):
    if folder != "d":
        shutil.move(tmp_path / "d", tmp_path / folder)
    assert check(folder, edit=lambda report: [each(report) for each in edits]) == ([], [2, 0, 0])
    assert check(str(tmp_path / folder)) == check(f"./{folder}/2020/a.json") == ([], [2, 0, 0])
    saved(tmp_path / folder / "2020/a.json", dataset(u="gone", w="lost"))
    saved(tmp_path / folder / "2020/b.json", dataset(u="gone"))
    new = [(f"{folder}/2020/a.json", "/w"), (f"{folder}/2020/b.json", "/u")]
    assert check(folder) == (new, [1, 1, 0])


def test_a_namesake_in_another_folder_is_new(tmp_path, check):
    shutil.move(tmp_path / "d/2020", tmp_path / "d/2022")
    assert check("d") == ([("d/2022/a.json", "/u"), ("d/2022/a.json", "/v")], [0, 0, 2])


def test_an_old_finding_hides_only_one(tmp_path, check):
    saved(tmp_path / "d/2020/a.json", dataset(u="absent gone", v="lost"))
    assert check("d") == ([("d/2020/a.json", "/u")], [2, 0, 0])


def test_what_is_ignored_or_unreadable_is_not_mended(tmp_path, check):
    assert check("d", "--ignore", "misleads") == ([], [2, 0, 0])
    saved(tmp_path / "d/2020/a.json", json.dumps(dataset(u="gone"))[:-1])
    assert check("d")[1] == [0, 0, 2]


def test_the_totals_count_the_baseline(tmp_path, check, command):
    saved(tmp_path / "d/2020/a.json", dataset(u="gone"))
    saved(tmp_path / "canonym.toml", 'baseline = "base.json"')
    last = command.func(tmp_path / "d", "check", ".").stdout.splitlines()[-1]
    assert last.endswith("of the baseline, 1 hidden and 1 mended")


@pytest.mark.parametrize(
    "text", ["", "[]", '{"findings": [{"code": 1}]}', '{"runs": []}', "0 errors"]
)
def test_what_is_no_report_is_refused(tmp_path, check, command, text):
    saved(tmp_path / "base.json", text)
    done = command("check", "d", "--baseline", "base.json")
    assert done.returncode == 2 and "base.json" in done.stderr


@pytest.mark.parametrize("name", ["link-dangling", "link-to-nothing", "misleads"])
def test_a_code_a_rule_or_an_impact_chooses(check, command, name):
    assert command("check", "d", "--ignore", name).returncode == 0
    assert command("check", "d", "--select", name).returncode == 1
    assert command("check", "d", "--select", "breaks,key-repeated").returncode == 0
