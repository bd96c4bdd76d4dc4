"""The one loader through which contexts and schemas come: --map, the bundle, the cache, the web."""

import json
import os
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from canonym.base.caching import cached
from canonym.base.errors import CanonymError, MissingFileError, SourceError, UnavailableError
from canonym.base.files import BUNDLE
from canonym.base.iri import without_secrets
from canonym.base.json_text import parse_json
from canonym.base.json_values import Json
from canonym.base.settings import Settings
from canonym.fetch.policy import origin, over_limit
from canonym.fetch.well_known import well_known_context

if TYPE_CHECKING:
    from canonym.fetch.web import Web


class Fetched(NamedTuple):
    url: str  # where it really came from, after redirects; a mapped URL stays itself
    content: bytes


class DocumentLoader:
    """Asks for each URL once, and remembers failures too."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._unreachable: set[str] = set()

    def fetch(self, url: str) -> Fetched:
        """The bytes behind a URL, or UnavailableError with the URL and the cause."""
        return self._fetch(url, lambda content: None)

    def fetch_json(self, url: str) -> tuple[str, Json]:
        """The final URL and a fresh copy of the parsed document; UnavailableError if not JSON."""
        parsed: list[Json] = []

        def parse(content: bytes) -> None:
            try:
                parsed.append(parse_json(content, "its content", self.settings.limits).value)
            except SourceError as error:
                raise UnavailableError(str(error)) from None

        return self._fetch(url, parse).url, parsed[0]

    def mapped(self, url: str) -> bool:
        """Whether a --map entry covers this URL."""
        return self._map_entry(url.partition("#")[0]) is not None

    def _fetch(self, url: str, accept: Callable[[bytes], object]) -> Fetched:
        url = url.partition("#")[0]
        via = ""
        try:
            if entry := self._map_entry(url):
                target, rest = entry
                via = f" (mapped to {without_secrets(target)})"
                if origin(target):
                    return Fetched(url, self._web.follow(_on_mirror(target, rest), accept)[1])
                content = self._read(_in_folder(target, rest))
            elif url in self._bundled:
                content = self._read(self._bundled[url])
            elif (context := well_known_context(url)) is None:
                return Fetched(*self._web.follow(url, accept))
            elif published := self._published(url, accept):
                return published
            else:
                content = json.dumps({"@context": context}).encode()
            accept(content)
        except UnavailableError as error:
            # Spaces would end the URL early for the search for secrets.
            shown = without_secrets(re.sub(r"\s", "%20", url))
            raise error.replace(place=shown + via, cause=without_secrets(error.cause)) from None
        return Fetched(url, content)

    def _published(self, url: str, accept: Callable[[bytes], object]) -> Fetched | None:
        """Today's copy of a well-known context, with --online."""
        if self.settings.online and url not in self._unreachable:
            try:
                return Fetched(*self._web.follow(url, accept))
            except UnavailableError as error:
                import logging

                self._unreachable.add(url)
                note = f"{url}: {error.cause}; using the bundled copy"
                logging.getLogger("canonym").warning(without_secrets(note))
        return None

    def _map_entry(self, url: str) -> tuple[str, str] | None:
        """The target of the longest entry that covers a URL, and the rest of the URL."""
        best: tuple[str, str] | None = None
        for known, target in self.settings.maps:
            known = known.partition("#")[0]
            rest = url[len(known) :]
            # /v1 covers /v1/a, but not /v10.
            covers = url.startswith(known) and (known.endswith(("/", ":")) or rest[:1] in "/?")
            if covers and (best is None or len(rest) <= len(best[1])):
                best = target, rest
        return best

    @cached()
    def _read(self, file: Path) -> bytes:
        limit = self.settings.limits.document_size
        content = bytearray()
        try:
            with file.open("rb") as stream:
                while len(content) <= limit and (piece := stream.read(2**20)):
                    content += piece
        except OSError as error:
            raise MissingFileError(f"cannot read {file}: {error.strerror}") from None
        if len(content) > limit:
            raise over_limit("document-size", limit)
        return bytes(content)

    @cached_property
    def _bundled(self) -> dict[str, Path]:
        files = {}
        for folder in (BUNDLE, *map(Path, self.settings.catalogs)):  # the last one wins
            index = folder / "urls.json"
            if not os.path.isfile(index):
                continue
            try:
                listed = parse_json(self._read(index), str(index), self.settings.limits).value
            except UnavailableError as error:
                raise CanonymError(str(error), place=str(index)) from None
            if not isinstance(listed, dict) or not all(type(to) is str for to in listed.values()):
                raise CanonymError(
                    'expected an object of "URL": "relative/path" pairs', place=str(index)
                )
            files.update({url.partition("#")[0]: folder / to for url, to in listed.items()})
        return files

    @cached_property
    def _web(self) -> "Web":
        from canonym.fetch.web import Web

        return Web(self.settings)


def _steps(rest: str) -> list[str]:
    """The decoded path below a mapped prefix, which must stay below it however it is decoded."""
    path = decoded = unquote(rest.partition("?")[0])
    while (again := unquote(decoded)) != decoded:
        decoded = again
    if re.search(r"(^|/)\.\.[ .]*($|[/;])|[\\\x00-\x1f\ud800-\udfff]", decoded):
        raise UnavailableError("its path may not leave the mapped prefix")
    return [step for step in path.split("/") if step]


def _in_folder(target: str, rest: str) -> Path:
    folder = Path(os.path.expanduser(target))  # a shell leaves the ~ of URL=~/folder alone
    file = folder.joinpath(*_steps(rest))
    if not file.is_relative_to(folder):  # a Windows drive
        raise UnavailableError("its path may not leave the mapped prefix")
    return file


def _on_mirror(target: str, rest: str) -> str:
    if not _steps(rest):
        return target if "?" in target else target + rest.lstrip("/")
    base, _, token = target.partition("?")
    url = f"{base.rstrip('/')}/{rest.lstrip('/')}"
    return f"{url}{'&' if '?' in url else '?'}{token}" if token else url
