"""Files behind an object that the user has set up: an fsspec mapper or an obstore store."""

from abc import abstractmethod
from collections.abc import Callable
from hashlib import sha256
from typing import Any, TypeVar
from urllib.parse import quote

from canonym.base.addresses import UNNAMED, address_of, shown_address
from canonym.base.errors import CanonymError, LimitError, SourceError
from canonym.base.iri import encode_iri, without_secrets
from canonym.base.python_values import is_of_library
from canonym.base.settings import Limits
from canonym.storage.interface import Listing, Place, child_key
from canonym.storage.local import LocalStorage
from canonym.storage.remote import Piece, RemoteStorage

T = TypeVar("T")
_SCHEMES = {"S3Store": "s3", "GCSStore": "gs", "AzureStore": "az"}


def borrowed_place(target: Any, limits: Limits) -> Place | None:
    """The top folder of a mapper or store; None for any other object."""
    if is_of_library(target, "fsspec") and hasattr(target, "fs") and hasattr(target, "root"):
        if getattr(target.fs, "local_file", False) is True and "file" in target.fs.protocol:
            return Place(LocalStorage(target.root, limits), "")
        return Place(_FsspecStorage(target, limits), "")
    if is_of_library(target, "obstore") and hasattr(target, "list_with_delimiter"):
        if type(target).__name__ == "LocalStore" and target.prefix:
            return Place(LocalStorage(str(target.prefix), limits), "")
        return Place(_ObstoreStorage(target, limits), "")
    return None


class _BorrowedStorage(RemoteStorage):
    """The object's own credentials, retries and time-outs hold, not ours."""

    def __init__(self, name: str, iri: str, limits: Limits) -> None:
        self._name, self._iri, self._limits = name, iri, limits
        self._can_list = not name.startswith(("http://", "https://"))

    @abstractmethod
    def _head(self, key: str) -> Piece | None:
        """Its size and version; None for a folder. Raises FileNotFoundError if it is absent."""

    @abstractmethod
    def _bytes(self, key: str, start: int, end: int) -> bytes: ...

    @abstractmethod
    def _listing(self, key: str) -> Listing: ...

    def _whole(self, key: str, size: int) -> bytes:
        return self._bytes(key, 0, size) if size else b""

    def read(self, key: str) -> bytes | None:
        most = self._limits.document_size
        if (head := self._ask(key, lambda: self._head(key))) is None:
            return None
        if head.size > most:
            raise LimitError(self.name(key), "document_size", most)
        return self._ask(key, lambda: self._whole(key, head.size))

    def piece(self, key: str, start: int, end: int) -> Piece | None:
        head = self._ask(key, lambda: self._head(key))
        data = None if head is None else self._part(key, start, min(end, head.size))
        if start:  # the first range is of the version before it, and the others of that after
            head = self._ask(key, lambda: self._head(key))
        return None if head is None or data is None else head._replace(data=data)

    def exists(self, key: str) -> bool:
        return self._ask(key, lambda: self._head(key)) is not None

    def list(self, key: str) -> Listing | None:
        if not self._can_list:
            return None
        return self._ask(key, lambda: self._listing(key)) or Listing([], [])

    def name(self, key: str) -> str:
        return child_key(self._name, key)

    def iri(self, key: str) -> str:
        return child_key(self._iri, quote(key, errors="surrogatepass"))

    def _part(self, key: str, start: int, end: int) -> bytes | None:
        return self._ask(key, lambda: self._bytes(key, start, end)) if end > start else b""

    def _ask(self, key: str, request: Callable[[], T]) -> T | None:
        try:
            return request()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError) as error:
            # Over HTTP, fsspec says "not found" after any failure, and gives that as the cause.
            cause = error.__cause__
            if is_of_library(cause, "aiohttp") or isinstance(cause, TimeoutError | ConnectionError):
                if (status := getattr(cause, "status", None)) is None:
                    raise store_failure(cause or error, self.name(key)) from None
                if status not in (404, 410):
                    raise self.refusal(key, status) from None
            return None
        except CanonymError:
            raise
        except Exception as error:  # another library's store may raise anything
            raise store_failure(error, self.name(key)) from None


