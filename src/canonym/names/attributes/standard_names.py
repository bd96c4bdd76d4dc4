"""The values of properties that hold a standard name, however their keys were written."""

from canonym.base.iri import local_name
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class StandardNameValues:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self.keys = [  # the IRIs of those properties
            term.iri
            for convention in resolver.catalogue.conventions
            if convention.values
            for term in convention.owned.values()
            if term.iri and local_name(term.iri) in convention.values
        ]

    def expand(
        self,
        canonical: CanonicalNode | None,
        written: JsonObject,
        expanded: JsonObject,
        iri: str,
        at: str,
    ) -> None:
        """Replaces the value of one property of `expanded` with its URI."""
        from canonym.names.cf.standard_names import expand_value

        key = next(key for key, each in zip(written, expanded, strict=True) if each == iri)
        value = expand_value(self._resolver, canonical, expanded[iri], at + pointer(key))
        plain = isinstance(value, str) and not (canonical and canonical.analyse)
        expanded[iri] = value[:] if plain else value

    def expand_within(
        self, canonical: CanonicalNode | None, written: Json, expanded: Json, at: str
    ) -> None:
        """As `expand`, for each such property at any depth."""
        if type(written) is list and type(expanded) is list:
            for index, items in enumerate(zip(written, expanded, strict=True)):
                self.expand_within(canonical, *items, f"{at}/{index}")
        elif type(written) is dict and type(expanded) is dict:
            for key, (iri, value) in zip(written, expanded.items(), strict=True):
                if isinstance(value, dict | list):
                    self.expand_within(canonical, written[key], value, at + pointer(key))
                elif iri in self.keys:
                    self.expand(canonical, written, expanded, iri, at)

    def compacted(self, value: Json) -> Json:
        """A copy with names again in place of their URIs."""
        if type(value) is list:
            return list(map(self.compacted, value))
        if type(value) is not dict:
            return value
        copy = dict(zip(value, map(self.compacted, value.values()), strict=True))
        for iri in self.keys:
            if iri in copy:
                from canonym.names.cf.standard_names import compact_value

                copy[iri] = compact_value(self._resolver, copy[iri])
        return copy
