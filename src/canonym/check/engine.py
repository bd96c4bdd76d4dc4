"""Checks one source in one pass over its nodes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

from canonym.base.caching import cached
from canonym.base.errors import Position
from canonym.base.findings import Finding, finding_of
from canonym.check.deduplicate import deduplicate
from canonym.check.locations import FilesOrPointer, Location, files_or_pointer, locate
from canonym.check.order import finding_order
from canonym.check.rule_graph import RuleGraph, RuleMatch, rule_graph
from canonym.check.rules import UNCHECKED, Rulebook, SparqlRule
from canonym.check.sample import Sample
from canonym.check.shared_checkers import SHARED_CHECKERS
from canonym.dataset.model import Dataset
from canonym.expansion.nodes import expand_source
from canonym.formats.checker import Checker, Coverage
from canonym.formats.readers import Reader
from canonym.formats.table import FORMATS, format_named
from canonym.graph.triples import Triples, source_triples
from canonym.model import Source
from canonym.names.model import Link, spoils_attributes
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


@dataclass(frozen=True)
class CheckOptions:
    rules: tuple[str, ...] = ()  # folders or files of the user's own rules
    supports: str | None = None  # a file that lists what a reader knows
    readers: tuple[str, ...] = ()  # names in the bundled table of readers

    def __post_init__(self) -> None:
        names = (name.strip() for names in self.readers for name in names.split(","))
        object.__setattr__(self, "readers", tuple(names))


@dataclass
class SourceResult:
    source: str
    findings: list[Finding]
    nodes: int
    coverage: Coverage
    gaps: list[str] = field(default_factory=list)  # what could not be looked at
    codes: list[str] = field(default_factory=list)  # the codes and ids of the user's rules
    locations: dict[str, Location] = field(default_factory=dict)  # of the nodes with findings


class _OptionFiles:
    """Reads the files that the options name, once for all the sources of one call."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    @cached(1, key=id)
    def read(self, options: CheckOptions) -> tuple[CheckOptions, list[SparqlRule], list[Reader]]:
        """The options are part of the result, which keeps their id from being used again."""
        rules = self._resolver.shared(Rulebook).own(options.rules)
        readers: list[Reader] = []
        for each in FORMATS if options.readers or options.supports else ():
            readers += each.readers().chosen(self._resolver, options.readers, options.supports)
        return options, rules, readers


def require_usable(resolver: Resolver, options: CheckOptions) -> None:
    """Raises for a mistake in the options, before any source is read."""
    resolver.shared(_OptionFiles).read(options)


def check_source(
    resolver: Resolver,
    source: Source,
    options: CheckOptions = CheckOptions(),
    nodes: Iterable[CanonicalNode] | None = None,
    on_triples: Callable[[Triples], None] | None = None,
) -> SourceResult:
    """Checks a source. `on_triples` receives all its triples, made in the same pass."""
    _, own_rules, readers = resolver.shared(_OptionFiles).read(options)
    check = _SourceCheck(resolver, source, readers)
    checked_nodes = check.check_nodes(expand_source(resolver, source) if nodes is None else nodes)
    with ExitStack() as stack:
        sinks = [on_triples] if on_triples else []
        if own_rules:
            graph = stack.enter_context(rule_graph(resolver, source.iri, own_rules))
            sinks.append(graph.add)
        if sinks:
            for triples in source_triples(source, checked_nodes, check.dataset):
                for sink in sinks:
                    sink(triples)
        else:
            for _ in checked_nodes:
                pass
        matches = graph.matches() if own_rules else []
        result = check.finish(matches)
        for rule in own_rules:
            _note_coverage(result, rule, graph, any(match.rule is rule for match in matches))
    result.codes += dict.fromkeys(n for each in own_rules for n in (each.defined.code, each.id))
    return result


