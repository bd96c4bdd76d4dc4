"""An index answers as its sources do."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import canonym

from support.index_samples import (
    DATA,
    LAB,
    answers,
    composed_store,
    index,
    lab_catalogue,
    labels,
    rows,
    rules,
    store,
    stores,
)
from support.samples import array, declaring, group, write_store
from support.served import serving, zipped

EXTENDS = "SELECT ?a ?b { ?a cn:extends ?b }"


def test_every_family_answers_alike_after_its_sources_are_gone():
    shutil.copytree(DATA, "data")
    expected = answers("data")
    index("data")
    shutil.rmtree("data")
    assert expected["check"]["findings"]
    assert answers("ix") == expected


def test_zips_broken_files_and_odd_text_answer_alike():
    stores("inner", 3)
    store("data/2024/ünï code.zarr", text='a "line"\nand <x> .\n\u2028 \ud800', nan=float("nan"))
    zipped(Path("inner"), "data/many.zip")
    zipped(Path("inner/s000.zarr"), "data/one.zarr.zip")
    zipped(Path("inner"), "top.zip")
    store("data/folder.zip/s.zarr")
    Path("data/broken.json").write_text('{"zarr_format": 3,')
    Path("data/notes.txt").write_text("passed over")
    Path("data/2024/ünï code.zarr/a1/zarr.json").write_text("{")
    summary = index("data", "top.zip", "inner/s001.zarr/a0/zarr.json")
    assert (len(summary.added), summary.failed) == (11, {})
    assert answers("ix") == answers("data", "top.zip", "inner/s001.zarr/a0/zarr.json")


def test_a_shared_statement_is_given_once_and_goes_with_its_last_source():
    composed_store("a.zarr"), composed_store("b.zarr"), store("big.zarr", 60)
    index("a.zarr", "b.zarr", "big.zarr")
    assert len(rows(EXTENDS, "ix")) == 1
    index(drop="a.zarr")
    assert answers("ix") == answers("b.zarr", "big.zarr")
    write_store(Path("b.zarr"), {"/": group()})
    index("b.zarr")
    assert rows(EXTENDS, "ix") == []
    assert answers("ix") == answers("b.zarr", "big.zarr")


def test_indexes_and_plain_sources_together_count_each_source_once():
    composed_store("a.zarr"), composed_store("b.zarr"), composed_store("c.zarr"), store("d.zarr")
    index("a.zarr", "b.zarr", out="one")
    index("b.zarr", "c.zarr", out="two")
    assert answers("one", "two", "one") == answers("a.zarr", "b.zarr", "c.zarr")
    store("a.zarr", changed=True)  # given itself, it is read afresh
    assert answers("one", "a.zarr", "d.zarr") == answers("a.zarr", "b.zarr", "d.zarr")
    assert labels("one") == ["a.zarr", "b.zarr"]
    assert len(list(Path("one/cache").glob("oxigraph-*"))) == 1


def test_an_index_can_be_indexed():
    composed_store("a.zarr"), store("b.zarr")
    index("a.zarr", out="one")
    assert index("one", "b.zarr").added == ["a.zarr", "b.zarr"]
    shutil.rmtree("one")
    assert answers("ix") == answers("a.zarr", "b.zarr")


def test_it_keeps_the_catalogue_that_it_was_built_with():
    write_store(Path("s.zarr"), {"/": group(declaring(LAB, lab__bench=7, lab__typo=1))})
    lab_catalogue("own")
    Path("own/vocabulary.ttl").write_text("<urn:x:a> <urn:x:b> [ <urn:x:c> 1 ] .")
    expected = answers("s.zarr", catalog="own")["check"]
    index("s.zarr", catalog="own")
    blank = "SELECT ?v { <urn:x:a> <urn:x:b>/<urn:x:c> ?v }"
    assert rows(blank, "ix", store("other.zarr"), catalog="own") == [(1,)]
    shutil.rmtree("own")
    index("other.zarr")  # a later run with other options leaves the first source as it was
    assert rows("SELECT ?b { ?n lab:bench ?b }", "ix") == rows("benches", "ix") == [(7,)]
    assert rows('SELECT ?t { ?c rdfs:label "lab"; rdfs:comment ?t }', "ix") == [
        ("A laboratory's own",)
    ]
    assert canonym.open("ix").check().to_json()["findings"] == expected["findings"] != []
    index(drop="s.zarr")
    assert answers("ix") == answers("other.zarr")


def test_check_refuses_options_that_the_findings_were_not_made_with():
    store("s.zarr"), rules("rules"), lab_catalogue("own")
    Path("reader.txt").write_text("bytes\n")
    index("s.zarr", rules="rules")
    archive = canonym.open("ix")
    shutil.copytree("rules", "moved")
    assert [each.code for each in archive.check(rules="moved")] == ["no-title"]
    assert "saved with --rules" in archive.check().skipped[0]
    assert list(archive.check(ignore="no-title")) == []
    with pytest.raises(canonym.CanonymError, match="not made with this --supports"):
        archive.check(supports="reader.txt")
    with pytest.raises(canonym.CanonymError, match="not made with this --catalog"):
        canonym.open("ix", catalog="own").check()
    with pytest.warns(UserWarning, match="not with this --context"):
        canonym.open("ix", context="cf").query("ASK {}")
    Path("moved/no-title.rq").write_text("# message: m\nSELECT ?node { ?node a cn:Array }")
    with pytest.raises(canonym.CanonymError, match="not made with this --rules"):
        archive.check(rules="moved")


def test_an_index_does_not_pass_a_profile_that_it_was_built_without():
    index(store("s.zarr"))
    Path("p.toml").write_text("[attributes.absent]\nrequired = true\n")
    with pytest.raises(canonym.CanonymError, match="not made with this --profile"):
        canonym.open("ix", profile="p.toml").check()
    with pytest.warns(UserWarning, match="not with this --profile"):
        canonym.open("ix", profile="p.toml").query("ASK {}")
    index("s.zarr", profile="p.toml")
    assert not canonym.open("ix", profile="p.toml").check().ok


def test_a_node_that_could_not_be_read_is_still_told_of():
    Path(store("s.zarr"), "a1/zarr.json").write_text("{")
    index("s.zarr")
    with pytest.warns(UserWarning, match="incomplete: s.zarr: node /a1"):
        canonym.open("ix").query("ASK {}")


def test_expand_and_fix_refuse_an_index():
    summary = index(store("s.zarr"))
    for function in (canonym.expand, canonym.fix):
        with pytest.raises(canonym.CanonymError, match="ix: it is an index"):
            function(summary)


def test_a_walk_passes_over_an_index_inside_the_archive():
    stores("data", 2)
    index("data", out="data/ix")
    again = index("data", out="data/ix")
    assert (len(again.unchanged), again.skipped) == (2, [])
    assert labels("data/ix/canonym-index.json") == labels("data")


def test_a_python_value_is_a_source():
    index(array({"a": 1}))
    assert answers("ix") == answers(array({"a": 1}))


def test_no_secret_is_stored(tmp_path):
    write_store(Path("www/s.zarr"), {"/": group({"a": 1})})
    with serving(tmp_path / "www") as server:
        base = server.url.replace("://", "://ann:hunter2@")
        mapped = {"https://example.org/": f"{base}/?token=hunter2"}
        urls = [f"{base}/{name}.zarr?token=hunter2" for name in ("s", "absent")]
        summary = index(*urls, map=mapped)
        assert summary.added == [f"{server.url}/s.zarr"]
        assert list(summary.failed) == [f"{server.url}/absent.zarr"]
        assert index(urls[0].replace("hunter2", "rotated"), map=mapped).unchanged == summary.added
    for file in filter(Path.is_file, Path("ix").rglob("*")):
        content = file.read_bytes()
        assert b"hunter2" not in (gzip.decompress(content) if file.suffix == ".gz" else content)


def test_the_commands(run):
    stores("data", 2), composed_store("c.zarr")
    Path("list.txt").write_text('# ours\r\n\r\n data \r\n"c.zarr"\r\nabsent\r\n', "utf-16")
    done = run("index", "--from", "list.txt", "--out", "ix")
    assert (done.returncode, done.stderr) == (1, "canonym: error: absent: no such file or folder\n")
    assert done.stdout.startswith("ix: 3 added, 1 failed; it holds 3 sources, 8 nodes")
    asked = run("query", "SELECT (COUNT(*) AS ?n) { ?s a cn:Node }", "ix", "--to", "csv")
    assert (asked.returncode, asked.stdout.split()) == (1, ["n", "8"])
    assert "absent: no such file or folder; it is not in the index" in asked.stderr
    assert run("index", "--out", "ix", "--drop", "absent").returncode == 0
    saved, fresh = (run("graph", *s, "--to", "nquads") for s in (["ix"], ["data", "c.zarr"]))
    assert sorted(saved.stdout.splitlines()) == sorted(fresh.stdout.splitlines()) != []
    checked = json.loads(run("check", "ix", "--to", "json").stdout)
    assert checked == canonym.open("data", "c.zarr").check().to_json()


def test_the_corpus_answers_alike(corpus):
    folders = [str(each) for each in sorted(corpus.iterdir()) if each.is_dir()]
    summary = index(*folders, jobs=None)
    read = [each for each in folders if each not in summary.failed]
    assert len(summary.added) > 50
    index(prune=True)
    assert canonym.open("ix").check().findings == canonym.open(*read).check().findings


def test_an_unreadable_asdf_file_in_a_folder_is_saved_as_a_finding():
    Path(stores("data", 1), "bad.asdf").write_text("#ASDF 1.0.0\n%YAML 1.1\n---\nx: [1,\n...\n")
    assert index("data").failed == {}
    assert answers("ix")["check"] == answers("data")["check"]
