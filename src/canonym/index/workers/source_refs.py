"""References by which another process can reopen a source that a search found."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from canonym.base.addresses import UNNAMED, address_of, is_url, local_path, shown_address
from canonym.base.caching import cached
from canonym.base.errors import CanonymError
from canonym.base.iri import encode_iri
from canonym.expansion.nodes import link_follower
from canonym.model import Candidate, Source
from canonym.names.resolver import Resolver
from canonym.sources.find import find_sources
from canonym.sources.folders import Skipped, SourceFinder
from canonym.sources.several import start
from canonym.storage.interface import Listing, Place, child_key, vanished
from canonym.storage.local import LocalStorage
from canonym.storage.prefetch import ask_each

_ZIP = re.compile(r".*?\.zip(?=/|$)", re.IGNORECASE)


class SourceRef(NamedTuple):
    iri: str
    name: str
    steps: str  # from the named folder to the source, or to the zip that holds it


def reference_to(source: Source) -> SourceRef:
    steps = source.prefix
    if source.place and not isinstance(source.place.storage, LocalStorage):
        from canonym.storage.zip import ZipStorage

        if isinstance(source.place.storage, ZipStorage):
            steps = outer[0] if (outer := _ZIP.match(steps)) else ""
    return SourceRef(source.iri, source.name, steps.lstrip("/"))


def reopenable_address(target: object) -> str | None:
    """A path or URL that can be opened again; None for a Python value, a pipe or `-`."""
    address = address_of(target)
    if address is None or is_url(address):
        return address
    path = local_path(address)
    is_pipe = os.path.exists(path) and not (os.path.isdir(path) or os.path.isfile(path))
    return None if is_pipe else path


def iri_of(address: str) -> str:
    """The IRI of an address, however it is spelt and whether or not anything is there."""
    if is_url(address):
        return encode_iri(shown_address(address)).rstrip("/")
    if "\0" in address or not address:
        return UNNAMED + encode_iri(address)
    folder, name = os.path.split(address)
    if os.path.isfile(address):  # a link to a file is a source under its own name
        return Path(os.path.realpath(folder), name).as_uri()
    return Path(os.path.realpath(address)).as_uri()


def within(iri: str, top: str) -> bool:
    return iri == top or iri.startswith(top.rstrip("/") + "/")


def enclosing(iri: str) -> list[str]:
    """The IRIs of the folders above an IRI, innermost first."""
    return [iri[:end] for end in range(len(iri) - 1, 0, -1) if iri[end] == "/"]


class _Shortcut(SourceFinder):
    """Stops at the top of a folder, and can then go straight to one thing in it."""

    top: Place | None = None

    def in_plain_folder(self, place: Place, listing: Listing | None = None) -> Iterator[Source]:
        self.top = place
        return iter(())

    def at(self, steps: str) -> Iterator[Source]:
        if self.top is None:
            return iter(())
        self._skipped.clear()
        is_file = self.top.storage.exists(child_key(self.top.key, steps))
        return self._walk_below(
            self.top, Listing([steps], []) if is_file else Listing([], [steps]), ""
        )


@dataclass
class _PausedWalk:
    rest: Iterator[Source] | None = None
    passed: dict[str, Source] = field(default_factory=dict)  # by IRI: found, and not yet asked for


class SourceOpener:
    """Opens sources by reference, without walking a whole folder for each."""

    def __init__(self, resolver: Resolver) -> None:
        self._settings = resolver.settings
        self._follow = link_follower(resolver)

    def find(self, target: object, skipped: list[Skipped] | None = None) -> Iterator[Source]:
        return find_sources(target, self._settings, self._follow, skipped)

    def open(self, address: str, ref: SourceRef) -> Source:
        for steps in dict.fromkeys((ref.steps, "")):
            walk = self._walk(address, steps)
            if walk.rest is None:
                walk.rest = self._shortcut(address).at(steps) if steps else self.find(address)
            try:
                while ref.iri not in walk.passed and (source := next(walk.rest, None)):
                    walk.passed[source.iri] = source
            finally:
                if ref.iri not in walk.passed:  # it ended or failed, so the next one starts again
                    walk.rest, walk.passed = None, {}
            if ref.iri in walk.passed:
                return walk.passed.pop(ref.iri)
        raise vanished(ref.name, "source")

    def open_each(self, wanted: Sequence[tuple[str, SourceRef]]) -> Iterator[Source | None]:
        """Opens sources at URLs together, and begins their requests.

        None stands for one that `open` must find, or report the failure of.
        """

        def open_alone(pair: tuple[str, SourceRef]) -> Source | None:
            address, ref = pair
            if not is_url(address) or _ZIP.match(ref.iri):  # a zip's sources share one walk
                return None
            with suppress(Exception):
                found = self._shortcut(address).at(ref.steps) if ref.steps else self.find(address)
                if (source := next(found, None)) and source.iri == ref.iri:
                    start(source, self._settings, analyse=True)
                    return source
            return None

        for address in {address for address, ref in wanted if ref.steps}:
            with suppress(CanonymError):
                self._shortcut(address)  # once, and not in each thread
        return ask_each(open_alone, wanted, self._settings.limits)

    @cached(4)
    def _walk(self, address: str, steps: str) -> _PausedWalk:
        """A zip has to be walked. The walk is kept, since its other sources are asked for next."""
        return _PausedWalk()

    @cached(16)
    def _shortcut(self, address: str) -> _Shortcut:
        finder = _Shortcut(Candidate("", "", None, self._settings, follow=self._follow), [])
        if is_url(address):
            from canonym.sources.urls import sources_at

            next(sources_at(address, finder, self._settings), None)
        elif os.path.isdir(address):
            finder.top = Place(LocalStorage(address, self._settings.limits), "")
        return finder