def _note_coverage(result: SourceResult, rule: SparqlRule, graph: RuleGraph, matched: bool) -> None:
    """A rule that cannot match must not pass for a check."""
    if absent := graph.unmet_needs(rule):
        causes = [f"the source lacks what it needs: {' '.join(absent)}"]
    else:
        causes = graph.unknown_terms(rule)
    for cause in causes:
        result.coverage.unchecked[f"the rule {rule.name}, as {cause}"] = result.nodes
    if matched or not causes:
        result.coverage.checked[f"the rule {rule.name}"] = result.nodes


class _SourceCheck:
    """Collects the findings of one source as its nodes go by."""

    def __init__(self, resolver: Resolver, source: Source, readers: list[Reader]) -> None:
        self.resolver = resolver
        self.source = source
        self.dataset = dataset = Dataset(source)
        self.coverage = Coverage()
        self.findings: list[Finding] = []
        self._readers = readers
        self._sample = Sample(resolver, dataset)
        self._shared_checkers = [kind(resolver, dataset, self.coverage) for kind in SHARED_CHECKERS]
        if resolver.settings.profiles:
            from canonym.check.profile import ProfileChecker

            self._shared_checkers.append(ProfileChecker(resolver, dataset, self.coverage))
        self._checkers: dict[type[Checker], Checker] = {}
        self._places: dict[str, FilesOrPointer] = {}
        self._positions: dict[str, Position] = {}
        self._count = 0

    def check_nodes(self, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in self.dataset.adding(nodes):
            node = canonical.node
            self._count += 1
            self._places[node.path] = files_or_pointer(node)
            problems = [*node.problems, *canonical.problems]
            if canonical.document is None:
                self.coverage.unchecked["nodes that could not be read or expanded"] += 1
            else:
                if problems and any(map(spoils_attributes, problems)):
                    self.coverage.unchecked["attributes whose context cannot be had"] += 1
                problems += self._checker(node.format).check(canonical)
                for checker in self._shared_checkers:
                    problems += checker.check(canonical)
                for reader in self._readers:
                    problems += reader.check(canonical, self.coverage)
            for problem in problems:
                self.findings.append(finding_of(problem, self.source.name, node.path))
                if problem.position:
                    self._positions[node.path] = problem.position
            if canonical.links and any(map(self._can_be_followed, canonical.links)):
                self.coverage.checked["links"] += 1
            self._sample.add(canonical)
            yield canonical

    def finish(self, own_matches: Iterable[RuleMatch]) -> SourceResult:
        for checker in (*self._checkers.values(), *self._shared_checkers):
            self.findings += (
                finding_of(each, self.source.name, path) for path, each in checker.finish()
            )
        findings = deduplicate([*self.findings, *self._matched(self._sample.matches())])
        findings = sorted({*findings, *self._matched(own_matches)}, key=finding_order)
        locations = {
            path: locate(self.source, self._places.get(path), self._positions.get(path))
            for path in dict.fromkeys(finding.path for finding in findings)
        }
        gaps = list(dict.fromkeys(self.source.gaps))
        return SourceResult(
            self.source.name, findings, self._count, self.coverage, gaps, [], locations
        )

    def _can_be_followed(self, link: Link) -> bool:
        return link.found is not None or (bool(link.paths) and self.source.extent != "lone")

    @cached()
    def _checker(self, node_format: str) -> Checker:
        """Formats that use the same checker class share one instance."""
        kind = format_named(node_format).checker(node_format)
        if kind not in self._checkers:
            self._checkers[kind] = kind(self.resolver, self.dataset, self.coverage)
        return self._checkers[kind]

    def _matched(self, matches: Iterable[RuleMatch]) -> Iterator[Finding]:
        for match in matches:
            if match.severity == UNCHECKED:
                self.coverage.unchecked[match.problem.message] += 1
            else:
                problem = match.problem._replace(severity=match.severity)
                rule = match.rule.defined if problem.rule == match.rule.id else None
                yield finding_of(problem, self.source.name, match.path, rule)