def store_failure(error: BaseException, place: str) -> SourceError:
    cause = without_secrets(f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}")
    return SourceError(f"the store failed ({cause})", place=place, transient=True)


class _FsspecStorage(_BorrowedStorage):
    def __init__(self, mapper: Any, limits: Limits) -> None:
        self._fs, self._root = mapper.fs, mapper.root
        scheme, _, path = shown_address(self._fs.unstrip_protocol(self._root)).partition("://")
        name = f"{scheme}://{path.rstrip('/')}"
        iri = encode_iri(name.replace("#", "%23"))
        if (inner := _opened_on(self._fs)) is not None:  # the root alone does not tell two apart
            iri = f"{UNNAMED}{scheme}-{sha256(ascii((inner, path)).encode()).hexdigest()[:32]}"
            address = address_of(inner)
            outer = f"{scheme}://{shown_address(address)}" if address else f"<{scheme}>"
            name = f"{outer}/{path}".rstrip("/")
        super().__init__(name, iri, limits)
        # Its requests are overlapped in threads only if it runs its own event loop.
        self.remote = bool(getattr(self._fs, "async_impl", False))

    def _head(self, key: str) -> Piece | None:
        path = child_key(self._root, key)
        details = self._fs.info(path)
        if details["type"] == "directory":
            return None
        size: int | None = details.get("size")
        version = [details.get(name) for name in ("ETag", "etag", "generation", "mtime")]
        return Piece(b"", len(self._fs.cat_file(path)) if size is None else size, version)

    def _bytes(self, key: str, start: int, end: int) -> bytes:
        return bytes(self._fs.cat_file(child_key(self._root, key), start=start, end=end))

    def _listing(self, key: str) -> Listing:
        path = child_key(self._root, key)
        listing = Listing([], [])
        for entry in sorted(self._fs.ls(path, detail=True), key=lambda each: each["name"]):
            if entry["name"].strip("/") != path.strip("/"):
                names = listing.folders if entry["type"] == "directory" else listing.files
                names.append(entry["name"].rstrip("/").rpartition("/")[2])
        return listing


def _opened_on(fs: Any) -> object:
    """The zip, the references or the folder that a file system is a view of; else None."""
    given = (*map(fs.storage_options.get, ("fo", "path")), *fs.storage_args[:1])
    return next((each for each in given if not isinstance(each, int | None)), None)


class _ObstoreStorage(_BorrowedStorage):
    def __init__(self, store: Any, limits: Limits) -> None:
        self._store = store
        kind = type(store).__name__
        if kind in _SCHEMES:
            bucket = store.config.get("bucket") or store.config.get("container_name")
            name = iri = child_key(f"{_SCHEMES[kind]}://{bucket}", store.prefix or "")
        elif hasattr(store, "url"):
            name = iri = shown_address(store.url).rstrip("/")
        else:
            name, iri = f"<{kind}>", f"{UNNAMED}{kind}-{self._digest()}"
        super().__init__(name, encode_iri(iri), limits)

    def _digest(self) -> str:
        """Tells apart stores that have no address, by their keys and the start of each file."""
        digest = sha256()
        for entry in sorted(self._store.list().collect(), key=lambda each: each["path"]):
            size = min(entry["size"], 2**16)
            digest.update(f"{entry['path']}\0{entry['size']}\0".encode())
            digest.update(self._bytes(entry["path"], 0, size) if size else b"")
        return digest.hexdigest()[:32]

    def _head(self, key: str) -> Piece | None:
        meta = self._store.head(key) if key else None
        return Piece(b"", meta["size"], meta["e_tag"]) if meta else None

    def _bytes(self, key: str, start: int, end: int) -> bytes:
        return bytes(self._store.get_range(key, start=start, end=end))

    def _whole(self, key: str, size: int) -> bytes:
        return bytes(self._store.get(key).bytes())  # not every server gives ranges

    def _listing(self, key: str) -> Listing:
        found = self._store.list_with_delimiter(key or None)
        folders = {path.rpartition("/")[2] for path in found["common_prefixes"] if path != key}
        files = {
            each["path"].rpartition("/")[2] for each in found["objects"] if each["path"] != key
        }
        return Listing(sorted(files - folders), sorted(folders))
