import json
import tomllib

import pytest

import canonym

from support.keyed_sources import array, group, write


@pytest.fixture
def folder(tmp_path):
    def store(name, root, variable, **attributes):
        nodes = {"/": group(root), f"/{variable}": array(["x"], attributes)}
        return write(tmp_path / "d" / name, nodes)

    (tmp_path / "d").mkdir()
    store("a", {"run_id": 1, "min": 0, "mins": 1}, "tas", standard_name="air_temperature")
    store("b", {"run_id": 2, "licence": "MIT"}, "t2m", long_name="Air temperature", units="kevin")
    store("c", {"RunID": 3, 'a "b"\n[c]': "x\n[attributes.y]", "title": "T"}, "t2m", units="K")
    return tmp_path / "d"


def test_the_commonest_comes_first_and_look_alikes_follow_it(folder):
    found = canonym.terms(folder).to_json()

    like = {each["name"]: each["like"] for kind in found.values() for each in kind}
    assert [each["name"] for each in found["keys"]][:2] == ["run_id", "RunID"]
    assert (like["licence"], like["t2m"], like["kevin"]) == (["license"], ["tas"], [])
    assert like["min"] == []  # it is on one node with `mins`, so they are two things
    assert "title" not in like and "K" not in like


def test_the_draft_is_valid_and_merges_nothing(command, folder):
    draft = command("terms", "d", "--to", "profile").stdout
    (folder.parent / "p.toml").write_text(draft)

    assert '# also = ["RunID"]' in draft and '# also = ["licence"]' in draft
    assert "y" not in tomllib.loads(draft)["attributes"]
    plain, profiled = (command("graph", "d", *flags) for flags in ([], ["--profile", "p.toml"]))
    assert profiled.returncode == 0 and profiled.stdout == plain.stdout


def test_what_a_profile_settles_is_not_listed(command, folder):
    (folder.parent / "p.toml").write_text(
        '[attributes.run_id]\nalso = ["RunID"]\n[units]\nkevin = "K"\n'
        '[variables.tas]\nalso = ["t2m"]'
    )

    found = json.loads(command("terms", "d", "--profile", "p.toml", "--to", "json").stdout)

    assert not {"run_id", "RunID"} & {each["name"] for each in found["keys"]}
    assert found["units"] == found["variables"] == []


def test_the_notebook_view_keeps_names_as_text(tmp_path):
    assert "&lt;b&gt;" in canonym.terms(group({"<b>": 1}))._repr_html_()
