"""Bioregistry's prefixes and the URLs of their providers, from tables read on first use."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple
from urllib.parse import unquote

from canonym.base.files import BUNDLE
from canonym.base.iri import encode_iri
from canonym.base.json_values import Json
from canonym.base.words import nearest

_LONGEST_ID = 200  # some patterns take time that grows steeply
_RESOLVERS = ("bioregistry.io", "identifiers.org", "n2t.net")  # a prefixed name follows


class Prefix(NamedTuple):
    name: str  # in its preferred case
    uri: str | None = None  # with $1 for the id
    pattern: str | None = None
    example: str | None = None
    embedded: str | None = None  # what ids are often written with in front, as CVCL_ is
    synonyms: tuple[str, ...] = ()

    @property
    def namespace(self) -> str | None:
        start, _, end = (self.uri or "").partition("$1")
        return start if start and not end else None

    def local_id(self, written: str) -> str | None:
        """The id without a repeated prefix, as in GO:GO:0008150; None if it fails the pattern."""
        repeats = (self.embedded, f"{self.name}:", f"{self.name}_" if self.pattern else None)
        lower = written.lower()
        shorter = (written[len(x) :] for x in repeats if x and lower.startswith(x.lower()))
        return next(filter(self._fits, (*shorter, written)), None)

    def uri_of(self, local_id: str) -> str | None:
        return self.uri and encode_iri(self.uri.replace("$1", local_id))

    def _fits(self, text: str) -> bool:
        if not 0 < len(text) <= _LONGEST_ID or not text.isprintable():
            return False
        if self.pattern is None:
            return " " not in text
        return re.fullmatch(self.pattern, text, re.ASCII) is not None


def find_prefix(spelling: str) -> Prefix | None:
    """By its name or a synonym, whatever their letter case and punctuation."""
    name = _spellings().get(_key(spelling))
    return Prefix(name, **_table("prefixes")[name]) if name else None


def near_prefixes(spelling: str) -> dict[str, str]:
    """The spelling that is nearest to an unknown one, if any is near, with its prefix."""
    near = nearest(_key(spelling), _spellings(), 0.8)
    return {near: _spellings()[near]} if near else {}


def readings_of_url(url: str) -> Iterator[tuple[Prefix, str]]:
    """Each prefix and id that a URL may stand for, by the longest form that it has."""
    host, path = _split(re.sub(r"(?i)^(\w+://)?(www\.)?", "", url))
    forms = [each for each in _forms().get(host, ()) if _has_form(path, *each[:2])]
    longest = max((len(start + end) for start, end, _ in forms), default=0)
    for start, end, names in forms:
        if len(start + end) == longest:
            written = _decoded(path[len(start) :].removesuffix(end))
            yield from ((Prefix(name, **_table("prefixes")[name]), written) for name in names)
    found = re.fullmatch(r"/(?:obo\.)?([^:/]+)[:/](.+)", _decoded(path))
    if host in _RESOLVERS and not forms and found and (prefix := find_prefix(unquote(found[1]))):
        yield prefix, found[2]


def _split(address: str) -> tuple[str, str]:
    host = re.split(r"[/?#]", address, maxsplit=1)[0]
    return host.lower(), address[len(host) :]


def _has_form(path: str, start: str, end: str) -> bool:
    return path.startswith(start) and path[len(start) :].endswith(end)


def _decoded(text: str) -> str:
    return unquote(text.removesuffix("/")).replace(" ", "%20")


def _key(spelling: str) -> str:
    return re.sub(r"[ \-_./]", "", spelling.lower())


@cache
def _table(name: str) -> Json:
    return json.loads((BUNDLE / "bioregistry" / f"{name}.json").read_bytes())[name]


@cache
def _spellings() -> dict[str, str]:
    table = _table("prefixes")
    synonyms = {_key(x): name for name in table for x in table[name].get("synonyms", ())}
    return synonyms | {_key(name): name for name in table}


@cache
def _forms() -> dict[str, list[tuple[str, str, list[str]]]]:
    """By host: what comes before and after the id, and the prefixes that have this form."""
    forms: dict[str, list[tuple[str, str, list[str]]]] = {}
    for form, names in _table("providers").items():
        start, _, end = form.partition("$1")
        host, path = _split(start)
        forms.setdefault(host, []).append((path, end, names))
    return forms
