"""The documents within one file: consolidated copies, members of a tree dump, or just the one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject, Steps
from canonym.formats.zarr.names.expander import ATTRIBUTES
from canonym.formats.zarr.read.consolidated import KEY, has_members, is_zmetadata, path_below
from canonym.repair.edits import Edit
from canonym.repair.files import TextFile

Spot = tuple[TextFile, Steps]


class StoredDocument(NamedTuple):
    """One node's document, and where it is kept."""

    document: JsonObject  # without the other nodes' documents that it holds
    main: Spot
    attributes: Spot | None = None  # Zarr v2 keeps them apart

    @property
    def files(self) -> list[TextFile]:
        return [spot[0] for spot in (self.main, self.attributes) if spot]

    def stage(self, edits: Sequence[Edit]) -> None:
        """Hand each edit of the document to the file that holds its place."""
        shares: dict[Spot, list[Edit]] = {}
        for edit in edits:
            if self.attributes and edit.at[0] == ATTRIBUTES:
                shares.setdefault(self.attributes, []).append(edit.within(1))
            else:
                shares.setdefault(self.main, []).append(edit)
        for (file, at), share in shares.items():
            file.edits[at] = share


def entry_of(
    main: Spot, value: JsonObject, attributes: tuple[Spot, Json] | None = None
) -> StoredDocument:
    others = (KEY, "members") if has_members(value) else (KEY,)
    document = {key: item for key, item in value.items() if key not in others}
    if attributes is None:
        return StoredDocument(document, main)
    return StoredDocument(document | {ATTRIBUTES: attributes[1]}, main, attributes[0])


def entries_in(file: TextFile) -> Iterator[tuple[str, StoredDocument]]:
    """Each Zarr document in a file, with its path below the file's own node, outer ones first."""
    value = file.parse()
    if not isinstance(value, dict):
        return
    if is_zmetadata(value):
        yield from _v2_entries(file, value.get("metadata"))
    elif value and all(key.startswith("/") for key in value):
        for path, document in value.items():
            if isinstance(document, dict):
                yield path, entry_of((file, (path,)), document)
    else:
        yield "/", entry_of((file, ()), value)
        yield from _nested(file, "/", (), value)


def _nested(
    file: TextFile, top: str, at: Steps, document: JsonObject
) -> Iterator[tuple[str, StoredDocument]]:
    waiting = [(top, at, document)]
    for parent, place, outer in waiting:
        for steps, children in _children(outer):
            for name, child in children.items():
                if isinstance(child, dict) and (path := path_below(parent, name)):
                    yield path, entry_of((file, (*place, *steps, name)), child)
                    waiting.append((path, (*place, *steps, name), child))


def _children(document: JsonObject) -> Iterator[tuple[Steps, JsonObject]]:
    block = document.get(KEY)
    if isinstance(block, dict) and isinstance(block.get("metadata"), dict):
        yield (KEY, "metadata"), block["metadata"]
    if has_members(document) and document["members"]:
        yield ("members",), document["members"]


def _v2_entries(file: TextFile, values: Json) -> Iterator[tuple[str, StoredDocument]]:
    folders: dict[str, dict[str, str]] = {}
    for key in values if isinstance(values, dict) else ():
        folder, _, name = key.replace("\\", "/").rpartition("/")
        if path := path_below("/", folder) if folder else "/":
            folders.setdefault(path, {}).setdefault(name, key)
    for path, keys in folders.items():
        main, apart = keys.get(".zarray") or keys.get(".zgroup"), keys.get(".zattrs")
        if main and isinstance(values[main], dict):
            attributes = ((file, ("metadata", apart)), values[apart]) if apart else None
            yield path, entry_of((file, ("metadata", main)), values[main], attributes)
            yield from _nested(file, path, ("metadata", main), values[main])
