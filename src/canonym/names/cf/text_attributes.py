"""Reports CF names and links that are not text, and so could not be looked up."""

from canonym.base.findings import Problem
from canonym.base.json_values import Json, pointer
from canonym.names.cf.links import LABEL
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class TextAttributes:
    def __init__(self, resolver: Resolver) -> None:
        self._links: set[str] = set()
        self._iris: dict[str, str | None] = {}
        if cf := resolver.catalogue.by_label.get(LABEL.lower()):  # a catalogue may replace it
            self._links = {term.steps[0] for term in cf.links}
            wanted = self._links.union(cf.values)
            self._iris = {key: term.iri for key, term in cf.owned.items() if key in wanted}

    def faults(self, canonical: CanonicalNode, attributes: Json) -> list[Problem]:
        if not isinstance(attributes, dict):
            return []
        hint = "write one string, with spaces between its words"
        return [
            Problem("metadata-invalid", pointer("attributes", key), f"`{key}` must be text", hint)
            for key in attributes
            if key in self._iris
            and self._iris[key] in canonical.properties  # in Zarr, CF may not be in force
            and not self._is_text(key, attributes[key])
        ]

    def _is_text(self, key: str, value: Json) -> bool:
        items = value if isinstance(value, list) and key in self._links else [value]
        return all(isinstance(item, str) for item in items)
