"""Locates a node's document in a source: in its own files, and in each consolidated copy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from canonym.base.errors import SourceError
from canonym.base.json_text import dump_json
from canonym.base.node_paths import join_path
from canonym.base.settings import Limits
from canonym.editing.files import TextFile
from canonym.formats.zarr.read.consolidated import KEY
from canonym.formats.zarr.read.nodes import NodeReader
from canonym.formats.zarr.write.layouts import LAYOUTS, Layout, layout_of
from canonym.formats.zarr.write.stored_documents import (
    StoredDocument,
    documents_in,
    stored_document,
)
from canonym.model import RawNode, Source
from canonym.storage.interface import Place, child_key
from canonym.storage.local import LocalStorage

_GROUP_FILES = ("zarr.json", ".zgroup")
_STORE_FILES = {name for layout in LAYOUTS.values() for name in layout.files}


class NodeFiles:
    """Locates documents in a source that is one file or one Python value."""

    def __init__(self, source: Source, limits: Limits) -> None:
        self.source = source
        self.limits = limits
        self._files: dict[str, TextFile] = {}
        self._copies: dict[str, list[StoredDocument]] = {}

    def find_copies(self, node: RawNode) -> None:
        """Records the documents in this node's files. Call it on parents before children."""
        if not self._files and self.source.place is not None:
            self._record(self.source.place, layout_of(node.format), "/", with_root=True)

    def own_document(self, node: RawNode) -> StoredDocument | None:
        """The node's document as its own files have it now; None if it has only copies."""
        if self.source.place is not None:
            return None
        name = self.source.name + node.path.rstrip("/")
        value = {key: item for key, item in node.document.items() if key != KEY}
        data = (dump_json(value, 2) + "\n").encode()
        file = self._files[name] = TextFile(name, None, data, self.limits)
        return StoredDocument(value, (file, ()))

    def take_copies(self, node: RawNode) -> list[StoredDocument]:
        return self._copies.pop(node.path, [])

    def edited_files(self) -> list[TextFile]:
        """The files with edits: each node's own files before those that hold its copies."""
        return [file for file in reversed(self._files.values()) if file.edits]

    def _file(self, place: Place) -> TextFile | None:
        path = place.storage.local_path(place.key)
        identity = os.path.realpath(path) if path else place.iri  # links give a file many names
        if identity not in self._files:
            if (data := place.storage.read(place.key)) is None:
                return None
            self._files[identity] = TextFile(place.name, path, data, self.limits)
        return self._files[identity]

    def _record(
        self, place: Place, layout: Layout, at: str, with_root: bool, below: str = ""
    ) -> None:
        """Records the documents in the file of the node at `at`, or only those under `below`."""
        with suppress(SourceError):  # a file that does not parse holds no copies to repair
            if (file := self._file(place)) is None:
                return
            if not layout.is_node:
                self._copies[at] = [StoredDocument(file.parse(), (file, ()))]
                return
            for path, stored in documents_in(file):
                if (path != "/" or with_root) and f"{path}/".startswith(f"{below}/"):
                    inside = join_path(at, path[len(below) :].lstrip("/")) or at
                    self._copies.setdefault(inside, []).append(stored)


class StoreNodeFiles(NodeFiles):
    """Locates documents in a store, or a part of one, by each node's path."""

    def __init__(self, source: Source, limits: Limits, top: Place) -> None:
        super().__init__(source, limits)
        self._top = top

    def find_copies(self, node: RawNode) -> None:
        layout = layout_of(node.format)
        name = layout.consolidated_file
        if node.path == "/":
            for group, below in reversed(list(self._groups_above())):
                self._record(Place(group, name), layout, "/", with_root=False, below=below)
        # Elsewhere than at the root, looking would cost a server one request for each group.
        may_hold = node.path == "/" or (node.kind != "array" and not self._top.storage.remote)
        if layout.consolidated_apart:
            if may_hold:
                self._record(self._place(node, name), layout, node.path, with_root=True)
        elif (may_hold and not node.files) or (node.document and node.document.get(KEY)):
            self._record(self._place(node, name), layout, node.path, with_root=False)

    def own_document(self, node: RawNode) -> StoredDocument | None:
        keys = node.files or self._own_keys(node)
        files = [self._file(Place(self._top.storage, key)) for key in keys]
        values = [file.parse() if file else None for file in files]
        if not keys:
            return None
        if files[0] is None or files[-1] is None or not isinstance(values[0], dict):
            raise SourceError("its files changed while they were being read")
        attributes = ((files[-1], ()), values[-1]) if len(files) > 1 else None
        stored = stored_document((files[0], ()), values[0], attributes)
        if not attributes and (name := layout_of(node.format).attributes_file):
            place = Place(self._top.storage, child_key(keys[0].rpartition("/")[0], name))
            path = place.storage.local_path(place.key)
            file = TextFile(place.name, path, b"", self.limits)
            file = self._files.setdefault(os.path.realpath(path) if path else place.iri, file)
            return stored._replace(vacant=(file, ()))
        return stored

    def _own_keys(self, node: RawNode) -> tuple[str, ...]:
        """The storage keys of a node that was read from a copy, if it has files of its own."""
        reader = NodeReader(self._top.storage, [node.format], self.limits)
        found = reader.read(self._place(node, "").key, node.path)
        if found and found.error and not self._top.storage.remote:
            raise found.error
        return found.files if found and found.document is not None else ()

    def _place(self, node: RawNode, name: str) -> Place:
        return Place(self._top.storage, child_key(child_key(self._top.key, node.path[1:]), name))

    def _groups_above(self) -> Iterator[tuple[LocalStorage, str]]:
        """The groups that hold this part of a store, each with the path from it to the part."""
        marker = self._top.storage.local_path(child_key(self._top.key, _GROUP_FILES[0]))
        if marker is None:
            return
        folder = Path(os.path.realpath(marker.parent))
        for group in folder.parents:
            if not any(os.path.isfile(group / name) for name in _GROUP_FILES):
                return
            shown = str(group) if os.path.isabs(self._top.name) else os.path.relpath(group)
            storage = LocalStorage("" if shown == os.curdir else shown, self.limits)
            yield storage, "/" + folder.relative_to(group).as_posix()


def node_files_of(source: Source, root: RawNode, limits: Limits) -> NodeFiles:
    layout = layout_of(root.format)
    if (place := source.place) is None or not layout.is_node:
        return NodeFiles(source, limits)
    folder, _, name = place.key.rpartition("/")
    if name in _STORE_FILES:
        if name not in layout.files:
            return NodeFiles(source, limits)
        return StoreNodeFiles(source, limits, Place(place.storage, folder))
    if root.files:
        is_store = place.key not in root.files
    else:  # a tree dump, a map of paths to documents, or a store that was read from .zmetadata
        is_store, key = False, child_key(place.key, layout.consolidated_file)
        with suppress(SourceError):
            is_store = layout.consolidated_apart and place.storage.exists(key)
    return StoreNodeFiles(source, limits, place) if is_store else NodeFiles(source, limits)
