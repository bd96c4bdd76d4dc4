"""Searches one target or indexes one source, alike in any process and on a cluster.

It never touches the index: a task says what is known, and its result brings the files back.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.addresses import shown_address
from canonym.base.errors import CanonymError
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.check.engine import CheckOptions, check_source
from canonym.expansion.nodes import expand_source
from canonym.expansion.omissions import ExpansionWarnings
from canonym.graph.store import CATALOGUE_GRAPH
from canonym.graph.triples import Triples, as_quads
from canonym.index.stored.build_config import config_key
from canonym.index.stored.files import Packed, Packer
from canonym.index.stored.findings import stored_result
from canonym.index.stored.manifest import SourceRecord
from canonym.index.workers.fingerprint import Fingerprint
from canonym.index.workers.source_refs import SourceOpener, SourceRef, reference_to
from canonym.model import Source
from canonym.names.resolver import Resolver
from canonym.sources.folders import Skipped

_MOST_NOTES = 20  # of each kind in the manifest; the findings have them all


class RunConfig(NamedTuple):
    """The configuration that all tasks of a run share."""

    settings: Settings
    options: CheckOptions
    key: str  # the digest that names its BuildConfig in the manifest


class Task(NamedTuple):
    address: str
    target: str  # the IRI of that address
    ref: SourceRef | None = None  # None: search the address for sources
    fingerprint: str = ""  # the saved one, if the saved result may be reused


@dataclass
class TaskResult:
    """With no record, references or failure, it means that the source has not changed."""

    refs: list[SourceRef] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    record: SourceRecord | None = None
    files: list[Packed] = field(default_factory=list)
    failure: str = ""


OnResult = Callable[[Task, TaskResult], None]


def failed(task: Task, error: CanonymError | str) -> TaskResult:
    """The result of a task that failed, with the source's name unless the error gives it."""
    name = task.ref.name if task.ref else shown_address(task.address)
    is_named = isinstance(error, CanonymError) and error.place.startswith(name)
    return TaskResult(failure=without_secrets(str(error) if is_named else f"{name}: {error}"))


class Worker:
    def __init__(self, config: RunConfig, resolver: Resolver) -> None:
        self.config = config
        self.opener = SourceOpener(resolver)
        self._resolver = resolver

    @classmethod
    def on_cluster(cls, config: RunConfig) -> "Worker":
        """A worker on a cluster. Fails unless it has the same version and configuration."""
        resolver = Resolver(config.settings)
        if config_key(resolver, config.options) != config.key:
            raise CanonymError(
                "it has another version of canonym, or other files behind --catalog, --context, "
                "--map, --rules or --supports"
            )
        return cls(config, resolver)

    def run(self, task: Task, source: Source | None = None) -> TaskResult:
        """Run a task. An error becomes its result, and does not stop the other tasks."""
        try:
            if task.ref is None:
                skipped: list[Skipped] = []
                refs = [reference_to(each) for each in self.opener.find(task.address, skipped)]
                return TaskResult(refs, [Skipped(*map(without_secrets, note)) for note in skipped])
            source = source or self.opener.open(task.address, task.ref)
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
            if not fingerprint.is_conclusive:
                break
        return fingerprint.value()

    def _index(self, source: Source, target: str) -> TaskResult:
        quads, findings, omissions = Packer(), Packer(), ExpansionWarnings()
        fingerprint = Fingerprint(self._resolver, source)

        def add(batch: Triples) -> None:
            quads.add(as_quads(batch.text, CATALOGUE_GRAPH.value if batch.common else source.iri))

        nodes = omissions.watch(
            source.name, fingerprint.watch(expand_source(self._resolver, source))
        )
        result = check_source(self._resolver, source, self.config.options, nodes, add)
        findings.add(json.dumps(stored_result(result)) + "\n")
        graph_file = quads.packed("sources", source.iri, ".nq.gz")
        findings_file = findings.packed("sources", source.iri, ".findings.json.gz")
        errors = sum(finding.severity == "error" for finding in result.findings)
        may_recover = self.config.settings.online and any(
            finding.code.endswith("-unavailable") for finding in result.findings
        )
        record = SourceRecord(
            name=source.name,
            target=target,
            setup=self.config.key,
            graph=graph_file.file,
            findings=findings_file.file,
            nodes=result.nodes,
            triples=quads.lines,
            errors=errors,
            warnings=len(result.findings) - errors,
            fingerprint="" if may_recover else fingerprint.value(),
            missing=_first_notes(omissions.missing, source),
            faults=_first_notes(omissions.faults, source),
            gaps=_first_notes(result.gaps, source),
        )
        return TaskResult(record=record, files=[graph_file, findings_file])


def _first_notes(notes: Iterable[str], source: Source) -> list[str]:
    kept = [without_secrets(note) for note in notes]
    if len(kept) > _MOST_NOTES:
        kept[_MOST_NOTES:] = [f"{source.name}: and {len(kept) - _MOST_NOTES:,} more like these"]
    return kept
