"""Runs the bundled rules on a sample of a source, with the findings of the whole graph.

Most arrays of a store are alike in the few terms that one rule reads. So one node stands for them
all, and its findings are copied to the rest. A rule whose terms are absent is not run.

So in a bundled rule, ?node must be a node, and a nested value, link or declaration must be reached
from its node. If a node's predicate is a variable, every term is kept, unless VALUES lists them.

- A rule that reaches every pattern from ?node, subject to object, runs on one node of each set.
- If it also reads cn:path or puts ?node in its message, it runs on each node that has its terms.
- A rule that starts from other nodes too, or uses ^ or LIMIT, runs on every node.

A `# speed:` field in its header can make two promises, which let it run on fewer nodes:

- `doubtful-links`: it has no row for a link whose target exists and is of the expected kind.
- `ignores-repeats`: it compares nodes, but its findings do not depend on how many are identical.
"""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from canonym.base.caching import cached
from canonym.base.iri import CN, KEY, RDF, RDFS, SKOS
from canonym.check.node_table import (
    CRS,
    DECLARATIONS,
    DOUBTFUL_LINKS,
    INHERITED,
    KIND,
    LINKS,
    PARENT,
    PATH,
    NodeRow,
    NodeTable,
    rebuilt_node,
)
from canonym.check.rule_graph import RuleMatch, one_for_each_fault, rule_graph
from canonym.check.rule_text import Requirement
from canonym.check.rules import Rulebook, SparqlRule
from canonym.dataset.model import Dataset
from canonym.graph.ntriples import TYPE
from canonym.graph.triples import source_triples
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_MOST_CACHED = 64  # nodes in a sample whose results are cached, for archives of similar stores
_MOST_SHARED = 200  # nodes in a rule's sample, if it is to share a graph with other rules
_BATCH = 5000  # nodes that are in the store at one time, where a rule allows that
# The terms that the graph's writer makes from other columns than their own.
_FROM_DECLARATIONS = {CN + name for name in ("declares", "usesConvention", "schema", "inherited")}
_FROM_LINKS = {CN + name for name in ("link", "linksTo", "target", "status", "written")}
_ON_ANY_NODE = {TYPE, PATH, PARENT, INHERITED, CRS, CN + "source", CN + "format", CN + "unreadable"}


class _Selection(NamedTuple):
    """The nodes that one rule is run on."""

    rule: SparqlRule
    columns: tuple[str, ...]
    alike: dict[int, list[int]]  # by the row of the node that stands for them


