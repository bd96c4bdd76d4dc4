"""The sources of one run, as documents, triples or findings. The API and the commands share it."""

import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from canonym.base.addresses import address_of, is_url, local_path
from canonym.base.errors import CanonymError, SourceError, UnreadSourcesError
from canonym.base.json_values import Json
from canonym.expansion.nodes import expand_source, link_follower
from canonym.expansion.omissions import ExpansionWarnings
from canonym.index.detect import index_at
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.sources.folders import Skipped, with_errors_as_findings
from canonym.sources.several import ReadAhead, search_each, stand_in
from canonym.storage.local import WatchedFile

if TYPE_CHECKING:
    from pyoxigraph import Store

    from canonym.api.options import Pathish
    from canonym.check.engine import CheckOptions, SourceResult
    from canonym.graph.triples import Triples
    from canonym.index.opened import Indexes
    from canonym.index.stored.reader import SavedSource

T = TypeVar("T")
Watch = Callable[[Iterator[Any]], Iterator[Any]]


class Inputs:
    def __init__(
        self,
        targets: Iterable[object],
        resolver: Resolver,
        watch: Watch = iter,
        keep_going: bool = False,
    ) -> None:
        """Finds the sources at once, so that a missing one stops the run before it starts.

        With `keep_going`, it is an unreadable node instead, if another target can be read. The
        caller then ends with `require_all_read`.
        """
        self.resolver = resolver
        self.watch = watch  # sees each node go by, to show progress
        skipped: list[Skipped] = []
        self.omissions = ExpansionWarnings()
        self.unread: list[CanonymError] = []  # why targets could not be read at all
        found: dict[str, Source] = {}
        self._paths: dict[str, str] = {}  # by IRI: the local path at which a source was found
        self.objects: dict[str, object] = {}  # by IRI: the Python object that a source is
        self._folder = working_folder()
        self.targets = list(targets)
        given = [(target, index_at(target)) for target in self.targets]
        folders = [folder for _, folder in given if folder]
        others = [target for target, folder in given if not folder]
        for search in search_each(others, resolver.settings, link_follower(resolver)):
            skipped += search.skipped
            if search.error:
                self.unread.append(search.error)
                if not keep_going or len(self.unread) == len(given):
                    self.require_all_read()
                search.sources.append(stand_in(search.target, search.error))
            path = None if search.error else address_of(search.target)
            for source in search.sources:
                if path and not is_url(path) and source.iri not in found:
                    self._paths[source.iri] = local_path(path)
                elif not path:
                    self.objects[source.iri] = search.target
                if keep_going and given[1:]:
                    with_errors_as_findings(source, source.prefix, self.unread)
                found.setdefault(source.iri, source)
        self._ahead = ReadAhead(found.values(), resolver.settings)
        self.skipped = list(map(str, skipped))  # things in a folder that were passed over
        self.unindexed = list(found.values())  # the sources that are read now, not from an index
        names: Counter[str] = Counter()
        for source in self.unindexed:  # Python objects of one type share a name
            names[source.name] += 1
            if names[source.name] > 1:
                source.name = f"{source.name} {names[source.name]}"
        self._indexes = self._open_indexes(folders) if folders else None
        self.saved: list[SavedSource] = self._indexes.sources if self._indexes else []

    @property
    def outdated(self) -> list["SavedSource"]:
        """The saved sources that lack the common facts."""
        if not self.saved:
            return []
        from canonym.index.opened import is_outdated

        return [each for each in self.saved if is_outdated(each.config.canonym, "0.2")]

    @property
    def upgrade_notes(self) -> list[str]:
        """Those of the `gaps` that name an index of an earlier release."""
        return self._indexes.upgrade_notes() if self._indexes else []

    def require_all_read(self) -> None:
        """Raises if any target could not be read at all, and names each."""
        if len(causes := dict.fromkeys(map(str, self.unread))) > 1:
            raise UnreadSourcesError(list(causes))
        if self.unread:
            raise self.unread[0]

    @property
    def sources(self) -> list[Source]:
        """The sources, for work that needs their documents. Refuses an index, which keeps none."""
        if self._indexes:
            raise SourceError(
                "it is an index, which keeps triples and findings but no documents",
                "give the sources themselves to expand or fix",
                place=self._indexes.indexes[0].name,
            )
        return self.unindexed

    def expanded(
        self, source: Source, analyse: bool = True, naming: bool = False
    ) -> Iterator[CanonicalNode]:
        self._ahead.reading(source, values=analyse)
        nodes = expand_source(self.resolver, source, analyse, naming)
        return self.omissions.watch(source.name, self.watch(nodes))

    def each(
        self,
        job: Callable[[Resolver, Source, Iterator[CanonicalNode]], T],
        files: Iterable[str] = (),
    ) -> Iterator[T]:
        """The job's result for each source that is read now. Other processes help with many.

        So the job is pickled, as is its result. `files` are those that it reads, such as rules.
        """
        local = [each for each in self.unindexed if each.iri in self._paths]
        if not local[1:] or not self._can_share([*files]):
            yield from (job(self.resolver, each, self.expanded(each)) for each in self.unindexed)
            return
        from canonym.index.workers.readings import readings

        places = [(self._paths[each.iri], each) for each in local]
        with closing(readings(self.resolver, job, places, self.unread)) as found:
            for source in self.unindexed:
                if source.iri in self._paths and (reading := next(found)):
                    deque(self.watch(iter(range(reading.nodes))), 0)
                    self.omissions.add(reading.omissions)
                    source.gaps[:] = reading.gaps
                    if WatchedFile.current and reading.read_output:
                        WatchedFile.current.was_used = True
                    yield reading.result
                else:
                    yield job(self.resolver, source, self.expanded(source))

    def _can_share(self, files: list[str]) -> bool:
        """Whether another process would find the same at each path, as it would not in a pipe."""
        settings = self.resolver.settings
        files += (*settings.contexts, *settings.profiles, *(path for _, path in settings.maps))
        return (
            settings.jobs != 1
            and working_folder() == self._folder
            and not any(map(is_pipe, {*files, *self._paths.values()}))
        )

    def documents(self) -> Iterator[tuple[str, Json]]:
        """Yields each node's path and canonical JSON. In a folder, it follows the source's."""
        for source in self.sources:
            for canonical in self.expanded(source, analyse=False):
                if canonical.document is not None:
                    path = source.prefix + canonical.node.path
                    yield path.removesuffix("/") if source.prefix else path, canonical.document

    def triples(self) -> Iterator[tuple[str, "Triples"]]:
        """Batches of triples, each with the IRI of its source."""
        for saved in self.saved:
            yield from ((saved.iri, batch) for batch in saved.triples())
        yield from self._unsaved_triples()

    def _unsaved_triples(self) -> Iterator[tuple[str, "Triples"]]:
        from canonym.graph.triples import source_triples

        for source in self.unindexed:
            for batch in source_triples(source, self.expanded(source)):
                yield source.iri, batch

    @cached_property
    def store(self) -> "Store":
        from canonym.graph.store import new_store

        if self._indexes:
            return self._indexes.store(self._unsaved_triples(), self.watch)
        return new_store(self.resolver, self.triples())

    def query_text(self, given: "Pathish") -> str:
        """The SPARQL for a text, a file or a query's name, including queries saved in an index."""
        from canonym.graph.sparql import query_text

        saved = self._indexes.queries if self._indexes else {}
        if isinstance(given, str) and given in saved and not Path(given).is_file():
            return saved[given]
        return query_text(self.resolver, given)

    def query_names(self) -> list[str]:
        from canonym.graph.sparql import named_queries

        return [*named_queries(self.resolver), *(self._indexes.queries if self._indexes else ())]

    def results(self, options: "CheckOptions") -> Iterator["SourceResult"]:
        if self._indexes:
            yield from self._indexes.results(options)
        files = filter(None, (*options.rules, options.supports))
        yield from self.each(partial(_checked, options), files)

    def gaps(self) -> list[str]:
        """Describes what is or may be missing from the result, for the sources read so far."""
        saved = self._indexes.gaps() if self._indexes else []
        return [
            *self.omissions.missing,
            *self.omissions.unresolved,
            *saved,
            *(gap for source in self.unindexed for gap in source.gaps),
        ]

    def _open_indexes(self, folders: list[Path]) -> "Indexes":
        from canonym.index.opened import Indexes
        from canonym.names.prefixes import prefixes

        indexes = Indexes(folders, self.resolver, {source.iri for source in self.unindexed})
        self.skipped += indexes.skipped
        self.omissions.missing |= dict.fromkeys(indexes.missing())
        self.omissions.faults |= dict.fromkeys(indexes.faults())
        known = self.resolver.shared(prefixes)
        known |= {name: uri for name, uri in indexes.prefixes.items() if name not in known}
        return indexes


def _checked(
    options: "CheckOptions", resolver: Resolver, source: Source, nodes: Iterator[CanonicalNode]
) -> "SourceResult":
    from canonym.check.engine import check_source

    return check_source(resolver, source, options, nodes)


def is_pipe(path: str) -> bool:
    """Whether it can be read only once, or only by this process."""
    is_ordinary = os.path.isdir(path) or os.path.isfile(path)
    return os.path.exists(path) and (not is_ordinary or path.startswith(("/dev/fd/", "/dev/std")))


def working_folder() -> str | None:
    try:
        return os.getcwd()
    except OSError:  # it was removed
        return None
