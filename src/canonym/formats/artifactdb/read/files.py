"""Reads the JSON files below a folder. A broken file does not stop the others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from operator import itemgetter
from typing import NamedTuple, TypeVar

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json
from canonym.base.settings import MEBIBYTE, Limits
from canonym.storage.interface import Listing, Place, child_key
from canonym.storage.layouts import NODE_FILES, is_housekeeping
from canonym.storage.prefetch import TreeAhead, ask_each

T = TypeVar("T")


def subfolders(folder: str, listing: Listing) -> list[str]:
    return [child_key(folder, name) for name in listing.folders if not is_housekeeping(name)]


class JsonFolder(NamedTuple):
    """A folder whose files are named by paths relative to it."""

    top: Place
    limits: Limits

    def place(self, relative: str) -> Place:
        return Place(self.top.storage, child_key(self.top.key, relative))

    def each(self, ask: Callable[[str], T], names: Iterable[str]) -> Iterator[T]:
        """Like `map`. Requests to a server overlap."""
        return ask_each(ask, names, self.limits) if self.top.storage.remote else map(ask, names)

    def parse_each(self, files: list[str]) -> dict[str, Parsed]:
        return dict(zip(files, self.each(self.parse, files), strict=True))

    def listing(self, relative: str) -> Listing:
        """Lists a folder. For a Zarr node, which may hold a million chunks, only its marker."""
        if relative:
            answers = self.each(
                self._marks_node, (child_key(relative, name) for name in NODE_FILES)
            )
            for marker, is_there in zip(NODE_FILES, answers, strict=True):
                if is_there:
                    return Listing([marker], [])
        return self.top.storage.list(self.place(relative).key) or Listing([], [])

    def _marks_node(self, relative: str) -> bool:
        """A server in trouble may answer for any key, so there the content must say so."""
        place = self.place(relative)
        if not (is_there := self.has(relative)) or not place.storage.remote:
            return is_there
        try:
            return b"zarr_format" in (place.storage.read(place.key) or b"")
        except SourceError:
            return False

    def has(self, relative: str) -> bool:
        try:
            return self.top.storage.exists(self.place(relative).key)
        except SourceError:
            return False

    def is_link(self, relative: str) -> bool:
        local = self.top.storage.local_path(self.place(relative).key)
        return local is not None and local.is_symlink()

    def walk(
        self, gaps: list[str], enter: Callable[[str, Listing], bool] = lambda folder, listing: True
    ) -> Iterator[tuple[str, Listing]]:
        """Each folder that may be entered, parents first."""

        def visit(folder: str) -> tuple[Listing | SourceError | None, list[str]]:
            try:
                listing = self.listing(folder)
            except SourceError as error:
                return error, []
            if folder and not enter(folder, listing):
                return None, []
            return listing, subfolders(folder, listing)

        with closing(TreeAhead(visit, itemgetter(1), self.limits)) as ahead:
            pending = [""]
            while pending:
                folder = pending.pop()
                found, below = ahead.take(folder) if self.top.storage.remote else visit(folder)
                pending += reversed(below)
                if isinstance(found, Listing):
                    yield folder, found
                elif found and str(found) not in gaps:
                    gaps.append(str(found))

    def parse(self, relative: str) -> Parsed:
        """A file's value; None, with an `unreadable` problem, if it cannot be read."""
        place = self.place(relative)
        try:
            data = place.storage.read(place.key)
            if data is None:
                raise SourceError("no such file", place=place.name)
            parsed = parse_json(data, place.name, self.limits)
            if parsed.value is None:
                raise SourceError("holds only null", place=place.name)
        except SourceError as error:
            hint = "repair the file, or write the object again"
            return Parsed(None, [Problem("file-unreadable", "", str(error), hint, error.position)])
        return parsed

    def glance(self, relative: str) -> Json:
        """Parses a file for format detection; None if it is large or invalid."""
        place = self.place(relative)
        try:
            stream = place.storage.open(place.key)
            if stream is None:
                return None
            with stream:
                data = stream.read(4 * MEBIBYTE)
            # Dropping NULs finds the word in UTF-16 too, and spares parsing what lacks it.
            if b"schema" not in data.replace(b"\0", b"") and b"properties" not in data:
                return None
            return parse_json(data, place.name, self.limits).value
        except (SourceError, OSError):
            return None
