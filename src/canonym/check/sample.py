"""The part of a source that the bundled rules need: one of each set of nodes that are alike.

Those rules read declarations, links and the kinds of link targets. Most arrays of a store declare
and link just as many others do, so one stands for them all and its findings are repeated.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from canonym.base.findings import Problem
from canonym.base.iri import CN
from canonym.base.memo import Memo
from canonym.check.checker import Coverage
from canonym.check.rule_graph import Match, Stores
from canonym.check.rules import Rulebook
from canonym.graph.ntriples import TYPE
from canonym.graph.triples import source_triples
from canonym.names.declarations import Declaration
from canonym.names.model import CanonicalNode, Link
from canonym.names.resolver import Resolver
from canonym.read.model import Node, Source

_KIND_FACTS = (TYPE, CN + "isA", CN + "schema")
_UNREADABLE = (Problem("unreadable", "", "it could not be read", ""),)
_SMALL = 64  # nodes in a sample whose verdict is kept, for archives of stores that are alike


class _Sort(NamedTuple):
    """What a link can expect of a node."""

    format: str
    kind: Literal["array", "group"] | None
    facts: tuple[tuple[str, str], ...]
    readable: bool


class _Conduct(NamedTuple):
    """What a node declares and links to."""

    declarations: tuple[Declaration, ...] = ()
    links: tuple[Link, ...] = ()
    path: str = ""  # where it matters which node this is: a link may lead back to it


class _Verdict(NamedTuple):
    matches: list[Match]
    unsought: set[str]  # the nodes with a link whose target could not be looked for


def _verdicts(resolver: Resolver) -> Memo[object, _Verdict]:
    return Memo(256)


class Sample:
    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        self.resolver = resolver
        self.source = source
        self.coverage = coverage
        self._sorts: dict[_Sort, _Sort] = {}
        self._nodes: dict[str, _Sort] = {}
        self._alike: dict[_Conduct, list[str]] = {}

    def add(self, canonical: CanonicalNode) -> None:
        node = canonical.node
        facts = tuple(fact for fact in canonical.facts if fact[0] in _KIND_FACTS)
        sort = _Sort(node.format, node.kind, facts, canonical.document is not None)
        self._nodes[node.path] = self._sorts.setdefault(sort, sort)
        links: tuple[Link, ...] = ()
        path = ""
        if canonical.links:
            links = tuple(link for link in canonical.links if link.paths or not link.found)
            path = node.path if any(link.acyclic for link in links) else ""
            if len(links) < len(canonical.links) or any(link.paths for link in links):
                self.coverage.checked["links"] += 1
        if links or canonical.declarations:
            conduct = _Conduct(tuple(canonical.declarations), links, path)
            self._alike.setdefault(conduct, []).append(node.path)

    def matches(self) -> Iterator[Match]:
        """What the bundled rules find in the whole source."""
        if not self._alike:
            return
        conducts = {paths[0]: conduct for conduct, paths in self._alike.items()}
        stood_for = {paths[0]: paths for paths in self._alike.values()}
        verdict = self._verdict(conducts)
        for match in verdict.matches:
            for path in (match.path,) if match.rule.per_source else stood_for[match.path]:
                yield Match(match.rule, path, match.problem)
        if unsought := sum(len(stood_for[path]) for path in verdict.unsought):
            self.coverage.unchecked["links whose targets cannot be looked for here"] += unsought

    def _verdict(self, conducts: dict[str, _Conduct]) -> _Verdict:
        links = [link for conduct in conducts.values() for link in conduct.links]
        wanted = {path for link in links for path in link.paths}.union(conducts)
        names = {link.written for link in links if link.lateral}
        chosen = tuple(
            (path, sort, conducts.get(path, _Conduct()))
            for path, sort in self._nodes.items()
            if path in wanted or (names and path.rpartition("/")[2] in names)
        )
        known, key = self.resolver.shared(_verdicts), (self.source.extent, chosen)
        if len(chosen) <= _SMALL and key in known:
            return known[key]
        rules = self.resolver.shared(Rulebook).bundled
        with self.resolver.shared(Stores).graph(self.source.iri, rules) as graph:
            for triples in source_triples(self.source, (_node(*each) for each in chosen)):
                graph.add(triples)
            verdict = _Verdict(list(graph.matches()), graph.unsought())
        return known.keep(key, verdict) if len(chosen) <= _SMALL else verdict


def _node(path: str, sort: _Sort, conduct: _Conduct) -> CanonicalNode:
    document: object = {} if sort.readable else None
    return CanonicalNode(
        Node(path, sort.format, document, sort.kind, () if sort.readable else _UNREADABLE),
        document,
        facts=list(sort.facts),
        declarations=conduct.declarations,
        links=list(conduct.links),
    )
