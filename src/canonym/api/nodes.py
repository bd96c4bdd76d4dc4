"""The nodes of opened sources, as Python users see them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from canonym.api.shown import Shown
from canonym.base.errors import CanonymError
from canonym.base.iri import Iri, node_iri, short_name
from canonym.base.json_values import copied
from canonym.base.words import nearest
from canonym.dataset.arrays import IS_AN_ARRAY
from canonym.expansion.export.recording import ContextExport, ExportableNode
from canonym.model import Source
from canonym.names.node import CanonicalNode

if TYPE_CHECKING:
    from canonym.index.stored.reader import SavedSource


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
    _iri: str = field(default="", repr=False, compare=False)
    _shown: Shown | None = field(default=None, repr=False, compare=False)  # None in a copy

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
        from canonym.show.views.markup import muted, standalone, tag
        from canonym.show.views.node import node_view, on_demand
        from canonym.show.views.tables import code

        head = tag("p", tag("b", code(self.path)), " ", _conventions(self))
        if shown := self._shown:
            try:
                if found := shown.outline.by_iri.get(self._iri):
                    head = node_view(shown.outline, found, shown.attributes_of)
            except CanonymError as error:
                head = tag("p", f"Its facts and findings cannot be shown: {error}")
        if self._labels is None:
            rest = tag("p", "An index keeps no documents; open the source to see attributes.")
        elif self.document is None:
            rest = tag("p", "It could not be read.")
        else:
            rest = on_demand(self.document, self.names)
        what = f"{self.format} {self.kind or 'node'} in {self.source}"
        return standalone(head, rest, tag("p", muted(what)))


def node_of(source: Source, canonical: CanonicalNode, shown: Shown) -> Node:
    node = canonical.node
    return Node(
        source.name,
        node.path,
        node.format,
        node.kind or ("array" if IS_AN_ARRAY in canonical.facts else None),
        node.document,
        canonical.document,
        {each.uri: each.version for each in canonical.declarations if each.uri},
        [
            NameUse(use.pointer, use.meaning.name, use.meaning.uri[:], use.meaning.origin)
            for use in canonical.names or ()
        ],
        tuple(f"{each.label} {each.version or ''}".strip() for each in canonical.declarations),
        canonical.export if isinstance(canonical, ExportableNode) else None,
        node_iri(source.iri, node.path),
        shown,
    )


def saved_nodes(saved: "SavedSource", shown: Shown) -> Iterator[Node]:
    from canonym.contents.graph import SourceGraph
    from canonym.contents.reader import NodeReader

    for node in NodeReader(SourceGraph(saved.iri, saved.triples(), brief=True)).nodes():
        uses = {each.uri: each.version or None for each in node.declared if each.uri}
        start = (saved.entry.name, node.path, node.format, node.kind)
        yield Node(*start, None, None, uses, [], _iri=node.iri, _shown=shown)


class NoSuchNodeError(CanonymError, KeyError):
    """A path names no node, or one in each of several sources."""

    def __str__(self) -> str:
        return self._message()  # a KeyError would put it in quotes


_COLUMNS = ("source", "path", "format", "kind", "conventions")


def _conventions(node: Node) -> str:
    by_uri = (f"{uri} {version or ''}".strip() for uri, version in node.conventions.items())
    return ", ".join(node._labels or by_uri)


def _table(nodes: list[Node]) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Columns and rows. Copied nodes have lost their graph, and so get no columns of facts."""
    from canonym.show.views.frames import FACTS, fact_values

    rows: list[tuple[Any, ...]] = [
        (
            *(node.source, node.path, node.format, node.kind, _conventions(node) or None),
            *(fact_values(node._shown.nodes.get(node._iri)) if node._shown else ()),
        )
        for node in nodes
    ]
    return [*_COLUMNS, *(FACTS if all(node._shown for node in nodes) else ())], rows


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
            example = f"nodes[{found[0].source!r}, {path!r}]"
            hint = f"write nodes[source, path], as in {example}"
            raise NoSuchNodeError(f"{len(found):,} sources have {path}", hint)
        if not found:
            raise self._not_found(source, path)
        return found[0]

    def _not_found(self, source: str | None, path: str) -> NoSuchNodeError:
        noun, sought = "node", str(path)
        known = [node.path for node in self._nodes if source in (None, node.source)]
        if source is not None and not known:
            noun, sought, known = "source", str(source), [node.source for node in self._nodes]
        ending = "/" + sought.strip("/")
        meant = next((each for each in known if each.endswith(ending)), None)
        meant = meant or nearest(sought, dict.fromkeys(known))
        hint = f"did you mean {meant!r}?" if meant else "nodes.to_pandas() lists them all"
        where = f" in {source}" if source is not None and noun == "node" else ""
        return NoSuchNodeError(f"there is no {noun} {sought!r}{where}", hint)

    def _ipython_key_completions_(self) -> list[str | tuple[str, str]]:
        """Each node's shortest key."""
        return [
            (node.source, node.path) if self._by_path[node.path][1:] else node.path
            for node in self._nodes
        ]

    def __contains__(self, item: object) -> bool:
        return item in self._by_path if isinstance(item, str) else item in self._nodes

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes)

    def __len__(self) -> int:
        return len(self._nodes)

    def to_pandas(self, short: bool = False) -> Any:
        """A DataFrame with a row for each node, and a column for each common fact.

        A list, or several values, is a tuple. `short` gives IRIs their prefixed names.
        """
        from canonym.show.views.frames import data_frame

        prefixes = self._prefixes() if short else {}

        def plain(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(plain, value))
            return str(short_name(value, prefixes)) if isinstance(value, Iri) else value

        columns, rows = _table(self._nodes)
        return data_frame(columns, map(plain, rows))

    def _prefixes(self) -> dict[str, str]:
        from canonym.names.prefixes import prefixes

        shown = self._nodes[0]._shown if self._nodes else None
        return shown.inputs.resolver.shared(prefixes) if shown else {}

    def _repr_html_(self) -> str:
        from canonym.show.views.markup import standalone
        from canonym.show.views.tables import MOST_ROWS, nodes_table

        try:
            columns, first = _table(self._nodes[:MOST_ROWS])
        except CanonymError as error:
            return standalone(f"They cannot be shown: {error}")
        with_source = len({node.source for node in self._nodes}) > 1
        return standalone(nodes_table(columns, first, self._prefixes(), len(self), with_source))

    def __repr__(self) -> str:
        paths = ", ".join(repr(node.path) for node in self._nodes[:6])
        return f"<{len(self):,} nodes: {paths}{', ...' if len(self) > 6 else ''}>"
