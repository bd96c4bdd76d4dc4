"""The identifiers of JSON Schema files, and their description in the graph."""

from collections.abc import Iterable
from urllib.parse import urljoin

from canonym.base.iri import CN, RDF, RDFS, Iri, encode_name
from canonym.base.json_values import Json, JsonObject, copied
from canonym.names.node import CanonicalNode
from canonym.schemas.parts import Part, parts

KEYWORDS = "urn:canonym:json-schema#"


def identifier_of(schema: Json) -> str | None:
    written = schema.get("$id", schema.get("id")) if isinstance(schema, dict) else None
    return (written.partition("#")[0] or None) if isinstance(written, str) else None


def joined(base: str, reference: str) -> str:
    """A reference made absolute where that is possible, else as it was written."""
    try:
        return urljoin(base, reference)
    except ValueError:
        return reference


def base_of(schema: Json, part: Part, base: str) -> str:
    """The base URL of a part's references. Each `$id` above the part changes it."""
    for step in part.steps:
        base = joined(base, identifier_of(schema) or "")
        schema = schema[step]
    return joined(base, identifier_of(schema) or "")


def resources(schema: Json, base: str) -> dict[str, JsonObject]:
    """The schemas that a file holds under a URL of their own, itself included."""
    return {
        base_of(schema, part, base): part.schema
        for part in reversed(list(parts(schema)))
        if not part.steps or identifier_of(part.schema)
    }


def describe(
    canonical: CanonicalNode, schema_id: str, referred: Iterable[str], parents: Iterable[str]
) -> None:
    """Fills in a schema file's canonical node. Only its top-level keys become URIs."""
    schema = canonical.node.document
    canonical.document = copied(schema)
    canonical.facts += [(RDF + "type", Iri(CN + "Schema")), (CN + "schemaId", Iri(schema_id))]
    if isinstance(schema, dict):
        canonical.document = {KEYWORDS + encode_name(k): v for k, v in canonical.document.items()}
        canonical.facts += [
            (RDFS + term, schema[keyword])
            for keyword, term in (("title", "label"), ("description", "comment"))
            if isinstance(schema.get(keyword), str)
        ]
    relations = [
        (CN + term, Iri(other))
        for term, others in (("refersToSchema", referred), ("extendsSchema", parents))
        for other in dict.fromkeys(others)
    ]
    canonical.facts += relations
    canonical.about = [(schema_id, term, other) for term, other in relations]
