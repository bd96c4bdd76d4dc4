"""Several targets in one run: their requests overlap, and one that fails hides no other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from canonym.base.addresses import UNNAMED, address_of, is_url, shown_address
from canonym.base.errors import CanonymError, MissingExtraError, SourceError
from canonym.base.settings import Settings
from canonym.formats.table import records_in
from canonym.model import RawNode, Source, unreadable
from canonym.sources.files import format_by_suffix
from canonym.sources.find import find_sources
from canonym.sources.folders import Skipped
from canonym.storage.prefetch import OneAhead, ask_each
from canonym.values.stored import likely_coordinates, values_digest


class Search(NamedTuple):
    """What was found at one target."""

    target: object
    sources: list[Source]
    skipped: list[Skipped]
    error: CanonymError | None


def search_each(
    targets: Sequence[object], settings: Settings, follow: Callable[[RawNode], Iterable[str]]
) -> Iterator[Search]:
    """The searches in the targets' order. Those of URLs run together."""

    def search(target: object) -> Search:
        skipped: list[Skipped] = []
        try:
            return Search(
                target, list(find_sources(target, settings, follow, skipped)), skipped, None
            )
        except (SourceError, MissingExtraError) as error:
            return Search(target, [], [], error)

    urls = [target for target in targets if _is_url(target)]
    remote = ask_each(search, urls, settings.limits) if urls[1:] else map(search, urls)
    unnamed: dict[str, Source] = {}
    for target in targets:
        found = next(remote) if _is_url(target) else search(target)
        for source in found.sources:
            if settings.coordinates and source.values and source.iri.startswith(UNNAMED):
                _tell_apart(source, unnamed)
        yield found


def _tell_apart(source: Source, earlier: dict[str, Source]) -> None:
    """An object is named by its metadata, which one with other coordinates may share."""
    first = earlier.setdefault(source.iri, source)
    if first is not source and (own := _coordinates_digest(source)) != _coordinates_digest(first):
        source.iri += f"-{own}"


def _coordinates_digest(source: Source) -> str:
    assert source.values
    paths = {
        each for node in source.nodes() for each in likely_coordinates(node.path, node.document)
    }
    return values_digest(source.values(sorted(paths)))[:16]


def stand_in(target: object, error: CanonymError) -> Source:
    """A source whose one node says why a target could not be read."""
    name = shown_address(address_of(target) or "-")
    node = unreadable("/", format_by_suffix(name), error.within(name))
    iri = UNNAMED + quote(name, errors="surrogatepass")
    return Source(name, iri, node.format, lambda: iter([node]), extent="lone")


class ReadAhead:
    """Begins the requests of the next few sources whenever one is read."""

    def __init__(self, sources: Iterable[Source], settings: Settings) -> None:
        self._remote = [source for source in sources if source.start]
        self._positions = {source.iri: position for position, source in enumerate(self._remote)}
        self._settings = settings
        self._count = max(settings.limits.requests // 2, 1)

    def reading(self, source: Source, values: bool = False) -> None:
        if (position := self._positions.get(source.iri)) is not None:
            for each in self._remote[position : position + self._count]:
                start(each, self._settings, values)


def start(source: Source, settings: Settings, analyse: bool) -> None:
    """Begins a source's requests; to `analyse` it, also those for its coordinates and records."""
    if analyse and settings.coordinates and source.expect_values:
        source.expect_values()
    if analyse and source.start and source.is_store and source.place and not source.records:
        source.records = OneAhead(
            partial(records_in, source.place, settings.limits), settings.limits
        )
        source.records.start()
    if source.start:
        source.start()


def _is_url(target: object) -> bool:
    return isinstance(target, str) and is_url(target)
