"""What web servers and buckets do besides serving files, played by a server on loopback."""

import base64
import gzip
import inspect
import json
import os
import socket
import threading
import time
from email.utils import formatdate

import pytest
import requests
import urllib3

import canonym
from canonym.base.errors import LimitError, SourceError
from canonym.base.settings import Limits
from canonym.storage.interface import DeniedError

from support.reading import ZARRAY, ZGROUP, documents, faults, one, write
from support.samples import array, group
from support.served import Handler, serving
from support.tls import self_signed

DOC = "s3://data/doc.json"
NAMES = [f"a{number:02}" for number in range(40)]
# obstore wants these with every object.
STAMPS = {"ETag": '"1"', "Last-Modified": formatdate(0, usegmt=True)}


class KeptOpen(Handler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        vars(self.server).setdefault("connections", []).append(self.client_address)
        super().setup()

    def file(self, path):
        answer = super().file(path)
        return (answer[0], STAMPS | answer[1], answer[2]) if type(answer) is tuple else answer


@pytest.fixture
def folder(tmp_path):
    files = {f"s.zarr/{name}/zarr.json": array() for name in NAMES}
    files |= {"s.zarr/zarr.json": group(), "doc.json": array()}
    files |= {"v2.zarr/.zgroup": ZGROUP, "v2.zarr/a/.zarray": ZARRAY}
    return write(tmp_path / "served" / "data", files).parent


@pytest.fixture
def server(folder):
    pytest.importorskip("obstore")
    with serving(folder, KeptOpen) as started:
        yield started


def children(node):
    return [f"/{name}" for name in NAMES]


def s3_error(status, code, more=""):
    return status, {}, f"<Error><Code>{code}</Code>{more}</Error>".encode()


def logins(server):
    sent = (headers["Authorization"] for _, headers in server.requests)
    return [each and base64.b64decode(each.split()[1]).decode() for each in sent]


def test_connections_are_kept_open(folder, tmp_path, monkeypatch):
    tls, file = self_signed(tmp_path)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(file))
    with serving(folder, KeptOpen, tls) as server:
        source = one(f"{server.url}/data/s.zarr", children, limits=Limits(requests=3))
        assert len(documents(source)) == len(server.requests) == 41
        assert len(server.connections) <= 3


def test_a_kept_connection_does_not_lift_the_address_policy(folder, server):
    with serving(folder, KeptOpen) as other:
        assert one(f"{other.url}/data/doc.json").format == "zarr3"
        server.fault = lambda path, times: (302, {"Location": other.url + path}, b"")
        with pytest.raises(SourceError, match="--allow-private"):
            one(f"{server.url}/data/doc.json")
        assert len(other.requests) == 1


def test_requests_stay_within_the_limit_across_sources(server):
    running, seen = [], []

    def count(path, times):
        running.append(path)
        seen.append(len(running))
        time.sleep(0.005)
        running.pop()

    server.fault = count
    urls = [
        f"{top}/s.zarr/{name}/zarr.json"
        for name in NAMES
        for top in (f"{server.url}/data", "s3://data")
    ]
    archive = canonym.open(*urls, endpoint=server.url, limits={"requests": 4})
    assert [node.source for node in archive.nodes] == urls
    assert 1 < max(seen) <= 4


def test_a_busy_server_gets_fewer_requests_at_once(server):
    room = threading.Semaphore(2)

    def crowded(path, times):
        if not room.acquire(blocking=False):
            return 429
        time.sleep(0.005)
        return room.release()

    server.fault = crowded
    # The tries follow each other at once here, so only the lower bound can let them through.
    assert faults(one(f"{server.url}/data/s.zarr", children)) == []


