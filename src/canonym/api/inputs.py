"""The sources of one run, and each stage's view of them. The API and the commands share it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from canonym.base.findings import SEVERITY
from canonym.base.values import Json
from canonym.names.model import CanonicalNode
from canonym.names.nodes import expand_source, link_follower
from canonym.names.resolver import Resolver
from canonym.read.model import Source
from canonym.read.sources import find_sources

if TYPE_CHECKING:
    from pyoxigraph import Store

    from canonym.check.engine import CheckOptions, SourceResult
    from canonym.graph.triples import Triples

Watch = Callable[[Iterator[CanonicalNode]], Iterator[CanonicalNode]]


class Inputs:
    def __init__(self, targets: Iterable[object], resolver: Resolver, watch: Watch = iter) -> None:
        """Finds the sources at once, so that a missing one stops the run before it starts."""
        self.resolver = resolver
        self.watch = watch  # sees each node go by, to show progress
        self.skipped: list[str] = []  # things in a folder that were passed over
        self.missing: dict[str, None] = {}  # why each node that has no canonical form has none
        self.faults: Counter[str] = Counter()  # errors that did not stop a node's expansion
        found: dict[str, Source] = {}
        follow = link_follower(resolver)
        for target in targets:
            for source in find_sources(target, resolver.settings, follow, self.skipped):
                found.setdefault(source.iri, source)
        self.sources = list(found.values())

    def expanded(
        self, source: Source, surveyed: bool = True, naming: bool = False
    ) -> Iterator[CanonicalNode]:
        for canonical in self.watch(expand_source(self.resolver, source, surveyed, naming)):
            if canonical.document is None:
                self._note_missing(source, canonical)
            elif canonical.problems or canonical.node.problems:
                for problem in (*canonical.node.problems, *canonical.problems):
                    if SEVERITY.get(problem.code) == "error":
                        self.faults[f"{source.name}: {problem.code}: {problem.message}"] += 1
            yield canonical

    def documents(self) -> Iterator[tuple[str, Json]]:
        """Each node's path and canonical JSON. In a folder of sources, paths start with theirs."""
        for source in self.sources:
            for canonical in self.expanded(source, surveyed=False):
                if canonical.document is not None:
                    path = source.prefix + canonical.node.path
                    yield path.removesuffix("/") if source.prefix else path, canonical.document

    def triples(self) -> Iterator[tuple[str, "Triples"]]:
        """Batches of triples, each with the IRI of its source."""
        from canonym.graph.triples import source_triples

        for source in self.sources:
            for batch in source_triples(source, self.expanded(source)):
                yield source.iri, batch

    @cached_property
    def store(self) -> "Store":
        from canonym.graph.store import new_store

        return new_store(self.resolver, self.triples())

    def results(self, options: "CheckOptions") -> Iterator["SourceResult"]:
        from canonym.check.engine import check_source

        for source in self.sources:
            yield check_source(self.resolver, source, options, self.expanded(source))

    def gaps(self) -> list[str]:
        """What the sources that were read so far hold, or may hold, and the result lacks."""
        return [*self.missing, *(gap for source in self.sources for gap in source.gaps)]

    def _note_missing(self, source: Source, canonical: CanonicalNode) -> None:
        problem = canonical.spoiling_problem()
        cause = f"{problem.message} ({problem.hint})" if problem else "it holds no document"
        self.missing[f"{source.name}: node {canonical.node.path}: {cause}"] = None
