"""Searches one target or indexes one source, alike in any process and on a cluster.

It never touches the index: a task says what is known, and its result brings the files back.
"""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from canonym.base.addresses import UNNAMED, is_url, shown_address
from canonym.base.errors import CanonymError, MissingExtraError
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
from canonym.index.workers.presence import server_says_absent
from canonym.index.workers.source_refs import SourceOpener, SourceRef, reference_to
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.sources.folders import Skipped
from canonym.storage.prefetch import ask_each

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
    is_transient: bool = False  # the failure may pass, and proves nothing
    is_absent: bool = False  # the server says that nothing is at the address
    is_remote: bool = False  # with a record: a server gave what was read
    outage: str = ""  # with a record: why its `unreached` parts were not read


OnResult = Callable[[Task, TaskResult], None]


def failed(task: Task, error: CanonymError | str) -> TaskResult:
    """The result of a task that failed, with the source's name unless the error gives it."""
    name = task.ref.name if task.ref else shown_address(task.address)
    is_named = isinstance(error, CanonymError) and error.place.startswith(name)
    failure = without_secrets(str(error) if is_named else f"{name}: {error}")
    return TaskResult(failure=failure, is_transient=isinstance(error, str) or _may_pass(error))


def _may_pass(error: CanonymError) -> bool:
    return error.transient or isinstance(error, MissingExtraError)


class _Outages:
    """Collects the parts of a source that could not be reached, though they may be there."""

    def __init__(self, source: Source, online: bool) -> None:
        self._source = source
        self._online = online
        self.causes: dict[str, str] = {}  # by node path, or by the folder that was not listed

    def watch(self, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in nodes:
            path, error = canonical.node.path, canonical.node.error
            if error and _may_pass(error):
                if path == "/":
                    raise error
                self.causes[path] = f"node {path}: {error}"
            elif self._online:
                for problem in canonical.problems:
                    if problem.code == "context-unavailable":
                        self.causes[path] = f"node {path}: {problem.message}"
            yield canonical

    def finish(self) -> None:
        """After the values of its coordinates are read, which is after its last node."""
        for error in filter(_may_pass, self._source.failures):
            self.causes[without_secrets(error.place)] = str(error)

    def summary(self) -> str:
        if not self.causes:
            return ""
        first, *others = self.causes.values()
        more = f" (and {len(others):,} more)" if others else ""
        return without_secrets(f"{self._source.name}: {first}{more}")


class Worker:
    def __init__(self, config: RunConfig, resolver: Resolver | None = None) -> None:
        self.config = config
        self._resolver = resolver or Resolver(config.settings)
        self.opener = SourceOpener(self._resolver)

    @classmethod
    def on_cluster(cls, config: RunConfig) -> "Worker":
        """A worker on a cluster. Fails unless it has the same version and configuration."""
        resolver = Resolver(config.settings)
        if config_key(resolver, config.options) != config.key:
            raise CanonymError(
                "it has another version of canonym, or different files for --catalog, --context, "
                "--map, --rules, --supports or --reader"
            )
        return cls(config, resolver)

    def twin(self) -> Callable[[], "Worker"]:
        return partial(Worker, self.config)

    def batch(self, waiting: deque[Task], share: int) -> list[Task]:
        """Tasks at URLs are taken together, to overlap their requests."""
        tasks, most = [waiting.popleft()], min(self.config.settings.limits.requests, share)
        while is_url(tasks[0].address) and waiting and is_url(waiting[0].address):
            if len(tasks) == most:
                break
            tasks.append(waiting.popleft())
        return tasks

    def lost(self, task: Task) -> TaskResult:
        return failed(task, "the process that was reading it died; it may have run out of memory")

    def run_each(self, tasks: Sequence[Task]) -> Iterator[tuple[Task, TaskResult]]:
        """Runs several searches, or several sources, so that their requests to servers overlap."""
        if not tasks[1:]:
            yield from ((task, self.run(task)) for task in tasks)
        elif tasks[0].ref is None:
            limits = self.config.settings.limits
            yield from zip(tasks, ask_each(self.run, tasks, limits), strict=True)
        else:
            changed = [task for task in tasks if not task.fingerprint]
            for task, source in self._opened([task for task in tasks if task.fingerprint]):
                if source is None:
                    yield task, self.run(task)
                elif self._is_unchanged(task, source):
                    yield task, TaskResult()
                else:
                    changed.append(task)
            for task, source in self._opened(changed):
                yield task, self.run(task._replace(fingerprint=""), source)

    def _opened(self, tasks: list[Task]) -> Iterator[tuple[Task, Source | None]]:
        wanted = [(task.address, task.ref) for task in tasks if task.ref]
        return zip(tasks, self.opener.open_each(wanted), strict=True)

    def run(self, task: Task, source: Source | None = None) -> TaskResult:
        """Run a task. An error becomes its result, and does not stop the other tasks."""
        try:
            if task.ref is None:
                skipped: list[Skipped] = []
                refs = [reference_to(each) for each in self.opener.find(task.address, skipped)]
                return TaskResult(refs, [Skipped(*map(without_secrets, note)) for note in skipped])
            source = source or self.opener.open(task.address, task.ref)
            if task.fingerprint and task.fingerprint == self._fingerprint(source, task.fingerprint):
                return TaskResult()
            return self._index(source, task.target)
        except CanonymError as error:
            result = failed(task, error)
            if task.ref is None and is_url(task.address) and not result.is_transient:
                result.is_absent = server_says_absent(task.address, self.config.settings)
            return result
        except Exception as error:
            return failed(task, f"it could not be handled ({type(error).__name__}: {error})")

    def _is_unchanged(self, task: Task, source: Source) -> bool:
        try:
            return task.fingerprint == self._fingerprint(source, task.fingerprint)
        except Exception:  # it is read again, and a failure then is its result
            return False

    def _fingerprint(self, source: Source, saved: str) -> str:
        fingerprint = Fingerprint(self._resolver, source)
        for _ in fingerprint.watch(expand_source(self._resolver, source)):
            if not fingerprint.is_conclusive:
                return ""
        fingerprint.read_values_as_in(saved)
        return fingerprint.value()

    def _index(self, source: Source, target: str) -> TaskResult:
        quads, findings, omissions = Packer(), Packer(), ExpansionWarnings()
        fingerprint = Fingerprint(self._resolver, source)

        def add(batch: Triples) -> None:
            quads.add(as_quads(batch.text, CATALOGUE_GRAPH.value if batch.common else source.iri))

        outages = _Outages(source, self.config.settings.online)
        nodes = outages.watch(expand_source(self._resolver, source))
        nodes = omissions.watch(source.name, fingerprint.watch(nodes))
        result = check_source(self._resolver, source, self.config.options, nodes, add)
        outages.finish()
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
            fingerprint="" if may_recover or outages.causes else fingerprint.value(),
            missing=_first_notes(omissions.missing, source),
            faults=_first_notes(omissions.faults, source),
            gaps=_first_notes([*result.gaps, *omissions.unresolved], source),
            unreached=sorted(outages.causes),
        )
        files, is_remote = (
            [graph_file, findings_file],
            not source.iri.startswith(("file:", UNNAMED)),
        )
        return TaskResult(record=record, files=files, is_remote=is_remote, outage=outages.summary())


def _first_notes(notes: Iterable[str], source: Source) -> list[str]:
    kept = [without_secrets(note) for note in notes]
    if len(kept) > _MOST_NOTES:
        kept[_MOST_NOTES:] = [f"{source.name}: and {len(kept) - _MOST_NOTES:,} more like these"]
    return kept
