"""Dispatches expand, compact and resolve to ArtifactDB documents, schemas or takane."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from canonym.base.errors import UnavailableError
from canonym.base.json_values import Json, JsonObject
from canonym.formats.artifactdb.names import documents, schemas, takane, uris
from canonym.formats.artifactdb.names.facts import add_common_facts
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary
from canonym.formats.artifactdb.read.project import ArtifactNode, project_path
from canonym.formats.artifactdb.read.shapes import SCHEMA_NAME
from canonym.formats.artifactdb.read.takane import nested_objects
from canonym.formats.given_contexts import with_terms
from canonym.model import RawNode, Source
from canonym.names.model import Meaning
from canonym.names.node import CanonicalNode

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


def expander(resolver: "Resolver", source: Source) -> Callable[[CanonicalNode], None]:
    def expand(canonical: CanonicalNode) -> None:
        if canonical.node.format == "takane":
            takane.expand(canonical)
        elif canonical.node.format == "artifactdb-schema":
            schemas.expand(resolver.shared(ArtifactSchemaLibrary), source, canonical)
        else:
            documents.expand(resolver.shared(ArtifactSchemaLibrary), canonical)
            add_common_facts(canonical)

    return expand


def compact(resolver: "Resolver", document: Json) -> Json:
    if not isinstance(document, dict) or not document:
        return None
    if _is_takane(document):
        return takane.compact(with_terms(resolver, document, takane.is_own))
    if any(key.startswith(uris.schema_uri(uris.COMMON)) for key in document):
        is_own = documents.own_keys(document)
        return documents.compact(with_terms(resolver, document, is_own), is_own)
    return None


def restore(canonical: JsonObject, raw: JsonObject) -> list[RawNode]:
    if None in raw.values():
        return []
    if all(map(_is_takane, canonical.values())):
        return nested_objects(raw)
    if len(raw) > 1 and any(at != f"/{project_path(raw[at].get('path'))}" for at in raw):
        return []  # several projects, or one below the folder that was expanded
    return [ArtifactNode(path, "artifactdb", raw[path]) for path in raw]


def _is_takane(document: JsonObject) -> bool:
    return any(map(takane.is_own, document))


def resolve(resolver: "Resolver", name: str) -> list[Meaning]:
    library = resolver.shared(ArtifactSchemaLibrary)
    schema = uris.schema_name(name)
    if schema is None or not SCHEMA_NAME.match(schema):
        # A bare type is no schema name, but it is how people speak of one.
        names = library.versions(name)
        return [_meaning(library, name, version) for version in names]
    return [_meaning(library, name, schema)]


def _meaning(library: ArtifactSchemaLibrary, written: str, name: str) -> Meaning:
    published = name in uris.facts().parents
    notes = []
    if ancestors := library.ancestors(name):
        notes.append(f"extends {', '.join(ancestors)}")
    try:
        origin = library.raw(name).origin
        status = "registered" if published else "known"
    except UnavailableError:
        origin = "the published ArtifactDB schemas" if published else "ArtifactDB's naming rule"
        status = "registered" if published else "unregistered"
        if not published:
            nearest = library.nearest(name)
            notes.append("no such schema is known" + (f"; nearest: {nearest}" if nearest else ""))
    uri = uris.schema_uri(name)
    return Meaning(written, "artifactdb-schema", uri, origin, status, "; ".join(notes))
