"""The public address of each source, and text without local paths or secrets."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from canonym.base.addresses import UNNAMED, is_url, shown_address
from canonym.base.errors import CanonymError
from canonym.base.iri import encode_iri, is_iri, without_secrets
from canonym.graph.ntriples import digest
from canonym.values.units import read_unit

_LETTER = r"[^\s/\\\"'`<>|,;:()\[\]{}]"
# A folder's name may have a few spaces. A sentence's full stop is no part of a file's.
_STEP = rf"(?:[\w-]+(?: [\w-]+){{1,3}}(?=[/\\]\w)|{_LETTER}+(?<!\w\.))"
_LOCAL_PATH = (
    rf"\b(?i:file):(?:[/\\]+(?:[A-Za-z][:|]|{_STEP}))+"
    rf"|(?<![\w\\])(?:[A-Za-z]:|\\)(?:(?:\\+|/){_STEP})+"
    rf"|(?:(?<![\w/.#~*%)\]}}<])|(?<=\s-[A-Za-z]))(?:~\w*|/+{_STEP})(?:/+{_STEP})+"
)
_URL = r"\b(?i:ark:/|(?!file:)[a-z][\w+.-]{1,30}://)[^\s\"']*"
_URL_OR_PATH = re.compile(f"({_URL})|{_LOCAL_PATH}")
_FILE_NAME = re.compile(r"(?<!home)(?<!Users)[/\\]([^/\\]+\.[A-Za-z]\w{0,7})$")


class Origin(NamedTuple):
    name: str  # as the user would write it
    iri: str
    path: str  # below the folder named, percent-encoded; empty if it is not stored anywhere


class Addresses:
    """`notes` tells what was taken out."""

    def __init__(self, base_url: str, origins: Iterable[Origin]) -> None:
        self.base = read_base(base_url)
        self.notes: dict[str, None] = {}
        if shown_address(base_url) != base_url:
            self.notes["the base URL's password or query is left out"] = None
        self.origins = {each.iri: each for each in origins}
        firsts: dict[str, Origin] = {}
        for each in (each for each in self.origins.values() if each.path):
            if (first := firsts.setdefault(each.path, each)) != each:
                cause = f"{first.name} and {each.name} would both be at {self.base}{each.path}"
                raise CanonymError(cause, "name a folder that holds them both")

    def of(self, source_iri: str) -> str | None:
        return self.base + path if (path := self.origins[source_iri].path) else None

    def iri(self, iri: str, source_iri: str) -> str:
        """An IRI that a source holds. One that is local, and has no address, becomes a digest."""
        head, mark, fragment = iri.partition("#")
        if head in self.origins and (address := self.of(head)):
            return address + mark + fragment
        path = self.origins[source_iri].path
        local, public = source_iri.rsplit("/", path.count("/") + 1)[0] + "/", self.base
        if unquote(source_iri) != unquote(local + path):  # a symbolic link led to it
            local, public = f"{source_iri}/", f"{self.base}{path}/"
        if path and head.startswith(local):
            return without_secrets(public + iri.removeprefix(local))
        if re.match(rf"(?i:file:|[a-z]:)|{UNNAMED}.*[/%]", head):
            return f"{UNNAMED}{digest(head)}{mark}{fragment}"
        return self._noting(iri, without_secrets(iri), source_iri)

    def text(
        self, text: str, source_iri: str, is_inside: Callable[[str], bool] | None = None
    ) -> str:
        """A path keeps only its file's name. One that leads into the source itself stays."""

        def public(found: re.Match[str]) -> str:
            path = found[0]
            if found[1] or (is_inside and is_inside(path)):
                return path
            if path[0] == "/" and read_unit("1" + path.split()[0], "udunits"):  # W /m2/K
                return path
            return name[1] if (name := _FILE_NAME.search(path)) else "[path]"

        if "/" not in text and "\\" not in text:
            return text
        return self._noting(text, _URL_OR_PATH.sub(public, without_secrets(text)), source_iri)

    def _noting(self, old: str, new: str, source_iri: str) -> str:
        if new != old:
            name = self.origins[source_iri].name
            self.notes[f"{name}: a local path, or a URL's password or query, is left out"] = None
        return new


def read_base(given: object) -> str:
    """Ends with a slash, and has no password or query."""
    hint = "give the public address of the folder, such as https://data.example/archive/"
    if not isinstance(given, str) or not given.strip():
        raise CanonymError("--base-url is needed", hint)
    shown = shown_address(given.strip())
    base = encode_iri(shown).rstrip("/") + "/"
    if not is_url(shown) or shown.lower().startswith("file:"):
        raise CanonymError(f"--base-url {shown} is not a public URL", hint)
    try:
        parts = urlsplit(base)
        is_sound = is_iri(base) and parts.hostname and parts.port != 0 and "#" not in base
    except ValueError:
        is_sound = False
    if not is_sound or " " in unquote(parts.netloc):
        raise CanonymError(f"--base-url {shown} is not the address of a folder", hint)
    return base
