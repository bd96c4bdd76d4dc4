"""The contract as examples. The expectations in these files are model-written."""

import json
from pathlib import Path

import pytest

from support.commands import run_in_process

CASES = [
    pytest.param(case, id=f"{file.stem}: {case['name']}")
    for file in sorted(Path(__file__).parent.glob("*.json"))
    for case in json.loads(file.read_text("utf-8"))
]


@pytest.mark.parametrize("case", CASES)
def test_case(case, tmp_path, request):
    def command(args):
        if any("$CORPUS" in arg for arg in args):
            args = [arg.replace("$CORPUS", str(request.getfixturevalue("corpus"))) for arg in args]
        return run_in_process(tmp_path, *args)

    for path, content in case.get("files", {}).items():
        text = content["text"] if "text" in content else json.dumps(content["json"], indent=1)
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_bytes(text.encode(content.get("encoding", "utf-8")))
    for step in case.get("before", []):
        output = command(step["args"]).stdout
        if "save" in step:
            (tmp_path / step["save"]).write_text(output, encoding="utf-8")

    done, expect = command(case["args"]), case["expect"]

    assert done.returncode == expect.get("exit", 0), done.stderr
    said = done.stdout + done.stderr
    assert [words for words in expect.get("says", []) if words.lower() not in said.lower()] == []
    assert [words for words in expect.get("hides", []) if words in said] == []
    if "line" in expect:
        assert done.stdout.splitlines()[0] == expect["line"]
    if "findings" in expect:
        assert_findings(json.loads(done.stdout)["findings"], expect)
    for *keys, wanted in expect.get("values", []):
        found = json.loads(done.stdout)
        for key in keys:
            found = found[key]
        assert json.dumps(found, sort_keys=True) == json.dumps(wanted, sort_keys=True)
    for key, field, wanted in expect.get("lists", []):
        assert sorted(each[field] for each in json.loads(done.stdout)[key]) == sorted(wanted)
    if "rows" in expect:
        answer = json.loads(done.stdout)
        names, solutions = answer["head"]["vars"], answer["results"]["bindings"]
        rows = [[solution[name]["value"] for name in names] for solution in solutions]
        assert sorted(rows) == sorted(expect["rows"])


def assert_findings(findings, expect):
    def is_wanted(finding, wanted):
        return any(
            code == finding["code"] and path in (None, finding["path"]) for code, path in wanted
        )

    for pair in expect["findings"]:
        assert any(is_wanted(finding, [pair]) for finding in findings), (pair, findings)
    silent = expect.get("silent", [])
    for finding in findings:
        if finding["severity"] == "error" or silent is True or finding["code"] in silent:
            assert is_wanted(finding, expect["findings"]), finding
