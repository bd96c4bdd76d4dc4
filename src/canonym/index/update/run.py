"""One run of `canonym index`: drops sources, plans the tasks, and saves their results."""

import os
from collections import Counter
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Protocol

from canonym.base.addresses import shown_address
from canonym.base.errors import CanonymError, SourceError
from canonym.index.detect import index_at
from canonym.index.stored.files import Packed, is_sound, read_packed
from canonym.index.stored.manifest import BuildConfig, ManifestChange, SourceRecord, TargetRecord
from canonym.index.stored.reader import Index
from canonym.index.stored.writer import IndexWriter
from canonym.index.update.summary import IndexSummary
from canonym.index.workers.source_refs import iri_of, reference_to, reopenable_address
from canonym.index.workers.work import OnResult, Task, TaskResult, Worker
from canonym.model import Source
from canonym.sources.folders import Skipped


class Runner(Protocol):
    def run(self, tasks: Sequence[Task], on_result: OnResult) -> None: ...
    def close(self) -> None: ...


class Update:
    def __init__(
        self, writer: IndexWriter, worker: Worker, force: bool, progress: Callable[[int, int], None]
    ) -> None:
        self.summary = IndexSummary(str(writer.folder))
        self._writer = writer
        self._worker = worker
        self._force = force
        self._progress = progress  # called with the count of finished tasks, and the total
        self._sources = writer.manifest.sources
        self._tasks_left: Counter[str] = Counter()  # by target, the tasks that have not ended

    def drop(self, names: Iterable[object]) -> None:
        """Remove sources, each named by its saved name, its path, or a folder above it."""
        targets = self._writer.manifest.targets
        known = {key: target.name for key, target in targets.items()}
        known |= {key: record.name for key, record in self._sources.items()}
        changes: dict[ManifestChange, None] = {}
        for name in names:
            address = reopenable_address(name) or str(name)
            iri, shown = iri_of(address), shown_address(address).rstrip("/")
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
        self, targets: Iterable[object], runner: Runner, config: BuildConfig, catalogue: Packed
    ) -> None:
        indexes: list[Path] = []
        searches: dict[str, Task] = {}
        read_once: list[Source] = []  # what cannot be opened twice, and so is read here
        for target in targets:
            if folder := index_at(target):
                indexes.append(folder)
            elif (address := reopenable_address(target)) is None:
                skipped: list[Skipped] = []
                read_once += self._worker.opener.find(target, skipped)
                self.summary.skipped += map(str, skipped)
            else:
                searches.setdefault(iri := iri_of(address), Task(address, iri))
        found: dict[Task, TaskResult] = {}
        runner.run(list(searches.values()), found.__setitem__)
        searched = [(task, found[task]) for task in searches.values()]
        if not indexes and not read_once:
            self._require_a_readable_target(searched)
        self._writer.commit([("setups", self._worker.config.key, config)], [catalogue])
        tasks = self._plan_tasks(searched)
        for folder in indexes:
            self._merge_index(Index(folder))
        for source in read_once:
            task = Task(source.name, source.iri, reference_to(source))
            self._save_result(task, self._worker.run(task, source))

        ended = count(1)

        def on_result(task: Task, result: TaskResult) -> None:
            self._save_result(task, result)
            self._end_task(task.target)
            self._progress(next(ended), len(tasks))

        self._progress(0, len(tasks))
        runner.run(tasks, on_result)

    def prune(self) -> None:
        """Drop every source that could not be read when it was last tried."""
        self._remove([("sources", key, None) for key, e in self._sources.items() if e.failure])

    def _remove(self, changes: list[ManifestChange]) -> None:
        names = [self._sources[key].name for table, key, _ in changes if table == "sources"]
        self._writer.commit(changes)
        self.summary.dropped += names

    def _require_a_readable_target(self, searched: list[tuple[Task, TaskResult]]) -> None:
        """Fail before anything is saved if every target is both new and unreadable."""
        known = self._writer.manifest.targets.keys() | self._sources.keys()
        if searched and all(r.failure and task.target not in known for task, r in searched):
            more = f" (and {len(searched) - 1:,} more cannot be read)" if searched[1:] else ""
            raise SourceError(searched[0][1].failure + more)

    def _plan_tasks(self, searched: list[tuple[Task, TaskResult]]) -> list[Task]:
        tasks: dict[str, Task] = {}
        changes: list[ManifestChange] = []
        for task, result in searched:
            own = [ref for ref in result.refs if ref.iri not in tasks]
            tasks |= {
                ref.iri: task._replace(ref=ref, fingerprint=self._saved_fingerprint(ref.iri))
                for ref in own
            }
            self._tasks_left[task.target] = len(own)
            skipped = [str(note) for note in result.skipped if not self._is_this_index(note)]
            self.summary.skipped += skipped
            unfinished = any(ref.iri not in self._sources for ref in own)
            target = TargetRecord(shown_address(task.address), skipped, unfinished)
            changes.append(("targets", task.target, target))
        self._writer.commit([*changes, *self._mark_absent(searched, tasks)])
        return list(tasks.values())

    def _mark_absent(
        self, searched: list[tuple[Task, TaskResult]], found: dict[str, Task]
    ) -> list[ManifestChange]:
        """Mark vanished sources but keep them: an unmounted disk must not empty an index."""
        causes = {task.target: result.failure for task, result in searched}
        absent: dict[str, SourceRecord | None] = {}
        for iri, record in self._sources.items():
            if iri in found:
                continue
            if record.target in causes or causes.get(iri) or _is_gone(iri, causes):
                cause = causes.get(iri) or causes.get(record.target)
                failure = cause or f"{record.name}: it is no longer there"
                absent[iri] = replace(record, failure=failure) if record.graph or cause else None
        marked = {record.target for record in absent.values() if record}
        for task, result in searched:
            if result.failure and task.target not in marked and task.target not in absent:
                name = shown_address(task.address)
                absent[task.target] = SourceRecord(name, task.target, failure=result.failure)
        self.summary.failed |= {each.name: each.failure for each in absent.values() if each}
        return [("sources", iri, record) for iri, record in absent.items()]

    def _is_this_index(self, note: Skipped) -> bool:
        """Whether a skipped folder is this index itself, lying among its sources."""
        folder = index_at(note.name)
        return folder is not None and folder.resolve() == self._writer.folder.resolve()

    def _saved_fingerprint(self, iri: str) -> str:
        record = self._sources.get(iri)
        if self._force or record is None or record.setup != self._worker.config.key:
            return ""
        is_whole = all(is_sound(self._writer.folder, file) for file in record.files)
        return record.fingerprint if is_whole else ""

    def _save_result(self, task: Task, result: TaskResult) -> None:
        assert task.ref is not None
        iri, name = task.ref.iri, task.ref.name
        earlier = self._sources.get(iri) or SourceRecord(name, task.target)
        record = result.record or replace(earlier, target=task.target, failure=result.failure)
        self._save(iri, record, result.files)

    def _save(self, iri: str, record: SourceRecord, files: list[Packed]) -> None:
        summary, earlier = self.summary, self._sources.get(iri)
        if record.failure:
            summary.failed[record.name] = record.failure
        elif earlier is None or not earlier.graph:
            summary.added.append(record.name)
        else:
            is_same = (earlier.files, earlier.setup) == (record.files, record.setup)
            is_same &= all(is_sound(self._writer.folder, each.file) for each in files)
            names = summary.unchanged if is_same and not self._force else summary.updated
            names.append(record.name)
        summary.notes += [*record.missing, *record.gaps]
        self._writer.commit([("sources", iri, record)], files)

    def _end_task(self, key: str) -> None:
        self._tasks_left[key] -= 1
        if not self._tasks_left[key]:
            target = replace(self._writer.manifest.targets[key], unfinished=False)
            self._writer.commit([("targets", key, target)])

    def _merge_index(self, other: Index) -> None:
        """Copy the saved sources of another index into this one."""
        if other.folder.resolve() == self._writer.folder.resolve():
            return
        manifest = other.manifest
        for key, config in manifest.setups.items():
            catalogue = read_packed(other.folder, config.catalogue)
            self._writer.commit([("setups", key, config)], [catalogue])
        self._writer.commit(
            ("targets", key, replace(each, unfinished=True))
            for key, each in manifest.targets.items()
        )
        for iri, record in manifest.sources.items():
            if record.graph or iri not in self._sources:
                self._save(iri, record, [read_packed(other.folder, file) for file in record.files])
        self._writer.commit(("targets", key, each) for key, each in manifest.targets.items())


def _is_gone(iri: str, walked: Container[str]) -> bool:
    """Whether a source that was once named by itself is gone from a folder that was walked."""
    is_below = any(iri[:end] in walked for end, mark in enumerate(iri) if mark == "/")
    return (
        is_below and iri.startswith("file:") and not os.path.lexists(reopenable_address(iri) or "")
    )


def _within(iri: str, top: str) -> bool:
    return iri == top or iri.startswith(top.rstrip("/") + "/")
