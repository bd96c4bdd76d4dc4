"""Runs SPARQL rules on one source's triples, in a store that already holds the catalogue."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from pyoxigraph import NamedNode, QuerySolution

from canonym.base.caching import cached
from canonym.base.errors import QueryError
from canonym.base.findings import Problem
from canonym.base.iri import decode_name, without_secrets
from canonym.base.rules import rules
from canonym.check.order import natural
from canonym.check.rules import SEVERITIES, SparqlRule, fill_template
from canonym.graph.store_pool import PooledStore, StorePool
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver


class RuleMatch(NamedTuple):
    rule: SparqlRule
    path: str
    problem: Problem
    severity: str
    fault: object  # rows that agree in this are one fault


def one_for_each_fault(rows: Iterable[RuleMatch]) -> list[RuleMatch]:
    """Keeps the first row of each fault, in the order of nodes and pointers."""
    faults: dict[object, RuleMatch] = {}
    for row in rows:
        key = (row.rule, None if row.rule.per_source else row.path, row.fault)
        faults[key] = min(faults[key], row, key=_row_order) if key in faults else row
    return list(faults.values())


def _row_order(row: RuleMatch) -> tuple[object, ...]:
    return row.problem.presumed, natural(row.path), natural(row.problem.pointer), row.problem[:4]


class RuleGraph:
    """One source's triples in a store, and the rules to run on them."""

    def __init__(
        self, resolver: Resolver, lent: PooledStore, source_iri: str, rules: Sequence[SparqlRule]
    ) -> None:
        self.store = lent.store
        self._lent = lent
        self._resolver = resolver
        self._source_iri = source_iri
        self._rules = rules
        self._missing_iris = {iri for rule in rules for iri in rule.needs}

    def add(self, triples: Triples) -> None:
        self._lent.add(self._source_iri, triples)
        self._missing_iris = {iri for iri in self._missing_iris if iri not in triples.text}

    def matches(self) -> list[RuleMatch]:
        return one_for_each_fault(self.rows(self._rules))

    def rows(self, rules: Iterable[SparqlRule]) -> Iterator[RuleMatch]:
        for rule in rules:
            if self.unmet_needs(rule):
                continue
            try:
                yield from self._rows(rule)
            except (OSError, RuntimeError) as error:  # rows are made as they are read
                raise QueryError(f"the query failed: {error}", place=str(rule.file)) from None

    def unmet_needs(self, rule: SparqlRule) -> tuple[str, ...]:
        return tuple(iri for iri in rule.needs if iri in self._missing_iris)

    def unknown_terms(self, rule: SparqlRule) -> list[str]:
        from canonym.graph.advice import unknown_terms

        return unknown_terms(rule.query, self.store, self._resolver)

    def meets_requirements(self, rule: SparqlRule) -> bool:
        required = rule.reach.requirements
        return all(any(map(self._has_predicate, each.predicates)) for each in required)

    @cached()
    def _has_predicate(self, term: str) -> bool:
        return any(self.store.quads_for_pattern(None, NamedNode(term), None))

    def _rows(self, rule: SparqlRule) -> Iterator[RuleMatch]:
        answer = rule.run(self.store, self._resolver)
        names = [variable.value for variable in answer.variables]
        for solution in answer:
            values = self._values(names, solution)
            path = self._path(solution["node"]) or values.get("path", "/")
            message, hint = fill_template(rule.message, values), fill_template(rule.hint, values)
            presumed = values.get("presumed", "false") != "false"
            name = values["rule"] if "rule" in values and values["rule"] in rules() else rule.id
            problem = Problem(name, values.get("pointer", ""), message, hint, None, presumed)
            severity = values.get("severity", "")
            fault = tuple(map(values.get, rule.once)) if rule.once or rule.per_source else problem
            yield RuleMatch(
                rule, path, problem, severity if severity in SEVERITIES else rule.severity, fault
            )

    def _values(self, names: list[str], solution: QuerySolution) -> dict[str, str]:
        values = {}
        for name in names:
            if (term := solution[name]) is not None:
                text = str(getattr(term, "value", term))
                path = None if "?" in text else self._path(term)
                values[name] = path or without_secrets(text)
        return values

    def _path(self, term: object) -> str | None:
        """The path of the node that an IRI names, or whose value it names."""
        start = self._source_iri + "#"
        if not isinstance(term, NamedNode) or not term.value.startswith(start + "/"):
            return None
        return decode_name(term.value.removeprefix(start).partition("?")[0])


@contextmanager
def rule_graph(
    resolver: Resolver, source_iri: str, rules: Sequence[SparqlRule]
) -> Iterator[RuleGraph]:
    with resolver.shared(StorePool).lend() as lent:
        yield RuleGraph(resolver, lent, source_iri, rules)
