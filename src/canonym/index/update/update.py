"""One run of `canonym index`: what to drop, what to read, and what to record of each result."""

import os
from collections import Counter
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Protocol

from canonym.base.errors import CanonymError, SourceError
from canonym.index.detect import index_at
from canonym.index.stored.files import Packed, is_sound, read_packed
from canonym.index.stored.manifest import BuildConfig, ManifestChange, SourceRecord, TargetRecord
from canonym.index.stored.reader import Index
from canonym.index.stored.writer import IndexWriter
from canonym.index.update.summary import IndexSummary
from canonym.index.workers.source_refs import address_of, iri_of, name_of, reference_to
from canonym.index.workers.work import Done, Task, TaskResult, Worker
from canonym.model import Source
from canonym.sources.folders import Skipped


class Runner(Protocol):
    def run(self, tasks: Sequence[Task], done: Done) -> None: ...
    def close(self) -> None: ...


class Update:
    def __init__(
        self, writer: IndexWriter, worker: Worker, force: bool, tell: Callable[[int, int], None]
    ) -> None:
        self.summary = IndexSummary(str(writer.folder))
        self._writer = writer
        self._worker = worker
        self._force = force
        self._tell = tell  # hears how many sources are done, and of how many
        self._sources = writer.manifest.sources
        self._left: Counter[str] = Counter()  # by target, the tasks that have not ended

    def drop(self, names: Iterable[object]) -> None:
        """Each name is a source, as it is saved or as a path, or a folder of sources."""
        targets = self._writer.manifest.targets
        known = {key: target.name for key, target in targets.items()}
        known |= {key: entry.name for key, entry in self._sources.items()}
        changes: dict[ManifestChange, None] = {}
        for name in names:
            address = address_of(name) or str(name)
            iri, shown = iri_of(address), name_of(address).rstrip("/")
            tops = [iri] if any(_within(key, iri) for key in known) else []
            # The index may have been made in another folder, or on another machine.
            tops = tops or [key for key, saved in known.items() if shown in (key, saved)]
            if not tops or not address:
                raise CanonymError(f"cannot drop {shown}: the index holds no such source")
            for top in tops:
                changes |= {("sources", k, None): None for k in self._sources if _within(k, top)}
                changes |= {("targets", k, None): None for k in targets if _within(k, top)}
        self._remove(list(changes))

    def add(
        self, targets: Iterable[object], runner: Runner, setup: tuple[BuildConfig, Packed]
    ) -> None:
        indexes: list[Path] = []
        surveys: dict[str, Task] = {}
        at_hand: list[Source] = []  # what cannot be opened twice, and so is read here
        for target in targets:
            if folder := index_at(target):
                indexes.append(folder)
            elif (address := address_of(target)) is None:
                skipped: list[Skipped] = []
                at_hand += self._worker.opener.find(target, skipped)
                self.summary.skipped += map(str, skipped)
            else:
                surveys.setdefault(iri := iri_of(address), Task(address, iri))
        found: dict[Task, TaskResult] = {}
        runner.run(list(surveys.values()), found.__setitem__)
        surveyed = [(task, found[task]) for task in surveys.values()]
        if not indexes and not at_hand:
            self._require_something(surveyed)
        self._writer.commit([("setups", self._worker.plan.setup, setup[0])], [setup[1]])
        tasks = self._plan(surveyed)
        for folder in indexes:
            self._copy(Index(folder))
        for source in at_hand:
            task = Task(source.name, source.iri, reference_to(source))
            self._record(task, self._worker.run(task, source))

        ended = count(1)

        def done(task: Task, result: TaskResult) -> None:
            self._record(task, result)
            self._end_task(task.target)
            self._tell(next(ended), len(tasks))

        self._tell(0, len(tasks))
        runner.run(tasks, done)

    def prune(self) -> None:
        """Drop every source that could not be read when it was last tried."""
        self._remove([("sources", key, None) for key, e in self._sources.items() if e.failure])

    def _remove(self, changes: list[ManifestChange]) -> None:
        names = [self._sources[key].name for table, key, _ in changes if table == "sources"]
        self._writer.commit(changes)
        self.summary.dropped += names

    def _require_something(self, surveyed: list[tuple[Task, TaskResult]]) -> None:
        """A run whose only sources are misspelt is a mistake, and leaves no trace."""
        known = self._writer.manifest.targets.keys() | self._sources.keys()
        if surveyed and all(r.failure and task.target not in known for task, r in surveyed):
            more = f" (and {len(surveyed) - 1:,} more cannot be read)" if surveyed[1:] else ""
            raise SourceError(surveyed[0][1].failure + more)

    def _plan(self, surveyed: list[tuple[Task, TaskResult]]) -> list[Task]:
        tasks: dict[str, Task] = {}
        changes: list[ManifestChange] = []
        for task, result in surveyed:
            own = [route for route in result.routes if route.iri not in tasks]
            tasks |= {
                route.iri: task._replace(route=route, fingerprint=self._keepable(route.iri))
                for route in own
            }
            self._left[task.target] = len(own)
            skipped = [str(note) for note in result.skipped if not self._is_about_us(note)]
            self.summary.skipped += skipped
            unfinished = any(route.iri not in self._sources for route in own)
            target = TargetRecord(name_of(task.address), skipped, unfinished)
            changes.append(("targets", task.target, target))
        self._writer.commit([*changes, *self._absences(surveyed, tasks)])
        return list(tasks.values())

    def _absences(
        self, surveyed: list[tuple[Task, TaskResult]], found: dict[str, Task]
    ) -> list[ManifestChange]:
        """What is gone stays, marked: a disk that is not mounted must not empty an index."""
        causes = {task.target: result.failure for task, result in surveyed}
        absent: dict[str, SourceRecord | None] = {}
        for iri, entry in self._sources.items():
            if iri in found:
                continue
            if entry.target in causes or causes.get(iri) or _has_left(iri, causes):
                cause = causes.get(iri) or causes.get(entry.target)
                failure = cause or f"{entry.name}: it is no longer there"
                absent[iri] = replace(entry, failure=failure) if entry.graph or cause else None
        marked = {entry.target for entry in absent.values() if entry}
        for task, result in surveyed:
            if result.failure and task.target not in marked and task.target not in absent:
                name = name_of(task.address)
                absent[task.target] = SourceRecord(name, task.target, failure=result.failure)
        self.summary.failed |= {each.name: each.failure for each in absent.values() if each}
        return [("sources", iri, entry) for iri, entry in absent.items()]

    def _is_about_us(self, note: Skipped) -> bool:
        """Whether what was passed over is this very index, inside a folder of its sources."""
        folder = index_at(note.name)
        return folder is not None and folder.resolve() == self._writer.folder.resolve()

    def _keepable(self, iri: str) -> str:
        entry = self._sources.get(iri)
        if self._force or entry is None or entry.setup != self._worker.plan.setup:
            return ""
        is_whole = all(is_sound(self._writer.folder, file) for file in entry.files)
        return entry.fingerprint if is_whole else ""

    def _record(self, task: Task, result: TaskResult) -> None:
        assert task.route is not None
        iri, name = task.route.iri, task.route.name
        earlier = self._sources.get(iri) or SourceRecord(name, task.target)
        entry = result.entry or replace(earlier, target=task.target, failure=result.failure)
        self._save(iri, entry, result.files)

    def _save(self, iri: str, entry: SourceRecord, files: list[Packed]) -> None:
        summary, earlier = self.summary, self._sources.get(iri)
        if entry.failure:
            summary.failed[entry.name] = entry.failure
        elif earlier is None or not earlier.graph:
            summary.added.append(entry.name)
        else:
            is_same = (earlier.files, earlier.setup) == (entry.files, entry.setup)
            is_same &= all(is_sound(self._writer.folder, each.file) for each in files)
            (summary.unchanged if is_same and not self._force else summary.updated).append(
                entry.name
            )
        summary.notes += [*entry.missing, *entry.gaps]
        self._writer.commit([("sources", iri, entry)], files)

    def _end_task(self, key: str) -> None:
        self._left[key] -= 1
        if not self._left[key]:
            target = replace(self._writer.manifest.targets[key], unfinished=False)
            self._writer.commit([("targets", key, target)])

    def _copy(self, other: Index) -> None:
        """Take another index's sources as they are saved there."""
        if other.folder.resolve() == self._writer.folder.resolve():
            return
        manifest = other.manifest
        for key, setup in manifest.setups.items():
            catalogue = read_packed(other.folder, setup.catalogue)
            self._writer.commit([("setups", key, setup)], [catalogue])
        self._writer.commit(
            ("targets", key, replace(each, unfinished=True))
            for key, each in manifest.targets.items()
        )
        for iri, entry in manifest.sources.items():
            if entry.graph or iri not in self._sources:
                self._save(iri, entry, [read_packed(other.folder, file) for file in entry.files])
        self._writer.commit(("targets", key, each) for key, each in manifest.targets.items())


def _has_left(iri: str, walked: Container[str]) -> bool:
    """Whether a source that was once named by itself is gone from a folder that was walked."""
    is_below = any(iri[:end] in walked for end, mark in enumerate(iri) if mark == "/")
    return is_below and iri.startswith("file:") and not os.path.lexists(address_of(iri) or "")


def _within(iri: str, top: str) -> bool:
    return iri == top or iri.startswith(top.rstrip("/") + "/")
