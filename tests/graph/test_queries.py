import csv
import io
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import rdflib

import canonym
from canonym.base.errors import QueryError

from support import ROOT
from support.samples import group, write_store

SURVEY = ROOT / "notebooks" / "data" / "survey.zarr"


@pytest.fixture(scope="module")
def survey():
    return canonym.open(SURVEY)


@pytest.fixture
def endpoint():
    """A SPARQL endpoint on loopback, and the requests that reach it."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            requests.append(self.rfile.read(int(self.headers["Content-Length"])))
            binding = {"x": {"type": "literal", "value": "remote"}}
            body = json.dumps(
                {"head": {"vars": ["x"]}, "results": {"bindings": [binding]}}
            ).encode()
            self.send_response(200)
            self.send_header("Content-Type", "application/sparql-results+json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", requests
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("conventions", ["name", "version", "nodes"], ("proj", "0.1", 2)),
        ("codecs", ["codec", "arrays"], ("https://zarr.dev/v3/codecs/zstd", 2)),
        ("data-types", ["arrays"], (3,)),
        ("crs", ["path", "crs", "inherited"], ("/elevation/1", "EPSG:32633", True)),
        ("pyramid-levels", ["level", "asset", "derived_from"], (1, "1", "0")),
        ("extends", ["name", "extends"], ("spatial", "multiscales")),
        ("standard-names", ["units", "variables"], ("m", 2)),
        ("links", ["path", "written", "status"], ("/elevation", "1", "found")),
    ],
)
def test_named_queries(survey, name, columns, expected):
    assert expected in [tuple(row[column] for column in columns) for row in survey.query(name)]


def test_the_four_forms_of_query(survey):
    [row] = survey.query("SELECT (COUNT(*) AS ?count) ?none { ?n a cn:Array } GROUP BY ?none")
    assert (row.count, row["count"], row[0], dict(row)) == (3, 3, 3, {"count": 3, "none": None})
    assert survey.query("ASK { ?n nc:units 'K' }") is True
    assert survey.query("ASK { ?n nc:units 'F' }") is False
    made = survey.query("CONSTRUCT { ?n rdfs:label ?p } { ?n cn:path ?p }")
    assert isinstance(made, rdflib.Graph) and len(made) == 5
    assert rdflib.Literal("K") in set(survey.query("DESCRIBE ?n { ?n nc:units 'K' }").objects())


def test_the_rdflib_graph_knows_the_prefixes(survey):
    assert isinstance(survey.graph, rdflib.Graph)
    codes = survey.graph.query("SELECT ?c { ?n proj:code ?c; a cn:Array }")
    assert [row.c for row in codes] == [rdflib.Literal("EPSG:4326")]


def test_the_catalogue_can_be_queried(survey):
    assert survey.query("ASK { codec:numcodecs.blosc skos:closeMatch codec:blosc }")
    assert not survey.query("ASK { codec:numcodecs.packbits skos:closeMatch [] }")
    assert survey.query("ASK { [ rdfs:label 'proj'; cn:newestRelease/cn:revisionVersion '0.1' ] }")


def test_from_narrows_a_query_to_one_source(tmp_path):
    archive = canonym.open(SURVEY, write_store(tmp_path, {"/": group()}))
    assert len(archive.query("SELECT ?n { ?n a cn:Node; cn:path ?from }")) == 6
    assert len(archive.query(f"SELECT ?n FROM <{tmp_path.as_uri()}> {{ ?n a cn:Node }}")) == 1


def test_values_are_bound_and_never_spliced(survey):
    sparql = "SELECT ?p ?units { ?n nc:units ?units; cn:path ?p }"
    assert [row.p for row in survey.query(sparql, {"units": "K"})] == ["/temperature"]
    assert len(survey.query(sparql, {"units": "' } UNION { ?n cn:path ?p } #"})) == 0
    gzip = canonym.resolve("gzip", "codec")
    assert len(survey.query("SELECT * { ?n cn:usesCodec ?codec }", {"codec": gzip})) == 1


@pytest.mark.parametrize(
    ("sparql", "words"),
    [
        ("DELETE WHERE { ?s ?p ?o }", "read-only"),
        ("CLEAR ALL", "read-only"),
        ("SELECT ?x {\n ?x ?y }", "line 2"),
        ("SELECT ?x { ?x nope:y ?z }", "prefix"),
        ("codec", "codecs"),
        ("gone.rq", "gone.rq"),
    ],
)
def test_a_query_that_cannot_run_says_why(survey, sparql, words):
    with pytest.raises(QueryError, match=words):
        survey.query(sparql)


@pytest.mark.parametrize("call", ["SERVICE <%s>", "service silent<%s>", "[] ?p 1.SERVICE#\n<%s>"])
def test_service_needs_online(survey, endpoint, call):
    url, requests = endpoint
    with pytest.raises(QueryError, match="--online"):
        survey.query(f"SELECT ?x {{ {call % url} {{ ?x ?y ?z }} }}")
    assert requests == []


def test_service_works_online_and_the_word_alone_is_harmless(survey, endpoint, run):
    sparql = f"SELECT ?x {{ SERVICE <{endpoint[0]}> {{ ?x ?y ?z }} }}"
    assert run("query", sparql, SURVEY, "--online", "--to", "csv").stdout.split() == ["x", "remote"]
    assert not survey.query("ASK { ?service attr:service 'SERVICE <a:b> {}' } # service")


def test_no_socket_is_opened_for_a_context_or_a_schema(monkeypatch):
    def refuse(*args, **options):
        pytest.fail("a socket was opened")

    for name in ("socket", "getaddrinfo", "create_connection"):
        monkeypatch.setattr(socket, name, refuse)
    url = "https://a.example/v1/s.json"
    documents = [
        group(**{"@context": url}),
        group({"@context": [{"@version": 1.1, "@import": url}]}),
        {"@context": url, "name": "JSON-LD"},
        group({"zarr_conventions": [{"schema_url": url}]}),
    ]
    codes = [finding.code for finding in canonym.open(*documents).check()]
    assert sorted(codes) == ["context-unavailable"] * 3 + ["schema-unavailable"]


def test_text_stays_text_in_each_result_format(run, tmp_path):
    values = ["=1+1", "@SUM(A1)", "-2+3", "\x1b[2J[bold]x[/bold]", 'a,"b"\nc']
    store = write_store(tmp_path / "s", {"/": group({"v": [*values, -5]})})
    sparql = "SELECT ?v { [] attr:v [ ?i ?v ] FILTER isLiteral(?v) } ORDER BY ?i"
    out = {
        to: run("query", sparql, store, "--to", to).stdout for to in ("table", "csv", "tsv", "json")
    }
    assert "\x1b" not in out["table"] and "\\x1b[2J[bold]x[/bold]" in out["table"]
    cells = [row[0] for row in csv.reader(io.StringIO(out["csv"]))]
    assert cells == ["v", *("'" + text for text in values[:3]), *values[3:], "-5"]
    assert [b["v"]["value"] for b in json.loads(out["json"])["results"]["bindings"]] == [
        *values,
        "-5",
    ]
    assert out["tsv"].splitlines()[1] == '"=1+1"'


def test_a_real_pyramid(corpus):
    levels = canonym.open(corpus / "zarr/written-by/topozarr-0.2.1/pyramid.zarr").query(
        "pyramid-levels"
    )
    assert [(row.level, row.asset) for row in levels] == [(0, "0"), (1, "1")]


@pytest.mark.parametrize(("text", "cause"), [(" \n", "is empty"), ("# soon\n", "only comments")])
def test_a_file_with_no_query_is_named_for_what_it_is(tmp_path, text, cause):
    (tmp_path / "q.rq").write_text(text)
    with pytest.raises(canonym.CanonymError, match=f"q.rq: the file .*{cause}"):
        canonym.open({"a": 1}).query(tmp_path / "q.rq")
