"""Attributes as they would be with no context or profile: each key as its URI's owner has it.

The catalogue states a convention's marks in the convention's own terms. They are matched against
this form, so a key counts for what a context says that it is, and not for how it looks.
"""

from canonym.base.caching import cached
from canonym.base.iri import ATTR, decode_name, is_absolute
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.contexts.terms import VOCAB_ORIGIN, Terms
from canonym.names.profiles.model import HouseKeys
from canonym.names.resolver import Resolver
from canonym.names.scope import ObjectScope


class UsualKeys:
    def __init__(self, resolver: Resolver) -> None:
        self._catalogue = resolver.catalogue

    def of(
        self, attributes: JsonObject, scope: ObjectScope, at: str
    ) -> tuple[JsonObject, dict[str, str]]:
        """The attributes, and the pointer as written for that of each key which was respelt."""
        respelt: dict[str, str] = {}
        if not (scope.in_force or scope.scope.house) and not self._has_uris(tuple(attributes)):
            return attributes, respelt
        return self._respelt(attributes, scope, at, at, respelt), respelt

    @cached(1024)
    def _has_uris(self, keys: tuple[str, ...]) -> bool:
        return any(map(is_absolute, keys))

    def _respelt(
        self, value: Json, scope: ObjectScope | None, at: str, now: str, respelt: dict[str, str]
    ) -> Json:
        if scope is not None and type(value) is list:
            return [
                self._respelt(item, scope.items, f"{at}/{index}", f"{now}/{index}", respelt)
                for index, item in enumerate(value)
            ]
        if scope is None or type(value) is not dict:
            return value
        scope = scope.of(value)
        wanted = {key: self._usual(scope, key) for key in value}
        taken = {key for key, usual in wanted.items() if key == usual}
        copy = {}
        for key, usual in wanted.items():
            while usual != key and usual in taken:  # of two keys with one URI, one counts
                usual = ATTR + usual
            taken.add(usual)
            places = at + pointer(key), now + pointer(usual)
            if usual != key:
                respelt[places[1]] = places[0]
            copy[usual] = self._respelt(value[key], scope.mapping(key).inner, *places, respelt)
        return copy

    @cached(20_000)
    def _usual(self, scope: ObjectScope, key: str) -> str:
        if (entry := scope.house_entry(key)) and not entry.uri:
            return self._usual(scope, entry.name)
        mapping = scope.mapping(key)
        # A @vocab names all that is left, and so says nothing of any one key.
        is_named = mapping.term and mapping.term.iri and mapping.origin != VOCAB_ORIGIN
        return self.key_of(mapping.iri, scope.is_top) if is_named or is_absolute(key) else key

    def key_of(self, uri: str, is_top: bool) -> str:
        """The key that has this URI where no context is in force; failing that, the URI."""
        if uri.startswith(ATTR):
            return decode_name(uri.removeprefix(ATTR))
        for convention in self._catalogue.conventions:
            if is_top and uri in convention.keys_by_iri:
                return convention.keys_by_iri[uri]
            if uri.startswith(convention.namespace):
                prefix = convention.keys_by_iri.get(convention.namespace, "")
                return prefix + decode_name(uri.removeprefix(convention.namespace))
        return uri

    def spellings(self, overlay: Terms, house: HouseKeys, key: str, uri: str) -> list[str]:
        """The top-level keys that stand for a convention's key, whose URI is given."""
        wanted = (uri, ATTR + key)
        named = (each for iri in wanted for each in overlay.spellings(iri))
        keys = [each for each in named if (term := overlay.find(each)) and term.iri in wanted]
        # The profile's spellings, of which the key itself may be one, stand for what it says.
        entries = (each for each in house.entries if (each.uri or ATTR + each.name) in wanted)
        own = [name for each in entries for name in each.spellings]
        own += [] if key in house.by_spelling else [key]
        return [*(each for each in own if not overlay.find(each)), *keys]
