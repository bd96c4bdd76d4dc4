"""Several targets in one run: their requests overlap, and one that fails hides no other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple
from urllib.parse import quote

from canonym.base.addresses import UNNAMED, address_of, is_url, shown_address
from canonym.base.errors import CanonymError, MissingExtraError, SourceError
from canonym.base.settings import Settings
from canonym.model import RawNode, Source, unreadable
from canonym.sources.files import format_by_suffix
from canonym.sources.find import find_sources
from canonym.sources.folders import Skipped
from canonym.storage.prefetch import ask_each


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
    return (next(remote) if _is_url(target) else search(target) for target in targets)


def stand_in(target: object, error: CanonymError) -> Source:
    """A source whose one node says why a target could not be read."""
    name = shown_address(address_of(target) or "-")
    node = unreadable("/", format_by_suffix(name), error.within(name))
    iri = UNNAMED + quote(name, errors="surrogatepass")
    return Source(name, iri, node.format, lambda: iter([node]), extent="lone")


class ReadAhead:
    """Begins the requests of the next few sources whenever one is read."""

    def __init__(self, sources: Iterable[Source], settings: Settings) -> None:
        remote = [(source.iri, source.start) for source in sources if source.start]
        self._starts = [start for _, start in remote]
        self._positions = {iri: position for position, (iri, _) in enumerate(remote)}
        self._count = max(settings.limits.requests // 2, 1)

    def reading(self, source: Source) -> None:
        if (position := self._positions.get(source.iri)) is not None:
            for start in self._starts[position : position + self._count]:
                start()


def _is_url(target: object) -> bool:
    return isinstance(target, str) and is_url(target)
