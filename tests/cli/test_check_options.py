"""Counts, --select, explain, settings from a file, and shell completion."""

import json

import pytest
from click.shell_completion import ShellComplete

import canonym
from canonym.base.codes import MEANINGS
from canonym.base.rules import rules
from canonym.cli.app import app

STALE = "https://raw.githubusercontent.com/zarr-conventions/proj/refs/tags/v1/schema.json"
RULE = """# code: lab-rule
# severity: warning
# message: seen
# hint: none
SELECT ?node { ?node a cn:Group }"""


def group(**attributes):
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes})


@pytest.fixture(autouse=True)
def store(tmp_path):
    """One stale URL that can be repaired, and one that cannot, as its node is not valid."""
    declared = {"zarr_conventions": [{"schema_url": STALE}]}
    (tmp_path / "s.zarr/a").mkdir(parents=True)
    (tmp_path / "s.zarr/zarr.json").write_text(group(**declared, **{"proj:code": "EPSG:4326"}))
    (tmp_path / "s.zarr/a/zarr.json").write_text(group(**declared, **{"proj:code": 4326}))


def codes(done):
    return {each["code"] for each in json.loads(done.stdout)["findings"]}


def test_the_report_ends_with_counts_and_what_fix_really_repairs(command):
    assert command("check", "s.zarr").stdout.splitlines()[-4:] == [
        "Found:",
        "  2 url-stale (1 repairable)",
        "  1 schema-violation",
        "canonym fix can repair 1 of 3 findings.",
    ]
    command("fix", "s.zarr", "--write")
    after = command("check", "s.zarr").stdout
    assert "  1 url-stale\n" in after
    assert "can repair" not in after


def test_select_keeps_some_codes_and_counts_the_rest(command):
    done = command("check", "s.zarr", "--select", "url-stale", "--to", "json")
    assert (done.returncode, codes(done)) == (0, {"url-stale"})
    assert json.loads(done.stdout)["ignored"] == {"schema-violation": 1}
    assert "did you mean url-stale?" in command("check", "s.zarr", "--select", "url-stal").stderr


@pytest.mark.parametrize("code", MEANINGS)
def test_every_code_is_explained_with_its_rules_and_their_examples(code, monkeypatch):
    monkeypatch.setattr("canonym.show.explanations._found", lambda rule: ())  # it starts a process
    text = canonym.explain(code)
    assert text.startswith(f"{code} (")
    for rule in (each for each in rules().values() if each.code == code):
        assert rule.id in text and rule.id in canonym.explain(rule.impact)
        assert "\nInvalid:\n    " in canonym.explain(rule.id)


def test_a_rule_is_explained_with_what_check_says_of_its_example():
    said = "    'height' names no variable\n    hint: correct the name, or add /height\n"
    assert said in canonym.explain("link-to-nothing")


def test_explain_lists_the_codes_and_refuses_others(command):
    assert len(command("explain").stdout.splitlines()) == len(MEANINGS)
    done = command("explain", "link-dangle")
    assert done.returncode == 2
    assert "did you mean link-dangling?" in done.stderr


def test_an_output_named_for_another_form_gets_a_note(command):
    assert "add --to html" in command("check", "s.zarr", "-o", "report.html").stderr
    assert "add --to csv" in command("query", "codecs", "s.zarr", "-o", "a.csv").stderr
    assert not command("check", "s.zarr", "-o", "report.txt").stderr
    assert not command("check", "s.zarr", "-o", "report.html", "--to", "text").stderr
    assert not command("graph", "s.zarr", "-o", "graph.ttl").stderr


def test_settings_come_from_the_nearest_file_and_a_flag_wins(tmp_path, command):
    (tmp_path / "pyproject.toml").write_text('[tool.canonym]\nignore = "url-stale"\nto = "json"')
    assert codes(command("check", "s.zarr")) == {"schema-violation"}
    assert codes(command("check", "s.zarr", "--ignore", "schema-violation")) == {"url-stale"}
    assert codes(command("check", "s.zarr", "--select", "url-stale")) == {"url-stale"}
    assert len(codes(command("--isolated", "check", "s.zarr", "--to", "json"))) == 2
    assert command("graph", "s.zarr").stdout.startswith("@prefix")  # it has no such form
    (tmp_path / "canonym.toml").write_text('[check]\nselect = ["url-stale"]\nstrict = true')
    done = command("check", "s.zarr", "--to", "json")
    assert (done.returncode, codes(done)) == (1, {"url-stale"})
    assert command("check", "s.zarr", "--no-strict").returncode == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, command, encoding):
    text = '[tool.canonym]\r\nignore = "url-stale"\r\n'
    (tmp_path / "pyproject.toml").write_bytes(text.encode(encoding))
    assert codes(command("check", "s.zarr", "--to", "json")) == {"schema-violation"}


def test_paths_are_relative_to_the_file(tmp_path, command):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules/lab-rule.rq").write_text(RULE)
    (tmp_path / "canonym.toml").write_text('rules = ["rules"]\nlimit = { nesting = 99 }')
    (tmp_path / "s.zarr/pyproject.toml").write_text("not ours, and broken [")
    done = command.func(tmp_path / "s.zarr", "check", ".", "--to", "json")
    assert "lab-rule" in codes(done)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("online = true", "cannot set online"),
        ("allow_private = true", "cannot set allow-private"),
        ("[fix]\nwrite = true", "cannot set write"),
        ('endpoint = "http://127.0.0.1:9"', "cannot set endpoint"),
        ('output = "x"', "cannot set output"),
        ('[index]\nout = "x"', "cannot set out"),
        ('ignor = ["url-stale"]', "did you mean ignore?"),
        ('strict = "yes"', "true or false"),
        ("ignore = [1]", "list of texts"),
        ('[check]\nto = "csv"', "cannot be 'csv'"),
        ('reader = "gdl"', "did you mean gdal?"),
        ('select = "url-stal"', "did you mean url-stale?"),
        ("[chek]", "did you mean check?"),
        ("[tool.canonym]", "leave that heading out"),
        ("ignore = [", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_refused_by_name(tmp_path, command, text, says):
    (tmp_path / "canonym.toml").write_text(text)
    done = command("check", "s.zarr")
    assert done.returncode == 2
    assert "canonym.toml" in done.stderr
    assert says in done.stderr


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("query co", [("plain", "codecs"), ("plain", "conventions")]),
        ("query my/", [("file", "my/")]),
        ("query codecs s.z", [("file", "s.z")]),
        ("check s --ignore link-d", [("plain", "link-dangling")]),
        ("check s --select misl", [("plain", "misleads")]),
        ("explain key-rep", [("plain", "key-repeated")]),
        ("check s --rules r", [("file", "r")]),
        ("check s --reader te", [("plain", "tensorstore")]),
        ("diff a b --ignore s", [("plain", "storage")]),
        ("explain url-s", [("plain", "url-stale")]),
        ("expand --format netc", [("plain", "netcdf")]),
    ],
)
def test_completion(line, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *given, incomplete = line.split()
    offered = ShellComplete(app, {}, "canonym", "_").get_completions(given, incomplete)
    assert [(each.type, each.value) for each in offered] == expected
