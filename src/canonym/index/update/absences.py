"""Marks the saved sources that a run did not find, and judges which of them are proven gone."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from canonym.base.addresses import shown_address
from canonym.base.excluding import is_excluded_iri
from canonym.index.stored.manifest import SourceRecord
from canonym.index.update.moves import Moves
from canonym.index.workers.presence import has_vanished, is_there, nearest_existing, path_of
from canonym.index.workers.source_refs import enclosing, within
from canonym.index.workers.work import Task, TaskResult


class Absences:
    def __init__(
        self,
        sources: Mapping[str, SourceRecord],
        searched: list[tuple[Task, TaskResult]],
        moves: Moves,
        exclude: Sequence[str],
    ) -> None:
        self._sources = sources
        self._searched = searched
        self._moves = moves
        self._exclude = exclude
        self._excluded: dict[str, SourceRecord] = {}  # no failure, but they may be pruned
        self._results = {task.target: result for task, result in searched}
        self._found = {ref.iri for _, result in searched for ref in result.refs}
        self._above_found = {outer for iri in self._found for outer in enclosing(iri)}
        self._marked: dict[str, SourceRecord | None] = {}

    def marked(self) -> dict[str, SourceRecord | None]:
        """The new records. What was saved stays: an unmounted disk must not empty an index."""
        failed_targets = set()
        for iri, record in self._sources.items():
            now, target = self._present(iri, record)
            if now in self._found or target is None:
                continue
            if is_excluded_iri(now, target, self._exclude):
                self._excluded[iri] = replace(record, gone=True)
                continue
            cause = self._results[target].failure
            failure = cause or f"{record.name}: it is no longer there"
            # What could never be read may prove, once it can be, to be no source.
            skipped = (note.name for note in self._results[target].skipped)
            is_no_source = record.nodes <= len(record.missing) and record.name in skipped
            is_kept = cause or (record.graph and not is_no_source)
            self._marked[iri] = replace(record, failure=failure, gone=False) if is_kept else None
            failed_targets.add(target)
        for task, result in self._searched:
            if result.failure and task.target not in failed_targets:
                name = shown_address(task.address)
                self._marked[task.target] = SourceRecord(name, task.target, failure=result.failure)
        return self._marked

    def proven_gone(self) -> Iterator[tuple[str, SourceRecord]]:
        """Ask once the found sources are read, since one that fails may hide others."""
        yield from self._excluded.items()
        for iri, record in self._marked.items():
            if record is not None and self._is_gone(iri, record):
                yield iri, replace(record, gone=True)

    def _present(self, iri: str, record: SourceRecord) -> tuple[str, str | None]:
        """A source's IRI today, and the target of this run that should have it, if any."""
        now = self._moves.sources.get(iri, iri)
        if now in self._results and self._results[now].failure:
            return now, now
        if (target := self._moves.targets.get(record.target, record.target)) in self._results:
            return now, target
        # It was named by itself, and lies in a folder that was searched.
        if (path := path_of(now)) and not is_there(path):
            return now, next((each for each in enclosing(now) if each in self._results), None)
        return now, None

    def _is_gone(self, iri: str, record: SourceRecord) -> bool:
        now, target = self._present(iri, record)
        result, path = self._results[target or now], path_of(now)
        if result.failure:
            if result.is_transient or now != target:
                return False  # a whole folder that is missing may be a disk that is not mounted
            if path is None:
                return result.is_absent or not record.graph
            if not record.graph and is_there(path):
                return True  # nothing was ever saved of it, and it cannot be parsed
            return has_vanished(path) and os.path.isdir(os.path.dirname(path))
        has_content = record.nodes > len(record.missing)
        if (
            path is None
            and has_content
            and any(_stands_for(note.name, record.name) for note in result.skipped)
        ):
            return False  # it is listed, and the server gave something else for it
        holders = [self._sources.get(each) for each in enclosing(now) if each in self._found]
        # Its own documents, if they cannot be parsed, are found as sources.
        is_split = path is None and now in self._above_found
        parts = (
            [self._sources.get(each) for each in self._found if within(each, now)]
            if is_split
            else []
        )
        if any(each is None or each.failure or each.missing for each in holders + parts):
            return False
        if path is None or holders or now in self._above_found:
            return True
        nearest = nearest_existing(path)
        return has_vanished(path) or (nearest != path and os.path.isfile(nearest))


def _stands_for(file: str, source: str) -> bool:
    """Whether a file is a source, or may be one of its documents."""
    return file == source or (within(file, source) and file.endswith(".json"))
