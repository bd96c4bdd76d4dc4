"""What a second run redoes, keeps and drops."""

import json
import os
import shutil
from pathlib import Path

import pytest

import canonym
from canonym.index.stored import build_config, writer
from canonym.index.workers import work

from support.index_samples import (
    DATA,
    answers,
    index,
    lab_catalogue,
    labels,
    rows,
    rules,
    store,
    stored_files,
    stores,
)
from support.samples import array, declaring, group, write_store


@pytest.fixture
def checked(monkeypatch):
    """The names of the sources that were worked through in full."""
    names, check_source = [], work.check_source

    def noting(resolver, source, *rest):
        names.append(source.name)
        return check_source(resolver, source, *rest)

    monkeypatch.setattr(work, "check_source", noting)
    return names


def codes():
    return [finding.code for finding in canonym.open("ix").check()]


def test_only_a_change_of_content_is_redone(checked):
    index(stores("data", 3))
    before = stored_files("ix")
    os.utime("data/s000.zarr/zarr.json", (0, 0))
    Path("data/s002.zarr/a0/0.0").write_bytes(b"a chunk")
    checked.clear()
    assert len(index("data").unchanged) == 3
    assert (checked, stored_files("ix")) == ([], before)
    file = Path("data/s001.zarr/a1/zarr.json")
    times = file.stat()
    file.write_text(file.read_text().replace("4326", "3857"))
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert index("data").updated == checked == ["data/s001.zarr"]
    assert answers("ix") == answers("data")
    assert len(stored_files("ix")) == len(before)
    assert len(index("data", force=True).updated) == 3


def test_options_catalogue_files_rules_and_the_version_count(monkeypatch):
    store("s.zarr"), lab_catalogue("own"), rules("rules")
    options = {}

    def is_redone_once(**more):
        options.update(more)
        return index("s.zarr", **options).updated and index("s.zarr", **options).unchanged

    index("s.zarr")
    assert is_redone_once(context="cf")
    assert is_redone_once(catalog="own")
    lab_catalogue("own", "Another title")
    assert is_redone_once()
    assert is_redone_once(rules="rules")
    rules("rules", "# message: m\nSELECT ?node { ?node a cn:Array }")
    assert is_redone_once()
    monkeypatch.setattr(build_config, "VERSION", "99")
    assert is_redone_once()
    assert len(list(Path("ix/catalogues").iterdir())) == 1


def test_a_mapped_schema_counts():
    url = "https://example.org/v1/schema.json"
    write_store(Path("s.zarr"), {"/": group(declaring({"schema_url": url, "name": "x"}, x=1))})
    Path("schema.json").write_text("{}")
    index("s.zarr", map={url: "schema.json"})
    assert codes() == []
    Path("schema.json").write_text('{"required": ["absent"]}')
    index("s.zarr", map={url: "schema.json"})
    assert codes() == ["schema-violation"]


def test_a_checksummed_data_file_counts():
    shutil.copytree(DATA / "archive" / "experiment", "project")
    index("project")
    assert (index("project").unchanged, codes()) == (["project"], [])
    Path("project/roots/genes.csv").write_text("other content")
    assert (index("project").updated, codes()) == (["project"], ["checksum-mismatch"])


def test_a_linked_file_counts():
    convention = json.loads(
        (build_config.BUNDLE / "conventions/license/convention.json").read_bytes()
    )
    attributes = declaring({"uuid": convention["uuid"]}, license={"file": "LICENSE"})
    write_store(Path("s.zarr"), {"/": group(attributes)})
    index("s.zarr")
    assert "link-dangling" in codes()
    Path("s.zarr/LICENSE").write_text("ours")
    index("s.zarr")
    assert "link-dangling" not in codes()


def test_an_asdf_file_is_redone_only_when_its_tree_changes(checked):
    file = Path(shutil.copy(DATA / "archive" / "spectrum.asdf", "."))
    index(file), index(file)
    assert len(checked) == 1
    file.write_bytes(file.read_bytes().replace(b"\n...\n", b"\nmore: 1\n...\n", 1))
    assert index(file).updated == ["spectrum.asdf"]