class _RuleRunner:
    """Runs the bundled rules, with a cache that all sources of a run share."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    @cached(512, key=lambda source, rules, nodes: (source.extent, rules, nodes))
    def run_cached(
        self, source: Source, rules: tuple[SparqlRule, ...], nodes: tuple[tuple[str, NodeRow], ...]
    ) -> list[RuleMatch]:
        return self.run(source, rules, nodes)

    def run(
        self, source: Source, rules: tuple[SparqlRule, ...], nodes: tuple[tuple[str, NodeRow], ...]
    ) -> list[RuleMatch]:
        with rule_graph(self._resolver, source.iri, rules) as graph:
            for triples in source_triples(source, (rebuilt_node(*each) for each in nodes)):
                graph.add(triples)
            return list(graph.rows(filter(graph.meets_requirements, rules)))


class Sample:
    """Takes the nodes of one source, then runs each rule on one node of each set that is alike."""

    def __init__(self, resolver: Resolver, dataset: Dataset) -> None:
        self._source = dataset.source
        self._rules = resolver.shared(Rulebook).bundled
        self._runner = resolver.shared(_RuleRunner)
        self._table = NodeTable(resolver, dataset)

    def add(self, canonical: CanonicalNode) -> None:
        self._table.add(canonical)

    def matches(self) -> list[RuleMatch]:
        """The bundled rules' matches for every node of the source."""
        self._table.finish()
        small: list[_Selection] = []
        rows: list[RuleMatch] = []
        for rule in self._rules:
            for selection in self._selections(rule):
                if len(selection.alike) <= _MOST_SHARED:
                    small.append(selection)
                else:
                    rows += self._run([selection])
        if small:
            rows += self._run(small)
        return one_for_each_fault(rows)

    def _selections(self, rule: SparqlRule) -> Iterator[_Selection]:
        reach, table = rule.reach, self._table
        if not all(self._may_be_met(rule, each) for each in reach.requirements):
            return
        columns = self._columns(rule)
        if not reach.is_forward and not rule.ignores_repeats:
            yield _Selection(rule, columns, {row: [row] for row in range(len(table.paths))})
            return
        sets = self._alike(columns)
        if reach.is_forward:
            for needed in filter(None, (self._sources(rule, each) for each in reach.requirements)):
                sets = [rows for rows in sets if any(table.cell(name, rows[0]) for name in needed)]
        finds_cycles = CN + "closesCycle" in reach.terms
        if (
            (PATH in reach.terms and not rule.ignores_repeats)
            or reach.uses_identity
            or finds_cycles
        ):
            sets = [[row] for rows in sets for row in rows]
        size = _BATCH if reach.is_forward and not finds_cycles else len(table.paths) + 1
        for start in range(0, len(sets), size):
            yield _Selection(rule, columns, {rows[0]: rows for rows in sets[start : start + size]})

    def _sources(self, rule: SparqlRule, requirement: Requirement) -> set[str]:
        """The columns in one of which a node at fault must have a value; empty if unknown."""
        terms = requirement.predicates
        if not requirement.on_node or not _ON_ANY_NODE.isdisjoint(terms):
            return set()
        return _columns_behind(rule, terms)

    def _may_be_met(self, rule: SparqlRule, requirement: Requirement) -> bool:
        if needed := self._sources(rule, requirement):
            return not needed.isdisjoint(self._table.columns)
        return any(map(self._may_be_present, requirement.predicates))

    @cached()
    def _may_be_present(self, term: str) -> bool:
        """Whether it may be a predicate of any node, nested value, link or catalogue entry."""
        if term in self._table.columns or term.startswith((CN, KEY, RDF, RDFS, SKOS)):
            return True
        return term in self._table.nested_keys

    def _columns(self, rule: SparqlRule) -> tuple[str, ...]:
        table, terms = self._table, rule.reach.terms
        wanted = {KIND, *_columns_behind(rule, terms)}
        if rule.reach.reads_everything:
            wanted.update(table.columns, [PARENT])
        derives_crs = CRS in terms and CRS in table.columns  # from groups and grid mappings
        if derives_crs:
            wanted.add(LINKS)
        if derives_crs or INHERITED in terms:
            wanted.update(filter(table.cells.bears_on_inheritance, table.columns))
            wanted.update([PARENT, DECLARATIONS])
        return tuple(sorted(name for name in wanted if name in table.columns or name == PARENT))

    @cached()
    def _alike(self, columns: tuple[str, ...]) -> list[list[int]]:
        """The rows, in sets that agree in these columns. Each starts with its least path."""
        table = self._table
        # Equal cells are one object, and its id is far quicker to hash than its content.
        values: list[Iterable[object]]
        values = [map(id, table.columns[name]) for name in columns if name != PARENT]
        if PARENT in columns:
            values.append(
                [path.rpartition("/")[0] if path != "/" else path for path in table.paths]
            )
        for name in {LINKS, DOUBTFUL_LINKS}.intersection(columns):
            # Links may lead back to a node that is a target, which sets it apart from the others.
            targets = [row for links in set(table.columns[name]) for row in table.targets(links)]
            apart = table.with_all_reached(targets, columns)
            values.append([row if row in apart else -1 for row in range(len(table.paths))])
        sets: dict[object, list[int]] = {}
        for row, key in enumerate(zip_longest(*values, fillvalue=id(()))):
            sets.setdefault(key, []).append(row)
        return [sorted(rows, key=table.paths.__getitem__) for rows in sets.values()]

    def _run(self, selections: list[_Selection]) -> Iterator[RuleMatch]:
        table = self._table
        columns = sorted({name for each in selections for name in each.columns})
        rows = table.with_all_reached((row for each in selections for row in each.alike), columns)
        nodes = tuple((table.paths[row], table.row(row, columns)) for row in sorted(rows))
        alike = {each.rule: each.alike for each in selections}
        run = self._runner.run_cached if len(nodes) <= _MOST_CACHED else self._runner.run
        for match in run(self._source, tuple(alike), nodes):
            if not match.rule.reach.is_forward and not match.rule.ignores_repeats:
                yield match
                continue
            for row in alike[match.rule].get(table.rows.get(match.path, -1), ()):
                yield match._replace(path=table.paths[row])


def _columns_behind(rule: SparqlRule, terms: frozenset[str]) -> set[str]:
    columns = set(terms)
    if terms & _FROM_DECLARATIONS:
        columns.add(DECLARATIONS)
    if terms & _FROM_LINKS:
        columns.add(DOUBTFUL_LINKS if rule.only_doubtful_links else LINKS)
    return columns
