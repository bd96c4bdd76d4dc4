"""The stored format. `version1/` was written by release 0.1.0, and must never be made again."""

import gzip
import json
import shutil
import tempfile
from collections import Counter
from contextlib import chdir
from pathlib import Path

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import canonym

from support import ROOT
from support.index_samples import QUADS, composed_store, index, labels, rows, store, stored_files
from support.samples import MULTISCALES, PROJ

SAVED = ["late.zarr", "stores/bench.zarr", "stores/pyramid.zarr"]


@pytest.fixture
def version1():
    """It has two setups, a failed source, and a source in a journal whose last line is torn."""
    return Path(shutil.copytree(Path(__file__).parent / "version1", "ix"))


def test_version_1_opens_with_every_triple(version1):
    before = stored_files(version1)
    text = b"".join(gzip.decompress(file.read_bytes()) for file in version1.glob("*/*.nq.gz"))
    stored = set(pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_QUADS))
    assert rows("SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "ix") == [(len(stored),)] == [(2670,)]
    assert labels("ix") == SAVED
    assert rows("SELECT ?b { ?n lab:bench ?b }", "ix") == rows("benches", "ix") == [(7,)]
    assert rows("SELECT * { ?inner cn:extends ?outer }", "ix") == [
        (f"urn:uuid:{PROJ['uuid']}", f"urn:uuid:{MULTISCALES['uuid']}")
    ]
    assert stored_files(version1) == before


def test_version_1_opens_with_every_node_and_finding(version1):
    archive = canonym.open(version1)
    root = archive.nodes["stores/pyramid.zarr", "/"]
    assert (root.format, root.kind) == ("zarr3", "group")
    assert root.conventions == {f"urn:uuid:{each['uuid']}": "0.1" for each in (MULTISCALES, PROJ)}
    report = archive.check()
    assert len(archive.nodes) == report.nodes == 7
    assert [(each.source, each.path, each.code, each.severity) for each in report] == [
        ("absent.zarr", "/", "unreadable", "error"),
        ("stores/bench.zarr", "/", "schema-unavailable", "warning"),
        ("stores/bench.zarr", "/t", "name-deprecated", "warning"),
        ("stores/bench.zarr", "/torn", "unreadable", "error"),
        ("stores/pyramid.zarr", "/", "no-title", "warning"),
        ("stores/pyramid.zarr", "/", "schema-violation", "error"),
    ]
    assert report.location(report[2]) == ("stores/bench.zarr/t/zarr.json", "/codecs/0/name")
    assert report.checked["the rule no-title"] == 5
    assert report.unchecked["lab v1 by a schema"] == 1
    assert "stores/notes.txt: its name is not that of a metadata file" in report.skipped


def test_version_1_can_be_added_to(version1):
    index(store("new.zarr"), drop="absent.zarr")
    assert labels("ix") == sorted([*SAVED, "new.zarr"])


def test_the_manual_describes_every_stored_field(version1):
    manual = (ROOT / "docs" / "indexing.md").read_text("utf-8")
    index(store("new.zarr"))
    manifest = json.loads((version1 / "canonym-index.json").read_text())
    records = [r for table in ("setups", "targets", "sources") for r in manifest[table].values()]
    records += [json.loads(gzip.decompress(f.read_bytes())) for f in version1.glob("*/*.json.gz")]
    assert {
        key for each in (manifest, *records) for key in each if f"`{key}`" not in manual
    } == set()


@settings(max_examples=4)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 3)), min_size=3, max_size=5))
def test_any_history_answers_as_the_sources_that_are_left(steps):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        index(store("large", 40))  # so that the database is updated, not made afresh
        held = {"large"}
        for name, step in steps:
            shutil.rmtree(name, ignore_errors=True)
            if step == 0 and name in held:
                index(drop=name)
                held.remove(name)
            else:
                index(composed_store(name) if step % 2 else store(name, step))
                held.add(name)
        saved, fresh = (canonym.open(*each).query(QUADS) for each in (["ix"], held))
        assert Counter(map(repr, saved)) == Counter(map(repr, fresh))
