"""A read-only S3 bucket on loopback that answers late: slow_bucket.py FOLDER SECONDS"""

import re
import subprocess
import sys
import time
from bisect import bisect_left
from contextlib import closing, contextmanager
from email.utils import formatdate
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import takewhile
from pathlib import Path
from urllib.parse import parse_qsl, unquote
from xml.etree import ElementTree


class Bucket(ThreadingHTTPServer):
    request_queue_size = 512

    def __init__(self, folder, delay):
        super().__init__(("127.0.0.1", 0), Request)
        self.folder, self.delay = folder, delay
        files = (path for path in folder.rglob("*") if path.is_file())
        self.sizes = {file.relative_to(folder).as_posix(): file.stat().st_size for file in files}
        self.keys = sorted(self.sizes)
        self.sent = []  # the length of each answer

    def one_level(self, prefix):
        """A listing by the delimiter `/`, on one page."""
        result = ElementTree.Element("ListBucketResult")

        def add(tag, **fields):
            entry = ElementTree.SubElement(result, tag)
            for name, value in fields.items():
                ElementTree.SubElement(entry, name).text = str(value)

        later = self.keys[bisect_left(self.keys, prefix) :]
        below = takewhile(lambda key: key.startswith(prefix), later)
        for name, slash in dict.fromkeys(key[len(prefix) :].partition("/")[:2] for key in below):
            if slash:
                add("CommonPrefixes", Prefix=f"{prefix}{name}/")
            else:
                key = prefix + name
                add("Contents", Key=key, Size=self.sizes[key], LastModified="1970-01-01T00:00:00Z")
        return ElementTree.tostring(result)


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    wbufsize = -1  # the headers and a small body leave in one packet

    def do_GET(self):
        time.sleep(self.server.delay)
        status, headers, body = self.outcome()
        self.server.sent.append(len(body) if self.command == "GET" else 0)
        self.send_response_only(status)
        headers |= {
            "Content-Length": len(body),
            "ETag": '"0"',
            "Last-Modified": formatdate(0, usegmt=True),
        }
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def outcome(self):
        path, _, query = self.path.partition("?")
        if query == "served":
            return 200, {}, f"{len(self.server.sent)} {sum(self.server.sent)}".encode()
        if "list-type" in (options := dict(parse_qsl(query))):
            return 200, {}, self.server.one_level(options.get("prefix", ""))
        key = "/".join(unquote(path).split("/")[2:])
        if (size := self.server.sizes.get(key)) is None:
            return 404, {}, b""
        with (self.server.folder / key).open("rb") as file:
            if not (span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
                return 200, {}, file.read()
            first, last = file.seek(int(span[1])), min(int(span[2]), size - 1)
            headers = {"Content-Range": f"bytes {first}-{last}/{size}"}
            return 206, headers, file.read(last + 1 - first)


@contextmanager
def slow_bucket(folder, delay=0.04):
    """The endpoint of a bucket of any name, served by a process of its own."""
    command = [sys.executable, __file__, str(folder), str(delay)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def served(endpoint):
    """How many requests the bucket has answered, and with how many bytes."""
    with closing(HTTPConnection(endpoint.removeprefix("http://"))) as connection:
        connection.request("GET", "/?served")
        return map(int, connection.getresponse().read().split())


if __name__ == "__main__":
    bucket = Bucket(Path(sys.argv[1]), float(sys.argv[2]))
    print(f"http://127.0.0.1:{bucket.server_port}", flush=True)
    bucket.serve_forever()
