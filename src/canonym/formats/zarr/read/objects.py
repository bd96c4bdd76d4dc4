"""An object of zarr-python or Icechunk, read through its own store, whatever kind that is."""

import io
from collections.abc import Callable, Coroutine
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

from canonym.base.addresses import UNNAMED
from canonym.base.errors import LimitError, SourceError
from canonym.base.iri import encode_iri, without_secrets
from canonym.base.json_text import dump_json
from canonym.base.python_values import is_of_library
from canonym.base.settings import Limits
from canonym.formats.zarr.read.nodes import V2_FILES
from canonym.formats.zarr.read.store import ZARR_FORMATS, store_at
from canonym.model import Candidate, Source
from canonym.storage.borrowed import store_failure
from canonym.storage.interface import Listing, Place, Storage, child_key
from canonym.storage.local import LocalStorage

_FILES = ("zarr.json", ".zmetadata", *V2_FILES)


def source_of_zarr(target: Any, named: Candidate) -> Source:
    """Reads the object's store directly, since zarr-python drops unknown keys."""
    from zarr import storage as stores
    from zarr.abc.store import Store

    if is_of_library(target, "icechunk"):  # a repository, a session or a session's store
        is_repository = hasattr(target, "readonly_session")
        target = target.readonly_session("main") if is_repository else target
        target = target if isinstance(target, Store) else getattr(target, "store", target)
    if isinstance(target, Store):
        store, path, node_format = target, "", named.settings.format
    elif hasattr(target, "store_path"):
        store, path = target.store_path.store, target.store_path.path
        # Where a folder holds both versions, the object says which one the user opened.
        node_format = named.settings.format or f"zarr{target.metadata.zarr_format}"
    else:
        raise SourceError(
            f"an object of type {type(target).__name__} is not a source",
            "pass a Group, Array or store of zarr-python 3, or an Icechunk repository or session",
        )
    limits = named.settings.limits
    if type(store) is stores.LocalStore:
        place = Place(LocalStorage(str(store.root / path), limits), "")
    else:
        remote = isinstance(store, stores.FsspecStore | stores.ObjectStore)
        place = Place(ZarrStorage(store, remote, limits), path)
    settings = replace(named.settings, format=node_format)
    candidate = named._replace(name=place.name, iri=place.iri, place=place, settings=settings)
    container = "Icechunk" if is_of_library(store, "icechunk") else ""
    source = store_at(candidate, place, container) if node_format in (None, *ZARR_FORMATS) else None
    if source is None:
        raise SourceError(
            f"the store holds no {node_format or 'Zarr'} metadata for this node", place=place.name
        )
    if source.iri.startswith(UNNAMED):
        # Named by content, as a dict is, so that equal stores give the same triples.
        digest = sha256()
        for node in source.nodes():
            digest.update(dump_json([node.path, node.document]).encode())
        source.iri = f"{UNNAMED}{type(store).__name__}-{digest.hexdigest()[:32]}"
        source.iri = child_key(source.iri, quote(path, errors="surrogatepass"))
    if path:
        source.extent = "subtree"
    return source


class ZarrStorage(Storage):
    def __init__(self, store: Any, remote: bool, limits: Limits) -> None:
        self._store, self._limits = store, limits
        self.remote = remote
        self._name = f"<{type(store).__name__}>"
        self._iri = f"{UNNAMED}{type(store).__name__}"  # most stores have no address
        if str(store).startswith("zip://") and isinstance(store.path, Path):
            self._name, self._iri = str(store.path), store.path.resolve().as_uri()
        elif hasattr(store, "fs") and hasattr(store, "path"):
            self._name = without_secrets(store.fs.unstrip_protocol(store.path)).rstrip("/")
            self._iri = encode_iri(self._name.replace("#", "%23"))

    def read(self, key: str) -> bytes | None:
        from zarr.buffer import default_buffer_prototype

        is_icechunk = type(self._store).__name__ == "IcechunkStore"
        if is_icechunk and not (key.endswith("zarr.json") or "c" in key.split("/")):
            return None  # it holds only documents and chunks, and fails on any other key
        buffer = self._run(key, lambda: self._store.get(key, default_buffer_prototype()))
        if buffer is not None and len(buffer) > self._limits.document_size:
            raise LimitError(self.name(key), "document_size", self._limits.document_size)
        return None if buffer is None else bytes(buffer.to_bytes())

    def open(self, key: str) -> BinaryIO | None:
        data = self.read(key)
        return None if data is None else io.BytesIO(data)

    def exists(self, key: str) -> bool:
        return bool(self._run(key, lambda: self._store.exists(key)))

    def list(self, key: str) -> Listing | None:
        async def names() -> set[str]:
            return {name.strip("/") async for name in self._store.list_dir(key)}

        # fsspec lists a URL by reading links out of an HTML page, if there is one.
        if not self._store.supports_listing or self._name.startswith(("http://", "https://")):
            return None
        found = sorted(self._run(key, names) - {""})  # a store does not say which are folders
        return Listing([n for n in found if n in _FILES], [n for n in found if n not in _FILES])

    def name(self, key: str) -> str:
        return child_key(self._name, key)

    def iri(self, key: str) -> str:
        return child_key(self._iri, quote(key, errors="surrogatepass"))

    def _run(self, key: str, request: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
        from zarr.core.sync import sync

        try:
            return sync(request())
        except Exception as error:  # a store may raise anything
            raise self._failure(error, key) from None

    def _failure(self, error: Exception, key: str) -> SourceError:
        return store_failure(error, self.name(key))
