"""The names of ArtifactDB documents and schemas, and of takane objects."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from canonym.base.errors import UnavailableError
from canonym.base.values import Json
from canonym.names.artifactdb import documents, schemas, takane, uris
from canonym.names.artifactdb.library import Library
from canonym.names.model import CanonicalNode, Meaning
from canonym.read.artifactdb.shapes import SCHEMA_NAME
from canonym.read.model import Source

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


def expander(resolver: "Resolver", source: Source) -> Callable[[CanonicalNode], None]:
    if source.format == "takane":
        return takane.expand
    if source.format == "artifactdb-schema":
        return partial(schemas.expand, resolver.shared(Library), source)
    return partial(documents.expand, resolver.shared(Library))


def compact(resolver: "Resolver", document: Json) -> Json:
    if not isinstance(document, dict) or not document:
        return None
    if all(key.startswith(uris.TAKANE) for key in document):
        return takane.compact(document)
    if any(key.startswith(uris.schema_uri(uris.COMMON)) for key in document):
        return documents.compact(document)
    return None


def resolve(resolver: "Resolver", name: str) -> list[Meaning]:
    library = resolver.shared(Library)
    schema = uris.schema_name(name)
    if schema is None or not SCHEMA_NAME.match(schema):
        # A bare type is no schema name, but it is how people speak of one.
        names = library.versions(name)
        return [_meaning(library, name, version) for version in names]
    return [_meaning(library, name, schema)]


def _meaning(library: Library, written: str, name: str) -> Meaning:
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
