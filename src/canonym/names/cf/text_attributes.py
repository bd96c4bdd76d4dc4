"""Reports CF names and links that are not text, and so could not be looked up."""

from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.names.cf.links import LABEL
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class TextAttributes:
    def __init__(self, resolver: Resolver) -> None:
        self._may_be_list: dict[str, bool] = {}  # by URI
        if cf := resolver.catalogue.by_label.get(LABEL.lower()):  # a catalogue may replace it
            links = {term.steps[0] for term in cf.links}
            wanted = links.union(cf.values)
            self._may_be_list = {
                iri: key in links for iri, key in cf.keys_by_iri.items() if key in wanted
            }

    def faults(self, canonical: CanonicalNode) -> list[Problem]:
        attributes, hint = canonical.attributes, "write one string, with spaces between its words"
        faulty = (
            attributes.get(iri)
            for iri in self._may_be_list.keys() & attributes.stated.keys()
            if not self._is_text(iri, attributes.stated[iri])
        )
        return [
            Problem("metadata-invalid", each.pointer, f"`{each.key}` must be text", hint)
            for each in faulty
            if each and each.basis != "presumed"
        ]

    def _is_text(self, iri: str, value: Json) -> bool:
        items = value if isinstance(value, list) and self._may_be_list[iri] else [value]
        return all(isinstance(item, str) for item in items)
