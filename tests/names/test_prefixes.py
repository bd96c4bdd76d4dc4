"""Prefixed names in `resolve`, in queries and under --context bioregistry."""

import json
import subprocess
import sys

import pytest

import canonym

OBO = "http://purl.obolibrary.org/obo/"
LAB = "https://lab.example/terms/"
MINE = {"lab": LAB, "GO": LAB + "go/", "cn": LAB + "cn/", "schema": "https://schema.org/"}
LINKED = {"taxon": {"@id": LAB + "taxon", "@type": "@id"}}


@pytest.fixture
def made(tmp_path):
    def make(attributes):
        (tmp_path / "s.zarr").mkdir()
        group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
        (tmp_path / "s.zarr" / "zarr.json").write_text(json.dumps(group))
        return tmp_path / "s.zarr"

    return make


@pytest.mark.parametrize(
    ("name", "ours", "users"),
    [
        ("GO:0008150", OBO + "GO_0008150", LAB + "go/0008150"),
        ("schema:name", "http://schema.org/name", "https://schema.org/name"),
        ("sdo:name", "http://schema.org/name", "http://schema.org/name"),
        ("grid:regular", *["https://zarr.dev/v3/chunk_grid/regular"] * 2),
    ],
)
def test_the_user_s_prefix_wins_and_then_ours(name, ours, users):
    assert canonym.resolve(name) == [ours]
    assert canonym.resolve(name, "identifier") == ours
    assert canonym.resolve(name, context=MINE) == [users]
    assert canonym.resolve(name, "identifier", context=MINE) == users


@pytest.mark.parametrize(
    ("args", "status", "said"),
    [
        (["NCBITaxn:9606"], 1, "did you mean NCBITaxon:9606?"),
        (["unipot:P04637", "--as", "identifier"], 1, "did you mean uniprot:P04637?"),
        (["shema:name"], 1, "did you mean schema:name?"),
        (["schema:nmae"], 0, "did you mean schema:name?"),
        (["nc:unit"], 0, "did you mean nc:units?"),
        (["cn:pth"], 0, "did you mean cn:path?"),
        (["codec:zstdd"], 0, "did you mean codec:zstd?"),
        (["GO:12"], 1, "'12' is not an id of GO"),
        (["10.1000/abc"], 1, "--as identifier"),
    ],
)
def test_a_name_that_is_nearly_known(command, args, status, said):
    done = command("resolve", *args)
    assert done.returncode == status
    assert said in done.stdout + done.stderr


def test_a_sound_name_gets_no_suggestion():
    for name in ("schema:name", "nc:units", "cn:path", "attr:anything", "unit:m", "codec:zstd"):
        assert "did you mean" not in canonym.resolve(name)[-1].note


def test_a_query_reads_a_name_as_resolve_does(made):
    archive = canonym.open(made({}))
    for name in ("ncbitaxon:9606", "doi:10.1000\\/ABC", "GO:GO:0008150", "sdo:name"):
        ((uri,),) = archive.query(f"SELECT (STR({name}) AS ?s) {{}}")
        assert uri == canonym.resolve(name.replace("\\", ""), "identifier")
    assert archive.query('ASK { FILTER(DATATYPE("1"^^owl:real) = owl:real && "GO:1" != "") }')
    assert archive.query(f'ASK {{ FILTER(STR(GO:) = "{OBO}GO_") }}')
    assert archive.query('PREFIX GO: <urn:x:> ASK { FILTER(STR(GO:12) = "urn:x:12") }')
    with pytest.raises(canonym.CanonymError, match="GO:12 has no URI"):
        archive.query("ASK { ?s ?p GO:12 }")
    with pytest.raises(canonym.CanonymError, match="did you mean NCBITaxon:"):
        archive.query("ASK { ?s ?p NCBITaxn:9606 }")


def test_the_user_s_prefixes_reach_their_queries_and_not_the_bundled_ones(made):
    store = made({"lab:depth": 3, "title": "Air"})
    archive = canonym.open(store, context=MINE)
    assert [tuple(row) for row in archive.query("SELECT ?d { ?n lab:depth ?d }")] == [(3,)]
    assert len(archive.query("schema-org")) == len(canonym.open(store).query("schema-org")) > 0


def test_on_an_index(command, made):
    made({"lab:depth": 3, "taxon": OBO + "NCBITaxon_9606"})
    context = json.dumps({"lab": LAB} | LINKED)
    assert command("index", "s.zarr", "-o", "i", "--context", context).returncode == 0
    done = command(
        "query", "SELECT ?d { ?n lab:depth ?d; lab:taxon NCBITaxon:9606 }", "i", "--to", "csv"
    )
    assert (done.stdout.split(), done.stderr) == (["d", "3"], "")


@pytest.mark.parametrize(
    ("pattern", "advice"),
    [
        ("?n ?k NCBITaxon:9606", 'is in the data only as "taxonomy:9606"'),
        ("?n dc:title ?t", "by Bioregistry, is not in the data; did you mean"),
        ("?n ?k NCBITaxon:10090", None),
    ],
)
def test_advice(command, made, pattern, advice):
    made({"organism": "taxonomy:9606", "title": "Air"})
    said = command("query", f"SELECT * {{ {pattern} }}", "s.zarr").stderr
    assert advice in said if advice else "warning" not in said


def test_as_a_context_it_takes_only_sound_prefixed_names():
    attributes = {"GO:0008150": 1, "GO:12": 2, "time": 3, "go": 4, "taxon": "NCBITaxon:9606"}
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    expanded = canonym.expand(group, context=["bioregistry", LINKED])
    assert list(expanded.values())[-1] == {
        OBO + "GO_0008150": 1,
        "urn:canonym:attribute#GO:12": 2,
        "urn:canonym:attribute#time": 3,
        "urn:canonym:attribute#go": 4,
        LAB + "taxon": OBO + "NCBITaxon_9606",
    }
    assert canonym.compact(expanded, context=["bioregistry", LINKED]) == group


def test_as_a_context_of_json_ld():
    document = {"@context": {"CL": LAB}, "@id": "GO:0008150", "@type": "CL:0000000"}
    assert canonym.expand(document, context="bioregistry") == [
        {"@id": OBO + "GO_0008150", "@type": [LAB + "0000000"]}
    ]
    assert canonym.expand(document)[0]["@id"] == "GO:0008150"


def test_the_table_is_read_only_for_a_prefix_that_needs_it(made):
    code = (
        "import sys, canonym; from canonym.values.bioregistry import _table\n"
        "archive = canonym.open(sys.argv[1]); archive.check()\n"
        "archive.query('SELECT ?p { ?n cn:path ?p }')\n"
        "assert _table.cache_info().currsize == 0"
    )
    subprocess.run([sys.executable, "-c", code, made({"GO:0008150": 1})], check=True)


def test_in_the_user_s_rule(command, made, tmp_path):
    made({"go:0008150": 1})
    (tmp_path / "r.rq").write_text("# message: it has one\nSELECT ?node { ?node GO:0008150 ?x }")
    asked = command("check", "s.zarr", "--rules", "r.rq", "--context", "bioregistry")
    assert "it has one" in asked.stdout
    assert "it has one" not in command("check", "s.zarr", "--rules", "r.rq").stdout
