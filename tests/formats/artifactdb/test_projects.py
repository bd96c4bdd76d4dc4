import json
import shutil
import sys
import tracemalloc
import zipfile

import pytest

import canonym

from support.artifactdb_samples import (
    BASE,
    experiment,
    faults,
    findings,
    matrix,
    points_to,
    redirection,
    rows,
    stored,
    table,
    write,
)
from support.samples import group

LINKS = "SELECT ?a ?b { ?n cn:path ?a; cn:linksTo/cn:path ?b }"


def paths(source):
    return [path for (path,) in rows(source, "SELECT ?p { ?n cn:path ?p }")]


def test_the_sample_project_is_sound(pytestconfig):
    project = pytestconfig.rootpath / "notebooks/data/archive/experiment"
    assert faults(project) == []
    assert len(rows(project, LINKS)) == 4


def test_pointers_and_redirections_lead_from_the_root(tmp_path):
    write(tmp_path, {**experiment(), **redirection("e", "e/top.json")})
    assert faults(tmp_path) == []
    assert rows(tmp_path, LINKS) == [
        ("/e", "/e/top.json"),
        ("/e/top.json", "/e/counts.h5"),
        ("/e/top.json", "/e/rows.csv"),
    ]


def test_a_subtype_is_found_as_each_of_its_ancestors(tmp_path):
    write(tmp_path, experiment("single_cell_experiment"))
    for name in ("single_cell_experiment", "summarized_experiment"):
        query = f"SELECT ?p ?s {{ ?n cn:isA <{BASE}{name}/v1.json>; cn:path ?p; cn:schema ?s }}"
        assert rows(tmp_path, query) == [("/e/top.json", f"{BASE}single_cell_experiment/v1.json")]
    extends = "SELECT ?a ?b { ?x cn:typeName ?a; cn:extendsSchema/cn:typeName ?b }"
    assert ("single_cell_experiment", "summarized_experiment") in rows(tmp_path, extends)


@pytest.mark.parametrize(("frame", "version"), [({}, "1.1"), ({"version": 2}, "1.2")])
def test_the_minor_version_is_in_the_document_and_defaults_to_one(tmp_path, frame, version):
    write(tmp_path, table("t.csv", frame))
    query = "SELECT ?v ?m { ?n cn:path ?p; cn:version ?v; cn:minorVersion ?m }"
    assert rows(tmp_path, query) == [(version, version[-1])]


def test_a_violation_gives_its_pointer_and_schema(tmp_path):
    write(tmp_path, table("t.csv", {"dimensions": [2, "one"]}))
    (found,) = findings(tmp_path)
    assert (found.code, found.pointer) == ("schema-violation", "/data_frame/dimensions/1")
    assert "csv_data_frame/v1.json" in found.message


def test_a_schema_is_known_by_its_folder_not_by_its_id(tmp_path):
    scope = {"type": "integer", "length": 2, "compression": "none"}
    write(tmp_path, stored("atomic_vector", "v.csv", b"1", atomic_vector=scope))
    assert faults(tmp_path) == []
    assert rows(tmp_path, "SELECT ?s { ?n cn:isA ?s }") == [(f"{BASE}atomic_vector/v1.json",)]


def test_an_unknown_major_version_borrows_no_schema(tmp_path):
    write(tmp_path, table("t.csv", **{"$schema": "csv_data_frame/v2.json"}))
    (found,) = findings(tmp_path)
    assert found.code == "schema-unavailable"
    assert "csv_data_frame/v1.json" in found.hint


def test_without_the_extra_only_validation_is_missing(tmp_path, monkeypatch):
    write(tmp_path, {**table("t.csv"), "t.csv": b"changed"})
    with_extra = rows(tmp_path, "SELECT ?s { ?n cn:isA ?s }")
    monkeypatch.setitem(sys.modules, "dolomite_schemas", None)
    found = {finding.code: finding for finding in findings(tmp_path)}
    assert found.keys() == {"checksum-mismatch", "schema-unavailable"}
    assert "pip install 'canonym[artifactdb]'" in found["schema-unavailable"].hint
    assert rows(tmp_path, "SELECT ?s { ?n cn:isA ?s }") == with_extra


@pytest.mark.parametrize(
    ("key", "value", "code"),
    [
        ("$schema", None, "metadata-invalid"),
        ("$schema", 5, "metadata-invalid"),
        ("$schema", "data_frame", "metadata-invalid"),
        ("path", None, "metadata-invalid"),
        ("path", 5, "metadata-invalid"),
        ("path", "/e/rows.csv", "metadata-invalid"),
        ("path", "../rows.csv", "metadata-invalid"),
        ("md5sum", None, "schema-violation"),
        ("is_child", "yes", "schema-violation"),
    ],
)
def test_one_broken_key_is_one_error(tmp_path, key, value, code):
    files = experiment()
    files["e/rows.csv.json"][key] = value
    if value is None:
        del files["e/rows.csv.json"][key]
    errors = [(f.code, f.path) for f in findings(write(tmp_path, files))]
    assert errors == [(code, "/e/rows.csv")]


