import pytest

import canonym
from canonym.formats.artifactdb.check.takane_types import takane_types
from canonym.formats.artifactdb.names.uris import facts

from support.artifactdb_samples import faults, rows, write


def described(*types):
    return {"type": types[0], **{name: {"version": "1.2"} for name in types}}


EXPERIMENT = {
    "OBJECT": described("single_cell_experiment", "ranged_summarized_experiment")
    | {"summarized_experiment": {"version": "1.0", "dimensions": [3, 2]}},
    "assays/0/array.h5": b"",
    "assays/1/matrix.h5": b"",
    "row_data/basic_columns.h5": b"",
    "row_data/other_columns/3/contents.h5": b"",
    "assays/names.json": ["counts", "scaled"],
    "assays/0/OBJECT": described("dense_array"),
    "assays/1/OBJECT": described("compressed_sparse_matrix"),
    "row_data/OBJECT": described("data_frame"),
    "row_data/other_columns/3/OBJECT": described("atomic_vector"),
}


def test_types_versions_and_children(tmp_path):
    write(tmp_path / "x", EXPERIMENT)
    assert faults(tmp_path) == []
    inherits = (
        'SELECT ?p ?v { ?n cn:isA/cn:typeName "summarized_experiment"; cn:path ?p; cn:version ?v }'
    )
    assert rows(tmp_path, inherits) == [("/", "1.2")]
    assert rows(tmp_path, "SELECT ?a ?b { ?n cn:path ?a; cn:linksTo/cn:path ?b }") == [
        ("/", "/assays/0"),
        ("/", "/assays/1"),
        ("/", "/row_data"),
        ("/row_data", "/row_data/other_columns/3"),
    ]
    named = "SELECT ?name ?type { ?n cn:childName ?name; cn:schema/cn:typeName ?type }"
    assert rows(tmp_path, named) == [
        ("counts", "dense_array"),
        ("scaled", "compressed_sparse_matrix"),
    ]


def test_every_known_type_has_its_rules():
    assert sorted(takane_types()) == sorted(facts().takane)


def test_one_object_file(tmp_path):
    write(tmp_path, EXPERIMENT)
    report = canonym.open(tmp_path / "OBJECT").check()
    assert not report.findings
    assert "with no folder to list" in str(report)
    assert "has gained since 1.0" in str(report)
    assert rows(tmp_path / "OBJECT", "SELECT ?f { ?n cn:format ?f }") == [("takane",)]


@pytest.mark.parametrize(
    ("file", "content", "code", "path"),
    [
        ("row_data/OBJECT", b"{", "unreadable", "/row_data"),
        ("OBJECT", b"", "unreadable", "/"),
        ("row_data/OBJECT", [], "metadata-invalid", "/row_data"),
        ("row_data/OBJECT", {"type": 1}, "metadata-invalid", "/row_data"),
        ("row_data/OBJECT", {"type": "data_frame"}, "metadata-invalid", "/row_data"),
        ("OBJECT", {"type": "bam_file", "bam_file": {"version": 1.0}}, "metadata-invalid", "/"),
        ("row_data/OBJECT", {"type": "our_table"}, "schema-unavailable", "/row_data"),
        ("assays/names.json", ["a", "b", "c"], "link-dangling", "/"),
        ("assays/names.json", ["a"], "metadata-invalid", "/"),
        ("assays/names.json", ["a", "a"], "metadata-invalid", "/"),
        ("assays/names.json", {"0": "a"}, "metadata-invalid", "/"),
        ("assays/names.json", b"[", "unreadable", "/"),
        ("assays/notes.txt", b"", "metadata-invalid", "/"),
        ("column_data/basic_columns.h5", b"", "link-dangling", "/"),
        ("assays/0/OBJECT", described("compressed_sparse_matrix"), "link-dangling", "/assays/0"),
        (
            "assays/0/OBJECT",
            described("delayed_array") | {"type": []},
            "metadata-invalid",
            "/assays/0",
        ),
    ],
)
def test_one_fault_is_one_finding(tmp_path, file, content, code, path):
    write(tmp_path, {**EXPERIMENT, file: content})
    assert [fault[:2] for fault in faults(tmp_path)] == [(code, path)]


def test_an_object_that_has_lost_its_marker_is_unreadable(tmp_path):
    for folder in ("lost/assays/0", "plain/row_data", "plain/experiments/0"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "OBJECT").write_text('{"type": "own", "own": {"version": "1.0"}}')
    (tmp_path / "lost/assays/names.json").write_text('["counts"]')
    for source in (tmp_path, tmp_path / "lost"):
        archive = canonym.open(source)
        [finding] = archive.check(ignore="schema-unavailable").findings
        assert finding.code == "unreadable" and "lost/OBJECT" in finding.message
    assert [node.path for node in archive.nodes] == ["/", "/assays/0"]
