"""From whatever the user names or passes to the sources in it."""

import errno
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

from canonym.base.errors import SourceError
from canonym.base.iri import without_secrets
from canonym.base.json_text import Parsed, dump_json
from canonym.base.python_values import as_json, is_of_library
from canonym.base.settings import Settings
from canonym.formats.table import FORMATS
from canonym.model import Candidate, RawNode, Source
from canonym.sources import files
from canonym.sources.documents import source_of_json
from canonym.sources.folders import Skipped, SourceFinder
from canonym.storage.interface import Place
from canonym.storage.local import LocalStorage, PipedStorage, local_file, read_within

_UNNAMED = "urn:canonym:source:"
_VALUE_NAME = "<value>"
_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]+://")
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


def _find(target: object, named: Candidate, notes: list[Skipped]) -> tuple[str, Iterator[Source]]:
    finder, settings = SourceFinder(named, notes), named.settings
    if isinstance(target, os.PathLike):
        # A remote path object, such as universal-pathlib's, prints as its URL.
        target = str(target) if _URL.match(str(target)) else os.fsdecode(target)
    elif isinstance(target, str) and target == "-":
        if sys.stdin is None:
            raise SourceError("standard input is closed")
        return "-", _piped(sys.stdin.buffer, "-", f"{_UNNAMED}stdin", finder, settings)
    if not isinstance(target, str):
        source = _python_object(target, named)
        return source.name, iter([source])
    if target.lower().startswith("file://"):
        target = _path_of(target)
    elif _URL.match(target):
        from canonym.sources.urls import shown_url, sources_at

        return shown_url(target), sources_at(target, finder, settings)
    return target, _on_disk(target, finder, settings)


def _path_of(url: str) -> str:
    from urllib.request import url2pathname

    host, slash, path = url[len("file://") :].partition("/")
    if host not in ("", "localhost"):
        raise SourceError("a file URL must start with file:///", place=without_secrets(url))
    return url2pathname(slash + path)


def _on_disk(path: str, finder: SourceFinder, settings: Settings) -> Iterator[Source]:
    if path.startswith("~") and not os.path.lexists(path):
        path = os.path.expanduser(path)
    path = path.rstrip("/" + os.sep) or path[:1]
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISDIR(mode) and not stat.S_ISREG(mode):
            with open(path, "rb") as pipe:
                return _piped(pipe, path, local_file(path, settings.limits).iri, finder, settings)
    except ValueError:
        raise SourceError(f"{path!r}: no file can have this name") from None
    except OSError as error:
        if error.errno == errno.ENOTDIR and (inside := _inside_zip(path, finder, settings)):
            return inside
        missing = error.errno in (errno.ENOENT, errno.ENOTDIR)
        cause = "no such file or folder" if missing else f"cannot be read ({error.strerror})"
        raise SourceError(cause, place=path or repr(path)) from None
    if stat.S_ISDIR(mode):
        return finder.in_folder(Place(LocalStorage(path, settings.limits), ""))
    place = local_file(path, settings.limits)
    return finder.in_file(place, files.head_of(place) or b"")


def _inside_zip(path: str, finder: SourceFinder, settings: Settings) -> Iterator[Source] | None:
    """The sources at a path that goes on through a zip, as their names do."""
    outer = path
    while outer and not os.path.exists(outer):
        outer = os.path.dirname(outer)
    file = local_file(outer, settings.limits)
    if not files.is_zip(files.head_of(file) or b""):
        return None
    return finder.in_zip_at(file, path[len(outer) + 1 :].replace(os.sep, "/"))


def _piped(
    stream: BinaryIO, name: str, iri: str, finder: SourceFinder, settings: Settings
) -> Iterator[Source]:
    data = read_within(stream, name, settings.limits)
    return finder.in_file(Place(PipedStorage(data, name, iri), ""), data[:4096])


def _python_object(target: object, named: Candidate) -> Source:
    settings = named.settings
    for each in FORMATS:
        if recognised := each.from_object(named, target):
            return recognised
    if is_xarray := is_of_library(target, "xarray"):
        from canonym.sources.xarray_objects import describe

        name = f"<xarray.{type(target).__name__}>"
        value = as_json(describe(target, name), name, settings.limits)
    elif hasattr(target, "keys") or isinstance(target, list | tuple):
        name, value = _VALUE_NAME, as_json(target, _VALUE_NAME, settings.limits)
    else:
        raise SourceError(
            f"an object of type {type(target).__name__} is not a source",
            "pass a path, a URL, a dict, a zarr.Group or zarr.Array, or an "
            "xarray.Dataset or DataTree",
        )
    from hashlib import sha256

    # Named by content, so that two values are two sources and one value always gives one graph.
    iri = _UNNAMED + sha256(dump_json(value).encode()).hexdigest()[:32]
    source = source_of_json(named._replace(name=name, iri=iri), Parsed(value))
    if source is None:
        raise _nothing_found(name, settings, [])
    source.is_described = is_xarray
    return source
