"""A format that is added as docs/adding-a-format.md says works in every command."""

import json
import re
import shutil

from support import ROOT

URI = "https://example.org/props#colour"


def test_one_folder_and_one_line(tmp_path, monkeypatch, run):
    page = (ROOT / "docs/adding-a-format.md").read_text("utf-8")
    module, line = re.findall(r"^```python\n(.*?)^```", page, re.S | re.M)
    package = shutil.copytree(ROOT / "src/canonym", tmp_path / "lib/canonym")
    shutil.copytree(ROOT / "contexts", package / "contexts")
    (package / "formats/props").mkdir()
    (package / "formats/props/__init__.py").write_text(module)
    table = package / "formats/table.py"
    table.write_text(table.read_text().replace("\nFORMATS:", f"{line}\nFORMATS:"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"))
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a.props").write_text("colour = red\nsize =\n")

    expanded = run("expand", "data").stdout
    assert json.loads(expanded)["/a.props"][URI] == "red"
    compacted = json.loads(run("compact", "-", stdin=expanded).stdout)
    assert compacted == {"/a.props": {"colour": "red", "size": ""}}

    assert "1 added" in run("index", "data", "--out", "ix").stdout
    assert "1 unchanged" in run("index", "data", "--out", "ix").stdout
    for source in ("data", "ix"):
        [finding] = json.loads(run("check", source, "--to", "json").stdout)["findings"]
        assert (finding["code"], finding["pointer"]) == ("metadata-invalid", "/size")
    query = f'SELECT ?colour {{ ?node cn:format "props"; <{URI}> ?colour }}'
    assert run("query", query, "ix", "--to", "csv").stdout.split() == ["colour", "red"]
