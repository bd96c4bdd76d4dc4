"""Conventions that stores use without declaring them: marked dialects, and presumed CF."""

import json

import pytest

import canonym

from support.checking import codes, declares, places, report, saved
from support.samples import MULTISCALES, array, declaring, group, write_store

ATTRIBUTES, ATTR = "https://zarr.dev/v3/attributes", "urn:canonym:attribute#"
UUID = "2dc8d146-3932-4e08-8542-06aa0e826508"
IMPLIED = """SELECT ?label ?version {
  [] cn:declares ?d . ?d cn:implied true; rdfs:label ?label OPTIONAL { ?d cn:version ?version } }"""
PRESUMING = "SELECT ?path { [] cn:presumes ?c; cn:path ?path } ORDER BY ?path"
FRAME = {"encoding-type": "dataframe", "encoding-version": "0.2.0"}


def rows(query, source, **options):
    return [tuple(row) for row in canonym.open(source, **options).query(query)]


def image(*paths, **entry):
    return {"multiscales": [{"datasets": [{"path": path} for path in paths], **entry}]}


def link_faults(source):
    return [(each.severity, each.pointer) for each in report(source) if "link-" in each.code]


def cf_json(tmp_path, globals_, **attributes):
    variable = {"shape": [], "type": "int", "attributes": attributes}
    document = {"attributes": globals_, "dimensions": {}, "variables": {"v": variable}}
    saved(tmp_path / "f.json", document)
    return tmp_path / "f.json"


MARKED = [
    (image("0", version="0.1"), "ome", "0.1"),
    ({"plate": {"version": "0.4"}}, "ome", "0.4"),
    ({"bioformats2raw.layout": 3}, "ome", None),
    (FRAME, "anndata", "0.2.0"),
    ({"spatialdata_attrs": {"version": "0.2"}}, "spatialdata", "0.2"),
    ({"geff": {"geff_version": "1.3", "directed": True}}, "geff", "1.3"),
    ({"vcf_zarr_version": "0.5"}, "vcf-zarr", "0.5"),
    ({"_nczarr_superblock": {"version": "2.0.0"}}, "nczarr", "2.0.0"),
    ({"_CRS": {"url": "http://www.opengis.net/def/crs/EPSG/0/4326"}}, "gdal", None),
    ({"Conventions": "COARDS, ACDD-1.3", "summary": "s"}, "acdd", "1.3"),
    ({"Conventions": ["COARDS", "UGRID-1.0"], "start_index": 0}, "ugrid", "1.0"),
]


@pytest.mark.parametrize(("attributes", "label", "version"), MARKED)
def test_a_mark_implies_its_dialect_and_only_infer_renames_its_keys(attributes, label, version):
    document = group(attributes)
    assert rows(IMPLIED, document) == [(label, version)]
    assert all(key.startswith(ATTR) for key in canonym.expand(document)[ATTRIBUTES])
    inferred = canonym.expand(document, infer=True)
    assert not list(inferred[ATTRIBUTES])[-1].startswith(ATTR)
    assert canonym.compact(inferred) == document


@pytest.mark.parametrize(
    "attributes",
    [
        image("0"),
        image("0", version="0.45"),
        {"multiscales": "0.4"},
        {"encoding-type": "utf-8"},
        {"_CRS": "EPSG:4326"},
        {"Conventions": "NOTACDD-1"},
        declaring(MULTISCALES, **image("0", version="0.4")),
    ],
)
def test_a_look_alike_is_no_mark(attributes):
    assert rows(IMPLIED, group(attributes)) == []


def test_a_dialect_s_keys_stand_beside_the_written_ones_which_keep_their_iris():
    query = "SELECT ?old ?path { ?n attr:multiscales ?old; ome:multiscales [] . [] ome:path ?path }"
    [(old, path)] = rows(query, group(image("0", version="0.4")))
    assert (str(old).rpartition("?")[2], path) == ("/multiscales", "0")


@pytest.mark.parametrize(
    ("attributes", "severity", "pointer"),
    [
        (image("a", "gone", version="0.3"), "error", "multiscales/0/datasets/1/path"),
        (image("a", "gone"), "warning", "multiscales/0/datasets/1/path"),
        (FRAME | {"_index": "a", "column-order": ["gone"]}, "error", "column-order/0"),
        ({"_nczarr_group": {"arrays": ["a", "gone"]}}, "error", "_nczarr_group/arrays/1"),
        (
            {"geff": {"geff_version": "1", "node_props_metadata": {"a": {"identifier": "a"}}}},
            "error",
            "geff/node_props_metadata/a/identifier",
        ),
    ],
)
def test_a_dialect_s_links_are_checked(tmp_path, attributes, severity, pointer):
    store = write_store(tmp_path, {"/": group(attributes), "/a": array()})
    assert link_faults(store) == [(severity, f"/attributes/{pointer}")]


