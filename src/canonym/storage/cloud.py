"""Buckets on S3, Google Cloud Storage and Azure, through obstore, which retries and pages."""

import re
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar
from urllib.parse import quote

from canonym.base.errors import LimitError, SourceError, import_extra
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.storage.interface import Listing, child_key
from canonym.storage.remote import ATTEMPTS, FIRST_WAIT, Piece, RemoteStorage

# Each scheme's class in obstore, and what that calls an endpoint.
SCHEMES = {
    "s3": ("S3Store", "endpoint"),
    "gs": ("GCSStore", "base_url"),
    "az": ("AzureStore", "endpoint"),
}
_S3 = "https://s3.amazonaws.com"
_STATUS = re.compile(r"status code: (\d{3})|\bstatus: (\d{3})")
_CREDENTIALS = "set your credentials in the environment, or pass --anonymous for a public bucket"

T = TypeVar("T")


class CloudStorage(RemoteStorage):
    def __init__(self, scheme: str, bucket: str, top: str, token: str, settings: Settings) -> None:
        self._scheme, self._bucket, self._top = scheme, bucket, top
        self._settings = settings
        self._config: dict[str, Any] = {"sas_key": token} if token else {}
        if settings.anonymous:
            self._config["skip_signature"] = True
        if settings.endpoint:
            self._config[SCHEMES[scheme][1]] = settings.endpoint.rstrip("/")
        self._store = self._connect()

    def _connect(self) -> Any:
        stores = import_extra("obstore.store", "cloud", f"reading {self.name('')}")
        timeout = timedelta(seconds=min(self._settings.limits.timeout, 10**6))
        backoff = {"init_backoff": timedelta(seconds=FIRST_WAIT), "max_backoff": timeout, "base": 2}
        client: dict[str, Any] = {"timeout": timeout, "user_agent": "canonym"}
        if (self._settings.endpoint or "").startswith("http://"):
            client["allow_http"] = True
        try:
            return getattr(stores, SCHEMES[self._scheme][0])(
                self._bucket,
                config=self._config,
                client_options=client,
                retry_config={
                    "max_retries": ATTEMPTS - 1,
                    "retry_timeout": 2 * timeout,
                    "backoff": backoff,
                },
            )
        except Exception as error:
            hint = "set AZURE_STORAGE_ACCOUNT_NAME" if "Account must" in str(error) else ""
            raise SourceError(_first_line(error), hint, place=self.name("")) from None

    def read(self, key: str) -> bytes | None:
        limit = self._settings.limits.document_size

        def get(path: str) -> bytes:
            result = self._store.get(path)
            if result.meta["size"] > limit:
                raise LimitError(self.name(key), "document_size", limit)
            return bytes(result.bytes())

        return self._request(key, get)

    def piece(self, key: str, start: int, end: int) -> Piece | None:
        def get(path: str) -> Piece:
            try:
                result = self._store.get(path, options={"range": (start, end)})
            except Exception as error:
                if _status(error) == 416:  # an empty file has no first byte
                    return Piece(b"", 0)
                raise
            size = result.meta["size"]
            return Piece(bytes(result.bytes()), size)

        return self._request(key, get)

    def exists(self, key: str) -> bool:
        return self._request(key, lambda path: self._store.head(path)) is not None

    def list(self, key: str) -> Listing:
        found = self._request(key, lambda path: self._store.list_with_delimiter(path or None))
        if found is None:
            return Listing([], [])
        own = child_key(self._top, key)  # consoles leave an empty object to stand for a folder
        files = (entry["path"] for entry in found["objects"] if entry["path"] != own)
        folders = {path.rpartition("/")[2] for path in found["common_prefixes"] if path != own}
        return Listing(
            sorted({path.rpartition("/")[2] for path in files} - folders), sorted(folders)
        )

    def name(self, key: str) -> str:
        return child_key(f"{self._scheme}://{self._bucket}", child_key(self._top, key))

    def iri(self, key: str) -> str:
        path = child_key(self._bucket, child_key(self._top, key))
        return f"{self._scheme}://{quote(path, errors='surrogatepass')}"

    def _request(self, key: str, request: Callable[[str], T]) -> T | None:
        try:
            return request(child_key(self._top, key))
        except SourceError:
            raise
        except Exception as error:  # obstore raises its own errors, and OSError and ValueError
            status = _status(error)
            if "NoSuchBucket" in str(error) or "ContainerNotFound" in str(error):
                raise SourceError("there is no such bucket", place=self.name(key)) from None
            if isinstance(error, FileNotFoundError) or status == 404:
                return None
            if "configured region" in str(error) and self._move_to_its_region():
                return self._request(key, request)
            if status is not None:
                raise self.refusal(key, status) from None
            hint = "" if self._settings.anonymous else _CREDENTIALS
            raise SourceError(
                _first_line(error), hint, place=self.name(key), transient=True
            ) from None

    def _move_to_its_region(self) -> bool:
        """Ask S3 for the bucket's region and reconnect there. Returns whether that worked."""
        import requests

        if self._scheme != "s3" or "region" in self._config:
            return False
        url = f"{self._store.config.get('endpoint') or _S3}/{self._bucket}"
        try:
            answer = requests.head(url, timeout=self._settings.limits.timeout)
        except OSError:
            return False
        if not re.fullmatch(r"[a-z0-9-]+", region := answer.headers.get("x-amz-bucket-region", "")):
            return False
        self._config["region"] = region
        self._store = self._connect()
        return True


def _status(error: Exception) -> int | None:
    found = _STATUS.search(str(error))
    return int(found[1] or found[2]) if found else None


def _first_line(error: Exception) -> str:
    """obstore's cause, less the request and its timing, which differ from run to run."""
    line = str(error).partition("\n")[0]
    return without_secrets(re.sub(r"Error performing [A-Z]+ \S+ in [^-]*- ", "", line))
