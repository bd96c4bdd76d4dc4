"""Records: ordinary JSON-LD documents, and STAC."""

from typing import TYPE_CHECKING

from canonym.base.errors import SourceError
from canonym.base.iri import ATTR, is_absolute
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, JsonObject
from canonym.base.settings import Limits
from canonym.formats.base_context import BaseContext
from canonym.formats.checker import Checker
from canonym.formats.protocol import Expander, Format
from canonym.model import Candidate, RawNode, Source, unreadable
from canonym.names.node import CanonicalNode
from canonym.schemas.parts import is_json_schema
from canonym.storage.interface import DeniedError, Place, child_key

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


_CRATE = "ro-crate-metadata.json"
_KEYWORDS = frozenset(("@context", "@graph", "@id", "@type"))
# Raw Zarr and CF-JSON may have a @context too.
_METADATA_KEYS = ({"zarr_format"}, {"node_type"}, {"variables", "dimensions"})


class JsonLd(Format):
    names = ("json-ld",)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        value = parsed.value
        if type(value) not in (dict, list) or (is_json_schema(value) and not candidate.forced):
            return None
        if candidate.forced or _is_marked(value) or candidate.file_name.endswith(".jsonld"):
            return candidate.one_node("json-ld", *parsed)
        return None

    def record_in(self, store: Place, limits: Limits) -> RawNode | None:
        files = (child_key(store.key, _CRATE),)
        try:
            if (data := store.storage.read(files[0])) is None:
                return None
            document, problems = parse_json(data, _CRATE, limits)
            if not isinstance(document, dict | list):
                raise SourceError("it holds no JSON object", place=_CRATE)
        except SourceError as error:
            is_absent = isinstance(error, DeniedError) and error.may_be_absent
            return None if is_absent else unreadable(f"/{_CRATE}", "json-ld", error, files)
        return RawNode(f"/{_CRATE}", "json-ld", document, None, problems, files)

    def attributes(self, node: RawNode) -> JsonObject:
        """The views show the objects of a `@graph` as entities."""
        return {key: each for key, each in super().attributes(node).items() if key != "@graph"}

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.jsonld.names import JsonLdExpander

        return JsonLdExpander(resolver, source)

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        """With no context to apply, a document stays as it is."""
        if not (resolver.contexts or resolver.conventions):
            return None
        if not (_is_marked(document) or _is_expanded(document)) or is_json_schema(document):
            return None
        if type(document) is dict and any(keys <= document.keys() for keys in _METADATA_KEYS):
            return None
        from canonym.formats.jsonld.names import compact

        return compact(resolver, document)

    def base_context(self, resolver: "Resolver", node: RawNode) -> BaseContext:
        return BaseContext(is_json_ld=True)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.jsonld.check import JsonLdChecker

        return JsonLdChecker

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        return ()


class Stac(Format):
    names = ("stac",)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        if type(value := parsed.value) is not dict:
            return None
        features = value.get("features")
        members = [value, *features[:1]] if isinstance(features, list) else [value]
        is_marked = any(type(e) is dict and "stac_version" in e and "id" in e for e in members)
        return candidate.one_node("stac", *parsed) if is_marked or candidate.forced else None

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        as_attributes = super().expander(resolver, source)

        def expand(canonical: CanonicalNode) -> None:
            as_attributes(canonical)
            if canonical.analyse:
                from canonym.formats.jsonld.stac import add_stac_facts

                add_stac_facts(source, canonical)

        return expand

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.jsonld.check import StacChecker

        return StacChecker

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        return ()


def _is_marked(value: Json) -> bool:
    objects = value if type(value) is list else [value]
    return any(type(each) is dict and not _KEYWORDS.isdisjoint(each) for each in objects)


def _is_expanded(value: Json) -> bool:
    """Whether this is the expanded form of objects that have no @id or @type."""
    if type(value) is not list or not value or not all(type(each) is dict for each in value):
        return False
    return all(_is_expanded_member(*member) for each in value for member in each.items())


def _is_expanded_member(key: str, items: Json) -> bool:
    is_property = is_absolute(key) and not key.startswith(ATTR) and type(items) is list
    return key.startswith("@") or (is_property and all(type(item) is dict for item in items))