def test_ome_holds_below_its_mark_and_series_start_from_the_parent(tmp_path):
    nodes = {"/": group({"bioformats2raw.layout": 3}), "/OME": group({"series": ["0", "1"]})}
    nodes |= {"/0": group({"labels": ["gone"], "multiscales": []})}
    nodes |= {"/0/a": array({"labels": ["cat"]})}
    assert sorted(link_faults(write_store(tmp_path, nodes))) == [
        ("error", "/attributes/labels/0"),
        ("error", "/attributes/series/1"),
    ]


def test_acdd_and_ugrid_hold_in_cf_json(tmp_path):
    globals_ = {"Conventions": "CF-1.6 UGRID-1.0 ACDD-1.3", "summary": "s"}
    file = cf_json(tmp_path, globals_, mesh="gone", face_node_connectivity="lost")
    assert rows("SELECT ?s { [] acdd:summary ?s; attr:summary ?s }", file) == [("s",)]
    assert len(link_faults(file)) == 2


@pytest.mark.parametrize(("version", "faults"), [("1.6", 0), ("1.10", 0), ("1.11", 1)])
def test_a_cf_link_holds_on_variables_from_its_version(tmp_path, version, faults):
    globals_ = {"Conventions": f"CF-{version}", "climatology": "of 1991", "coordinates": "gone"}
    assert len(link_faults(cf_json(tmp_path, globals_, mesh="coarse"))) == faults


def test_where_cf_is_presumed(tmp_path):
    nodes = {
        "/": group({"title": "t"}),
        "/a": array({"units": "K"}, dimension_names=None),
        "/b": array({"_FillValue": "AAAAAAAA+H8="}),
        "/c": array({"scale_factor": 2}),
        "/cf": group({"Conventions": "CF-1.8"}),
        "/cf/a": array({"units": "K"}),
        "/cosem": array({"units": ["nm", "nm"], "axis": "z"}, dimension_names=None),
        "/frame": group(FRAME),
        "/frame/a": array({"units": "K"}),
        "/image": group({"ome": {"version": "0.5"}}),
        "/image/a": array({"units": "K"}),
    }
    store = write_store(tmp_path, nodes)
    assert rows(PRESUMING, store) == [("/a",), ("/b",), ("/c",)]
    assert rows(PRESUMING, store, context="cf") == []


def test_what_presuming_finds_is_a_warning_and_check_says_so_once(tmp_path, command):
    nodes = {"/": group(), "/a": array({"grid_mapping": "gone"}), "/b": array({"units": "1"})}
    store = write_store(tmp_path / "s.zarr", nodes)
    assert link_faults(store) == [("warning", "/attributes/grid_mapping")]
    assert command("check", "s.zarr").stdout.count("--context cf") == 1
    assert "error" in [each.severity for each in report(store, context="cf")]


def test_infer_gives_presumed_keys_what_declaring_would():
    document = array({"standard_name": "air_temperature", "units": "K", "own": 1})
    inferred = canonym.expand(document, infer=True)
    assert inferred == canonym.expand(document, context="cf") != canonym.expand(document)
    assert canonym.compact(inferred) == document


def test_a_name_given_above_serves_a_declaration_by_uuid_alone(tmp_path):
    nodes = {"/": declares({"uuid": UUID, "name": "tide:"}), "/h": group({"tide:level": 3})}
    nodes["/g"] = declares({"uuid": UUID}, tide__level=2)
    query = f"SELECT ?v {{ [] <urn:uuid:{UUID}#level> ?v }}"
    assert rows(query, write_store(tmp_path, nodes)) == [(2,)]


def test_the_prefixed_cf_proposal_is_no_conflict_and_answers_in_cf_s_terms():
    url = "https://raw.githubusercontent.com/zarr-conventions/cf/refs/tags/v1/schema.json"
    declared = {"uuid": "0c0a02d2-8a95-4303-8b62-16a50b439d74", "schema_url": url, "name": "cf"}
    document = array(declaring(declared, cf__standard_name="air_temperature", cf__units="K"))
    assert "identity-conflict" not in codes(document)
    [(name, units)] = rows("SELECT ?s ?u { [] cf:standard_name ?s; nc:units ?u }", document)
    assert (str(name), units) == ("http://vocab.nerc.ac.uk/standard_name/air_temperature/", "K")
    assert places(array({"cf:units": "K"})) == []


def test_a_faulty_mark_is_refused_with_its_file(tmp_path):
    entry = {"uuid": UUID, "dialect": {"marks": [{"path": "tide", "pattern": "("}]}}
    saved(tmp_path / "conventions/tide/convention.json", entry)
    with pytest.raises(canonym.CanonymError, match=r"convention\.json"):
        canonym.expand(group(), catalog=tmp_path)


def test_a_dialect_of_your_own(tmp_path):
    mark = {"path": "tide", "pattern": "^tide-(?P<version>[0-9.]+)$"}
    entry = {"uuid": UUID, "dialect": {"marks": [mark]}}
    saved(tmp_path / "conventions/tide/convention.json", json.dumps(entry))
    assert rows(IMPLIED, group({"tide": "tide-2"}), catalog=tmp_path) == [("tide", "2")]
