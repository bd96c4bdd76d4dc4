"""The folders of a served folder as S3 buckets, which can be listed."""

from hashlib import sha256
from urllib.parse import parse_qs, urlsplit
from xml.sax.saxutils import escape

from support.served import Handler

_ENTRY = "<Contents><Key>{}</Key><Size>1</Size><LastModified>2026-01-01T00:00:00Z</LastModified>"


class BucketHandler(Handler):
    """The server's `odd_keys`, if it has any, are listed though no file has them."""

    def end_headers(self):
        self.send_header("Last-Modified", "Thu, 01 Jan 2026 00:00:00 GMT")
        self.send_header("ETag", vars(self).get("etag", '"none"'))
        super().end_headers()

    def do_HEAD(self):
        self.do_GET()  # the connection is closed, so the body does no harm

    def file(self, path):
        place, query = self.server.folder / path.strip("/"), parse_qs(urlsplit(self.path).query)
        if "list-type" not in query:
            if place.is_file():
                self.etag = f'"{sha256(place.read_bytes()).hexdigest()}"'
            return super().file(path)
        prefix, rows = query.get("prefix", [""])[0], set()
        keys = [each.relative_to(place).as_posix() for each in place.rglob("*") if each.is_file()]
        for key in (*keys, *getattr(self.server, "odd_keys", ())):
            if key.startswith(prefix) and (end := key.find("/", len(prefix)) + 1):
                rows.add(f"<CommonPrefixes><Prefix>{escape(key[:end])}</Prefix></CommonPrefixes>")
            elif key.startswith(prefix):
                rows.add(_ENTRY.format(escape(key)) + "</Contents>")
        return 200, {}, f"<ListBucketResult>{''.join(sorted(rows))}</ListBucketResult>".encode()
