"""The work on one target or source. It is the same here, in another process and on a cluster.

It never touches the index: a task says what is known, and its result brings the files back.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.errors import CanonymError
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.check.engine import CheckOptions, check_source
from canonym.expansion.nodes import expand_source
from canonym.expansion.omissions import Omissions
from canonym.graph.store import CATALOGUE_GRAPH
from canonym.graph.triples import Triples, as_quads
from canonym.index.stored.build_config import setup_key
from canonym.index.stored.files import Packed, Packer
from canonym.index.stored.findings import stored_result
from canonym.index.stored.manifest import SourceRecord
from canonym.index.workers.fingerprint import Fingerprint
from canonym.index.workers.source_refs import SourceOpener, SourceRef, name_of, reference_to
from canonym.model import Source
from canonym.names.resolver import Resolver
from canonym.sources.folders import Skipped

_MOST_NOTES = 20  # of each kind in the manifest; the findings have them all


class RunConfig(NamedTuple):
    """What holds for every task of a run."""

    settings: Settings
    options: CheckOptions
    setup: str


class Task(NamedTuple):
    address: str
    target: str  # the IRI of that address
    route: SourceRef | None = None  # None: find the sources there
    fingerprint: str = ""  # that of what the index holds, if it can be kept


@dataclass
class TaskResult:
    """With no entry, route or failure: the source has not changed."""

    routes: list[SourceRef] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    entry: SourceRecord | None = None
    files: list[Packed] = field(default_factory=list)
    failure: str = ""


Done = Callable[[Task, TaskResult], None]


def failed(task: Task, error: CanonymError | str) -> TaskResult:
    """The result of a task that failed, with the source's name unless the error gives it."""
    name = task.route.name if task.route else name_of(task.address)
    is_named = isinstance(error, CanonymError) and error.place.startswith(name)
    return TaskResult(failure=without_secrets(str(error) if is_named else f"{name}: {error}"))


class Worker:
    def __init__(self, plan: RunConfig, resolver: Resolver) -> None:
        self.plan = plan
        self.opener = SourceOpener(resolver)
        self._resolver = resolver

    @classmethod
    def elsewhere(cls, plan: RunConfig) -> "Worker":
        """One in another process, which must have the same means."""
        resolver = Resolver(plan.settings)
        if setup_key(resolver, plan.options) != plan.setup:
            raise CanonymError(
                "it has another version of canonym, or other files behind --catalog, --context, "
                "--map, --rules or --supports"
            )
        return cls(plan, resolver)

    def run(self, task: Task, source: Source | None = None) -> TaskResult:
        """Whatever goes wrong with one source is its result, and does not stop the others."""
        try:
            if task.route is None:
                skipped: list[Skipped] = []
                routes = [reference_to(each) for each in self.opener.find(task.address, skipped)]
                return TaskResult(
                    routes, [Skipped(*map(without_secrets, note)) for note in skipped]
                )
            source = source or self.opener.open(task.address, task.route)
            if task.fingerprint and task.fingerprint == self._fingerprint(source):
                return TaskResult()
            return self._index(source, task.target)
        except CanonymError as error:
            return failed(task, error)
        except Exception as error:
            return failed(task, f"it could not be handled ({type(error).__name__}: {error})")

    def _fingerprint(self, source: Source) -> str:
        fingerprint = Fingerprint(self._resolver, source)
        for _ in fingerprint.watch(expand_source(self._resolver, source)):
            if not fingerprint.is_enough:
                break
        return fingerprint.value()

    def _index(self, source: Source, target: str) -> TaskResult:
        quads, findings, omissions = Packer(), Packer(), Omissions()
        fingerprint = Fingerprint(self._resolver, source)

        def add(batch: Triples) -> None:
            quads.add(as_quads(batch.text, CATALOGUE_GRAPH.value if batch.common else source.iri))

        nodes = omissions.watch(
            source.name, fingerprint.watch(expand_source(self._resolver, source))
        )
        result = check_source(self._resolver, source, self.plan.options, nodes, add)
        findings.add(json.dumps(stored_result(result)) + "\n")
        graph_file = quads.packed("sources", source.iri, ".nq.gz")
        findings_file = findings.packed("sources", source.iri, ".findings.json.gz")
        errors = sum(finding.severity == "error" for finding in result.findings)
        may_recover = self.plan.settings.online and any(
            finding.code.endswith("-unavailable") for finding in result.findings
        )
        entry = SourceRecord(
            name=source.name,
            target=target,
            setup=self.plan.setup,
            graph=graph_file.file,
            findings=findings_file.file,
            nodes=result.nodes,
            triples=quads.lines,
            errors=errors,
            warnings=len(result.findings) - errors,
            fingerprint="" if may_recover else fingerprint.value(),
            missing=_first(omissions.missing, source),
            faults=_first(omissions.faults, source),
            gaps=_first(result.gaps, source),
        )
        return TaskResult(entry=entry, files=[graph_file, findings_file])


def _first(notes: Iterable[str], source: Source) -> list[str]:
    kept = [without_secrets(note) for note in notes]
    if len(kept) > _MOST_NOTES:
        kept[_MOST_NOTES:] = [f"{source.name}: and {len(kept) - _MOST_NOTES:,} more like these"]
    return kept
