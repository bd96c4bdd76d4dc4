"""The loader against real servers on loopback."""

import gzip
import json
import re
import subprocess
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from canonym.base.errors import UnavailableError
from canonym.base.settings import Limits, Settings
from canonym.fetch.cache import cache_folder
from canonym.fetch.loader import DocumentLoader

from support.tls import self_signed

BODY = b'{ "a":  1.50 }'
VALUE = {"a": 1.5}
STALE = {"Cache-Control": "max-age=0, must-revalidate"}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.headers.append(self.headers)
        route = self.server.routes.get(self.path.partition("?")[0], (404, {}, b"no"))
        with suppress(OSError):
            if callable(route):
                route(self)
                return
            status, headers, body = route
            self.send_response(status)
            for key, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(key, str(value))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.routes = {"/s": (200, {"Content-Type": "application/json"}, BODY)}
        self.asked, self.headers = [], []
        self.stopped = threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.stopped.set()
        self.shutdown()
        self.server_close()


@pytest.fixture
def serve(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setattr("canonym.fetch.pacing.sleep", lambda seconds: None)
    started = []
    yield lambda tls=None: started.append(Server(tls)) or started[-1]
    for server in started:
        server.stop()


@pytest.fixture
def server(serve):
    return serve()


def online(**limits):
    return DocumentLoader(Settings(online=True, allow_private=True, limits=Limits(**limits)))


def offline():
    return DocumentLoader(Settings())


def cached():
    return list(cache_folder().glob("*"))


def test_a_document_is_fetched_once_and_then_comes_from_the_cache(server):
    url = f"{server.url}/s"
    for loader in (online(), online(), offline()):
        assert loader.fetch(url) == (url, BODY)
        assert loader.fetch_json(f"{url}#/a") == (url, VALUE)
    assert server.asked == ["/s"]


def test_offline_opens_no_socket_even_for_a_stale_copy(server):
    server.routes["/s"] = (200, STALE, BODY)
    online().fetch(f"{server.url}/s")
    script = """
import sys
import urllib3  # on import it makes a socket, connected to nothing, to see if IPv6 is there
events = []
sys.addaudithook(lambda event, _: event.startswith("socket.") and events.append(event))
from canonym.base.errors import UnavailableError
from canonym.base.settings import Settings
from canonym.fetch.loader import DocumentLoader
loader = DocumentLoader(Settings(online=sys.argv[2] == "online", allow_private=True))
print(loader.fetch_json(sys.argv[1] + "/s")[1])
try:
    loader.fetch(sys.argv[1] + "/absent")
except UnavailableError:
    print(bool(events))
"""
    for mode, opened in (("offline", False), ("online", True)):
        said = subprocess.check_output([sys.executable, "-c", script, server.url, mode], text=True)
        assert said == f"{VALUE}\n{opened}\n"


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        ((404, {}, b""), "HTTP 404"),
        ((503, {}, b""), "HTTP 503"),
        ((302, {}, b""), "HTTP 302"),
        ((200, {"Content-Type": "text/html"}, b"<p>Sign in"), "HTML page"),
        ((200, {}, b"\n<!DOCTYPE html><p>"), "HTML page"),
        ((200, {}, b'{"a": '), "JSON"),
        ((200, {}, b""), "empty|JSON"),
        ((200, {"Content-Length": 99}, BODY), "before the end"),
        ((200, {"Content-Encoding": "gzip"}, BODY), "corrupt"),
        ((200, {}, b"[" + b" " * 5000 + b"]"), "response-size limit"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 10**6)), "response-size limit"),
        ((302, {"Location": "/s?token=hunter2"}, b""), "too many redirects"),
        ((302, {"Location": "http://["}, b""), "not a URL"),
        (lambda handler: handler.wfile.write(b"not http\r\n"), "connection failed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_named_asked_once_and_not_cached(server, route, cause):
    server.routes["/s"] = route
    loader = online(response_size=4000)
    url = f"{server.url}/s?token=hunter2".replace("//", "//me:hunter2@")
    for _ in range(2):
        with pytest.raises(UnavailableError, match=f"^{server.url}/s: .*({cause})") as why:
            loader.fetch_json(url)
        assert "hunter2" not in str(why.value)
    tries = re.search(r"tried (\d+) times", str(why.value))
    assert bool(tries) == (cause in ("HTTP 503", "before the end", "connection failed"))
    assert len(server.asked) == (int(tries[1]) if tries else 1)
    assert cached() == []


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX-Slow: ", b"HTTP/1.0 200 OK\r\n\r\n["])
def test_the_time_out_ends_a_slow_drip(server, start):
    def drip(handler):
        handler.wfile.write(start)
        while not server.stopped.wait(0.05):
            handler.wfile.write(b" ")

    server.routes["/s"] = drip
    with pytest.raises(UnavailableError, match="timed out after 1 s"):
        online(timeout=1).fetch(f"{server.url}/s")
    assert cached() == []


def test_a_lower_limit_holds_for_a_cached_copy(server):
    online().fetch(f"{server.url}/s")
    with pytest.raises(UnavailableError, match="limit"):
        online(response_size=3).fetch(f"{server.url}/s")


def test_redirects_and_alternate_links_are_followed_and_cached(server, serve):
    other = serve()
    link = '</x>; rel="next", <s>; rel="alternate"; type="application/ld+json"'
    server.routes["/old"] = (301, {"Location": f"{other.url}/page"}, b"")
    other.routes["/page"] = (200, {"Content-Type": "text/html", "Link": link}, b"<html>")
    other.routes["/own"] = (200, {"Content-Type": "application/json", "Link": link}, b"[]")
    for loader in (online(), offline()):
        assert loader.fetch_json(f"{server.url}/old") == (f"{other.url}/s", VALUE)
        assert loader.fetch_json(f"{other.url}/s")[1] == VALUE
        assert loader.fetch_json(f"{other.url}/own")[1] == []
    assert other.asked == ["/page", "/s", "/own"]


def test_a_redirect_cannot_lead_to_a_local_file(server, tmp_path):
    (tmp_path / "s.json").write_bytes(BODY)
    server.routes["/s"] = (302, {"Location": (tmp_path / "s.json").as_uri()}, b"")
    with pytest.raises(UnavailableError, match=r"redirects to file:.*local file"):
        online().fetch(f"{server.url}/s")


def test_a_stale_copy_is_revalidated_and_replaced(server):
    url = f"{server.url}/s"
    server.routes["/s"] = (200, {**STALE, "ETag": '"1"'}, BODY)
    online().fetch(url)
    server.routes["/s"] = (304, {}, b"")
    assert online().fetch(url).content == BODY
    assert server.headers[-1]["If-None-Match"] == '"1"'
    server.routes["/s"] = (200, {}, b"[2]")
    assert online().fetch_json(url)[1] == offline().fetch_json(url)[1] == [2]


def test_a_stale_copy_stands_in_only_while_the_server_is_down(server, caplog):
    url = f"{server.url}/s"
    server.routes["/s"] = (200, STALE, BODY)
    online().fetch(url)
    for route in ((404, {}, b""), (200, {}, b"<html>"), (200, {}, b"{")):
        server.routes["/s"] = route
        with pytest.raises(UnavailableError):
            online().fetch_json(url)
    server.routes["/s"] = (503, {}, b"")
    assert online().fetch(url).content == BODY
    server.stop()
    assert online().fetch(url).content == BODY
    assert caplog.text.count("using the copy cached on") == 2
    with pytest.raises(UnavailableError, match="refused"):
        online().fetch(f"{server.url}/never")


def test_the_cache_holds_no_secrets_and_nothing_marked_no_store(server):
    server.routes["/s"] = (200, {"Set-Cookie": "id=hunter2"}, BODY)
    server.routes["/private"] = (200, {"Cache-Control": "no-store"}, BODY)
    online().fetch(f"{server.url}/private")
    online().fetch(f"{server.url}/s?token=hunter2".replace("//", "//me:hunter2@"))
    [file] = cached()
    assert "hunter2" not in file.read_text()
    assert "Authorization" not in file.read_text()


@pytest.mark.parametrize("damage", [b"", b"\xff\x00", b"[]", b"{}", b'{"status_code": 200}'])
def test_a_corrupt_cache_is_a_miss_and_is_mended(server, damage):
    url = f"{server.url}/s"
    online().fetch(url)
    cached()[0].write_bytes(damage)
    with pytest.raises(UnavailableError, match="--online"):
        offline().fetch(url)
    assert online().fetch(url).content == offline().fetch(url).content == BODY


def test_an_unwritable_cache_does_not_stop_a_run(server, tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert online().fetch(f"{server.url}/s").content == BODY


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433"])
def test_loopback_is_refused_unless_allowed(server, host):
    with pytest.raises(UnavailableError, match="--allow-private"):
        DocumentLoader(Settings(online=True)).fetch(f"http://{host}:{server.server_port}/s")
    assert server.asked == []


def test_a_named_origin_is_allowed_but_not_where_it_redirects(server, serve):
    other = serve()
    server.routes["/away"] = (302, {"Location": f"{other.url}/s"}, b"")
    loader = DocumentLoader(Settings(online=True, contexts=(f"{server.url}/context",)))
    assert loader.fetch(f"{server.url}/s").content == BODY
    with pytest.raises(UnavailableError, match=r"redirects to .*--allow-private"):
        loader.fetch(f"{server.url}/away")
    assert other.asked == []


def test_a_mirror_stands_in_for_a_prefix(server):
    server.routes["/mirror/v1/s"] = server.routes["/s"]
    maps = (("https://a.example/", f"{server.url}/mirror"),)
    url = "https://a.example/v1/s"
    with pytest.raises(UnavailableError, match="--online"):
        DocumentLoader(Settings(maps=maps)).fetch(url)
    loader = DocumentLoader(Settings(online=True, maps=maps))
    assert loader.fetch(url) == (url, BODY)
    with pytest.raises(UnavailableError, match="may not leave"):
        loader.fetch("https://a.example/%2e%2e/s")
    assert server.asked == ["/mirror/v1/s"]


def test_one_503_does_not_lose_a_schema(server):
    def busy_once(handler):
        server.routes["/s"] = (200, {}, BODY)
        handler.send_error(503)

    server.routes["/s"] = busy_once
    assert online().fetch_json(f"{server.url}/s")[1] == VALUE


def test_netrc_credentials_are_not_sent(server, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password hunter2\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    server.routes["/old"] = (302, {"Location": "/s"}, b"")
    online().fetch(f"{server.url}/old")
    assert [headers["Authorization"] for headers in server.headers] == [None, None]


def test_a_proxy_is_used_and_does_not_lift_the_address_policy(server, serve, monkeypatch):
    proxy, url = serve(), f"{server.url}/s"
    proxy.routes[url] = (200, {}, b'"proxied"')
    monkeypatch.setenv("http_proxy", proxy.url)
    with pytest.raises(UnavailableError, match="--allow-private"):
        DocumentLoader(Settings(online=True)).fetch(url)
    assert online().fetch_json(url)[1] == "proxied"
    assert (proxy.asked, server.asked) == ([url], [])


def test_https_checks_the_certificate(serve, tmp_path, monkeypatch):
    tls, file = self_signed(tmp_path)
    url = f"https://localhost:{serve(tls).server_port}/s"
    with pytest.raises(UnavailableError, match="certificate"):
        online().fetch(url)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(file))
    with pytest.raises(UnavailableError, match="--allow-private"):
        DocumentLoader(Settings(online=True)).fetch(url)
    assert json.loads(online().fetch(url).content) == VALUE
