"""Tags, canonical JSON and the graph."""

import shutil
import subprocess
import sys

import pytest

import canonym

from support.asdf_samples import CORE, LAB, LAB_TAG, asdf, findings, places, rows, schema, write

LENS = f"{LAB_TAG}lens-1.2.0"


def manifest(version, schema_name):
    return f"""\
id: asdf://lab.example/manifests/optics-{version}
extension_uri: asdf://lab.example/extensions/optics-{version}
tags:
- {{tag_uri: '{LENS}', schema_uri: '{LAB}{schema_name}'}}
"""


@pytest.fixture
def two_manifests(tmp_path):
    files = {
        "old.yaml": manifest("1.9.0", "lens-1.1.0"),
        "new.yaml": manifest("1.10.0", "lens-1.2.0"),
        "a.yaml": schema("lens-1.1.0", "required: [old]", tagged=False),
        "b.yaml": schema("lens-1.2.0", "required: [new]", tagged=False),
    }
    return write(tmp_path / "catalog", files)


@pytest.mark.parametrize(
    "name",
    [
        "tag:stsci.edu:asdf/core/ndarray-1.0.0",
        "!<tag:stsci.edu:asdf/core/ndarray-1.0.0>",
        "!core/ndarray-1.0.0",
        "core/ndarray-1.0.0",
    ],
)
def test_a_tag_resolves_however_a_file_writes_it(name):
    found = canonym.resolve(name, kind="asdf-tag")
    assert found == f"{CORE}ndarray-1.0.0"
    assert found.origin.startswith("manifest asdf://asdf-format.org/core/manifests/core-")


def test_the_manifest_comes_before_the_prefix_rule():
    found = canonym.resolve("tag:astropy.org:astropy/units/unit-1.0.0", kind="asdf-tag")
    assert found == "http://stsci.edu/schemas/asdf/unit/unit-1.0.0"


def test_an_unlisted_tag_says_how_its_id_was_made():
    by_rule = canonym.resolve("tag:stsci.edu:asdf/core/software-1.0.1", kind="asdf-tag")
    assert (by_rule, by_rule.origin) == (f"{CORE}software-1.0.1", "the prefix rule")
    assert by_rule.note.endswith("the known versions are 1.0.0")
    assert canonym.resolve("asdf://a.org/tags/b-1.0.0", kind="asdf-tag").origin.startswith(
        "a guess"
    )


def test_resolve_lists_what_manifests_disagree_on_newest_first(two_manifests):
    assert canonym.resolve(LENS, catalog=two_manifests) == [f"{LAB}lens-1.2.0", f"{LAB}lens-1.1.0"]


def test_the_recorded_extension_decides_a_tie(tmp_path, two_manifests):
    history = """\
history:
  extensions:
  - {extension_class: x, extension_uri: 'asdf://lab.example/extensions/optics-1.9.0'}
"""
    body = "l: !lab/lens-1.2.0 {old: 1}"
    write(tmp_path, {"told.asdf": asdf(history + body), "silent.asdf": asdf(body)})
    query = 'SELECT ?s { ?n cn:path "/l"; cn:schema ?s }'
    assert rows(query, tmp_path / "told.asdf", catalog=two_manifests) == [(f"{LAB}lens-1.1.0",)]
    assert places(tmp_path / "told.asdf", catalog=two_manifests) == []
    assert places(tmp_path / "silent.asdf", catalog=two_manifests) == [
        ("name-ambiguous", "/l", ""),
        ("schema-violation", "/l", ""),
    ]


