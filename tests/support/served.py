"""A folder behind a real HTTP server on loopback, and zips of folders."""

import re
import threading
import zipfile
from collections import Counter
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        path = unquote(self.path.partition("?")[0])
        server.requests.append((self.path, self.headers))
        server.asked[path] += 1
        answer = server.fault(path, server.asked[path]) or self.file(path)
        if answer == "hang up":
            return
        status, headers, body = answer if isinstance(answer, tuple) else (answer, {}, b"")
        with suppress(OSError):
            self.send_response(status)
            for key, value in {"Content-Length": len(body), **headers}.items():
                self.send_header(key, str(value))
            self.end_headers()
            self.wfile.write(body)
            server.sent += len(body)

    def file(self, path):
        file = self.server.folder / path.lstrip("/")
        if not file.is_file():
            return self.server.absent
        body = file.read_bytes()
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if not span or not self.server.ranges:
            return 200, {}, body
        start, end = int(span[1]), min(int(span[2]), len(body) - 1)
        if start > end:
            return 416
        return 206, {"Content-Range": f"bytes {start}-{end}/{len(body)}"}, body[start : end + 1]

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64


@contextmanager
def serving(folder, handler=Handler, tls=None):
    """`fault(path, times asked)` may give a status, (status, headers, body) or "hang up"."""
    with Server(("127.0.0.1", 0), handler) as server:
        server.folder, server.url = folder, f"http://127.0.0.1:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.url = f"https://localhost:{server.server_port}"
        server.asked, server.requests, server.sent = Counter(), [], 0
        server.fault, server.absent, server.ranges = lambda path, times: None, 404, True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def zipped(folder, file, inside="", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file, "w", method) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, inside + path.relative_to(folder).as_posix())
    return file
