"""Ordinary JSON-LD documents."""

from typing import TYPE_CHECKING

from canonym.base.json_text import Parsed
from canonym.formats.checker import Checker
from canonym.formats.protocol import Expander, Format
from canonym.model import Candidate, Source
from canonym.names.model import CanonicalNode
from canonym.schemas.parts import is_json_schema

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


_KEYWORDS = frozenset(("@context", "@graph", "@id", "@type"))


class JsonLd(Format):
    names = ("json-ld",)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        value = parsed.value
        if type(value) not in (dict, list) or (is_json_schema(value) and not candidate.forced):
            return None
        objects = value if type(value) is list else [value]
        is_marked = any(type(each) is dict and _KEYWORDS & each.keys() for each in objects)
        if candidate.forced or is_marked or candidate.file_name.endswith(".jsonld"):
            return candidate.one_node("json-ld", *parsed)
        return None

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.jsonld.names import expander

        return expander(resolver, source)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.jsonld.check import JsonLdChecker

        return JsonLdChecker

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        return ()
