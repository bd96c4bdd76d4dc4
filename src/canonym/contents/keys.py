"""The usual spelling of each key's IRI, and the table of what is known about keys."""

import json
import re
from functools import cache

from canonym.base.caching import cached
from canonym.base.files import BUNDLE
from canonym.base.iri import CN, RDF, decode_name
from canonym.base.json_values import JsonObject
from canonym.names.conventions.convention import Convention, namespace_of
from canonym.names.resolver import Resolver


@cache
def known() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "facts" / "meanings.json").read_bytes())
    return table


def about_format(name: str) -> JsonObject:
    found: JsonObject = known()["formats"].get(name, {})
    return found


def format_title(name: str) -> str:
    return str(about_format(name).get("title", name))


def known_name(iri: str) -> str | None:
    """The name behind an IRI that a format itself gives, such as a Zarr key's or a codec's."""
    matches = (re.fullmatch(pattern, iri, re.DOTALL) for pattern in known()["format_keys"])
    return next((decode_name(match[1]) for match in matches if match), None)


class KeyNames:
    """Names a key as writers usually spell it, whether or not its convention was declared.

    `attr:units`, `nc:units` and a prefixed `cf:units` are all `units`. An IRI that only a user's
    context gives stays whole, so that two such IRIs never share a name.
    """

    def __init__(self, resolver: Resolver) -> None:
        conventions = resolver.catalogue.conventions
        self._conventions = {each.namespace: each for each in conventions}
        self._undescribed: dict[str, str] = {}  # labels of other conventions, by namespace
        self._whole: dict[str, str] = {
            CN + term: name for term, name in known()["written_facts"].items()
        }
        self._whole[RDF + "type"] = "@type"
        for convention in conventions:
            for name, term in convention.owned.items():
                if term.iri and not term.prefix:
                    self._whole.setdefault(term.iri, name)

    def note_convention(self, uri: str, label: str) -> None:
        """Call it before any key of a convention that the catalogue lacks is named."""
        self._undescribed.setdefault(namespace_of(uri), label)

    def convention(self, uri: str) -> Convention | None:
        return self._conventions.get(namespace_of(uri))

    @cached(65_536)
    def name(self, iri: str, nested: bool = False) -> str:
        if iri in self._whole:
            return self._whole[iri]
        if (name := known_name(iri)) is not None:
            return name
        head, mark, tail = iri.partition("#")
        local = decode_name(tail)
        if convention := self._conventions.get(head + mark):
            return _prefix(convention, nested) + local
        if (label := self._undescribed.get(head + mark)) is not None:
            return local if nested or local == label else f"{label}:{local}"
        return iri


def _prefix(convention: Convention, nested: bool) -> str:
    terms = convention.owned
    if convention.keys_of or (nested and any(term.scope for term in terms.values())):
        return ""
    return next((name for name, term in terms.items() if term.prefix), "")