def test_a_source_that_vanishes_is_kept_and_marked_until_it_returns_or_is_pruned():
    index(stores("data", 3))
    index("data/s002.zarr")
    shutil.move("data/s001.zarr", "away")
    shutil.rmtree("data/s002.zarr")
    summary = index("data")
    assert list(summary.failed) == ["data/s001.zarr", "data/s002.zarr"]
    assert len(labels("ix")) == 3
    assert codes() == ["unreadable"] * 2
    with pytest.warns(UserWarning, match="no longer there; the index holds it as it was"):
        canonym.open("ix").query("ASK {}")
    shutil.move("away", "data/s001.zarr")
    assert index("data", prune=True).dropped == ["data/s002.zarr"]
    assert answers("ix") == answers("data")


def test_a_folder_that_is_not_mounted_does_not_empty_the_index():
    index(stores("data", 2))
    shutil.move("data", "away")
    assert len(index("data").failed) == len(labels("ix")) == 2
    shutil.move("away", "data")
    assert (len(index("data").unchanged), codes()) == (2, [])


def test_failures_are_recorded_and_stop_nothing(monkeypatch):
    stores("data", 2)
    Path("bad.json").write_text("{")
    check_source = work.check_source

    def crashing(resolver, source, *rest):
        return 1 / 0 if "s000" in source.name else check_source(resolver, source, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(work, "check_source", crashing)
        summary = index("absent", "bad.json", "data")
    assert list(summary.failed) == ["absent", "bad.json", "data/s000.zarr"]
    assert [each.source for each in canonym.open("ix").check().errors] == list(summary.failed)
    stores("absent", 1)
    Path("bad.json").write_text(json.dumps(array()))
    assert len(index("absent", "bad.json", "data").added) == 3
    assert answers("ix") == answers("absent", "bad.json", "data")


def test_a_mistake_leaves_no_trace():
    store("s.zarr")
    for message, sources, options in [
        ("absent: no such file", ["absent"], {}),
        ("no such folder or file", ["s.zarr"], {"rules": "absent"}),
        ("no format named", ["s.zarr"], {"format": "zar"}),
        ("1 or more", ["s.zarr"], {"jobs": 0}),
        ("a folder on this machine", ["s.zarr"], {"out": "s3://bucket/ix"}),
        ("no index here", [], {}),
    ]:
        with pytest.raises(canonym.CanonymError, match=message):
            index(*sources, **options)
        assert os.listdir() == ["s.zarr"]
    index("s.zarr")
    before = stored_files("ix")
    with pytest.raises(canonym.CanonymError, match=r"cannot drop s\.zar: the index holds no"):
        index(drop=["s.zarr", "s.zar"])
    assert stored_files("ix") == before


def test_dropping_by_folder_path_or_saved_name(tmp_path, monkeypatch):
    stores("data/old", 2), stores("data/older", 2), store("s.zarr")
    index("data", "s.zarr")
    assert index(drop="data/old/").dropped == ["data/old/s000.zarr", "data/old/s001.zarr"]
    assert index(drop=tmp_path / "data/older/s000.zarr").dropped == ["data/older/s000.zarr"]
    monkeypatch.chdir("data")
    index(drop=["s.zarr", "data"], out="../ix")
    assert not [*Path("../ix/sources").iterdir(), *Path("../ix/catalogues").iterdir()]
    assert rows("SELECT ?n { ?n a cn:Node }", "../ix") == []
    with pytest.raises(canonym.CanonymError, match="holds no source"):
        canonym.open("../ix").check()


def test_work_grows_in_step_with_the_sources(monkeypatch):
    """Neither the manifest is written, nor the folder listed, once for each source."""
    written, listed = [], []
    atomic_write, scandir = writer.atomic_write, os.scandir
    monkeypatch.setattr(writer, "atomic_write", lambda f: written.append(f.name) or atomic_write(f))
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(str(path)) or scandir(path))
    index(stores("data", 20, arrays=0))
    assert written.count("canonym-index.json") == 2
    assert sum(path.endswith("/data/") for path in listed) < 5


def test_several_processes_write_the_same_index():
    stores("data", 8)
    index("data", out="one")
    assert len(index("data", out="three", jobs=3).added) == 8
    assert stored_files("three") == stored_files("one")
