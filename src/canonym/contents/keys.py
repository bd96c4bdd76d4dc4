"""What each key means, by its URI, and how it is usually spelt."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import cache

from canonym.base.caching import cached
from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, CN, RDF, decode_name
from canonym.base.json_values import JsonObject
from canonym.names.conventions.convention import Convention, namespace_of
from canonym.names.resolver import Resolver


@cache
def known() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "facts" / "meanings.json").read_bytes())
    names = ((*name.split(":", 1), meaning) for name, meaning in table["keys"].items())
    table["keys"] = {table["prefixes"][prefix] + rest: meaning for prefix, rest, meaning in names}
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


class Key(str):
    """A key as it is shown. What it means follows from its URI alone."""

    uri = ""
    meaning = ""  # as meanings.json has it; empty if that lacks the URI
    is_bare = True  # no convention or context defines it, so it may be anyone's key of its name


def key_of(name: str, uri: str, is_bare: bool = False) -> Key:
    key = Key(name)
    plain = re.fullmatch(known()["read_as_attributes"], uri)
    key.meaning = known()["keys"].get(ATTR + plain[1] if plain else uri, "")
    key.uri, key.is_bare = uri, is_bare
    return key


class Keys:
    """Names a key as writers usually spell it, whether or not its convention was declared.

    `attr:units`, `nc:units` and a prefixed `cf:units` are all shown as `units`. A URI that only a
    user's context gives stays whole.
    """

    def __init__(
        self, conventions: Sequence[Convention] = (), undescribed: Mapping[str, str] = {}
    ) -> None:
        self.by_label = {each.label.lower(): each for each in conventions}
        self._conventions = {each.namespace: each for each in conventions}
        self._undescribed = undescribed  # labels of other conventions, by namespace
        self._whole: dict[str, str] = {
            CN + term: name for term, name in known()["written_facts"].items()
        }
        self._whole[RDF + "type"] = "@type"
        for convention in conventions:
            for name, term in convention.owned.items():
                if term.iri and not term.prefix:
                    self._whole.setdefault(term.iri, name)

    @cached(64)
    def with_convention(self, uri: str, label: str) -> "Keys":
        """For a source that declares one which the catalogue lacks."""
        return Keys([*self._conventions.values()], {namespace_of(uri): label, **self._undescribed})

    def convention(self, uri: str) -> Convention | None:
        return self._conventions.get(namespace_of(uri))

    @cached(65_536)
    def key(self, uri: str, nested: bool = False) -> Key:
        if (name := known_name(uri)) is not None:
            return key_of(name, uri, is_bare=True)
        if uri in self._whole:
            return key_of(self._whole[uri], uri)
        head, mark, tail = uri.partition("#")
        local = decode_name(tail)
        if convention := self._conventions.get(head + mark):
            return key_of(_prefix(convention, nested) + local, uri, bool(convention.keys_of))
        if (label := self._undescribed.get(head + mark)) is not None:
            return key_of(local if nested or local == label else f"{label}:{local}", uri)
        return key_of(uri, uri)


def usual_keys(resolver: Resolver) -> Keys:
    return Keys(resolver.catalogue.conventions)


def _prefix(convention: Convention, nested: bool) -> str:
    terms = convention.owned
    if convention.keys_of or (nested and any(term.scope for term in terms.values())):
        return ""
    return next((name for name, term in terms.items() if term.prefix), "")
