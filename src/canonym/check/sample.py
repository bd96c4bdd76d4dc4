"""Runs the bundled rules on a sample of a source: one node for each set of equivalent nodes.

A bundled rule reads either declarations, or links and the types of their targets. Most arrays of
a store declare and link just as many others do, so one represents them all, and its findings are
copied to the rest. Links that are clearly valid are left out.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from canonym.base.caching import cached
from canonym.base.findings import Problem
from canonym.base.iri import CN
from canonym.check.rule_graph import RuleMatch, StorePool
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
_MOST_CACHED = 64  # nodes in a sample whose results are cached, for archives of similar stores
_BATCH = 5000  # nodes whose links are in the store at one time


class _NodeType(NamedTuple):
    """The facts about a node that decide whether it is a valid target for a link."""

    format: str
    kind: Literal["array", "group"] | None
    facts: tuple[tuple[str, str], ...]
    readable: bool

    def satisfies(self, expects: tuple[str, ...]) -> bool:
        kinds = {value for key, value in self.facts if key != CN + "schema"}
        kinds.add(CN + (self.kind or "node").title())
        return not expects or not kinds.isdisjoint(expects)


class _NodeSignature(NamedTuple):
    """A node's declarations or links. Nodes with equal signatures get equal findings."""

    declarations: tuple[Declaration, ...] = ()
    links: tuple[Link, ...] = ()
    path: str = ""  # set only if a link may lead back to this node, which then forms its own group


class _RuleResults(NamedTuple):
    matches: list[RuleMatch]
    unchecked: set[str]  # the nodes with a link whose target could not be looked for


_PathsBySignature = dict[_NodeSignature, list[str]]
_SampledNodes = tuple[tuple[str, _NodeType, _NodeSignature], ...]  # each starts with its path


class _RuleRunner:
    """Runs the bundled rules, with caches that all sources of a run share."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    @cached()  # saves working out the facts again
    def representative(self, declaration: Declaration) -> Declaration:
        """The first declaration seen that gives the same triples as this one."""
        return self._first_with_same_facts(declaration)

    @cached(key=lambda declaration: tuple(declaration_facts(declaration)))
    def _first_with_same_facts(self, declaration: Declaration) -> Declaration:
        return declaration

    @cached(512, key=lambda source, nodes: (source.extent, nodes))
    def run_cached(self, source: Source, nodes: _SampledNodes) -> _RuleResults:
        return self.run(source, nodes)

    def run(self, source: Source, nodes: _SampledNodes) -> _RuleResults:
        rules = self._resolver.shared(Rulebook).bundled
        with self._resolver.shared(StorePool).graph(source.iri, rules) as graph:
            for triples in source_triples(source, (_minimal_node(*each) for each in nodes)):
                graph.add(triples)
            return _RuleResults(list(graph.matches()), graph.nodes_with_unchecked_links())


class Sample:
    """Groups the nodes of one source by signature, and runs the rules on one of each group."""

    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        self.source = source
        self.coverage = coverage
        self._runner = resolver.shared(_RuleRunner)
        self._interned_types: dict[_NodeType, _NodeType] = {}
        self._types: dict[str, _NodeType] = {}
        self._declaring: _PathsBySignature = {}
        self._linking: _PathsBySignature = {}
        self._origins: set[str] | None = None  # where acyclic links start, once all are known

    def add(self, canonical: CanonicalNode) -> None:
        node = canonical.node
        facts = tuple(fact for fact in canonical.facts if fact[0] in _KIND_FACTS)
        node_type = _NodeType(node.format, node.kind, facts, canonical.document is not None)
        self._types[node.path] = self._interned_types.setdefault(node_type, node_type)
        if canonical.declarations:
            signature = _NodeSignature(
                tuple(map(self._runner.representative, canonical.declarations))
            )
            self._declaring.setdefault(signature, []).append(node.path)
        if canonical.links:
            can_look = self.source.extent != "lone"
            if any(link.found is not None or (link.paths and can_look) for link in canonical.links):
                self.coverage.checked["links"] += 1
            self._add_doubtful_links(self._linking, canonical.links, [node.path])

    def matches(self) -> Iterator[RuleMatch]:
        """Yields the bundled rules' matches for every node of the source."""
        for groups in filter(None, (self._declaring, *self._link_batches())):
            represented = {paths[0]: paths for paths in groups.values()}
            results = self._run_rules({paths[0]: signature for signature, paths in groups.items()})
            for match in results.matches:
                for path in (match.path,) if match.rule.per_source else represented[match.path]:
                    yield RuleMatch(match.rule, path, match.problem)
            if count := sum(len(represented[path]) for path in results.unchecked):
                self.coverage.unchecked["links whose targets cannot be looked for here"] += count

    def _add_doubtful_links(
        self, groups: _PathsBySignature, links: list[Link], paths: list[str]
    ) -> None:
        """Files the paths under the signature of those links that the rules must examine."""
        if doubtful := tuple(link for link in links if not self._is_clearly_valid(link)):
            path = paths[0] if any(link.acyclic for link in doubtful) else ""
            groups.setdefault(_NodeSignature((), doubtful, path), []).extend(paths)

    def _is_clearly_valid(self, link: Link) -> bool:
        if not link.paths:
            return bool(link.found)
        target = self._types.get(link.paths[0])
        may_lead_back = link.acyclic and (self._origins is None or link.paths[0] in self._origins)
        return target is not None and not may_lead_back and target.satisfies(link.expects)

    def _link_batches(self) -> Iterator[_PathsBySignature]:
        """Yields the links that may form a cycle as one batch, then the others in batches."""
        self._origins = {
            link.origin or signature.path
            for signature in self._linking
            for link in signature.links
            if link.acyclic
        }
        groups: _PathsBySignature = {}
        for signature, paths in self._linking.items():  # now their targets have all been seen
            self._add_doubtful_links(groups, list(signature.links), paths)
        yield {signature: paths for signature, paths in groups.items() if signature.path}
        others = [(signature, paths) for signature, paths in groups.items() if not signature.path]
        for start in range(0, len(others), _BATCH):
            yield dict(others[start : start + _BATCH])

    def _run_rules(self, signatures: dict[str, _NodeSignature]) -> _RuleResults:
        """Runs the rules on these nodes, together with every node that they may link to."""
        links = [link for signature in signatures.values() for link in signature.links]
        wanted = {path for link in links for path in link.paths}.union(signatures)
        if names := {link.written for link in links if link.lateral}:
            wanted.update(path for path in self._types if path.rpartition("/")[2] in names)
        chosen = tuple(
            (path, self._types[path], signatures.get(path, _NodeSignature()))
            for path in sorted(wanted)
            if path in self._types
        )
        run = self._runner.run_cached if len(chosen) <= _MOST_CACHED else self._runner.run
        return run(self.source, chosen)


def _minimal_node(path: str, node_type: _NodeType, signature: _NodeSignature) -> CanonicalNode:
    """Rebuilds a node with only the parts that the bundled rules read."""
    document: object = {} if node_type.readable else None
    return CanonicalNode(
        RawNode(
            path,
            node_type.format,
            document,
            node_type.kind,
            () if node_type.readable else _UNREADABLE,
        ),
        document,
        facts=list(node_type.facts),
        declarations=signature.declarations,
        links=list(signature.links),
    )
