import json
from pathlib import Path

import dolomite_schemas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import canonym
from canonym.base.settings import Settings
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary
from canonym.formats.artifactdb.names.uris import facts
from canonym.names.resolver import Resolver

from support.artifactdb_samples import BASE, experiment, table

KEYS = st.sampled_from(["resource", "path", "type", "version", "data_frame", "a#b", "%41", ""])
VALUES = st.recursive(
    st.none() | st.integers() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(KEYS | st.text(max_size=4), inner, max_size=3)
    ),
    max_leaves=10,
)
EXTRAS = st.dictionaries(KEYS | st.text("ab:/#é ", max_size=5), VALUES, max_size=4)


def test_each_key_belongs_to_the_schema_that_defines_it():
    expanded = canonym.expand(experiment("single_cell_experiment")["e/top.json"])
    parent = f"{BASE}summarized_experiment/v1.json"
    resource = f"{BASE}_resource/v1.json"
    assert expanded[f"{BASE}_common/v1.json#$schema"] == f"{BASE}single_cell_experiment/v1.json"
    assert expanded[f"{BASE}single_cell_experiment/v1.json"] == {}
    assert expanded[parent][f"{parent}#row_data"] == {
        f"{resource}#resource": {f"{resource}#type": "local", f"{resource}#path": "e/rows.csv"}
    }


@given(EXTRAS)
def test_compact_undoes_expand(extras):
    document = {**table("t.csv")["t.csv.json"], **extras, "path": "t.csv"}
    assert json.dumps(canonym.compact(canonym.expand(document))) == json.dumps(document)


@given(VALUES)
def test_compact_undoes_expand_for_takane(value):
    document = {"type": "data_frame", "data_frame": {"version": "1.0", "more": value}}
    assert json.dumps(canonym.compact(canonym.expand(document))) == json.dumps(document)


@pytest.mark.parametrize("name", ["data_frame/v1.json", f"{BASE}data_frame/v1.json", "data_frame"])
def test_resolve(name):
    assert str(canonym.resolve(name, kind="artifactdb-schema")) == f"{BASE}data_frame/v1.json"


def test_resolve_says_when_it_knows_no_such_schema():
    meaning = canonym.resolve("data_fram/v1.json", kind="artifactdb-schema")
    assert (meaning.uri, meaning.status) == (f"{BASE}data_fram/v1.json", "unregistered")
    assert "data_frame/v1.json" in meaning.note


def test_the_bundled_parents_are_those_of_the_published_schemas():
    folder = Path(dolomite_schemas.get_schema_directory())
    names = [file.relative_to(folder).as_posix() for file in folder.glob("*/v*.json")]
    library = ArtifactSchemaLibrary(Resolver(Settings()))
    assert {name: library.parents(name) for name in names} == facts().parents


def test_merging_changes_no_rule_of_a_schema_that_is_merged_already():
    library = ArtifactSchemaLibrary(Resolver(Settings()))
    for name in facts().parents:
        schema, clashes = library.merged(name)
        published = library.raw(name).schema
        assert ({**schema, "$id": published["$id"]}, clashes) == (published, [])
