"""The nodes of opened sources, as Python users see them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

from canonym.base.json_values import copied
from canonym.expansion.export.model import ContextExport, ExportableNode
from canonym.model import Source
from canonym.names.model import CanonicalNode


class NameUse(NamedTuple):
    """A name as it was written, beside its URI."""

    pointer: str
    name: str
    uri: str
    origin: str


@dataclass(frozen=True)
class Node:
    """A group, array, variable, tagged object or document."""

    source: str
    path: str
    format: str
    kind: str | None
    document: Any = field(repr=False)  # as written; None if it could not be read
    canonical: Any = field(repr=False)  # None if it could not be read or expanded
    conventions: dict[str, str | None] = field(repr=False)  # URI: version
    names: list[NameUse] = field(repr=False)
    # Each convention's name and version. None for a node of an index, which keeps no documents.
    _labels: tuple[str, ...] | None = field(default=None, repr=False)
    _export: ContextExport | None = field(default=None, repr=False, compare=False)

    @property
    def context(self) -> dict[str, Any] | None:
        """Its effective context, as a JSON-LD document; None if `context_notes` says why not."""
        return copied(self._export.get().context) if self._export else None

    @property
    def context_notes(self) -> list[str]:
        """What a JSON-LD processor, given `context`, will read otherwise than canonym does."""
        if self._export:
            return list(self._export.get().notes)
        if self._labels is None:
            return ["an index keeps no documents; open the source"]
        return ["it could not be read or expanded; check() says why"]

    def to_pandas(self) -> Any:
        """A DataFrame of its names."""
        from canonym.show.views.frames import data_frame

        return data_frame(NameUse._fields, self.names)

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import joined, muted, standalone, tag
        from canonym.show.views.tables import code, names_table

        what = " ".join(filter(None, (self.format, self.kind or "node", "in", self.source)))
        head = joined(" · ", [tag("b", code(self.path)), muted(what), _conventions(self)])
        if self._labels is None:
            body = tag("p", "An index keeps no documents; open the source to see the names.")
        elif self.canonical is None:
            body = tag("p", "It could not be read or expanded; check() says why.")
        else:
            body = names_table(self.names) if self.names else tag("p", "No names are listed.")
        return standalone(tag("p", head, class_="cn-head"), body)


def node_of(source: Source, canonical: CanonicalNode) -> Node:
    node = canonical.node
    return Node(
        source.name,
        node.path,
        node.format,
        node.kind,
        node.document,
        canonical.document,
        {each.uri: each.version for each in canonical.declarations if each.uri},
        [
            NameUse(use.pointer, use.meaning.name, use.meaning.uri[:], use.meaning.origin)
            for use in canonical.names or ()
        ],
        tuple(f"{each.label} {each.version or ''}".strip() for each in canonical.declarations),
        canonical.export if isinstance(canonical, ExportableNode) else None,
    )


_COLUMNS = ("source", "path", "format", "kind", "conventions")


def _conventions(node: Node) -> str:
    by_uri = (f"{uri} {version or ''}".strip() for uri, version in node.conventions.items())
    return ", ".join(node._labels or by_uri)


def _row(node: Node) -> tuple[str | None, ...]:
    return node.source, node.path, node.format, node.kind, _conventions(node) or None


class Nodes(Sequence[Node]):
    """Nodes in order, which can also be looked up by path, or by source and path."""

    def __init__(self, nodes: list[Node]) -> None:
        self._nodes = nodes
        self._by_path: dict[str, list[Node]] = {}
        for node in nodes:
            self._by_path.setdefault(node.path, []).append(node)

    @overload
    def __getitem__(self, key: int | str | tuple[str, str]) -> Node: ...
    @overload
    def __getitem__(self, key: slice) -> list[Node]: ...
    def __getitem__(self, key: int | slice | str | tuple[str, str]) -> Node | list[Node]:
        if isinstance(key, int | slice):
            return self._nodes[key]
        source, path = (None, key) if isinstance(key, str) else key
        found = [node for node in self._by_path.get(path, ()) if source in (None, node.source)]
        if len(found) > 1:
            raise KeyError(f"{len(found)} sources have {path}; write nodes[source, path]")
        if not found:
            raise KeyError(key)
        return found[0]

    def __contains__(self, item: object) -> bool:
        return item in self._by_path if isinstance(item, str) else item in self._nodes

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def __len__(self) -> int:
        return len(self._nodes)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each node."""
        from canonym.show.views.frames import data_frame

        return data_frame(_COLUMNS, map(_row, self._nodes))

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import standalone
        from canonym.show.views.tables import MOST_ROWS, values_table

        first = [_row(node) for node in self._nodes[:MOST_ROWS]]
        return standalone(values_table(_COLUMNS, first, {}, len(self), "node"))

    def __repr__(self) -> str:
        paths = ", ".join(repr(node.path) for node in self._nodes[:6])
        return f"<{len(self):,} nodes: {paths}{', ...' if len(self) > 6 else ''}>"