class TestChecksums:
    def test_a_changed_file_is_an_error_in_a_project_and_beside_one_document(self, tmp_path):
        write(tmp_path, {**table("d/t.csv"), "d/t.csv": b"changed"})
        expected = [("checksum-mismatch", "/d/t.csv", "/md5sum")]
        assert faults(tmp_path) == faults(tmp_path / "d/t.csv.json") == expected

    def test_a_missing_file_dangles_only_in_a_project(self, tmp_path):
        write(tmp_path, table("t.csv")).joinpath("t.csv").unlink()
        assert faults(tmp_path) == [("link-dangling", "/t.csv", "/path")]
        assert faults(tmp_path / "t.csv.json") == []

    def test_capitals_do_not_matter(self, tmp_path):
        files = table("t.csv")
        files["t.csv.json"]["md5sum"] = files["t.csv.json"]["md5sum"].upper()
        assert faults(write(tmp_path, files)) == []

    def test_a_large_file_is_streamed(self, tmp_path):
        assert faults(write(tmp_path, table("t.csv"))) == []  # imports are not what is measured
        with open(tmp_path / "t.csv", "wb") as file:
            file.truncate(64 * 2**20)
        tracemalloc.start()
        found = faults(tmp_path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert found == [("checksum-mismatch", "/t.csv", "/md5sum")]
        assert peak < 32 * 2**20

    def test_a_data_file_may_be_json(self, tmp_path):
        scopes = {"simple_list": {"children": []}, "json_simple_list": {"compression": "none"}}
        write(tmp_path, stored("json_simple_list", "l/list.json", b"not even JSON", **scopes))
        assert (paths(tmp_path), faults(tmp_path)) == (["/l/list.json"], [])

    def test_a_link_out_of_the_project_is_not_read(self, tmp_path):
        project = write(tmp_path / "p", table("t.csv"))
        (project / "t.csv").rename(tmp_path / "t.csv")
        (project / "t.csv").symlink_to(tmp_path / "t.csv")
        (found,) = findings(project)
        assert found.code == "unreadable"
        assert "outside the source" in found.message

    def test_a_metadata_only_path_names_the_document(self, tmp_path):
        write(tmp_path, experiment(path="e/top"))
        assert faults(tmp_path) == [("metadata-invalid", "/e/top", "/path")]


class TestLinks:
    WHERE = "/summarized_experiment/row_data/resource/path"

    @pytest.mark.parametrize("target", ["e/gone.csv", "rows.csv", "../e/rows.csv", "/e/rows.csv"])
    def test_a_pointer_to_nothing(self, tmp_path, target):
        files = {**experiment(rows=target), **table("e/rows.csv")}
        assert faults(write(tmp_path, files)) == [("link-dangling", "/e/top.json", self.WHERE)]

    def test_a_child_of_the_wrong_type_only_warns(self, tmp_path):
        files = {
            **experiment(rows="e/m.h5"),
            **table("e/rows.csv"),
            **matrix("e/m.h5", is_child=True),
        }
        (found,) = findings(write(tmp_path, files))
        assert (found.code, found.severity, found.pointer) == ("link-type", "warning", self.WHERE)

    def test_a_list_is_accepted_under_its_former_type_name(self, tmp_path):
        scopes = {"simple_list": {"children": []}, "json_simple_list": {"compression": "none"}}
        files = stored("json_simple_list", "l.gz", b"", is_child=True, **scopes)
        assert (
            faults(write(tmp_path, files | table("t.csv", {"other_data": points_to("l.gz")}))) == []
        )

    def test_is_child_must_agree_with_the_pointers(self, tmp_path):
        write(tmp_path, {**experiment(), **table("e/rows.csv"), **table("e/x.csv", is_child=True)})
        found = [(f.code, f.severity, f.path) for f in findings(tmp_path)]
        assert found == [("link-type", "warning", path) for path in ("/e/rows.csv", "/e/x.csv")]

    def test_redirections_in_a_circle(self, tmp_path):
        write(tmp_path, redirection("a", "b") | redirection("b", "a"))
        assert {code for code, _, _ in faults(tmp_path)} == {"link-cycle"}

    def test_a_redirection_to_a_redirection(self, tmp_path):
        write(tmp_path, redirection("a", "b") | redirection("b", "t.csv") | table("t.csv"))
        assert faults(tmp_path) == [("link-type", "/a", "/redirection/targets/0/location")]

    def test_a_remote_redirection_is_not_followed(self, tmp_path):
        write(tmp_path, redirection("a", "other-project:t.csv@1", "remote"))
        assert faults(tmp_path) == []

    def test_one_document_is_not_blamed_for_what_cannot_be_looked_for(self, tmp_path):
        write(tmp_path, experiment(rows="e/gone.csv"))
        assert faults(tmp_path / "e/top.json") == []
        assert paths(tmp_path / "e/top.json") == ["/e/top.json"]


class TestFindingTheRoot:
    def test_projects_in_an_archive_are_separate_sources(self, tmp_path):
        write(tmp_path / "2024/a", experiment())
        write(tmp_path / "2024/b", table("t.csv"))
        sources = rows(tmp_path, "SELECT DISTINCT ?s { ?n cn:source ?s }")
        assert [source[-6:] for (source,) in sources] == ["2024/a", "2024/b"]
        assert faults(tmp_path) == []

    def test_a_project_does_not_hide_what_lies_beside_it(self, tmp_path):
        write(tmp_path, {**experiment(), "s.zarr/zarr.json": group(), "e/z/zarr.json": group()})
        write(tmp_path / "inner", table("t.csv"))
        formats = rows(tmp_path, "SELECT ?f (COUNT(?n) AS ?c) { ?n cn:format ?f } GROUP BY ?f")
        assert formats == [("artifactdb", "4"), ("zarr3", "2")]
        assert faults(tmp_path) == []

    def test_a_part_of_a_project_keeps_its_paths_and_reads_nothing_above(self, tmp_path):
        write(tmp_path, experiment(rows="elsewhere/rows.csv"))
        with pytest.warns(UserWarning, match="only the part e/ of its project"):
            assert paths(tmp_path / "e") == ["/e/counts.h5", "/e/rows.csv", "/e/top.json"]
        assert faults(tmp_path / "e") == []
        (tmp_path / "e/counts.h5.json").unlink()
        assert [code for code, _, _ in faults(tmp_path / "e")] == ["link-dangling"]

    def test_a_renamed_folder(self, tmp_path):
        write(tmp_path, experiment()).joinpath("e").rename(tmp_path / "f")
        assert [code for code, _, _ in faults(tmp_path)] == ["metadata-invalid"]

    def test_a_copied_document_does_not_take_the_place_of_the_original(self, tmp_path):
        write(tmp_path, experiment())
        shutil.copy(tmp_path / "e/top.json", tmp_path / "e/copy.json")
        assert faults(tmp_path) == [("metadata-invalid", "/e/copy.json", "/path")]

    @pytest.mark.parametrize("content", [b"{", b"", b"null", b"[]", b"{}"])
    def test_a_broken_document_hides_no_other(self, tmp_path, content):
        write(tmp_path, {**experiment(), "e/rows.csv.json": content, "e/counts.h5": b"changed"})
        mismatch, broken = faults(tmp_path)
        assert mismatch == ("checksum-mismatch", "/e/counts.h5", "/md5sum")
        assert broken[:2] in [("unreadable", "/e/rows.csv"), ("metadata-invalid", "/e/rows.csv")]

    def test_a_zip(self, tmp_path):
        with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
            for name, content in {**experiment(), "e/rows.csv": b"changed"}.items():
                archive.writestr(name, content if type(content) is bytes else json.dumps(content))
        assert faults(tmp_path / "p.zip") == [("checksum-mismatch", "/e/rows.csv", "/md5sum")]

    def test_other_json_with_a_versioned_schema_is_not_taken(self, tmp_path):
        write(tmp_path, {"tool.json": {"$schema": "config/v1.json", "colour": "red"}})
        with pytest.raises(canonym.CanonymError, match="no metadata found"):
            paths(tmp_path)


def test_the_corpus_has_only_its_writers_known_slips(corpus):
    found = findings(corpus / "artifactdb")
    assert {(f.code, f.pointer) for f in found} == {("link-type", "/is_child")}
    assert [f.path.split("/")[2] for f in found] == ["assay-0", "column_data", "row_data"]
    assert len(paths(corpus / "artifactdb")) == 21


def test_a_child_with_a_wrong_path_is_one_fault(tmp_path):
    files = experiment()
    files["e/rows.csv.json"]["path"] = "e/other.csv"
    assert faults(write(tmp_path, files)) == [("metadata-invalid", "/e/other.csv", "/path")]


@pytest.mark.parametrize("written", ["rows.csv", "../rows.csv", 3, "e/top.json"])
def test_a_broken_pointer_does_not_also_make_its_child_an_orphan(tmp_path, written):
    report = canonym.open(write(tmp_path, experiment(rows=written))).check()
    assert [finding.path for finding in report.findings] == ["/e/top.json"]
    assert "whether each is_child document has a parent" in report.unchecked
