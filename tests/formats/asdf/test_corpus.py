"""Other people's files, and the asdf library's verdict on them."""

import csv
import re
import warnings
from importlib.resources import files
from pathlib import Path

import asdf
import asdf.schema
import pytest

import canonym

from support.asdf_samples import findings

UNREADABLE = "custom-tag-handle.asdf"  # its %TAG handle is not YAML
BROKEN_BLOCK = "wcs_examples.asdf"  # its tree is valid, but asdf.open fails on a block header
NO_TREE = {"255-no-tree.asdf", "parse-minimal.asdf"}
VIOLATIONS = {"blue_upchan_gain.00000000.asdf": 1, "chunking.asdf": 4, "time.asdf": 5}


def is_valid_to_the_library(file):
    standard = re.search(rb"#ASDF_STANDARD (\S+)", file.read_bytes())[1].decode()
    tree, context = asdf.util.load_yaml(file, tagged=True), asdf.AsdfFile(version=standard)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            if standard < "1.6.0":
                asdf.schema.fill_defaults(tree, context, reading=True)
            asdf.schema.validate(tree, ctx=context, reading=True)
        except asdf.ValidationError:
            return False
    return True


def test_verdicts_agree_with_the_asdf_library(corpus):
    errors = [one for one in findings(corpus / "asdf") if one.severity == "error"]
    expected = [(name, "schema-violation") for name, n in VIOLATIONS.items() for _ in range(n)]
    found = sorted((Path(one.source).name, one.code) for one in errors)
    expected += [(UNREADABLE, "unreadable"), (BROKEN_BLOCK, "metadata-invalid")]
    assert found == sorted(expected)
    every = sorted((corpus / "asdf").rglob("*.asdf"))
    assert len(every) > 60
    for file in every:
        if file.name not in {UNREADABLE, *NO_TREE}:
            assert is_valid_to_the_library(file) == (file.name not in VIOLATIONS), file


def test_every_file_comes_back_from_canonical_json(corpus):
    for file in (corpus / "asdf").rglob("*.asdf"):
        if file.name != UNREADABLE:
            nodes = canonym.open(file).nodes
            assert canonym.compact({n.path: n.canonical for n in nodes}) == {
                n.path: n.document for n in nodes
            }, file


def test_installed_tags_resolve_as_the_library_pairs_them(shared):
    with open(shared / "facts" / "asdf-tag-to-schema.tsv", encoding="utf-8") as table:
        listed = list(csv.DictReader(table, delimiter="\t"))
    ours = [row for row in listed if row["extension_package"] in ("asdf", "asdf-astropy", "gwcs")]
    assert len(ours) > 500
    for row in ours:
        found = canonym.resolve(row["tag"], kind="asdf-tag")
        assert (found, found.status) == (row["schema_uris"], "registered")


def test_the_schemas_of_the_standard_follow_the_writing_rules():
    folder = files("asdf_standard") / "resources" / "stable"
    if not folder.is_dir():
        pytest.skip("this release of asdf-standard lays out its files in another way")
    assert len(canonym.open(folder).nodes) > 50
    assert findings(folder) == []
