"""Naming a source so that another process can open it just as the walk that found it did."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from canonym.base.errors import SourceError
from canonym.base.iri import encode_iri
from canonym.base.memo import Memo
from canonym.expansion.nodes import link_follower
from canonym.model import Candidate, Source
from canonym.names.resolver import Resolver
from canonym.sources.find import find_sources
from canonym.sources.folders import Skipped, SourceFinder
from canonym.sources.urls import shown_url, sources_at
from canonym.storage.interface import Listing, Place, child_key
from canonym.storage.local import LocalStorage
from canonym.storage.zip import ZipStorage

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]+://")
_ZIP = re.compile(r".*?\.zip(?=/|$)", re.IGNORECASE)


class SourceRef(NamedTuple):
    iri: str
    name: str
    steps: str  # from the named folder to the source, or to the zip that holds it


def reference_to(source: Source) -> SourceRef:
    steps = source.prefix
    if source.place and isinstance(source.place.storage, ZipStorage):
        outer = _ZIP.match(steps)
        steps = outer[0] if outer else ""
    return SourceRef(source.iri, source.name, steps.lstrip("/"))


def address_of(target: object) -> str | None:
    """A path or URL that can be opened again; None for a Python value, a pipe or `-`."""
    if isinstance(target, os.PathLike):
        target = str(target) if _URL.match(str(target)) else os.fsdecode(target)
    elif not isinstance(target, str) or target == "-":
        return None
    if target.lower().startswith("file://") and urlsplit(target).netloc in ("", "localhost"):
        from urllib.request import url2pathname

        target = url2pathname("/" + target[len("file://") :].partition("/")[2])
    if _URL.match(target):
        return target
    path = target if os.path.lexists(target) else os.path.expanduser(target)
    if os.path.exists(path) and not (os.path.isdir(path) or os.path.isfile(path)):
        return None
    return path.rstrip("/" + os.sep) or path[:1]


def is_url(address: str) -> bool:
    return _URL.match(address) is not None


def name_of(address: str) -> str:
    return shown_url(address) if is_url(address) else address


def iri_of(address: str) -> str:
    """The same however a place is spelt, and whether or not anything is there."""
    if is_url(address):
        return encode_iri(shown_url(address)).rstrip("/")
    if "\0" in address or not address:
        return f"urn:canonym:source:{encode_iri(address)}"
    folder, name = os.path.split(address)
    if os.path.isfile(address):  # a link to a file is a source under its own name
        return Path(os.path.realpath(folder), name).as_uri()
    return Path(os.path.realpath(address)).as_uri()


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
        return self._below(self.top, Listing([steps], []) if is_file else Listing([], [steps]), "")


class SourceOpener:
    """Opens sources by their routes, without walking the whole of a folder for each."""

    def __init__(self, resolver: Resolver) -> None:
        self._settings = resolver.settings
        self._follow = link_follower(resolver)
        self._shortcuts: Memo[str, _Shortcut] = Memo(16)
        # A zip has to be walked. The walk is kept, since its other sources are asked for next.
        self._walks: Memo[tuple[str, str], tuple[Iterator[Source], dict[str, Source]]] = Memo(4)

    def find(self, target: object, skipped: list[Skipped] | None = None) -> Iterator[Source]:
        return find_sources(target, self._settings, self._follow, skipped)

    def open(self, address: str, route: SourceRef) -> Source:
        for steps in dict.fromkeys((route.steps, "")):
            if (key := (address, steps)) not in self._walks:
                walk = self._shortcut(address).at(steps) if steps else self.find(address)
                self._walks.keep(key, (walk, {}))
            walk, passed = self._walks[key]
            try:
                while route.iri not in passed and (source := next(walk, None)):
                    passed[source.iri] = source
            finally:
                if route.iri not in passed:
                    del self._walks[key]
            if route.iri in passed:
                return passed.pop(route.iri)
        raise SourceError("it is no longer there", place=route.name)

    def _shortcut(self, address: str) -> _Shortcut:
        if address not in self._shortcuts:
            finder = _Shortcut(Candidate("", "", None, self._settings, follow=self._follow), [])
            if is_url(address):
                next(sources_at(address, finder, self._settings), None)
            elif os.path.isdir(address):
                finder.top = Place(LocalStorage(address, self._settings.limits), "")
            self._shortcuts.keep(address, finder)
        return self._shortcuts[address]