@pytest.mark.parametrize("timeout", [5, 20])
@pytest.mark.parametrize("in_bucket", [False, True])
def test_an_outage_is_waited_out_for_the_timeout_limit(server, waits, timeout, in_bucket):
    url = DOC if in_bucket else f"{server.url}/data/doc.json"
    options = {"endpoint": server.url, "limits": Limits(timeout=timeout)}
    server.fault = lambda path, times: sum(waits) < 4 and s3_error(503, "SlowDown")
    assert one(url, **options).format == "zarr3"
    server.fault = lambda path, times: 503
    for budget in (timeout, timeout / 20):  # a server that is down is not waited for twice
        waits.clear()
        with pytest.raises(SourceError, match=r"HTTP 503 .*tried \d+ times in") as caught:
            one(url, **options)
        assert caught.value.transient
        assert sum(waits) == pytest.approx(budget)


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_heeded(server, waits, as_date):
    asked = formatdate(time.time() + 9, usegmt=True) if as_date else 8
    server.fault = lambda path, times: times == 1 and (429, {"Retry-After": asked}, b"")
    one(f"{server.url}/data/doc.json")
    assert waits == [pytest.approx(8, abs=2)]


def test_credentials_and_cookies_follow_redirects_as_in_requests(folder, server):
    def login(path, times):
        if path == "/login":
            return 302, {"Location": "/data/doc.json", "Set-Cookie": "seen=1"}, b""
        return not server.requests[-1][1]["Cookie"] and (302, {"Location": "/login"}, b"")

    server.fault = login
    one(f"{server.url}/data/doc.json".replace("//", "//me:a%40b@"))
    assert logins(server) == ["me:a@b"] * 3
    with serving(folder) as other:
        server.fault = lambda path, times: (302, {"Location": other.url + path}, b"")
        one(f"{server.url}/data/doc.json".replace("//", "//me:a%40b@"), allow_private=True)
        assert logins(other) == [None]


def test_netrc_is_used_for_a_source(server, tmp_path):
    write(tmp_path, {"NETRC": "machine 127.0.0.1 login me password hunter2\n"})
    one(f"{server.url}/data/doc.json")
    assert logins(server) == ["me:hunter2"]


@pytest.mark.parametrize("in_bucket", [False, True])
def test_a_socks_proxy_is_never_bypassed(server, monkeypatch, in_bucket):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ALL_PROXY", f"socks5h://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(SourceError, match=r"SOCKS|connection"):
            one(DOC if in_bucket else f"{server.url}/data/doc.json", endpoint=server.url)
    assert server.requests == []


@pytest.mark.parametrize("variable", ["AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"])
def test_the_endpoint_comes_from_the_flag_and_then_the_environment(
    folder, server, monkeypatch, variable
):
    monkeypatch.setenv(variable, server.url)
    one(DOC)
    with serving(folder, KeptOpen) as other:
        one(DOC, endpoint=other.url)
        assert len(server.requests) == len(other.requests) == 1


def test_a_profile_gives_the_keys_the_region_and_the_endpoint(server, tmp_path, monkeypatch):
    pytest.importorskip("boto3")
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    with pytest.raises(DeniedError, match="no AWS credentials were found"):
        one(DOC, endpoint=server.url)
    profile = "[profile lab]\naws_access_key_id = labkey\naws_secret_access_key = hunter2\n"
    profile += f"region = eu-west-9\nendpoint_url = {server.url}\n"
    write(tmp_path, {"AWS_CONFIG_FILE": profile})
    monkeypatch.setenv("AWS_PROFILE", "lab")
    one(DOC)
    [(_, headers)] = server.requests
    assert "=labkey/" in headers["Authorization"] and "/eu-west-9/" in headers["Authorization"]
    monkeypatch.setenv("AWS_PROFILE", "other")
    with pytest.raises(DeniedError, match=r"profile .*other"):
        one(DOC, endpoint=server.url)


