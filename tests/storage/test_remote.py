"""One store from disk, a zip, an HTTP server and moto's S3 server, all on loopback."""

import gzip
import http.client
import logging
import random
import re
import socket
import threading
from dataclasses import replace

import pytest

import canonym
from canonym.base.errors import SourceError
from canonym.base.settings import Limits, Settings
from canonym.sources.find import find_sources

from support.reading import (
    ZARRAY,
    ZGROUP,
    documents,
    everything,
    faults,
    inline,
    messages,
    one,
    write,
    zmetadata,
)
from support.samples import MULTISCALES, array, declaring, group, write_store
from support.served import Handler, serving, zipped

LAYOUT = {"layout": [{"asset": "g/é #%1?"}, {"asset": "b"}, {"asset": "gone"}]}
ROOT = group(declaring(MULTISCALES, multiscales=LAYOUT))
BELOW = {"b": array({"zarr_conventions": [{"name": "x"}]}), "g": group(), "g/é #%1?": array()}
V2 = {".zgroup": ZGROUP, "g/.zgroup": ZGROUP, "g/a/.zarray": ZARRAY, "g/a/.zattrs": {"n": 1}}
STORES = ["plain.zarr", "inline.zarr", "v2.zarr"]


def layout_links(node):
    layout = node.document.get("attributes", {}).get("multiscales", {}).get("layout", [])
    return [f"/{level['asset']}" for level in layout]


def fails_at_first(path, times):
    return {1: 503, 2: "hang up" if len(path) % 2 else 429}.get(times)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    top = tmp_path_factory.mktemp("stores")
    write_store(top / "plain.zarr", {"/": ROOT, **BELOW})
    write_store(
        top / "inline.zarr", {"/": {**ROOT, "consolidated_metadata": inline(BELOW)}, **BELOW}
    )
    write(top / "v2.zarr", V2 | {".zmetadata": zmetadata(V2)})
    write(top / "bare-v2.zarr", V2)
    write(top, {"plain.zarr/b/c/0/0": "", "doc.json": array(), "unmarked": array(), "empty": ""})
    noise = random.Random(0).randbytes(2**21)
    write(top, {"v2.zarr/g/a/0": noise})
    for name in STORES:
        zipped(top / name, top / f"{name}.zip")
    return top


@pytest.fixture
def web(folder):
    with serving(folder) as server:
        yield server


@pytest.fixture(scope="module")
def moto(folder):
    boto3 = pytest.importorskip("boto3")
    pytest.importorskip("obstore")
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    port = server.get_host_and_port()[1]
    client = boto3.client(
        "s3",
        endpoint_url=f"http://127.0.0.1:{port}",
        aws_access_key_id="dummy",
        aws_secret_access_key="dummy",
        region_name="us-east-1",
        config=boto3.session.Config(proxies={}),
    )
    client.create_bucket(Bucket="data")
    for file in folder.rglob("*"):
        key = file.relative_to(folder).as_posix()
        if file.is_file():
            access = "public-read" if key.startswith("inline.zarr/") else "private"
            client.put_object(Bucket="data", Key=key, Body=file.read_bytes(), ACL=access)
    client.put_object(Bucket="data", Key="plain.zarr/g/", Body=b"")  # a console's folder marker
    yield port
    server.stop()


class InFrontOfMoto(Handler):
    def file(self, path):
        connection = http.client.HTTPConnection("127.0.0.1", self.server.moto)
        connection.request(self.command, self.path, headers=dict(self.headers))
        with connection.getresponse() as answer:
            return answer.status, dict(answer.headers), answer.read()

    def do_HEAD(self):
        self.do_GET()


@pytest.fixture
def s3(folder, moto):
    """moto behind a relay that counts requests and can fail them."""
    with serving(folder, InFrontOfMoto) as server:
        server.moto = moto
        yield server


@pytest.mark.parametrize("failing", [False, True])
@pytest.mark.parametrize("name", STORES)
def test_a_store_is_the_same_wherever_it_is_kept(folder, web, s3, name, failing):
    if failing:
        web.fault = s3.fault = fails_at_first
    expected = everything(one(folder / name))
    assert len(expected) > 2
    for top in (folder, web.url, "s3://data"):
        for target in (f"{top}/{name}", f"{top}/{name}.zip"):
            source = one(target, layout_links, endpoint=s3.url)
            assert (everything(source), source.extent) == (expected, "whole"), target


@pytest.mark.parametrize("name", STORES)
def test_so_are_its_canonical_json_and_findings(folder, web, s3, name):
    def results(target):
        archive = canonym.open(target, endpoint=s3.url)
        found = [replace(finding, source="") for finding in archive.check().findings]
        return [(node.path, node.canonical) for node in archive.nodes], found

    nodes, findings = results(folder / name)
    assert len(nodes) > 2 and (findings or name == "v2.zarr")
    web.fault = s3.fault = fails_at_first
    for target in (folder / f"{name}.zip", f"{web.url}/{name}", f"s3://data/{name}"):
        assert results(target) == (nodes, findings), target


