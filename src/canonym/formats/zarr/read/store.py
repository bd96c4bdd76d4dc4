"""Opens a folder as a Zarr v2 or v3 store."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from canonym.base.errors import SourceError, UnsupportedError
from canonym.base.findings import Problem
from canonym.formats.zarr.read.consolidated import (
    CONSOLIDATE_AGAIN,
    KEY,
    NO_ROOT,
    NodesByPath,
    add_problem,
    in_order,
    inline_nodes,
    zmetadata_nodes,
)
from canonym.formats.zarr.read.nodes import V2_FILES, NodeReader, held_in
from canonym.formats.zarr.read.values import ArrayValues, chunk_in
from canonym.formats.zarr.read.walk import Walk
from canonym.model import Candidate, RawNode, Source, Values, unreadable
from canonym.storage.interface import DeniedError, Place, child_key, is_below_zarr_name, vanished
from canonym.values.stored import LAST_READ

ZARR_FORMATS = ("zarr3", "zarr2")
_NO_GROUP_ABOVE = Problem(
    "zarr-group-missing",
    "",
    "it is in a .zarr folder, but its parent is not a group, so readers cannot open the parent",
    "restore the zarr.json or .zgroup of each folder above it, up to the .zarr one",
)


class _Root(NamedTuple):
    node: RawNode
    zmetadata: NodesByPath | None = None
    own_files: bool = True  # False: the node is the copy in `zmetadata`
    failure: SourceError | None = None  # why .zmetadata could not be used


def store_at(candidate: Candidate, place: Place, container: str = "") -> Source | None:
    """The store rooted at this folder, or None. It never lists the folder."""
    forced = candidate.settings.format
    formats = [forced] if forced else ZARR_FORMATS
    root = _read_root(candidate, place, formats)
    if root is None:
        return None
    own_first = sorted(formats, key=lambda name: name != root.node.format)
    reader = NodeReader(place.storage, own_first, candidate.settings.limits)
    if place.name.startswith(("reference://", "<reference>")):  # fsspec's file system
        container = "Kerchunk"
    unused = [root]  # what was read to find the store serves the first pass
    started: list[Walk] = []
    expected: list[ArrayValues] = []

    def new_arrays(ahead: bool = False) -> ArrayValues:
        is_slow = place.storage.remote or place.storage.slow_chunks
        return ArrayValues(partial(chunk_in, place), reader.limits, is_slow, ahead)

    def expect_values() -> None:
        if unused and not started and not expected:
            expected.append(arrays := new_arrays(ahead=True))
            reader.watch = arrays.see
            copies = unused[0].zmetadata or inline_nodes(replace(unused[0].node)) or {}
            for node in copies.values():
                arrays.see(node)

    def start() -> None:
        if unused and not started and not _is_consolidated(unused[0]):
            started.append(Walk(reader, place.key, unused[0].node, source))
            started[0].start()

    def nodes() -> Iterator[RawNode]:
        current = unused.pop() if unused else _read_root(candidate, place, own_first)
        if current is None:
            raise vanished(candidate.name, "store")
        if candidate.walking and is_below_zarr_name(place.iri):
            add_problem(current.node, _NO_GROUP_ABOVE)
        source.gaps.clear()
        source.failures[:] = [current.failure] if current.failure else []
        walk = started.pop() if started else Walk(reader, place.key, current.node, source)
        found = _nodes(current, walk, candidate, place)
        if candidate.settings.coordinates:
            LAST_READ.keep(nodes, arrays := expected.pop() if expected else new_arrays())
            found = _shown_to(arrays, found, reader)
        return map(partial(held_in, container), found) if container else found

    def again(paths: set[str]) -> Iterable[RawNode]:
        with suppress(SourceError):
            own = (reader.read(child_key(place.key, path[1:]), path) for path in paths)
            if not place.storage.remote and all(found := list(own)):
                return filter(None, found)
        return nodes()

    def values(paths: Sequence[str]) -> dict[str, Values]:
        return (LAST_READ.take(nodes) or new_arrays()).of(paths, again)

    source = candidate.source(root.node.format, nodes)
    source.values, source.is_store = values, True
    if place.storage.remote:
        source.start, source.expect_values = start, expect_values
    if place.storage.in_larger_store(place.key):
        source.extent = "subtree"
    if (error := root.node.error) and not candidate.walking:
        is_draft = isinstance(error, UnsupportedError)
        if is_draft or not any(node.document for node in islice(nodes(), 1, None)):
            is_own_file = error.place in ("zarr.json", ".zmetadata", *V2_FILES)
            raise (
                error.replace(place=child_key(candidate.name, error.place))
                if is_own_file
                else error
            )
    return source


def _shown_to(
    arrays: ArrayValues, nodes: Iterator[RawNode], reader: NodeReader
) -> Iterator[RawNode]:
    yield from map(arrays.see, nodes)
    reader.watch = lambda node: node  # or the source would hold them for the rest of the run


def _is_consolidated(root: _Root) -> bool:
    return not root.own_files or bool((root.node.document or {}).get(KEY))


def _nodes(root: _Root, walk: Walk, candidate: Candidate, place: Place) -> Iterator[RawNode]:
    if root.zmetadata and not root.own_files:
        return iter(in_order(root.zmetadata.values()))
    if place.storage.remote:
        node = replace(root.node)  # the walk would report the same faults again
        if inline := inline_nodes(node):
            return iter([node, *in_order(inline.values())])
    return walk.nodes(root.zmetadata, candidate.follow)


def _read_root(candidate: Candidate, place: Place, formats: Sequence[str]) -> _Root | None:
    """Reads the root node. A server may deny access to files that are merely absent."""
    refused = None
    for node_format in formats:
        reader = NodeReader(place.storage, [node_format], candidate.settings.limits)
        if node_format == "zarr2":
            root = _v2_root(reader, place)
        else:
            node = reader.read(place.key, "/")
            root = _Root(node) if node else None
        if root is not None and not isinstance(root.node.error, DeniedError):
            return root
        refused = refused or root
    return refused


def _v2_root(reader: NodeReader, place: Place) -> _Root | None:
    copies, fault = None, None
    try:
        parsed = reader.parse(f"{place.key}/" if place.key else "", ".zmetadata")
        if parsed is not None and (copies := zmetadata_nodes(parsed)) is None:
            fault = SourceError(NO_ROOT, place=".zmetadata")
    except DeniedError:
        pass
    except SourceError as error:
        fault = error
    if copies and place.storage.remote:
        return _Root(copies["/"], copies, own_files=False)
    node = reader.read(place.key, "/")
    if node is None:
        if copies:
            return _Root(copies["/"], copies, own_files=False)
        return _Root(unreadable("/", "zarr2", fault)) if fault else None
    if fault and node.document is not None:
        add_problem(node, Problem("file-unreadable", "", str(fault), CONSOLIDATE_AGAIN))
    return _Root(node, copies, failure=fault)


def v2_node_at(candidate: Candidate, place: Place) -> Source | None:
    """Reads a v2 node from both of its files, whichever of them was named."""
    reader = NodeReader(place.storage, ["zarr2"], candidate.settings.limits)
    folder = place.key.rpartition("/")[0]

    def nodes() -> Iterator[RawNode]:
        node = reader.read(folder, "/")
        return iter([node] if node else [])

    first = next(nodes(), None)
    if first and first.error:
        raise first.error.replace(place=f"{place.storage.name(folder)}/{first.error.place}")
    return candidate.source("zarr2", nodes, "lone") if first else None
