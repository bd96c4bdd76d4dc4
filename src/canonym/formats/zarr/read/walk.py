"""Walks the nodes below a Zarr root, by listing groups or, failing that, by following links."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat

from canonym.base.errors import CanonymError, SourceError
from canonym.base.findings import Problem
from canonym.base.node_paths import ancestors, child_path, join_path
from canonym.formats.zarr.read.consolidated import NodesByPath, add_problem, in_order, inline_nodes
from canonym.formats.zarr.read.nodes import NodeReader
from canonym.formats.zarr.read.staleness import ONLY_LISTED, staleness
from canonym.model import RawNode, unreadable
from canonym.storage.interface import LoopError, child_key
from canonym.storage.layouts import holds_chunks, is_housekeeping
from canonym.storage.prefetch import ask_each

_MAX_FOLLOWED_NODES = 100_000

Visit = tuple[str, RawNode | None, list[str] | None]  # a path, its node, and the folders below it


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

    def __init__(
        self, reader: NodeReader, top: str, gaps: list[str], failures: list[CanonymError]
    ) -> None:
        self._reader = reader
        self._storage = reader.storage
        self._top = top
        self._gaps = gaps
        self._failures = failures

    def nodes(
        self,
        root: RawNode,
        zmetadata: NodesByPath | None,
        follow: Callable[[RawNode], Iterable[str]],
    ) -> Iterator[RawNode]:
        first = self._list_children("/", root)
        if first[2] is None:
            yield from self._follow_links(root, follow)
            return
        # Each level has the visits to its folders, and the copies that should agree with them.
        copies: tuple[_ConsolidatedCopies, ...] = (
            (_ConsolidatedCopies(zmetadata),) if zmetadata else ()
        )
        levels: list[tuple[Iterator[Visit], tuple[_ConsolidatedCopies, ...]]] = [
            (iter([first]), copies)
        ]
        while levels:
            visits, outer = levels[-1]
            for path, node, names in visits:
                copies = outer
                if names or copies or (node is not None and node.kind != "array"):
                    if node is not None and (inline := self._consolidated(node)) is not None:
                        copies = (*outer, _ConsolidatedCopies(inline))
                    node = _own_or_copy(path, node, outer)
                    if listed := [n for each in copies for n in each.children.get(path, ())]:
                        names = sorted({*(names or ()), *listed})
                if node is not None:
                    yield node
                if names:
                    paths = map(child_path, repeat(path), names)
                    levels.append((ask_each(self._storage, self._visit, paths), copies))
                    break
            else:
                levels.pop()

    def _consolidated(self, group: RawNode) -> NodesByPath | None:
        """An empty block counts only at a store's root: zarr-python leaves one in inner groups."""
        inline = inline_nodes(group)
        if inline == {} and (group.path != "/" or self._storage.in_larger_store(self._top)):
            return None
        return inline

    def _visit(self, path: str) -> Visit:
        try:
            node = self._reader.read(self._top + path if self._top else path[1:], path)
        except LoopError as error:
            self._gaps.append(str(error))
            return path, None, []
        if node is None and is_housekeeping(path.rpartition("/")[2]):
            return path, None, []
        return self._list_children(path, node)

    def _list_children(self, path: str, node: RawNode | None) -> Visit:
        document = node and node.document
        if node and (node.kind == "array" or (not node.kind and document and "shape" in document)):
            return path, node, []
        key = child_key(self._top, path[1:])
        node_format = self._reader.formats[0]
        try:
            listing = self._storage.list(key)
        except SourceError as error:
            cause = error.within(self._storage.name(key))
            message = f"its folder cannot be listed, so no node below it was read: {cause}"
            self._failures.append(error)
            if node is None:
                node = unreadable(
                    path, node_format, error.replace(cause=message, hint="", place="")
                )
            elif document is not None:
                hint = "allow listing, or consolidate the store's metadata"
                add_problem(node, Problem("unreadable", "", message, hint))
            return path, node, []
        if listing is None:
            return path, node, None
        if document is None and holds_chunks(self._storage, key, listing):
            message = "its folder holds chunks, but no zarr.json or .zarray"
            return path, node or unreadable(path, node_format, message), []
        if node is None and ".zattrs" in listing.files and "zarr2" in self._reader.formats:
            node = unreadable(path, "zarr2", "it has a .zattrs, but no .zarray or .zgroup")
        return path, node, listing.folders

    def _follow_links(
        self, root: RawNode, follow: Callable[[RawNode], Iterable[str]]
    ) -> Iterator[RawNode]:
        self._gaps.append(
            "the store cannot be listed and has no consolidated metadata, so only its root and "
            "the nodes that links lead to were read"
        )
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
                add_problem(root, Problem("unreadable", "", message, "consolidate its metadata"))
                break
            read = ask_each(
                self._storage, lambda path: reader.read(child_key(self._top, path[1:]), path), paths
            )
            latest = [node for node in read if node is not None]
            found += latest
        yield from in_order(found)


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