def test_no_secret_reaches_a_commands_output(web, run):
    web.fault = lambda path, times: path.endswith("/b/zarr.json") and 400
    url = f"{web.url}/plain.zarr?sig=hunter2".replace("//", "//me:hunter2@")
    for command in ("graph", "check"):
        done = run(command, url)
        assert f"{web.url}/plain.zarr" in done.stdout
        assert "hunter2" not in done.stdout + done.stderr


def test_a_consolidated_store_takes_one_read(web, s3):
    for server, top in ((web, web.url), (s3, "s3://data")):
        assert len(documents(one(f"{top}/inline.zarr", endpoint=s3.url))) == 4
        assert len(server.requests) == 1
        assert len(documents(one(f"{top}/v2.zarr", endpoint=s3.url))) == 3
        assert [path.rpartition("/")[2] for path in server.asked][1:] == ["zarr.json", ".zmetadata"]


def test_no_chunk_is_listed_or_read(web, s3):
    assert len(documents(one("s3://data/plain.zarr", endpoint=s3.url))) == 4
    listings = [path for path, _ in s3.requests if "list-type" in path]
    assert len(listings) == 2 and all("delimiter=" in path for path in listings)
    assert all(path == "/data" or path.endswith("zarr.json") for path in s3.asked)
    assert len(documents(one(f"{web.url}/v2.zarr.zip"))) == 3
    assert web.sent < 2**19  # of a zip of 2 MiB


def test_a_bucket_holds_many_and_listings_are_paged(folder, s3, monkeypatch):
    monkeypatch.setenv("MOTO_S3_DEFAULT_MAX_KEYS", "3")
    there = list(find_sources("s3://data", Settings(endpoint=s3.url)))
    here = list(find_sources(folder, Settings()))
    assert any("continuation-token" in path for path, _ in s3.requests)
    assert [(s.prefix, everything(s)) for s in there] == [(s.prefix, everything(s)) for s in here]
    assert [one(source.name, endpoint=s3.url).iri for source in there] == [s.iri for s in there]


def test_each_store_in_a_bucket_is_asked_for_once(s3):
    list(find_sources("s3://data", Settings(endpoint=s3.url)))
    assert s3.asked["/data/inline.zarr/zarr.json"] == s3.asked["/data/v2.zarr/.zmetadata"] == 1


def test_single_files(web, s3):
    for top in (web.url, "s3://data"):
        for name in ("doc.json", "unmarked", "plain.zarr.zip/b", "plain.zarr/g/é%20%23%251%3F"):
            if top == web.url or "%" not in name:
                assert documents(one(f"{top}/{name}", endpoint=s3.url))["/"]["shape"] == [8, 8]
        for name, cause in {
            "gone.zarr": "not found",
            "gone.json": "not found",
            "empty": "it is empty",
        }.items():
            with pytest.raises(SourceError, match=f"^{top}/{name}: {cause}"):
                one(f"{top}/{name}", endpoint=s3.url)
    with pytest.raises(SourceError, match="no such bucket"):
        one("s3://other/s.zarr", endpoint=s3.url)


def test_a_node_that_keeps_failing_is_a_finding(web, s3):
    web.fault = s3.fault = lambda path, times: path.endswith("/b/zarr.json") and 500
    for top in (web.url, "s3://data"):
        source = one(f"{top}/plain.zarr", layout_links, endpoint=s3.url)
        assert len(documents(source)) == 4
        assert faults(source) == [("/b", "unreadable")]
        said = r"zarr.json: the server answered HTTP 500 [\w ]+ \(tried \d+ times in .* s\)"
        assert re.fullmatch(said, messages(source))
        assert [node.error.transient for node in source.nodes() if node.error] == [True]


def test_a_group_that_cannot_be_listed_is_a_finding(s3):
    s3.fault = lambda path, times: path == "/data" and 403
    source = one("s3://data/plain.zarr", endpoint=s3.url)
    assert faults(source) == [("/", "unreadable")]
    assert [error.transient for error in source.failures] == [True]


def test_requests_overlap_across_groups_and_across_sources(s3):
    # A child of /g in one store, and a child of the root in the next.
    both = threading.Barrier(2, timeout=10)

    def meet(path, times):
        if path in ("/data/plain.zarr/g/é #%1?/zarr.json", "/data/bare-v2.zarr/g/.zgroup"):
            both.wait()

    s3.fault = meet
    archive = canonym.open("s3://data/bare-v2.zarr", "s3://data/plain.zarr", endpoint=s3.url)
    assert [node.path for node in archive.nodes] == [
        "/",
        "/g",
        "/g/a",
        "/",
        "/b",
        "/g",
        "/g/é #%1?",
    ]
    assert not both.broken


def test_siblings_are_requested_together(s3):
    both = threading.Barrier(2, timeout=10)

    def meet(path, times):
        if path.endswith(("/b/zarr.json", "/g/zarr.json")):
            both.wait()

    s3.fault = meet
    assert faults(one("s3://data/plain.zarr", endpoint=s3.url)) == []
    assert not both.broken


