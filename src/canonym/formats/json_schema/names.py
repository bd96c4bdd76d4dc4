"""Expands and compacts JSON Schema files."""

from collections.abc import Callable

from canonym.base.iri import decode_name, encode_iri, is_absolute
from canonym.base.json_values import Json, copied
from canonym.formats.given_contexts import with_terms
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.files import KEYWORDS, base_of, describe, identifier_of, joined, resources
from canonym.schemas.parts import at_fragment, children, references


def _local_parents(schema: Json) -> set[int]:
    """The id() of each part that always applies: through `allOf` and local `$ref`s."""
    found: set[int] = set()
    pending = [schema]
    while pending:
        if isinstance(part := pending.pop(), dict) and id(part) not in found:
            found.add(id(part))
            pending += (inner for steps, inner in children(part) if steps[0] == "allOf")
            if isinstance(reference := part.get("$ref"), str) and reference.startswith("#"):
                pending.append(at_fragment(schema, reference[1:]))
    return found


def expander(resolver: Resolver, source: Source) -> Callable[[CanonicalNode], None]:
    def expand(canonical: CanonicalNode) -> None:
        schema = canonical.node.document
        own = joined(source.iri, identifier_of(schema) or "")
        inside = resources(schema, source.iri)
        whole = _local_parents(schema)
        referred, parents = [], []
        for part, written in references(schema):
            url, _, fragment = joined(base_of(schema, part, source.iri), written).partition("#")
            if is_absolute(url) and url not in inside:
                referred.append(encode_iri(url))
                if id(part.schema) in whole and not fragment:
                    parents.append(encode_iri(url))
        describe(canonical, encode_iri(own) if is_absolute(own) else source.iri, referred, parents)

    return expand


def compact(resolver: Resolver, document: Json) -> Json:
    if not isinstance(document, dict) or not any(map(_is_keyword, document)):
        return None
    return {
        decode_name(key.removeprefix(KEYWORDS)) if _is_keyword(key) else key: copied(value)
        for key, value in with_terms(resolver, document, _is_keyword).items()
    }


def _is_keyword(key: str) -> bool:
    return key.startswith(KEYWORDS)