def test_a_buckets_certificate_is_checked_against_the_ca_bundle(folder, tmp_path, monkeypatch):
    pytest.importorskip("obstore")
    tls, file = self_signed(tmp_path)
    with serving(folder, KeptOpen, tls) as server:
        with pytest.raises(SourceError, match=r"certificate is not trusted.*AWS_CA_BUNDLE"):
            one(DOC, endpoint=server.url)
        monkeypatch.setenv("AWS_CA_BUNDLE", str(file))
        assert one(DOC, endpoint=server.url).format == "zarr3"


@pytest.mark.parametrize(
    ("status", "code", "hint"),
    [
        (400, "ExpiredToken", "renew"),
        (403, "RequestTimeTooSkewed", "clock"),
        (400, "InvalidRequest", ""),
    ],
)
def test_a_refusal_gives_the_services_code(server, status, code, hint):
    server.fault = lambda path, times: s3_error(status, code)
    with pytest.raises(SourceError, match=f"HTTP {status} .*{code}.*{hint}") as caught:
        one(DOC, endpoint=server.url)
    assert caught.value.transient and len(server.requests) == 1


def test_an_empty_step_in_a_key_is_named(server):
    with pytest.raises(SourceError, match=r"the key 'a//doc\.json' cannot be read"):
        one("s3://data/a//doc.json", endpoint=server.url)


def test_the_region_in_a_400_is_followed(server, monkeypatch):
    monkeypatch.setenv("AWS_REGION", "us-east-2")
    wrong = s3_error(400, "AuthorizationHeaderMalformed", "<Region>eu-west-9</Region>")
    server.fault = lambda *_: "/eu-west-9/" not in server.requests[-1][1]["Authorization"] and wrong
    assert one(DOC, endpoint=server.url).format == "zarr3"


@pytest.mark.parametrize("url", [DOC, "gs://data/doc.json", "s3://data/doc.nc4"])
def test_gzipped_metadata_is_unpacked_within_the_size_limit(folder, server, url):
    body = gzip.compress(json.dumps(array()).encode() + b" " * 9000)

    def packed(path, times):
        headers = STAMPS | {"Content-Encoding": "gzip"}
        if server.requests[-1][1]["Range"]:
            return 206, headers | {"Content-Range": f"bytes 0-{len(body) - 1}/{len(body)}"}, body
        return 200, headers, body

    server.fault = packed
    assert documents(one(url, endpoint=server.url, anonymous=True)) == {"/": array()}
    with pytest.raises(LimitError):
        one(url, endpoint=server.url, anonymous=True, limits=Limits(document_size=5000))


@pytest.mark.parametrize("in_bucket", [False, True])
def test_a_denied_zattrs_is_absent_only_where_absent_files_are_denied(server, in_bucket):
    url = "s3://data/v2.zarr" if in_bucket else f"{server.url}/data/v2.zarr"
    server.absent = 403
    source = one(url, lambda node: ["/a"], endpoint=server.url)
    assert (documents(source), faults(source)) == ({"/": ZGROUP, "/a": ZARRAY}, [])
    assert "taken to be absent" in source.gaps[-1]
    server.absent = 404
    server.fault = lambda path, times: path.endswith(".zattrs") and 403
    with pytest.raises(DeniedError, match=r"\.zattrs"):
        one(url, endpoint=server.url)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_makes_its_own_threads_and_connections(server):
    source = one(f"{server.url}/data/s.zarr", children, limits=Limits(requests=2))
    assert len(documents(source)) == 41
    before = len(server.connections)
    if (child := os.fork()) == 0:
        os._exit(len(documents(source)))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 41
    assert len(server.connections) > before


def test_the_private_names_that_we_rely_on_are_there():
    for kind in (urllib3.connection.HTTPConnection, urllib3.connection.HTTPSConnection):
        assert "self._new_conn()" in inspect.getsource(kind.connect)
    assert "get_connection_with_tls_context" in inspect.getsource(
        requests.adapters.HTTPAdapter.send
    )
    response = requests.Response()
    response._content = b"set by us"
    assert response.content == b"set by us"
