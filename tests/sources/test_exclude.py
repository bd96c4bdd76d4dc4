"""--exclude, in folders, zips, servers and indexes."""

import json

import pytest

import canonym

from support.checking import pyramid, saved
from support.samples import group, write_store
from support.served import zipped

NAMES = ["a.zarr", "new/old x/c.zarr", "old x/b.zarr"]


@pytest.fixture(autouse=True)
def folder(tmp_path):
    for name in NAMES:
        write_store(tmp_path / "d" / name, {"/": pyramid("gone") if "old" in name else group()})
    return tmp_path / "d"


@pytest.mark.parametrize(
    ("pattern", "left"),
    [
        ("old x", "a"),
        ("old*/", "a"),
        ("./old x", "ac"),
        ("old x/**", "ac"),
        ("*/b.zarr", "ac"),
        ("*/c.zarr", "abc"),
        ("**/old x/*.zarr", "a"),
        ("new\\old x", "ab"),
        ("[bc].zarr", "a"),
        ("old", "abc"),
        ("d", "abc"),
        ("", "abc"),
    ],
)
def test_a_pattern_matches_a_name_or_a_path(tmp_path, folder, pattern, left):
    canonym.build_index(folder, out=tmp_path / "index", jobs=1)
    for source in (folder, zipped(folder, tmp_path / "d.zip"), tmp_path / "index"):
        archive = canonym.open(source, exclude=pattern)
        assert sorted(name[-6] for name in archive.check().sources) == list(left)
        assert len(archive.query("SELECT DISTINCT ?s { ?n cn:source ?s }")) == len(left)


def test_it_is_said_and_a_named_source_is_still_read(tmp_path, command):
    saved(tmp_path / "canonym.toml", 'exclude = ["old x", "b.zarr"]')
    done = command("check", "d")
    assert done.returncode == 0 and done.stdout.count("it is excluded") == 2
    assert command("check", "d/old x/b.zarr").returncode == 1
    assert "it is excluded" in command("check", "d", "--exclude", "*").stderr


def test_an_index_keeps_what_it_holds_until_it_is_pruned(command):
    def held():
        return len(json.loads(command("check", "i", "--to", "json").stdout)["sources"])

    for more, count in (
        (["--exclude", "old x"], 1),
        ([], 3),
        (["--exclude", "old x"], 3),
        (["--prune"], 3),
        (["--exclude", "old x", "--prune"], 1),
    ):
        assert command("index", "d", "--out", "i", "-j1", *more).returncode == 0
        assert held() == count