def test_anonymous_requests_are_not_signed(s3):
    assert len(documents(one("s3://data/inline.zarr", endpoint=s3.url, anonymous=True))) == 4
    assert [headers["Authorization"] for _, headers in s3.requests] == [None]
    with pytest.raises(SourceError, match="HTTP 403"):
        one("s3://data/doc.json", endpoint=s3.url, anonymous=True)


def test_a_bucket_in_another_region_is_found(s3):
    def elsewhere(path, times):
        if "/eu-west-9/" not in s3.requests[-1][1].get("Authorization", ""):
            return 301, {"x-amz-bucket-region": "eu-west-9"}, b""
        return None

    s3.fault = elsewhere
    assert len(documents(one("s3://data/inline.zarr", endpoint=s3.url))) == 4


@pytest.mark.parametrize("scheme", ["gs", "az"])
def test_the_other_clouds_read_through_an_endpoint(s3, monkeypatch, scheme):
    monkeypatch.setenv("AZURE_STORAGE_ACCOUNT_NAME", "dummy")
    # An unsigned GET of bucket/key is the same request in all three.
    source = one(f"{scheme}://data/inline.zarr", endpoint=s3.url, anonymous=True)
    assert (source.iri, len(documents(source))) == (f"{scheme}://data/inline.zarr", 4)


def test_an_unlistable_store_says_what_was_not_looked_at(web):
    source = one(f"{web.url}/plain.zarr")
    assert list(documents(source)) == ["/"]
    assert "cannot be listed" in source.gaps[0]
    web.asked.clear()
    assert list(documents(one(f"{web.url}/plain.zarr", lambda _: ["/../doc.json"]))) == ["/"]
    assert list(web.asked) == ["/plain.zarr/zarr.json"]


def test_nczarr_names_its_children(tmp_path):
    named = {"_nczarr_group": {"arrays": ["a"], "groups": []}}
    write(tmp_path, {".zgroup": ZGROUP, ".zattrs": named, "a/.zarray": ZARRAY})
    with serving(tmp_path) as server:
        assert list(documents(one(server.url))) == ["/", "/a"]


def test_servers_that_say_forbidden_for_absent_or_know_no_ranges(web):
    web.absent, web.ranges = 403, False
    assert len(documents(one(f"{web.url}/v2.zarr"))) == 3
    assert len(documents(one(f"{web.url}/v2.zarr.zip"))) == 3
    assert documents(one(f"{web.url}/unmarked")) == {"/": array()}
    with pytest.raises(SourceError, match=r"gone\.zarr/zarr\.json: .*HTTP 403"):
        one(f"{web.url}/gone.zarr")


def test_a_redirect_is_followed_but_not_to_another_private_server(folder, web):
    with serving(folder) as other:
        moves = {"/old.json": "/doc.json", "/away.json": f"{other.url}/doc.json"}
        web.fault = lambda path, times: path in moves and (302, {"Location": moves[path]}, b"")
        assert documents(one(f"{web.url}/old.json")) == {"/": array()}
        with pytest.raises(SourceError, match="--allow-private"):
            one(f"{web.url}/away.json")
        assert other.requests == []
        assert one(f"{web.url}/away.json", allow_private=True).format == "zarr3"


def test_a_remote_document_is_within_the_size_limit(web, s3):
    bomb = 200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 10**6)
    web.fault = lambda path, times: path == "/bomb.json" and bomb
    for target, size in ((f"{web.url}/bomb.json", 9999), ("s3://data/doc.json", 99)):
        with pytest.raises(SourceError, match="document-size limit"):
            one(target, endpoint=s3.url, limits=Limits(document_size=size))


def test_secrets_reach_the_server_and_nothing_else(web):
    web.fault = lambda path, times: path.endswith("/b/zarr.json") and "hang up"
    url = web.url.replace("//", "//me:hunter2@")
    source = one(f"{url}/plain.zarr/?sig=hunter2", layout_links)
    assert source.name == source.iri == f"{web.url}/plain.zarr"
    assert faults(source) == [("/b", "unreadable")]
    assert "hunter2" not in repr((everything(source), source.gaps))
    assert all(p.endswith("?sig=hunter2") and h["Authorization"] for p, h in web.requests)
    for bad in (
        f"{url}/gone?sig=a hunter2",
        "http://me:hunter2/x@127.0.0.1/s.zarr",
        "ftp://me:hunter2@127.0.0.1/s.zarr",
        "s3://id:hunter2/x@data/s.zarr",
        "s3://data/s.zarr?key=hunter2",
    ):
        with pytest.raises(SourceError) as why:
            one(bad, endpoint=web.url)
        assert "hunter2" not in str(why.value)


def test_a_bucket_that_cannot_be_reached_is_a_failure_that_may_pass():
    pytest.importorskip("obstore")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        endpoint = f"http://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(SourceError) as caught:
            one("s3://data/doc.json", endpoint=endpoint, anonymous=True, limits=Limits(timeout=1))
    assert caught.value.transient
