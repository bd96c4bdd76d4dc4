"""One run of `canonym index`: drops sources, plans the tasks, and saves their results."""

import gzip
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Protocol

from canonym.base.addresses import shown_address
from canonym.base.errors import CanonymError, SourceError
from canonym.index.detect import index_at
from canonym.index.stored.files import Packed, is_sound, read_lines, read_packed
from canonym.index.stored.manifest import BuildConfig, ManifestChange, SourceRecord
from canonym.index.stored.reader import Index
from canonym.index.stored.writer import IndexWriter
from canonym.index.update.absences import Absences
from canonym.index.update.doubts import doubt, outline
from canonym.index.update.moves import Moves, named_near_index, target_record
from canonym.index.update.summary import IndexSummary
from canonym.index.workers.source_refs import (
    enclosing,
    iri_of,
    reference_to,
    reopenable_address,
    within,
)
from canonym.index.workers.work import OnResult, Task, TaskResult, Worker
from canonym.model import Source
from canonym.sources.folders import Skipped

_FOLDER_AS_SOURCE = (
    "it held sources, and the server now gives faulty metadata for the folder itself; "
    "if that is meant, --drop it and index it again"
)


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
        self._former: dict[str, list[str]] = {}  # the IRIs that a moved source is saved under
        self._folders: set[str] = set()  # the IRIs above the saved sources
        self._passed_over: set[str] = set()  # the names of what the searches skipped

    def drop(self, names: Iterable[object]) -> None:
        """Remove sources, each named by its saved name, its path, or a folder above it."""
        targets = self._writer.manifest.targets
        known = {key: target.name for key, target in targets.items()}
        known |= {key: record.name for key, record in self._sources.items()}
        changes: dict[ManifestChange, None] = {}
        for name in names:
            address = reopenable_address(name) or str(name)
            iri, shown = iri_of(address), shown_address(address).rstrip("/")
            tops = [iri] if any(within(key, iri) for key in known) else []
            # The index may have been made in another folder, or on another machine.
            tops = tops or [key for key, saved in known.items() if shown in (key, saved)]
            if not tops or not address:
                raise CanonymError(f"cannot drop {shown}: the index holds no such source")
            for top in tops:
                changes |= {("sources", k, None): None for k in self._sources if within(k, top)}
                changes |= {("targets", k, None): None for k in targets if within(k, top)}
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
        moves = Moves(self._writer.manifest, self._writer.folder, set(searches))
        if not indexes and not read_once:
            self._require_a_readable_target(searched)
        self._writer.commit([("setups", self._worker.config.key, config)], [catalogue])
        self._passed_over = {note.name for _, result in searched for note in result.skipped}
        self._folders = {outer for iri in self._sources for outer in enclosing(iri)}
        tasks = self._plan_tasks(searched, moves)
        self._note_namesakes(set(searches), moves)
        absences = Absences(self._sources, searched, moves, self._worker.config.settings.exclude)
        marked = absences.marked()
        self._writer.commit(("sources", iri, record) for iri, record in marked.items())
        self.summary.failed |= {each.name: each.failure for each in marked.values() if each}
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
        self._writer.commit(("sources", iri, record) for iri, record in absences.proven_gone())

    def prune(self) -> None:
        """Drop every source that was proven gone when it was last tried."""
        self._remove([("sources", key, None) for key, e in self._sources.items() if e.gone])
        self.summary.notes += [
            f"{record.name}: not pruned, since it is not proven gone; --drop removes it"
            for record in self._sources.values()
            if record.failure
        ]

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

    def _plan_tasks(self, searched: list[tuple[Task, TaskResult]], moves: Moves) -> list[Task]:
        targets = self._writer.manifest.targets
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
            if not result.failure or task.target not in targets:
                target = target_record(task.address, self._writer.folder)
                target = replace(target, skipped=skipped, unfinished=bool(own))
                changes.append(("targets", task.target, target))
        read = {task.target for task, result in searched if not result.failure}
        for old, new in moves.targets.items():
            if new in read:
                changes.append(
                    ("targets", old, replace(targets[old], skipped=[], unfinished=False))
                )
        for old, new in moves.sources.items():
            if new in tasks and old not in tasks:
                self._former.setdefault(new, []).append(old)
        self._writer.commit(changes)
        return list(tasks.values())

    def _note_namesakes(self, named: set[str], moves: Moves) -> None:
        targets = self._writer.manifest.targets
        names = {targets[key].name for key in named}
        self.summary.notes += [
            f"{target.name}: the index also holds {key} under this name; "
            f"if that is the same data, remove it with --drop {key}"
            for key, target in targets.items()
            if key not in named and key not in moves.targets
            if target.name in names
            or (not target.address and named_near_index(target, self._writer.folder, named))
        ]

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
        # Until a source that has moved is read at its new address, it stays saved under the old.
        keys = [key for key in (iri, *self._former.get(iri, ())) if key in self._sources]
        key = next((key for key in keys if self._sources[key].graph), iri)
        earlier = self._sources.get(key) or SourceRecord(name, task.target)
        record, failure = result.record, result.failure
        if record and earlier.graph and not set(record.unreached) <= set(earlier.unreached):
            record, failure = None, result.outage
        elif record and (cause := self._doubt(iri, earlier, record, result)):
            record, failure = None, cause
        elif result.outage:
            self.summary.failed[name] = result.outage
        if record is None:
            target = task.target if key == iri else earlier.target
            is_gone = bool(result.failure) and not earlier.graph and not result.is_transient
            self._save(key, replace(earlier, target=target, failure=failure, gone=is_gone), [])
        else:
            self._save(iri, record, result.files, key)
        if not failure:
            self._writer.commit(("sources", old, None) for old in keys if old != iri)

    def _doubt(
        self, iri: str, earlier: SourceRecord, record: SourceRecord, result: TaskResult
    ) -> str:
        """Why a source that was read is not to replace its saved copy; empty if it is."""
        if not earlier.graph:  # a server's error in place of zarr.json makes a folder a store
            is_folder = result.is_remote and record.errors and iri in self._folders
            return f"{record.name}: {_FOLDER_AS_SOURCE}" if is_folder else ""
        if record.graph == earlier.graph or not (result.is_remote or record.missing):
            return ""
        with suppress(SourceError):  # the saved copy is damaged, so there is nothing to keep
            saved = outline(read_lines(self._writer.folder, earlier.graph))
            now = outline([gzip.decompress(result.files[0].content)])
            lost = sorted(saved.keys() - now.keys()) if result.is_remote else []
            if set(record.gaps) <= set(earlier.gaps):  # then a file that is still there shows it
                files = ((path, f"{record.name}{path}".removesuffix(".json")) for path in lost)
                lost = [path for path, stem in files if f"{stem}.json" in self._passed_over]
            if lost:
                cause = f"node {lost[0]} was not read this time"
            else:
                cause = doubt(saved, now, result.is_remote, record.errors > earlier.errors)
            if cause:
                notes = [each for each in record.missing if each not in earlier.missing]
                cause = notes[0] if notes else f"{record.name}: {cause}"
                return f"{cause}; if that is meant, --drop it and index it again"
        return ""

    def _save(self, iri: str, record: SourceRecord, files: list[Packed], former: str = "") -> None:
        summary, earlier = self.summary, self._sources.get(former or iri)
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
        targets = {key: replace(each, from_index="") for key, each in manifest.targets.items()}
        for key, config in manifest.setups.items():
            catalogue = read_packed(other.folder, config.catalogue)
            self._writer.commit([("setups", key, config)], [catalogue])
        self._writer.commit(
            ("targets", key, replace(each, unfinished=True)) for key, each in targets.items()
        )
        for iri, record in manifest.sources.items():
            if record.graph or iri not in self._sources:
                self._save(iri, record, [read_packed(other.folder, file) for file in record.files])
        self._writer.commit(("targets", key, each) for key, each in targets.items())
