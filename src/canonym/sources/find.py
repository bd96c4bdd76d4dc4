"""Finds the sources in whatever the user names or passes."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from canonym.base.addresses import UNNAMED, address_of, is_url, local_path, shown_address
from canonym.base.errors import SourceError
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.model import Candidate, RawNode, Source
from canonym.sources import files
from canonym.sources.folders import Skipped, SourceFinder
from canonym.sources.python_objects import source_of_object
from canonym.storage.interface import Place, disk_failure
from canonym.storage.local import DANGLING, LocalStorage, PipedStorage, local_file, read_within

_MOST_NOTES = 3


def find_sources(
    target: object,
    settings: Settings,
    follow: Callable[[RawNode], Iterable[str]] = lambda node: (),
    skipped: list[Skipped] | None = None,
) -> Iterator[Source]:
    """The sources in a path, URL, `-`, JSON value, or zarr or xarray object, each once.

    `follow` gives the node paths that a node links to, for stores that cannot be listed.
    `skipped` gets a note on each thing in a folder that was passed over.
    Raises SourceError if the target is missing, cannot be parsed at all or holds no metadata.
    """
    notes = [] if skipped is None else skipped
    earlier = len(notes)
    name, found = _find(target, Candidate("", "", None, settings, follow=follow), notes)
    seen = set()
    for source in found:
        if source.iri in seen:
            notes.append(Skipped(source.name, "it was already read under another name"))
        else:
            seen.add(source.iri)
            yield source
    if not seen:
        raise _nothing_found(name, settings, notes[earlier:])


def _nothing_found(name: str, settings: Settings, notes: list[Skipped]) -> SourceError:
    cause = f"no {settings.format} metadata found" if settings.format else "no metadata found"
    if notes:
        more = f"; and {len(notes) - _MOST_NOTES:,} more" if len(notes) > _MOST_NOTES else ""
        cause += f" (passed over {'; '.join(map(str, notes[:_MOST_NOTES]))}{more})"
    return SourceError(cause, place=name)


def _find(
    target: object, template: Candidate, notes: list[Skipped]
) -> tuple[str, Iterator[Source]]:
    finder, settings = SourceFinder(template, notes), template.settings
    address = address_of(target)
    if address is None and isinstance(target, str):  # `-`
        if sys.stdin is None:
            raise SourceError("standard input is closed")
        return "-", _piped(sys.stdin.buffer, "-", f"{UNNAMED}stdin", finder, settings)
    if address is None and type(target) not in (dict, list):
        from canonym.storage.borrowed import borrowed_place

        if place := borrowed_place(target, settings.limits):
            return place.name, finder.in_folder(place)
    if address is None:
        name, source = source_of_object(target, template)
        return name, iter([source] if source else [])
    if not is_url(address):
        return address, _on_disk(local_path(address), finder, settings)
    if address.lower().startswith("file://"):
        raise SourceError("a file URL must start with file:///", place=without_secrets(address))
    from canonym.sources.urls import sources_at

    return shown_address(address), sources_at(address, finder, settings)


def _on_disk(path: str, finder: SourceFinder, settings: Settings) -> Iterator[Source]:
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISDIR(mode) and not stat.S_ISREG(mode):
            with open(path, "rb") as pipe:
                return _piped(pipe, path, local_file(path, settings.limits).iri, finder, settings)
    except ValueError:
        raise SourceError(f"{path!r}: no file can have this name") from None
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ENOTDIR):
            raise disk_failure(error, path) from None
        if inside := _inside_zip(path, finder, settings):  # Windows says ENOENT for this too
            return inside
        if os.path.islink(path):  # its target may be on a disk that is not mounted
            raise SourceError(DANGLING, place=path, transient=True) from None
        raise SourceError("no such file or folder", place=path or repr(path)) from None
    if stat.S_ISDIR(mode):
        return finder.in_folder(Place(LocalStorage(path, settings.limits), ""))
    place = local_file(path, settings.limits)
    return finder.in_file(place, files.head_of(place) or b"")


def _inside_zip(path: str, finder: SourceFinder, settings: Settings) -> Iterator[Source] | None:
    """The sources at a path that goes on through a zip, as their names do."""
    outer = path
    while not os.path.exists(outer) and outer != os.path.dirname(outer):
        outer = os.path.dirname(outer)
    if not os.path.isfile(outer):
        return None
    file = local_file(outer, settings.limits)
    if not files.is_zip(files.head_of(file) or b""):
        return None
    return finder.in_zip_at(file, path[len(outer) + 1 :].replace(os.sep, "/"))


def _piped(
    stream: BinaryIO, name: str, iri: str, finder: SourceFinder, settings: Settings
) -> Iterator[Source]:
    data = read_within(stream, name, settings.limits)
    return finder.in_file(Place(PipedStorage(data, name, iri), ""), data[:4096])
