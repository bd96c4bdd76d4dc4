"""Does one job on each of many sources, with other processes' help, as if it were done in turn.

A child gives up a source at any error. This process then reads it, and meets that error itself.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple

from canonym.base.errors import CanonymError
from canonym.base.settings import Settings
from canonym.expansion.nodes import expand_source
from canonym.expansion.omissions import ExpansionWarnings
from canonym.index.workers.processes import Processes
from canonym.index.workers.source_refs import SourceOpener, SourceRef, reference_to
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.storage.local import WatchedFile

# It and its result are pickled.
Job = Callable[[Resolver, Source, Iterator[CanonicalNode]], Any]
_LARGEST_BATCH = 8


class Reading(NamedTuple):
    """A job's result, and all else that reading its source gave."""

    result: Any
    nodes: int
    omissions: ExpansionWarnings
    gaps: list[str]
    read_output: bool  # it opened the file that the command is to write


class _Task(NamedTuple):
    address: str
    ref: SourceRef
    prefix: str


def readings(
    resolver: Resolver,
    job: Job,
    sources: Sequence[tuple[str, Source]],
    unread: list[CanonymError],
) -> Generator[Reading | None, None, None]:
    """For each source, with the path at which it was found. None: read it in the usual way.

    `unread` is the list to which a source adds its error, if it cannot be read at all.
    """
    tasks = {_Task(at, reference_to(each), each.prefix): each for at, each in sources}
    reader = _Reader(resolver, job, tasks, unread)
    with closing(Processes(reader, resolver.settings.jobs)) as processes:
        yield from processes.in_order(list(tasks))


class _Reader:
    def __init__(
        self, resolver: Resolver, job: Job, sources: dict[_Task, Source], unread: list[CanonymError]
    ) -> None:
        self._resolver, self._job, self._sources, self._unread = resolver, job, sources, unread
        self._opener = SourceOpener(resolver)

    def twin(self) -> Callable[[], "_Reader"]:
        return partial(_in_child, self._resolver.settings, self._job, WatchedFile.current)

    def batch(self, waiting: deque[_Task], share: int) -> list[_Task]:
        """Fewer towards the end, so that all finish together."""
        size = min(_LARGEST_BATCH, share // 16, len(waiting) // 16) or 1
        return [waiting.popleft() for _ in range(size)]

    def lost(self, task: _Task) -> None:
        return None

    def run_each(self, tasks: Sequence[_Task]) -> Iterator[tuple[_Task, Reading | None]]:
        for task in tasks:
            reading, earlier = None, len(self._unread)
            with suppress(Exception):
                reading = self._read(self._sources.get(task) or self._reopened(task))
            if self._unread[earlier:]:  # such errors are to be listed in the sources' order
                reading, self._unread[earlier:] = None, []
            yield task, reading

    def _reopened(self, task: _Task) -> Source:
        source = self._opener.open(task.address, task.ref)
        source.name, source.prefix = task.ref.name, task.prefix
        return source

    def _read(self, source: Source) -> Reading:
        omissions, count = ExpansionWarnings(), 0

        def nodes() -> Iterator[CanonicalNode]:
            nonlocal count
            for canonical in omissions.watch(source.name, expand_source(self._resolver, source)):
                count += 1
                yield canonical

        result, output = self._job(self._resolver, source, nodes()), WatchedFile.current
        return Reading(result, count, omissions, source.gaps, bool(output and output.was_used))


def _in_child(settings: Settings, job: Job, output: WatchedFile | None) -> _Reader:
    WatchedFile.current = output
    return _Reader(Resolver(settings), job, {}, [])
