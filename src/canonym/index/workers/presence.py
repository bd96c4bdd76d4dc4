"""Tells what is proven absent from what is only out of reach."""

import os
from collections.abc import Iterator
from urllib.parse import unquote_to_bytes

from canonym.base.addresses import address_of
from canonym.base.errors import SourceError
from canonym.base.settings import Settings
from canonym.model import Candidate, Source
from canonym.sources.folders import SourceFinder
from canonym.sources.urls import sources_at
from canonym.storage.interface import Place


def path_of(iri: str) -> str | None:
    """The path behind a `file:` IRI."""
    if not iri.startswith("file:///"):
        return None
    if os.name == "nt":
        return address_of(iri)
    return os.fsdecode(unquote_to_bytes(iri.removeprefix("file://")))


def is_there(path: str) -> bool:
    """Whether a path exists, or leads into a file such as a zip."""
    return os.path.exists(path) or os.path.isfile(nearest_existing(path))


def has_vanished(path: str) -> bool:
    """Whether a path is missing from a folder that has other things, unlike a bare mount point."""
    nearest = nearest_existing(path)
    try:
        names = os.listdir(nearest)
    except (OSError, ValueError):
        return False
    step = os.path.relpath(path, nearest).split(os.sep)[0]
    return bool(names) and step != os.curdir and step not in names


def nearest_existing(path: str) -> str:
    path = os.path.abspath(path)
    while not os.path.lexists(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    return path


def server_says_absent(url: str, settings: Settings) -> bool:
    """Whether the server answers that there is neither a store nor a file at a URL."""
    probe = _Probe(Candidate("", "", None, settings), [])
    try:
        sources_at(url, probe, settings)
    except SourceError as error:
        # An error with a hint is about something that is there, such as an HTML page.
        return probe.found_no_store and not error.transient and not error.hint
    return False


class _Probe(SourceFinder):
    found_no_store = False

    def store(self, place: Place) -> Source | None:
        source = super().store(place)
        self.found_no_store = source is None
        return source

    def in_file(self, place: Place, head: bytes) -> Iterator[Source]:
        return iter(())
