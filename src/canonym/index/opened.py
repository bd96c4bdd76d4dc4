"""The indexes among the sources of one run, taken together."""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pyoxigraph import Store

from canonym.base.errors import CanonymError, SourceError
from canonym.base.excluding import is_excluded_iri
from canonym.base.version import VERSION
from canonym.graph.store import load_batch
from canonym.graph.triples import Triples
from canonym.index.database.loading import Count
from canonym.index.database.stores import Database, database_of, scratch_database
from canonym.index.stored.build_config import catalogue_quads, option_digests
from canonym.index.stored.manifest import SourceRecord
from canonym.index.stored.reader import Index, distinct_sources
from canonym.names.resolver import Resolver
from canonym.sources.folders import EXCLUDED

if TYPE_CHECKING:
    from canonym.check.engine import CheckOptions, SourceResult

_CHECK_OPTIONS = ("rules", "supports", "reader", "catalog", "context", "map", "profile")
_UNFINISHED = "its indexing has not finished, so its sources may be missing or out of date"
_FAILURE_HINT = "run canonym index on it again, or remove it from the index with --drop"


class Indexes:
    def __init__(
        self, folders: Iterable[Path], resolver: Resolver, read_afresh: Collection[str]
    ) -> None:
        self._resolver = resolver
        self._has_only_indexes = not read_afresh
        self._given_options = option_digests(resolver)
        self._database: Database | None = None
        self.indexes = [Index(each) for each in {f.resolve(): f for f in folders}.values()]
        everything = distinct_sources(self.indexes, read_afresh)
        patterns = resolver.settings.exclude
        self._excluded = {
            saved.iri: saved.entry.name
            for saved in everything
            if patterns and is_excluded_iri(saved.iri, saved.entry.target, patterns)
        }
        everything = [saved for saved in everything if saved.iri not in self._excluded]
        self.sources = [saved for saved in everything if saved.entry.graph]
        self._failed = [saved.entry for saved in everything if saved.entry.failure]
        configs = {(saved.home, saved.entry.setup): saved.config for saved in self.sources}
        self._configs = [(index.name, config) for (index, _), config in configs.items()]
        targets = [each for index in self.indexes for each in index.manifest.targets.values()]
        self._unfinished = [target.name for target in targets if target.unfinished]
        self.skipped = [note for target in targets for note in target.skipped]
        self.skipped += (f"{name}: {EXCLUDED}" for name in self._excluded.values())
        self.prefixes = {k: v for _, config in self._configs for k, v in config.prefixes.items()}
        self.queries = {k: v for _, config in self._configs for k, v in config.queries.items()}

    def missing(self) -> list[str]:
        """Messages about the sources and nodes that the graph lacks."""
        never_read = [_failure(record) for record in self._failed if not record.graph]
        return never_read + [note for saved in self.sources for note in saved.entry.missing]

    def faults(self) -> list[str]:
        return [note for saved in self.sources for note in saved.entry.faults]

    def gaps(self) -> list[str]:
        return [
            *self.upgrade_notes(),
            *(f"{index.name}: the index holds no source" for index in self._empty()),
            *(f"{name}: {_UNFINISHED}" for name in self._unfinished),
            *(_failure(record) for record in self._failed if record.graph),
            *(note for saved in self.sources for note in saved.entry.gaps),
            *(
                f"{name}: the index answers as it was built, which was not with this --{option}"
                for name, option in self._differences(self._given_options)
            ),
        ]

    def store(self, others: Iterable[tuple[str, Triples]], count: Count) -> Store:
        """A store of the saved sources and `others`, usable for as long as this object lives."""
        adds_catalogue = any(
            option == "catalog" for _, option in self._differences(self._given_options)
        )
        if (
            self._has_only_indexes
            and len(self.indexes) == 1
            and self.sources
            and not adds_catalogue
            and not self._excluded
        ):
            self._database = database_of(self.indexes[0], count)
            return self._database.store
        is_own_needed = adds_catalogue or not self._has_only_indexes or not self.sources
        catalogue = catalogue_quads(self._resolver) if is_own_needed else ""
        self._database = scratch_database(self.sources, catalogue, count)
        for source_iri, batch in others:
            load_batch(self._database.store, source_iri, batch)
        return self._database.store

    def results(self, options: "CheckOptions") -> Iterator["SourceResult"]:
        """The saved findings, and an error for each source that failed or is unfinished."""
        from canonym.index.stored.findings import unread_result

        saved_with = self._require_same_checks(options)
        for saved in self.sources:
            result = saved.result()
            if saved.entry.failure:
                result.findings[:0] = unread_result(result.source, *_finding(saved.entry)).findings
            result.gaps += saved_with
            yield result
        for record in self._failed:
            if not record.graph:
                yield unread_result(record.name, *_finding(record))
        for name in self._unfinished:
            yield unread_result(name, _UNFINISHED, "run the same canonym index command again")

    def upgrade_notes(self) -> list[str]:
        notes = {
            f"{name}: it was saved by an earlier canonym ({config.canonym}), so it lacks what "
            f"{VERSION} adds to the graph, such as cn:Dataset and cn:role; to bring it up to date, "
            f"run canonym index on its sources again with --out {name}": None
            for name, config in self._configs
            if is_outdated(config.canonym)
        }
        return list(notes)

    def _empty(self) -> list[Index]:
        return [i for i in self.indexes if not i.manifest.sources and not i.manifest.targets]

    def _differences(self, given: dict[str, str]) -> list[tuple[str, str]]:
        """Pairs of an index's name and a given option that it was not built with."""
        found = {
            (name, option): None
            for name, config in self._configs
            for option in _CHECK_OPTIONS
            if option in given and config.options.get(option) != given[option]
        }
        return list(found)

    def _require_same_checks(self, options: "CheckOptions") -> list[str]:
        """Refuse options that the index was built without; return notes on other differences."""
        for index in self._empty():
            raise SourceError("no metadata found: the index holds no source", place=index.name)
        given = option_digests(self._resolver, options)
        for name, option in self._differences(given):
            raise CanonymError(
                f"its saved findings were not made with this --{option}, and an index "
                "cannot be checked again",
                f"run canonym index with --{option}, or check the sources",
                place=name,
            )
        notes = {
            f"{name}: its findings were saved with --{option}, and include what that found": None
            for name, config in self._configs
            for option in ("rules", "supports", "reader")
            if option in config.options and option not in given
        }
        notes |= {
            f"{name}: findings saved by canonym {config.canonym} were not checked again": None
            for name, config in self._configs
            if config.canonym != VERSION
        }
        return list(notes)


def is_outdated(version: str, since: str = VERSION) -> bool:
    """Whether what this version saved lacks the triples that came with `since`."""
    return _release(version) < _release(since)


def _release(version: str) -> list[int]:
    """The major and minor numbers. A release that changes only the third adds no triples."""
    return [int(number) for number in re.findall("[0-9]{1,9}", version)[:2]]


def _failure(record: SourceRecord) -> str:
    outcome = "the index holds it as it was before" if record.graph else "it is not in the index"
    return f"{record.failure}; {outcome}"


def _finding(record: SourceRecord) -> tuple[str, str]:
    return _failure(record).removeprefix(f"{record.name}: "), _FAILURE_HINT