def test_the_graph_has_the_parts_of_each_tag(tmp_path):
    write(tmp_path, {"f.asdf": asdf("a: !<asdf://a.org/b/tags/c/d-2.0.1> x", "1.5.0")})
    query = """SELECT ?p ?o ?s ?name ?v { ?n cn:path ?p; cn:tag [
        cn:tagOrganisation ?o; cn:tagStandard ?s; cn:tagName ?name; cn:tagVersion ?v ] }"""
    assert rows(query, tmp_path) == [
        ("/", "stsci.edu", "asdf", "core/asdf", "1.1.0"),
        ("/a", "a.org", "b", "c/d", "2.0.1"),
    ]
    assert rows("SELECT ?v { ?n cn:asdfStandard ?v }", tmp_path) == [("1.5.0",)]
    assert rows('SELECT ?s { ?n cn:path "/a"; cn:schema ?s }', tmp_path) == []  # never a guess


def test_a_query_walks_from_an_object_into_the_next(tmp_path):
    body = """\
meta:
  flux: !unit/quantity-1.3.0
    unit: !unit/unit-1.0.0 Jy
    value: !core/ndarray-1.1.0 {data: [true], datatype: bool8}"""
    query = """SELECT ?unit ?type ?up {
        ?root attr:meta/attr:flux ?q .
        ?q attr:unit/cn:yamlValue ?unit; attr:value/cn:dataType ?type;
           cn:parent/cn:path ?up }"""
    found = rows(query, write(tmp_path, {"f.asdf": asdf(body)}))
    assert found == [("Jy", "https://zarr.dev/v3/data_types/bool", "/")]


def test_the_graph_has_the_ancestry_of_the_schemas_in_force(tmp_path):
    write(tmp_path, {"f.asdf": asdf("s: !transform/shift-1.3.0 {offset: 1}")})
    query = 'SELECT ?up { ?n cn:path "/s"; cn:schema/cn:extendsSchema+ ?up }'
    [(parent,)] = rows(query, tmp_path)
    assert parent.startswith("http://stsci.edu/schemas/asdf/transform/transform-")


@pytest.mark.parametrize(
    "body",
    [
        "a: &a {me: *a, 0: [.inf, null], '!tag': 1, 'x y#%': !t-1.0.0 [{k: !t-1.0.0 v}]}\nb: *a",
        "'@context': {'urn:canonym:vocab#tag': 1, zarr_format: 3}",
    ],
)
def test_compact_gives_back_the_documents(tmp_path, body):
    file = write(tmp_path, {"f.asdf": asdf(body)}) / "f.asdf"
    expanded = canonym.expand(file)
    assert all(key.startswith("urn:canonym:") for document in expanded.values() for key in document)
    assert canonym.compact(expanded) == {n.path: n.document for n in canonym.open(file).nodes}


LINKS = "SELECT ?from ?to { ?n cn:path ?from; cn:linksTo ?m . ?m cn:path ?to }"


def test_references_and_aliases_are_links(tmp_path):
    body = """\
a b/c: &s !core/software-1.0.0 {name: a, version: '1'}
plain: {x/y: {deep: 7}}
one: !core/constant-1.0.0 {to: {$ref: '#/a%20b~1c'}}
two: !core/constant-1.0.0 {to: *s}
three: !core/constant-1.0.0 {to: {$ref: '#/via/x~1y'}}
via: {$ref: '#plain'}"""
    write(tmp_path, {"f.asdf": asdf(body)})
    assert rows(LINKS, tmp_path) == [("/one", "/a b~1c"), ("/two", "/a b~1c")]
    assert rows('SELECT ?v { ?n cn:path "/three"; cn:linksTo/attr:deep ?v }', tmp_path) == [(7,)]
    assert rows("SELECT ?a { ?n cn:yamlAnchor ?a }", tmp_path) == [("s",)]
    assert places(tmp_path) == []


