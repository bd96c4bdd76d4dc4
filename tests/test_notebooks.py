"""The notebooks run, and what is saved in them and in the README's picture is what they give.

To save afresh: CANONYM_REFRESH=1 pytest tests/test_notebooks.py
"""

import os
import runpy
import shutil
import tempfile

import nbformat
import pytest
from nbclient import NotebookClient

import canonym

from support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
REFRESH = bool(os.environ.get("CANONYM_REFRESH"))
STALE = "out of date; run CANONYM_REFRESH=1 pytest tests/test_notebooks.py"


def files_in(folder):
    return {
        file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()
    }


def test_the_sample_data_is_what_its_script_writes(tmp_path):
    runpy.run_path(str(ROOT / "scripts/sample_data.py"))["write_all"](tmp_path)
    for name in ("deliveries", "lab"):  # by meaning, as zarr's releases lay out JSON in unlike ways
        fresh, saved = tmp_path / name, ROOT / "notebooks" / name
        assert files_in(fresh).keys() == files_in(saved).keys()
        for source in [*saved.rglob("*.zarr"), *saved.glob("stations/*"), *saved.glob("*/ro-*")]:
            assert canonym.diff(source, fresh / source.relative_to(saved)).same


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)
def test_a_notebook_gives_its_saved_outputs(file, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    data = tmp_path / "notebooks"
    shutil.copytree(file.parent, data)
    before = files_in(data)
    fresh = nbformat.read(file, as_version=4)
    metadata = nbformat.from_dict(dict(fresh.metadata))
    NotebookClient(fresh, timeout=300, record_timing=False, coalesce_streams=True).execute(cwd=data)
    fresh.metadata = metadata  # the kernel adds its version of Python
    assert files_in(data) == before
    text = nbformat.writes(fresh)
    for private in ("file://", str(ROOT), tempfile.gettempdir() + os.sep, '"stderr"', "<script"):
        assert private not in text
    if REFRESH:
        nbformat.write(fresh, file)
    for saved, cell in zip(nbformat.read(file, as_version=4).cells, fresh.cells, strict=True):
        assert saved.get("outputs") == cell.get("outputs"), STALE


def test_the_picture_in_the_readme_is_what_draw_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    saved = ROOT / "docs" / "picture.svg"
    drawn = saved if REFRESH else tmp_path / "picture.svg"
    canonym.open("notebooks/data/faulty.zarr").draw().save(drawn)
    assert saved.read_text(encoding="utf-8") == drawn.read_text(encoding="utf-8"), STALE
    assert 'data-arrow="broken"' in saved.read_text(encoding="utf-8")
