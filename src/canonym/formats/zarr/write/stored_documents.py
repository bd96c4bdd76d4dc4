"""Finds the Zarr documents in a file: its own, consolidated copies, and members of a dump."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject, Steps
from canonym.editing.edits import Edit, edited, value_at
from canonym.editing.files import TextFile
from canonym.formats.zarr.names.expander import ATTRIBUTES
from canonym.formats.zarr.read.consolidated import KEY, has_members, is_zmetadata, path_below

PlaceInFile = tuple[TextFile, Steps]


class StoredDocument(NamedTuple):
    """One node's document, and its location in the files."""

    document: JsonObject  # without the other nodes' documents that it holds
    main: PlaceInFile
    attributes: PlaceInFile | None = None  # Zarr v2 keeps them apart
    vacant: PlaceInFile | None = None  # where it would keep them, if it has none

    @property
    def files(self) -> list[TextFile]:
        return [location[0] for location in (self.main, self.attributes) if location]

    def stage(self, edits: Sequence[Edit]) -> None:
        """Records each edit in the file that holds the edited value. Nothing is written."""
        by_file: dict[PlaceInFile, list[Edit]] = {}
        if self.vacant and ATTRIBUTES not in self.document:
            if (added := edited(self.document, edits).get(ATTRIBUTES)) is not None:
                file, at = self.vacant
                new = Edit("add", at[-1:], added, sys.maxsize) if at else Edit("put", (), added)
                file.edits.setdefault(at[:-1], []).append(new)
            edits = [edit for edit in edits if edit.at[0] != ATTRIBUTES]
        for edit in (*edits, *self._of_types(edits)):
            if self.attributes and edit.at[0] == ATTRIBUTES:
                by_file.setdefault(self.attributes, []).append(edit.within(1))
            else:
                by_file.setdefault(self.main, []).append(edit)
        for (file, at), file_edits in by_file.items():
            file.edits[at] = file_edits

    def _of_types(self, edits: Sequence[Edit]) -> Iterator[Edit]:
        """NCZarr lists each attribute's type by its key, so that entry changes too."""
        for holder in ("_nczarr_attr", "_NCZARR_ATTR"):
            at = (ATTRIBUTES, holder, "types")
            with suppress(LookupError, TypeError, ValueError):
                types = dict(value_at(self.document, at))
                for edit in (each for each in edits if each.action in ("rename", "remove")):
                    is_listed = edit.at[:-1] == (ATTRIBUTES,) and edit.at[1] in types
                    if is_listed and edit.value not in types:
                        yield edit._replace(at=(*at, edit.at[1]))

    def rename(self, old: str, new: str) -> None:
        """Records that the key of this copy, a path, has its array's new name."""
        for file, at in filter(None, (self.main, self.attributes, self.vacant)):
            edits = file.edits.get(at[:-1], [])
            if at and ((file, at) != self.vacant or any(each.at == at[-1:] for each in edits)):
                step = rf"(?<![^/\\]){re.escape(old)}(?=([/\\]\.z(array|attrs))?/?$)"
                key = re.sub(step, lambda found: new, str(at[-1]))
                file.edits[at[:-1]] = [*edits, Edit("rename", at[-1:], key)]


def stored_document(
    main: PlaceInFile, value: JsonObject, attributes: tuple[PlaceInFile, Json] | None = None
) -> StoredDocument:
    others = (KEY, "members") if has_members(value) else (KEY,)
    document = {key: item for key, item in value.items() if key not in others}
    if attributes is None:
        return StoredDocument(document, main)
    return StoredDocument(document | {ATTRIBUTES: attributes[1]}, main, attributes[0])


def documents_in(file: TextFile) -> Iterator[tuple[str, StoredDocument]]:
    """Each Zarr document in a file, with its path below the file's own node, outer ones first."""
    value = file.parse()
    if not isinstance(value, dict):
        return
    if is_zmetadata(value):
        yield from _v2_documents(file, value.get("metadata"))
    elif value and all(key.startswith("/") for key in value):
        for path, document in value.items():
            if isinstance(document, dict):
                yield path, stored_document((file, (path,)), document)
    else:
        yield "/", stored_document((file, ()), value)
        yield from _nested_documents(file, "/", (), value)


def _nested_documents(
    file: TextFile, top: str, at: Steps, document: JsonObject
) -> Iterator[tuple[str, StoredDocument]]:
    waiting = [(top, at, document)]
    for parent, place, outer in waiting:
        for steps, children in _children(outer):
            for name, child in children.items():
                if isinstance(child, dict) and (path := path_below(parent, name)):
                    yield path, stored_document((file, (*place, *steps, name)), child)
                    waiting.append((path, (*place, *steps, name), child))


def _children(document: JsonObject) -> Iterator[tuple[Steps, JsonObject]]:
    block = document.get(KEY)
    if isinstance(block, dict) and isinstance(block.get("metadata"), dict):
        yield (KEY, "metadata"), block["metadata"]
    if has_members(document) and document["members"]:
        yield ("members",), document["members"]


def _v2_documents(file: TextFile, values: Json) -> Iterator[tuple[str, StoredDocument]]:
    if not isinstance(values, dict):
        return
    folders: dict[str, dict[str, str]] = {}
    for key in values:
        folder, _, name = key.replace("\\", "/").rpartition("/")
        if path := path_below("/", folder) if folder else "/":
            folders.setdefault(path, {}).setdefault(name, key)
    for path, keys in folders.items():
        main, apart = keys.get(".zarray") or keys.get(".zgroup"), keys.get(".zattrs")
        if main and isinstance(values[main], dict):
            attributes = ((file, ("metadata", apart)), values[apart]) if apart else None
            stored = stored_document((file, ("metadata", main)), values[main], attributes)
            vacant = file, ("metadata", main.rpartition(".")[0] + ".zattrs")
            yield path, stored if apart else stored._replace(vacant=vacant)
            yield from _nested_documents(file, path, ("metadata", main), values[main])
