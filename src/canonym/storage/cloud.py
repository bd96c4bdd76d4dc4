"""Files in a bucket on S3, Google Cloud Storage or Azure."""

import gzip
import io
import zlib
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

from canonym.base.errors import LimitError, SourceError
from canonym.storage.bucket import Bucket, status_of
from canonym.storage.interface import Listing, child_key, vanished
from canonym.storage.local import read_within
from canonym.storage.remote import Piece, RemoteStorage

T = TypeVar("T")


class CloudStorage(RemoteStorage):
    def __init__(self, bucket: Bucket, top: str) -> None:
        self._bucket, self._top = bucket, top
        self._folders: set[str] = set()  # those that are known to hold something

    def read(self, key: str) -> bytes | None:
        data = self._request(key, lambda store, path: self._whole(key, store.get(path)))
        if data is not None:
            self._folders.add(key.rpartition("/")[0])
        return data

    def piece(self, key: str, start: int, end: int) -> Piece | None:
        def get(store: Any, path: str) -> Piece:
            try:
                result = store.get(path, options={"range": (start, end)})
            except Exception as error:
                if status_of(error) == 416:  # an empty file has no first byte
                    return Piece(b"", 0)
                raise
            if _is_gzipped(result):  # a range of that cannot be unpacked
                data = self._whole(key, store.get(path))
                return Piece(data, len(data))
            meta = result.meta
            return Piece(bytes(result.bytes()), meta["size"], meta["e_tag"])

        return self._request(key, get)

    def _whole(self, key: str, result: Any) -> bytes:
        limits, is_gzipped = self._bucket.limits, _is_gzipped(result)
        if result.meta["size"] > limits.document_size:
            raise LimitError(self.name(key), "document_size", limits.document_size)
        data = bytes(result.bytes())
        if not is_gzipped:
            return data
        try:
            unpacked: Any = gzip.GzipFile(fileobj=io.BytesIO(data))
            return read_within(unpacked, self.name(key), limits)
        except (OSError, EOFError, zlib.error):
            raise SourceError("its Content-Encoding is gzip, but it cannot be unpacked") from None

    def exists(self, key: str) -> bool:
        return self._request(key, lambda store, path: store.head(path)) is not None

    def list(self, key: str) -> Listing:
        found = self._request(key, lambda store, path: store.list_with_delimiter(path or None))
        if found is None or not (found["objects"] or found["common_prefixes"]):
            if key in self._folders:  # obstore takes any page of XML or HTML for an empty listing
                raise vanished(self.name(key), "folder")
            return Listing([], [])
        own = child_key(self._top, key)  # consoles leave an empty object to stand for a folder
        files = (entry["path"] for entry in found["objects"] if entry["path"] != own)
        folders = {path.rpartition("/")[2] for path in found["common_prefixes"] if path != own}
        self._folders.update(child_key(key, name) for name in folders if name)
        return Listing(
            sorted({path.rpartition("/")[2] for path in files} - folders), sorted(folders)
        )

    def name(self, key: str) -> str:
        return child_key(f"{self._bucket.scheme}://{self._bucket.name}", child_key(self._top, key))

    def iri(self, key: str) -> str:
        path = child_key(self._bucket.name, child_key(self._top, key))
        return f"{self._bucket.scheme}://{quote(path, errors='surrogatepass')}"

    def _request(self, key: str, request: Callable[[Any, str], T]) -> T | None:
        try:
            return self._bucket.ask(lambda store: request(store, child_key(self._top, key)))
        except SourceError as error:
            raise error.replace(place=self.name(key)) from None


def _is_gzipped(result: Any) -> bool:
    return "gzip" in result.attributes.get("Content-Encoding", "").lower()