@pytest.mark.parametrize(
    ("body", "found"),
    [
        ("a: [0]\nb: {$ref: '#/a/1'}", [("link-dangling", "/", "/b/$ref")]),
        ("a: {$ref: '#/gone'}\nb: {$ref: '#/a'}", [("link-dangling", "/", "/a/$ref")]),
        ("a: {$ref: '#/a'}", [("link-cycle", "/", "/a/$ref")]),
        ("a: {$ref: '#/b'}\nb: {$ref: '#/a'}", [("link-cycle", "/", "/a/$ref")]),
        ("c: {$ref: '#/a'}\na: {$ref: '#/a/x'}", [("link-cycle", "/", "/a/$ref")]),
        ("a: {up: {$ref: '#/a'}, top: {$ref: '#'}}", []),
        ("a: {$ref: 'https://lab.example/other.asdf#/a'}", []),
        ("a: {$ref: '../outside.asdf#/a'}", []),
        ("a: {$ref: 'gone.asdf#/a'}", [("link-dangling", "/", "/a/$ref")]),
        ("a: {$ref: 'f.asdf#/gone'}", [("link-dangling", "/", "/a/$ref")]),
    ],
)
def test_faulty_references(tmp_path, body, found):
    assert places(write(tmp_path, {"f.asdf": asdf(body)}) / "f.asdf") == found


def test_references_cross_the_files_of_the_named_folder(tmp_path):
    files = {
        "night 1/a.asdf": asdf("ok: {$ref: '../cal/b.asdf#/k'}\nbad: {$ref: '../cal/b.asdf#/no'}"),
        "cal/b.asdf": asdf("k: !core/constant-1.0.0 3"),
    }
    folder = write(tmp_path / "archive", files)
    zipped = shutil.make_archive(tmp_path / "archive", "zip", folder)
    for source in (folder, zipped):
        assert rows(LINKS, source) == [("/", "/k")]
        assert places(source) == [("link-dangling", "/", "/bad/$ref")]
    assert places(folder / "night 1" / "a.asdf") == []  # the other file is outside this source


def test_array_sources_are_links_to_files(tmp_path):
    array = "!core/ndarray-1.1.0 {{source: {}, datatype: int8, byteorder: big, shape: [1]}}"
    sources = {"block": "0", "fits": "'fits:SCI,1'", "there": "part%201.bin", "gone": "gone.bin"}
    body = "\n".join(f"{key}: {array.format(source)}" for key, source in sources.items())
    body += (
        "\nother: !core/externalarray-1.0.0 {fileuri: a.fits, target: 0, datatype: a, shape: []}"
    )
    write(tmp_path, {"f.asdf": asdf(body), "part 1.bin": ""})
    assert places(tmp_path / "f.asdf") == [
        ("link-dangling", "/block", "/source"),
        ("link-dangling", "/gone", "/source"),
        ("link-dangling", "/other", "/fileuri"),
    ]
    [(path, target)] = rows("SELECT ?p ?m { ?n cn:path ?p; cn:linksTo ?m }", tmp_path / "f.asdf")
    assert (path, target) == ("/there", (tmp_path / "part 1.bin").resolve().as_uri())


def test_a_folder_gives_its_asdf_yaml_and_leaves_other_yaml(tmp_path):
    files = {
        "A.ASDF": asdf("a: 1"),
        "tree.yaml": asdf("a: 1").partition("1.6.0\n")[2],
        "lens.yml": schema("lens-1.0.0").replace("\n", "\r"),
        "ci.yaml": "id: build\ntag: latest\n",
        "torn.asdf": asdf("a: [1"),
    }
    write(tmp_path, files)
    nodes = canonym.open(tmp_path).nodes
    assert {node.source.removeprefix(str(tmp_path))[1:]: node.format for node in nodes} == {
        "A.ASDF": "asdf",
        "lens.yml": "asdf-schema",
        "torn.asdf": "asdf",
        "tree.yaml": "asdf",
    }
    [finding] = findings(tmp_path)
    assert (finding.code, finding.source) == ("unreadable", str(tmp_path / "torn.asdf"))


@pytest.mark.parametrize("missing", ["asdf", "yaml"])
def test_without_the_extra_one_line_names_it(tmp_path, missing):
    write(tmp_path, {"f.asdf": asdf("a: 1")})
    script = f"import sys; sys.modules[{missing!r}] = None; from canonym.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "expand", "f.asdf"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert done.stderr.endswith("f.asdf needs the asdf extra: pip install 'canonym[asdf]'\n")
