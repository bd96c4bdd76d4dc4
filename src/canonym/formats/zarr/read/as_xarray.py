"""Hands a store to xarray. One that is not a local folder is read through our own storage."""

import asyncio
import os
from collections.abc import AsyncIterator
from typing import Any

from zarr.storage import MemoryStore

from canonym.base.addresses import address_of
from canonym.base.errors import SourceError
from canonym.model import Source
from canonym.storage.interface import Place, child_key


def xarray_input(source: Source) -> tuple[Any, dict[str, Any]]:
    container = getattr(next(source.nodes()), "container", "")
    folder = address_of(source.iri) or ""
    store: Any = folder
    if container == "Icechunk" and os.path.isdir(folder):
        import icechunk

        repository = icechunk.Repository.open(icechunk.local_filesystem_storage(folder))
        store = repository.readonly_session("main").store
    elif container or source.place is None or source.extent == "lone" or os.path.isfile(folder):
        hint = f"open it with {container}" if container else "give the store's own folder"
        raise SourceError("its chunks cannot be handed to xarray", hint, place=source.name)
    elif not os.path.isdir(folder):
        store = _Store(source.place)
    return store, {"engine": "zarr"}


class _Store(MemoryStore):
    def __init__(self, place: Place) -> None:
        super().__init__(read_only=True)
        self._storage, self._top = place

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        from zarr.buffer import cpu

        data = await asyncio.to_thread(self._storage.read, child_key(self._top, key))
        one = MemoryStore({} if data is None else {key: cpu.Buffer.from_bytes(data)})
        return await one.get(key, prototype, byte_range)

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._storage.exists, child_key(self._top, key))

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        key = child_key(self._top, prefix).rstrip("/")
        if (listing := await asyncio.to_thread(self._storage.list, key)) is None:
            cause = "it is not consolidated, and folders cannot be listed there"
            raise SourceError(cause, place=self._storage.name(key))
        for name in (*listing.files, *listing.folders):
            yield name
