"""What the bundled rules read of a source's nodes: a row for each node, a column for each term."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.iri import ATTR, CN, local_name
from canonym.base.json_values import Json, nested_keys
from canonym.base.node_paths import ancestors
from canonym.check.rules import Rulebook
from canonym.dataset.crs import CrsFacts, stated_systems
from canonym.dataset.model import Dataset
from canonym.graph.declarations import declaration_facts
from canonym.graph.ntriples import TYPE
from canonym.model import NodeKind, RawNode
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import Link, SharedFacts
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

# The columns that are not properties or facts.
KIND, DECLARATIONS, LINKS, DOUBTFUL_LINKS = "kind", "declarations", "links", "doubtful links"
PATH, PARENT = CN + "path", CN + "parent"
CRS, INHERITED = CN + "crs", CN + "inherited"
_EXTENDS = CN + "extends"
Cell = tuple[Any, ...]
NodeRow = tuple[tuple[str, Cell], ...]  # a node's cells, each with its column


class _Kind(NamedTuple):
    format: str
    kind: NodeKind
    unreadable: str | None


@dataclass(eq=False, frozen=True, slots=True)
class _Value:
    """One value of a term. Nodes with equal values share it, so it is compared by identity."""

    holder: str  # where in a CanonicalNode it belongs
    value: Json


class Cells:
    """Makes the cells of all sources of a run, so that equal ones are one object."""

    def __init__(self, resolver: Resolver) -> None:
        reaches = [rule.reach for rule in resolver.shared(Rulebook).bundled]
        self._resolver = resolver
        self._terms = {TYPE, CN + "isA"}.union(*(reach.terms for reach in reaches))
        self._everything = any(reach.reads_everything for reach in reaches)

    @cached()
    def is_read(self, term: str) -> bool:
        if self._everything or term in self._terms:
            return True
        return not self._terms.isdisjoint((CRS, INHERITED)) and self.bears_on_inheritance(term)

    @cached()
    def bears_on_inheritance(self, term: str) -> bool:
        if term.startswith(ATTR):
            return ":" in local_name(term)  # a convention's key, written without its declaration
        conventions = self._resolver.catalogue.conventions
        return any(each.inherited_by and term.startswith(each.namespace) for each in conventions)

    def systems_out_of_reach(self, canonical: CanonicalNode) -> list[str]:
        """The URIs of a node's coordinate reference systems, if no rule can come to them."""
        if self.is_read(CRS) or self.is_read(CN + "Crs"):
            return []
        return [each.uri for each in stated_systems(canonical)]

    def of(self, holder: str, value: Json) -> Cell:
        if isinstance(value, dict | list):
            return self._nested(holder, freeze(value), value)
        return self._plain(holder, type(value), value)

    @cached()
    def _plain(self, holder: str, kind: type, value: Json) -> Cell:
        return (_Value(holder, value),)

    @cached(key=2)
    def _nested(self, holder: str, frozen: bytes, value: Json) -> Cell:
        return (_Value(holder, value),)

    @cached()
    def of_shared(self, shared: SharedFacts) -> list[tuple[str, Cell]]:
        # A system is kept whole, since its other fields decide who inherits it.
        if type(shared) is CrsFacts and self.is_read(CRS):
            return [(CRS, self.of("system", shared))]
        facts = shared.facts
        return [(term, self.of("shared", value)) for term, value in facts if self.is_read(term)]

    @cached()
    def of_kind(self, node_format: str, kind: NodeKind, unreadable: str | None) -> Cell:
        return _Kind(node_format, kind, unreadable)

    @cached()
    def of_declarations(self, declarations: tuple[Declaration, ...]) -> Cell:
        return tuple(map(self._first_with_same_facts, declarations))

    @cached(key=lambda declaration: tuple(declaration_facts(declaration)))
    def _first_with_same_facts(self, declaration: Declaration) -> Declaration:
        return declaration

    @cached()
    def interned(self, cell: tuple[Hashable, ...]) -> Cell:
        return cell


