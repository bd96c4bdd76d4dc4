"""What `expand` prints for CF, ASDF, ArtifactDB and takane can be queried and checked."""

import pytest

import canonym

from support import ROOT
from support.artifactdb_samples import experiment, write
from support.asdf_samples import asdf
from support.cf_samples import LINKS, NAMES, dataset, faults, rows, variable

ARCHIVE = ROOT / "notebooks" / "data" / "archive"
TYPES = "SELECT ?p ?t { ?n cn:path ?p; cn:schema|cn:isA|cn:tag|cn:dataType|a ?t }"
OBJECT = {"type": "data_frame", "data_frame": {"version": "1.0"}}
TREE = """
a: &a !core/software-1.0.0 {name: x}
b: [*a, {$ref: "#/a"}, {$ref: "#/gone"}]
c: &c {"!bang": *c, 7: !unit/unit-1.0.0 m, no: !core/ndarray-1.1.0 [1, 2]}
"""


def assert_alike(source):
    canonical = canonym.expand(source)
    for query in (LINKS, NAMES, TYPES):
        assert rows(query, canonical) == rows(query, source)
    assert faults(canonical) == faults(source)
    assert canonym.open(canonical).check().checked
    assert canonym.expand(canonical) == canonical


@pytest.mark.parametrize("name", ["buoy.json", "spectrum.asdf", "experiment"])
def test_sound_sources(name):
    assert_alike(ARCHIVE / name)


def test_cf_with_groups_and_faults():
    inner = {"variables": {"v": variable(coordinates="lat gone", grid_mapping="crs")}}
    crs = {"attributes": {"grid_mapping_name": "latitude_longitude"}}
    source = dataset(groups={"g": inner}, lat=variable(standard_name="lattitude"), crs=crs)
    assert len(faults(source)) == 2
    assert_alike(source)


def test_asdf_with_aliases_odd_keys_and_faults(tmp_path):
    write(tmp_path, {"f.asdf": asdf(TREE).encode()})
    assert len(faults(tmp_path / "f.asdf")) == 2
    assert_alike(tmp_path / "f.asdf")


def test_artifactdb_with_a_fault(tmp_path):
    write(tmp_path, experiment(stray=1))
    assert len(faults(tmp_path)) == 1
    assert_alike(tmp_path)


def test_takane(tmp_path):
    data = {"basic_columns.h5": b"", "other/0/basic_columns.h5": b""}
    assert_alike(write(tmp_path, {"OBJECT": OBJECT, "other/0/OBJECT": OBJECT, **data}))


def test_what_the_original_allowed_is_no_fault(tmp_path):
    assert faults(canonym.expand(dataset(v=variable(_FillValue=float("nan"))))) == []
    array = "a: !core/ndarray-1.1.0 {source: b.asdf, datatype: int8, byteorder: big, shape: [1]}"
    write(tmp_path, {"in/a.asdf": asdf(array).encode(), "in/b.asdf": asdf("b: 1").encode()})
    write(tmp_path, {"out.json": canonym.expand(tmp_path / "in" / "a.asdf")})
    assert faults(tmp_path / "out.json") == []


def test_parts_and_mixtures_ask_for_the_originals():
    tree = canonym.expand(ARCHIVE / "spectrum.asdf")
    del tree["/flux"]
    for canonical in (tree, canonym.expand(ARCHIVE), canonym.expand(ARCHIVE / "buoy.json")["/lat"]):
        report = canonym.open(canonical).check()
        assert not report.ok
        assert "give the original files" in " ".join(report.skipped)
        assert "canonical JSON that is not of one whole source" in report.unchecked
