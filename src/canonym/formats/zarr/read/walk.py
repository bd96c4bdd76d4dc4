"""Walks the nodes below a Zarr root, by listing groups or, failing that, by following links."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import suppress
from itertools import repeat
from typing import NamedTuple

from canonym.base.caching import in_bursts
from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.node_paths import ancestors, child_path, join_path
from canonym.formats.zarr.read.consolidated import NodesByPath, add_problem, in_order, inline_nodes
from canonym.formats.zarr.read.nodes import V2_FILES, NodeReader
from canonym.formats.zarr.read.staleness import ONLY_LISTED, staleness
from canonym.model import RawNode, Source, unreadable
from canonym.storage.interface import DeniedError, LoopError, child_key
from canonym.storage.layouts import CHUNKS_ALONE, holds_chunks, is_housekeeping
from canonym.storage.prefetch import TreeAhead, ask_each

_MAX_FOLLOWED_NODES = 100_000

_ROOT = ""  # in place of "/", so that it sorts before every other path
_UNLISTED = (
    "the store cannot be listed and has no consolidated metadata, so only its root and "
    "the nodes that links lead to were read"
)


class Visit(NamedTuple):
    path: str
    node: RawNode | None
    names: list[str] | None  # of the folders below it; None if they cannot be listed
    failure: SourceError | None = None  # why some of what is there was not read


class _ConsolidatedCopies:
    """The consolidated copies of the nodes below one group."""

    def __init__(self, nodes: NodesByPath) -> None:
        self.nodes = nodes
        self.children: dict[str, set[str]] = {}
        for path in nodes:
            while path != "/":
                parent, _, name = path.rpartition("/")
                path = parent or "/"
                known = path in self.children
                self.children.setdefault(path, set()).add(name)
                if known:
                    break


class Walk:
    """One pass over a store, parents first and siblings by name."""

    def __init__(self, reader: NodeReader, top: str, root: RawNode, source: Source) -> None:
        self._reader, self._top, self._root, self._source = reader, top, root, source
        self._storage = reader.storage
        self._ahead = (
            TreeAhead(self._visit, _paths_below, reader.limits) if self._storage.remote else None
        )
        self._with_both_versions: list[str] = []

    def start(self) -> None:
        """Begin the requests, before the nodes are asked for."""
        if self._ahead:
            self._ahead.add([_ROOT])

    def nodes(
        self, zmetadata: NodesByPath | None, follow: Callable[[RawNode], Iterable[str]]
    ) -> Iterator[RawNode]:
        try:
            first = self._take(_ROOT)
            if first.names is None:
                yield from self._follow_links(self._root, follow)
            else:
                yield from in_bursts(self._listed(first, zmetadata))
        finally:
            if self._ahead:
                self._ahead.close()
        if self._storage.took_denied_as_absent:
            self._source.gaps.append(
                f"{self._source.name}: the server answers HTTP 403 for absent files, so a .zattrs "
                "that it refused was taken to be absent"
            )
        if both := sorted(self._with_both_versions):
            more = f" and {len(both) - 1:,} more nodes" if both[1:] else ""
            self._source.gaps.append(
                f"{self._source.name}: the Zarr v2 metadata beside the v3 of {both[0]}{more} "
                "was not read; pass --format zarr2 to read it"
            )

    def _take(self, path: str) -> Visit:
        visit = self._ahead.take(path) if self._ahead else self._visit(path)
        if isinstance(visit.failure, LoopError):
            self._source.gaps.append(str(visit.failure))
        elif visit.failure:
            self._source.failures.append(visit.failure)
        return visit

    def _listed(self, first: Visit, zmetadata: NodesByPath | None) -> Iterator[RawNode]:
        # Each level has the visits to its folders, and the copies that should agree with them.
        copies: tuple[_ConsolidatedCopies, ...] = (
            (_ConsolidatedCopies(zmetadata),) if zmetadata else ()
        )
        levels: list[tuple[Iterator[Visit], tuple[_ConsolidatedCopies, ...]]] = [
            (iter([first]), copies)
        ]
        while levels:
            visits, outer = levels[-1]
            for path, node, names, _ in visits:
                copies = outer
                if names or copies or (node is not None and node.kind != "array"):
                    if node is not None and (inline := self._consolidated(node, outer)) is not None:
                        copies = (*outer, _ConsolidatedCopies(inline))
                    node = _own_or_copy(path, node, outer)
                    if listed := [n for each in copies for n in each.children.get(path, ())]:
                        names = sorted({*(names or ()), *listed})
                if node is not None:
                    yield node
                if names:
                    paths = map(child_path, repeat(path), names)
                    levels.append((map(self._take, paths), copies))
                    break
            else:
                levels.pop()

    def _consolidated(self, group: RawNode, outer: Sized) -> NodesByPath | None:
        """An empty block may be what zarr-python leaves in groups below a consolidated one."""
        inline = inline_nodes(group)
        if inline == {} and (outer or self._storage.in_larger_store(self._top)):
            return None
        return inline

    def _visit(self, path: str) -> Visit:
        if path == _ROOT:
            return self._list_children("/", self._root)
        key = self._top + path if self._top else path[1:]
        try:
            node = self._reader.read(key, path)
        except LoopError as error:
            return Visit(path, None, [], error)
        if node is None and is_housekeeping(path.rpartition("/")[2]):
            return Visit(path, None, [])
        if node and node.error and node.error.place == self._storage.name(key):
            return Visit(path, node, [])  # the folder is a link that cannot be followed
        return self._list_children(path, node)

    def _list_children(self, path: str, node: RawNode | None) -> Visit:
        document = node and node.document
        key = child_key(self._top, path[1:])
        if node and (node.kind == "array" or (not node.kind and document and "shape" in document)):
            if not self._storage.remote and self._may_hide_v2(node):
                with suppress(SourceError):
                    if self._storage.exists(child_key(key, ".zarray")):
                        self._with_both_versions.append(path)
            return Visit(path, node, [])
        node_format = self._reader.formats[0]
        try:
            listing = self._storage.list(key)
        except SourceError as error:
            return self._unlisted(path, node, error)
        if listing is None:
            return Visit(path, node, None)
        if document is None and holds_chunks(self._storage, key, listing):
            return Visit(path, node or unreadable(path, node_format, CHUNKS_ALONE), [])
        if node is None and ".zattrs" in listing.files and "zarr2" in self._reader.formats:
            node = unreadable(path, "zarr2", "it has a .zattrs, but no .zarray or .zgroup")
        elif node and self._may_hide_v2(node) and any(n in listing.files for n in V2_FILES):
            self._with_both_versions.append(path)
        # A link to nothing may have been a node; reading it says what is wrong.
        links = self._storage.dangling_links(key)
        lost = [name for name in links if name != "zarr.json" and not is_housekeeping(name)]
        return Visit(path, node, sorted([*listing.folders, *lost]) if lost else listing.folders)

    def _may_hide_v2(self, node: RawNode) -> bool:
        return node.format == "zarr3" and "zarr2" in self._reader.formats

    def _unlisted(self, path: str, node: RawNode | None, error: SourceError) -> Visit:
        if path == "/" and isinstance(error, DeniedError) and self._storage.denies_absent_files():
            return Visit(path, node, None, error)  # it may be read but not listed, as over HTTP
        cause = error.within(self._storage.name(child_key(self._top, path[1:])))
        message = f"its folder cannot be listed, so no node below it was read: {cause}"
        if node is None:
            node = unreadable(
                path, self._reader.formats[0], error.replace(cause=message, hint="", place="")
            )
        elif node.document is not None:
            hint = "allow listing, or consolidate the store's metadata"
            add_problem(node, Problem("file-unreadable", "", message, hint))
        return Visit(path, node, [], error)

    def _follow_links(
        self, root: RawNode, follow: Callable[[RawNode], Iterable[str]]
    ) -> Iterator[RawNode]:
        self._source.gaps.append(_UNLISTED)
        reader = NodeReader(self._storage, [root.format], self._reader.limits)
        found, latest, asked = [root], [root], {"/"}
        while latest:
            wanted = {
                path
                for node in latest
                if node.document is not None
                for link in (*follow(node), *_nczarr_children(node))
                if (target := join_path("/", link)) and target.count("/") <= reader.limits.nesting
                for path in (target, *ancestors(target))
            }
            paths = sorted(wanted - asked, key=lambda path: path.split("/"))
            asked.update(paths)
            if len(asked) > _MAX_FOLLOWED_NODES:  # a server can make up nodes without end
                message = f"its links lead past the limit of {_MAX_FOLLOWED_NODES:,} nodes"
                add_problem(
                    root, Problem("file-unreadable", "", message, "consolidate its metadata")
                )
                break
            read = ask_each(
                lambda path: reader.read(child_key(self._top, path[1:]), path), paths, reader.limits
            )
            latest = [node for node in read if node is not None]
            found += latest
        yield from in_order(found)


def _paths_below(visit: Visit) -> Iterator[str]:
    return (child_path(visit.path, name) for name in visit.names or ())


def _own_or_copy(
    path: str, own: RawNode | None, copies: tuple[_ConsolidatedCopies, ...]
) -> RawNode | None:
    """The node from its own files if it has any, else from a consolidated copy."""
    for each in copies:
        copy = each.nodes.get(path)
        if own is None and copy is not None:
            add_problem(copy, ONLY_LISTED)
            return copy
        if own is not None and own.document is not None and (problem := staleness(own, copy)):
            add_problem(own, problem)
            break
    return own


def _nczarr_children(node: RawNode) -> Iterator[str]:
    """NCZarr names the children of each group, so that its stores need no listing."""
    for holder in (node.document, node.document.get("attributes")):
        for key in ("_nczarr_group", "_NCZARR_GROUP"):
            if type(holder) is dict and type(contents := holder.get(key)) is dict:
                for names in map(contents.get, ("arrays", "vars", "groups")):
                    if type(names) is list:
                        yield from (child_path(node.path, n) for n in names if type(n) is str)
