"""The part of a source that the bundled rules need: one of each set of nodes that are alike.

A bundled rule reads either declarations, or links and the kinds of their targets. Most arrays of
a store declare and link just as many others do, so one stands for all, and its findings are
repeated on them. Links that plainly hold are left out.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from canonym.base.findings import Problem
from canonym.base.iri import CN
from canonym.base.memo import Memo
from canonym.check.rule_graph import RuleMatch, Stores
from canonym.check.rules import Rulebook
from canonym.formats.checker import Coverage
from canonym.graph.declarations import declaration_facts
from canonym.graph.ntriples import TYPE
from canonym.graph.triples import source_triples
from canonym.model import RawNode, Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import CanonicalNode, Link
from canonym.names.resolver import Resolver

_KIND_FACTS = (TYPE, CN + "isA", CN + "schema")
_UNREADABLE = (Problem("unreadable", "", "it could not be read", ""),)
_SMALL = 64  # nodes in a sample whose verdict is kept, for archives of stores that are alike
_BATCH = 5000  # nodes whose links are in the store at one time


class _NodeType(NamedTuple):
    """What a link can expect of a node."""

    format: str
    kind: Literal["array", "group"] | None
    facts: tuple[tuple[str, str], ...]
    readable: bool

    def meets(self, expects: tuple[str, ...]) -> bool:
        kinds = {value for key, value in self.facts if key != CN + "schema"}
        kinds.add(CN + (self.kind or "node").title())
        return not expects or not kinds.isdisjoint(expects)


class _NodeSignature(NamedTuple):
    """What a node declares, or what it links to."""

    declarations: tuple[Declaration, ...] = ()
    links: tuple[Link, ...] = ()
    path: str = ""  # where it matters which node this is: a link may lead back to it


class _RuleResults(NamedTuple):
    matches: list[RuleMatch]
    unsought: set[str]  # the nodes with a link whose target could not be looked for


_Alike = dict[_NodeSignature, list[str]]  # the paths of the nodes that have each conduct


class _Known:
    """What holds for a whole run."""

    def __init__(self, resolver: Resolver) -> None:
        self.verdicts: Memo[object, _RuleResults] = Memo(512)
        self._by_facts: Memo[object, Declaration] = Memo()
        self._first: Memo[Declaration, Declaration] = Memo()

    def first_like(self, declaration: Declaration) -> Declaration:
        """The first declaration that gave the same triples; its description gives none."""
        if (first := self._first.get(declaration)) is None:
            facts = tuple(declaration_facts(declaration))
            first = self._by_facts.get(facts) or self._by_facts.keep(facts, declaration)
            self._first.keep(declaration, first)
        return first


class Sample:
    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        self.resolver = resolver
        self.source = source
        self.coverage = coverage
        self._known = resolver.shared(_Known)
        self._sorts: dict[_NodeType, _NodeType] = {}
        self._nodes: dict[str, _NodeType] = {}
        self._declaring: _Alike = {}
        self._linking: _Alike = {}
        self._origins: set[str] | None = None  # where acyclic links start, once all are known

    def add(self, canonical: CanonicalNode) -> None:
        node = canonical.node
        facts = tuple(fact for fact in canonical.facts if fact[0] in _KIND_FACTS)
        sort = _NodeType(node.format, node.kind, facts, canonical.document is not None)
        self._nodes[node.path] = self._sorts.setdefault(sort, sort)
        if canonical.declarations:
            conduct = _NodeSignature(tuple(map(self._known.first_like, canonical.declarations)))
            self._declaring.setdefault(conduct, []).append(node.path)
        if canonical.links:
            can_look = self.source.extent != "lone"
            if any(link.found is not None or (link.paths and can_look) for link in canonical.links):
                self.coverage.checked["links"] += 1
            self._hold(self._linking, canonical.links, [node.path])

    def matches(self) -> Iterator[RuleMatch]:
        """What the bundled rules find in the whole source."""
        for alike in filter(None, (self._declaring, *self._link_batches())):
            stood_for = {paths[0]: paths for paths in alike.values()}
            verdict = self._verdict({paths[0]: conduct for conduct, paths in alike.items()})
            for match in verdict.matches:
                for path in (match.path,) if match.rule.per_source else stood_for[match.path]:
                    yield RuleMatch(match.rule, path, match.problem)
            if count := sum(len(stood_for[path]) for path in verdict.unsought):
                self.coverage.unchecked["links whose targets cannot be looked for here"] += count

    def _hold(self, alike: _Alike, links: list[Link], paths: list[str]) -> None:
        if open_links := tuple(link for link in links if not self._plainly_holds(link)):
            path = paths[0] if any(link.acyclic for link in open_links) else ""
            alike.setdefault(_NodeSignature((), open_links, path), []).extend(paths)

    def _plainly_holds(self, link: Link) -> bool:
        if not link.paths:
            return bool(link.found)
        target = self._nodes.get(link.paths[0])
        may_lead_back = link.acyclic and (self._origins is None or link.paths[0] in self._origins)
        return target is not None and not may_lead_back and target.meets(link.expects)

    def _link_batches(self) -> Iterator[_Alike]:
        """Links that may form a cycle must be seen together; the others, a batch at a time."""
        self._origins = {
            link.origin or conduct.path
            for conduct in self._linking
            for link in conduct.links
            if link.acyclic
        }
        alike: _Alike = {}
        for conduct, paths in self._linking.items():  # now their targets have all been seen
            self._hold(alike, list(conduct.links), paths)
        yield {conduct: paths for conduct, paths in alike.items() if conduct.path}
        others = [(conduct, paths) for conduct, paths in alike.items() if not conduct.path]
        for start in range(0, len(others), _BATCH):
            yield dict(others[start : start + _BATCH])

    def _verdict(self, conducts: dict[str, _NodeSignature]) -> _RuleResults:
        links = [link for conduct in conducts.values() for link in conduct.links]
        wanted = {path for link in links for path in link.paths}.union(conducts)
        if names := {link.written for link in links if link.lateral}:
            wanted.update(path for path in self._nodes if path.rpartition("/")[2] in names)
        chosen = tuple(
            (path, self._nodes[path], conducts.get(path, _NodeSignature()))
            for path in sorted(wanted)
            if path in self._nodes
        )
        known, key = self._known.verdicts, (self.source.extent, chosen)
        if len(chosen) <= _SMALL and key in known:
            return known[key]
        rules = self.resolver.shared(Rulebook).bundled
        with self.resolver.shared(Stores).graph(self.source.iri, rules) as graph:
            for triples in source_triples(self.source, (_node(*each) for each in chosen)):
                graph.add(triples)
            verdict = _RuleResults(list(graph.matches()), graph.unsought())
        return known.keep(key, verdict) if len(chosen) <= _SMALL else verdict


def _node(path: str, sort: _NodeType, conduct: _NodeSignature) -> CanonicalNode:
    document: object = {} if sort.readable else None
    return CanonicalNode(
        RawNode(path, sort.format, document, sort.kind, () if sort.readable else _UNREADABLE),
        document,
        facts=list(sort.facts),
        declarations=conduct.declarations,
        links=list(conduct.links),
    )
