"""Finding the sources in a folder or zip that holds many."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from operator import itemgetter
from typing import NamedTuple

from canonym.base.errors import CanonymError, SourceError
from canonym.base.excluding import is_excluded
from canonym.formats.table import formats_to_ask
from canonym.model import Candidate, RawNode, Source, unreadable
from canonym.sources import files
from canonym.storage.interface import Listing, LoopError, OutsideError, Place, child_key
from canonym.storage.layouts import (
    CHUNKS_ALONE,
    INDEX_MANIFEST,
    NODE_FILES,
    holds_chunks,
    is_housekeeping,
    is_surely_an_array,
)
from canonym.storage.local import DANGLING
from canonym.storage.prefetch import TreeAhead, ask_each

# A source, a folder or zip to look in, or the reason why the entry is skipped.
EntryContent = Source | Listing | Place | str
Inspected = tuple[EntryContent, list[str]]  # and the entries inside it

EXCLUDED = "it is excluded"
_MOST_STORES_KEPT = 256  # any more are read a second time


class Skipped(NamedTuple):
    """Something in a folder that was passed over."""

    name: str
    cause: str

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class SourceFinder:
    """Finds the sources at and below a place that the user named."""

    def __init__(self, template: Candidate, skipped: list[Skipped]) -> None:
        self._template = template
        self._skipped = skipped
        self._stores_met: dict[str, Source] = {}  # by IRI, until the walk comes to them
        self._suffixes = files.metadata_suffixes(template.settings.format)

    def in_file(self, place: Place, head: bytes) -> Iterator[Source]:
        if files.is_zip(head):
            yield from self.in_folder(self._zip_top(place))
        elif source := files.source_of_file(self._candidate(place, False), place, head):
            yield source

    def in_folder(self, place: Place) -> Iterator[Source]:
        source = self.store(place)
        return iter([source]) if source else self.in_plain_folder(place)

    def in_zip_at(self, file: Place, key: str) -> Iterator[Source]:
        from canonym.storage.zip import ZipStorage

        storage = ZipStorage(file, self._template.settings.limits)
        place = Place(storage, key)
        if storage.is_folder(key):
            return self.in_folder(place)
        if (head := files.head_of(place)) is None:
            raise SourceError("no such file or folder in the zip", place=place.name)
        return self.in_file(place, head)

    def store(self, place: Place) -> Source | None:
        return _store_at(self._candidate(place, False), place)

    def in_plain_folder(self, place: Place, listing: Listing | None = None) -> Iterator[Source]:
        found = self._inspect_folder(place, self._candidate(place, False), listing)
        if isinstance(found, Source):
            yield found
            yield from self._walk_below(place, _unclaimed(found), "")
        elif isinstance(found, str):
            raise SourceError(found, place=place.name)
        else:
            yield from self._walk_below(place, found, "")

    def _walk_below(self, top: Place, listing: Listing, prefix: str) -> Iterator[Source]:
        def path_of(entry: str) -> str:
            return f"{prefix}/{entry[len(top.key) :].strip('/')}"

        def inspect(entry: str) -> Inspected:
            if is_excluded(path_of(entry), self._template.settings.exclude):
                return EXCLUDED, []
            found = self._inspect(top, entry)
            inside = _unclaimed(found) if isinstance(found, Source) else found
            return found, _entries(entry.rstrip("/"), inside) if isinstance(inside, Listing) else []

        entries = _entries(top.key, listing)
        take: Callable[[str], Inspected] = inspect
        with ExitStack() as stack:
            if top.storage.remote:
                ahead = TreeAhead(inspect, itemgetter(1), self._template.settings.limits)
                stack.callback(ahead.close)
                ahead.add(entries)
                take = ahead.take
            waiting = entries[::-1]
            while waiting:
                found, below = take(entry := waiting.pop())
                key, path = entry.rstrip("/"), path_of(entry)
                waiting += reversed(below)
                if isinstance(found, str):
                    self._skipped.append(Skipped(top.storage.name(key), found))
                elif isinstance(found, Source):
                    yield with_errors_as_findings(found, path)
                elif isinstance(found, Place):
                    yield from self._in_zip(found, path)

    def _in_zip(self, top: Place, prefix: str) -> Iterator[Source]:
        found = self._inspect(top, f"{top.key}/")
        if isinstance(found, Source):
            yield with_errors_as_findings(found, prefix)
            yield from self._walk_below(top, _unclaimed(found), prefix)
        elif isinstance(found, Listing):
            yield from self._walk_below(top, found, prefix)
        else:
            self._skipped.append(Skipped(top.name, str(found)))

    def _inspect(self, top: Place, entry: str) -> EntryContent:
        key, is_folder = entry.rstrip("/"), entry.endswith("/")
        folder, _, name = key.rpartition("/")
        if is_housekeeping(name) and name != ".zattrs" and key != top.key:
            return "it is hidden, or a tool's own"
        if not is_folder and not name.lower().endswith(self._suffixes):
            if name.lower().endswith(".zarr") and name in top.storage.dangling_links(folder):
                return self._unreadable_source(Place(top.storage, key), SourceError(DANGLING))
            return "its name is not that of a metadata file"
        try:
            place = top.storage.narrowed(key)
        except SourceError as error:
            if isinstance(error, LoopError | OutsideError):
                return str(error.within(top.storage.name(key)))
            return self._unreadable_source(Place(top.storage, key), error)
        candidate = self._candidate(place, True)
        try:
            if not is_folder:
                return self._inspect_file(candidate, place)
            if source := self._stores_met.pop(place.iri, None) or _store_at(candidate, place):
                return source
            marks = (child_key(key, name) for name in NODE_FILES)
            if candidate.settings.format and any(map(top.storage.exists, marks)):
                return "it is a Zarr store, not of the format asked for"
            return self._inspect_folder(Place(top.storage, key), candidate)
        except CanonymError as error:
            return self._unreadable_source(place, error)

    def _inspect_file(self, candidate: Candidate, place: Place) -> EntryContent:
        head = files.head_of(place)
        if head is None:
            return "it is not an ordinary file"
        if files.is_zip(head):
            from canonym.storage.zip import ZipStorage

            if isinstance(place.storage, ZipStorage):
                return "it is a zip inside a zip; unpack the outer one"
            return self._zip_top(place)
        source = files.source_of_file(candidate, place, head)
        return source or "nothing in it marks it as metadata; name the file to have it read"

    def _inspect_folder(
        self, place: Place, candidate: Candidate, listing: Listing | None = None
    ) -> Source | Listing | str:
        listing = listing or place.storage.list(place.key)
        if listing is None:
            return "it is not a Zarr store, and folders cannot be listed there"
        if INDEX_MANIFEST in listing.files:
            return "it is a canonym index"
        is_far_top = place.storage.remote and not candidate.walking
        shown = self._without_stores(place, listing) if is_far_top else listing
        for each, asked in formats_to_ask(candidate):
            if source := each.from_folder(asked, candidate.place or place, shown):
                return source
        if holds_chunks(place.storage, place.key, listing):
            is_sought = candidate.walking and not candidate.settings.format
            if is_sought and is_surely_an_array(place.iri, listing):
                return self._unreadable_source(place, SourceError(CHUNKS_ALONE))
            return "it holds chunks, but no zarr.json or .zarray"
        return listing

    def _without_stores(self, top: Place, listing: Listing) -> Listing:
        """Finds the stores in a folder at once, so that no format looks into each in its turn."""

        def is_store(name: str) -> bool:
            place, source = Place(top.storage, child_key(top.key, name)), None
            if not is_housekeeping(name):
                with suppress(CanonymError):  # the walk comes to it, and reports it
                    source = _store_at(self._candidate(place, True), place)
            if source and len(self._stores_met) < _MOST_STORES_KEPT:
                self._stores_met[place.iri] = source
            return source is not None

        answers = ask_each(is_store, listing.folders, self._template.settings.limits)
        others = [name for name, found in zip(listing.folders, answers, strict=True) if not found]
        return Listing(listing.files, others)

    def _zip_top(self, file: Place) -> Place:
        from canonym.storage.zip import ZipStorage

        return ZipStorage(file, self._template.settings.limits).content()

    def _candidate(self, place: Place, walking: bool) -> Candidate:
        return self._template._replace(name=place.name, iri=place.iri, place=place, walking=walking)

    def _unreadable_source(self, place: Place, error: CanonymError) -> Source:
        node_format = self._template.settings.format or files.format_by_suffix(place.name)
        node = unreadable("/", node_format, error.within(place.name))
        return self._candidate(place, True).source(node_format, lambda: iter([node]), "lone")


def _store_at(candidate: Candidate, place: Place) -> Source | None:
    found = (each.from_store(asked, place) for each, asked in formats_to_ask(candidate))
    return next(filter(None, found), None)


def _entries(folder: str, listing: Listing) -> list[str]:
    """The keys in a folder, by name. A folder's ends with a slash."""
    entries = [(name, "") for name in listing.files] + [(name, "/") for name in listing.folders]
    return [child_key(folder, name) + end for name, end in sorted(entries)]


def _unclaimed(source: Source) -> Listing:
    return source.unclaimed or Listing([], [])


def with_errors_as_findings(
    source: Source, prefix: str, errors: list[CanonymError] | None = None
) -> Source:
    """Wrap a source so that a read error becomes a finding, and does not stop the others."""
    read = source.nodes

    def nodes() -> Iterator[RawNode]:
        started = False
        try:
            for node in read():
                started = True
                yield node
        except CanonymError as error:
            if started:
                raise
            if errors is not None:
                errors.append(error)
            yield unreadable("/", source.format, error.within(source.name))

    source.nodes, source.prefix = nodes, prefix
    return source
