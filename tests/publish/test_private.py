"""No local path or secret is published."""

import json

import pyoxigraph
import pytest

from canonym.publish.addresses import Addresses, Origin

from support.gridded import gridded
from support.served import serving

BASE = "https://data.example/x/"
COMMANDS = [("export", "--to", to) for to in ("stac", "schema-org", "dcat")]
COMMANDS += [("graph", "--to", to) for to in ("nt", "nquads", "turtle", "jsonld")]


def public(text):
    return Addresses(BASE, [Origin("a", "file:///a", "a")]).text(text, "file:///a")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ncks -O /home/ann/in.nc -o/scratch/ann/out.nc", "ncks -O in.nc -oout.nc"),
        ("in=/home/ann/run, (~/run/a.nc) '~ann/x'", "in=[path], (a.nc) '[path]'"),
        (r"C:\Users\ann\a.nc and \\server\ann\b and D:/ann/c", "a.nc and [path] and [path]"),
        ("file:///home/ann/a.nc FILE://localhost/C:/ann/b", "a.nc [path]"),
        ("host:/home/ann/a.nc //home/ann/b.nc", "host:a.nc b.nc"),
        ("made in /home/ann.", "made in [path]."),
        ("/home/ann.lee", "[path]"),
        ("/Users/Ann Lee/My Data/a.nc is it", "a.nc is it"),
        ("see https://ann:pw@host.example/a/b.nc?sig=1 now", "see https://host.example/a/b.nc now"),
    ],
)
def test_what_is_taken_out(text, expected):
    assert public(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "kg/m2/s, and/or W /m2/K on 2020/01/02",
        "doi:10.1234/a/b, ark:/99152/t3v4 and s3://bucket/a/b.nc",
        "(a+b)/c/d #/definitions/a </b> NOAA / NCEP / EMC",
        "profile: a/b/c, file: none",
        r"\alpha\beta",
    ],
)
def test_what_stays(text):
    assert public(text) == text


@pytest.mark.parametrize("arguments", COMMANDS, ids=" ".join)
def test_nothing_private_is_published(tmp_path, command, arguments):
    (folder := tmp_path / "secret-folder").mkdir()
    stated = {
        "title": "/home/secret/a.nc",
        "summary": r"From C:\secret\b.nc and https://secret:secret@host.example/c.nc?sig=secret",
        "history": f"ncks {folder}/a.nc",
        "id": "file:///home/secret/a",
        "license": "https://lab.example/terms?token=secret",
        "creator_name": "/home/secret",
        "inputs": ["/home/secret/a.nc", "https://host.example/a?secret"] * 600,
    }
    record = {"@context": "https://schema.org", "@type": "Dataset", "temporalCoverage": "2020"}
    record |= {"@id": "./", "license": "LICENSE", "creator": {"@id": "../../ann"}}
    record |= {"identifier": {"@id": "#id"}, "distribution": {"contentUrl": "file:///secret/a.nc"}}
    documents = {"a.json": gridded(attributes=stated, long_name="of /home/secret/a.nc")}
    documents["r.jsonld"] = [record, record | {"@id": "file:///secret/b"}, record | {"@id": "b"}]
    for name, document in documents.items():
        (folder / name).write_text(json.dumps(document))
    (folder / "broken.zarr").mkdir()
    (folder / "broken.zarr/zarr.json").write_text("{")
    base = "https://secret:secret@data.example/x/?secret"
    done = command(*arguments, folder, tmp_path / "secret/absent.nc", "--base-url", base)
    assert f"{BASE}a.json" in done.stdout and f"{BASE}r.jsonld" in done.stdout
    assert not [e for e in ("secret", "file:/", tmp_path.name) if e in done.stdout]
    assert "a.json: a local path, or a URL's password or query, is left out" in done.stderr


def test_the_public_graph_differs_only_in_its_addresses(tmp_path, command):
    document = gridded(coordinates="/g/h/height", comment='a "quoted" <file> \\ é')
    document["groups"] = {"g": {"groups": {"h": {"variables": {"height": {"shape": []}}}}}}
    (tmp_path / "a.json").write_text(json.dumps(document))
    local = command("graph", "a.json", "--to", "nquads").stdout
    done = command("graph", "a.json", "--to", "nquads", "--base-url", BASE)
    assert done.stdout == local.replace(tmp_path.resolve().as_uri() + "/", BASE)
    assert len([*pyoxigraph.parse(done.stdout, pyoxigraph.RdfFormat.N_QUADS)]) > 50


def test_things_that_differ_only_in_a_query_stay_apart(tmp_path, command):
    datasets = [{"@id": f"https://host.example/set?id={n}", "@type": "Dataset"} for n in (1, 2)]
    record = {"@context": "https://schema.org", "@graph": datasets}
    (tmp_path / "r.jsonld").write_text(json.dumps(record))
    for arguments in (("graph", "--to", "nt"), ("export", "--to", "dcat")):
        text = command(*arguments, "r.jsonld", "--base-url", BASE).stdout
        triples = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)
        assert len({e.subject for e in triples if e.object.value.endswith("Dataset")}) == 2
        assert "id=" not in text


def test_a_linked_store_has_the_name_of_its_link(tmp_path, command):
    (store := tmp_path / "secret.zarr").mkdir()
    (store / "zarr.json").write_text('{"zarr_format": 3, "node_type": "group"}')
    (tmp_path / "latest.zarr").symlink_to(store)
    text = command("graph", "latest.zarr", "--to", "nt", "--base-url", BASE).stdout
    assert f"<{BASE}latest.zarr#/>" in text and "secret" not in text


@pytest.mark.parametrize("arguments", COMMANDS[:4], ids=" ".join)
def test_a_signed_source(tmp_path, command, arguments):
    (tmp_path / "a b.json").write_text(json.dumps(gridded()))
    with serving(tmp_path) as server:
        url = server.url.replace("//", "//ann:secret@") + "/a%20b.json?sig=secret"
        done = command(*arguments, url, "--base-url", BASE)
    assert f"{BASE}a%20b.json" in done.stdout
    assert "secret" not in done.stdout + done.stderr and "127.0.0.1" not in done.stdout