class NodeTable:
    def __init__(self, resolver: Resolver, dataset: Dataset) -> None:
        self._dataset = dataset
        self.cells = resolver.shared(Cells)
        self.paths: list[str] = []
        # A column ends at the last node that has a value in it.
        self.columns: dict[str, list[Cell]] = {}

    def add(self, canonical: CanonicalNode) -> None:
        row, columns = len(self.paths), self.columns
        self.paths.append(canonical.node.path)
        for name, cell in self._cells_of(canonical):
            if (column := columns.get(name)) is None:
                column = columns[name] = []
            if len(column) == row:
                column.append(cell)
            elif len(column) > row:
                column[row] = self.cells.interned(column[row] + cell)
            else:
                column += [()] * (row - len(column))
                column.append(cell)

    def _cells_of(self, canonical: CanonicalNode) -> list[tuple[str, Cell]]:
        node, cells = canonical.node, self.cells
        is_read, cell_of = cells.is_read, cells.of
        problem = canonical.blocking_problem() if canonical.document is None else None
        row = [(KIND, cells.of_kind(node.format, node.kind, problem and problem.message))]
        for term, value in canonical.properties.items():
            if is_read(term):
                row.append((term, cell_of("properties", value)))
        for term, value in canonical.facts:
            if is_read(term):
                row.append((term, cell_of("facts", value)))
        for shared in canonical.shared_facts:
            row += cells.of_shared(shared)
        # A system's label would set its nodes apart for every rule that reads any other label.
        out_of_reach = cells.systems_out_of_reach(canonical)
        for subject, term, value in canonical.about:
            if is_read(term) and subject not in out_of_reach:
                row.append((term, cell_of("about", (subject, value))))
        if canonical.compositions and is_read(_EXTENDS):
            row += [(_EXTENDS, cell_of("compositions", each)) for each in canonical.compositions]
        if canonical.declarations:
            row.append((DECLARATIONS, cells.of_declarations(tuple(canonical.declarations))))
        if canonical.links:
            row.append((LINKS, self._dataset.links[node.path]))
        return row

    def finish(self) -> None:
        """Adds the columns that need every node to have been seen."""
        linking = self.columns.get(LINKS, [])
        origins = {
            link.origin or path
            for path, links in zip(self.paths, linking, strict=False)
            for link in links
            if link.acyclic
        }
        doubtful = {
            links: tuple(link for link in links if not self._is_clearly_valid(link, origins))
            for links in set(linking)
        }
        if any(doubtful.values()):
            self.columns[DOUBTFUL_LINKS] = [doubtful[links] for links in linking]

    def _is_clearly_valid(self, link: Link, origins: set[str]) -> bool:
        if not link.paths:
            return bool(link.found)
        row = self.rows.get(self._dataset.target(link) or "")
        if row is None or (link.acyclic and link.paths[0] in origins):
            return False
        kinds = {each.value for each in self.cell(TYPE, row) + self.cell(CN + "isA", row)}
        kinds.add(CN + (_Kind(*self.cell(KIND, row)).kind or "node").title())
        return not link.expects or not kinds.isdisjoint(link.expects)

    @cached_property
    def rows(self) -> dict[str, int]:
        return {path: row for row, path in enumerate(self.paths)}

    @cached_property
    def nested_keys(self) -> set[str]:
        """The keys of the objects within the values."""
        cells = {cell for name, column in self.columns.items() if ":" in name for cell in column}
        return set(nested_keys([each.value for cell in cells for each in cell]))

    def cell(self, name: str, row: int) -> Cell:
        column = self.columns.get(name, ())
        return column[row] if row < len(column) else ()

    def row(self, row: int, names: Iterable[str]) -> NodeRow:
        return tuple((name, cell) for name in names if (cell := self.cell(name, row)))

    def targets(self, links: Iterable[Link]) -> Iterator[int]:
        """The rows that these links lead to or from."""
        for link in links:
            ends = self._dataset.target(link), link.origin
            yield from (self.rows[path] for path in ends if path in self.rows)

    def with_all_reached(self, rows: Iterable[int], names: Sequence[str]) -> set[int]:
        """These rows, and those that the links and parents among these columns lead to."""
        reached = set(rows)
        waiting = list(reached) if {LINKS, DOUBTFUL_LINKS, PARENT}.intersection(names) else []
        while waiting:
            row = waiting.pop()
            following: set[int] = set()
            for name in {LINKS, DOUBTFUL_LINKS}.intersection(names):
                following.update(self.targets(self.cell(name, row)))
            if PARENT in names:
                following.update(self.rows[p] for p in ancestors(self.paths[row]) if p in self.rows)
            waiting += following - reached
            reached |= following
        return reached


def rebuilt_node(path: str, row: NodeRow) -> CanonicalNode:
    """A node with just these cells."""
    cells = dict(row)
    node_format, kind, unreadable = cells.pop(KIND)
    document: Json = None if unreadable else {}
    problems = [Problem("file-unreadable", "", unreadable, "")] if unreadable else []
    canonical = CanonicalNode(RawNode(path, node_format, document, kind, problems), document)
    canonical.declarations = cells.pop(DECLARATIONS, ())
    doubtful = cells.pop(DOUBTFUL_LINKS, ())
    canonical.links = list(cells.pop(LINKS, doubtful))
    for term, cell in cells.items():
        for each in cell:
            if each.holder == "properties":
                canonical.properties[term] = each.value
            elif each.holder == "facts":
                canonical.facts.append((term, each.value))
            elif each.holder == "about":
                canonical.about = [*canonical.about, (each.value[0], term, each.value[1])]
            elif each.holder == "compositions":
                canonical.compositions.append(each.value)
            else:
                is_whole = each.holder == "system"
                shared = each.value if is_whole else SharedFacts([(term, each.value)])
                canonical.shared_facts = [*canonical.shared_facts, shared]
    return canonical
