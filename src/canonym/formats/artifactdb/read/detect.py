"""Detects ArtifactDB projects, documents and schemas, and takane objects."""

from canonym.base.json_text import Parsed
from canonym.formats.artifactdb.read import project, schemas, takane
from canonym.formats.artifactdb.read.shapes import is_document, is_schema
from canonym.model import Candidate, Source
from canonym.storage.interface import Listing, Place


def folder_source(candidate: Candidate, place: Place, listing: Listing) -> Source | None:
    wanted = candidate.settings.format
    if wanted == "takane" or (wanted is None and takane.MARKER in listing.files):
        return takane.folder_source(candidate, place, listing)
    if wanted != "artifactdb-schema" and (
        source := project.folder_source(candidate, place, listing)
    ):
        return source
    if wanted is None and (source := takane.folder_source(candidate, place, listing)):
        return source  # it has lost its OBJECT file
    if wanted != "artifactdb":
        return schemas.folder_source(candidate, place, listing)
    return None


def document_source(candidate: Candidate, parsed: Parsed) -> Source | None:
    wanted = candidate.settings.format
    key = "" if candidate.place is None else candidate.place.key
    if wanted == "artifactdb" or (wanted is None and is_document(parsed.value)):
        return project.lone_source(candidate, parsed)
    if wanted == "takane" or (wanted is None and takane.is_object(parsed.value, key)):
        return takane.lone_source(candidate, parsed)
    name = schemas.name_of(candidate.place)
    if wanted == "artifactdb-schema" or is_schema(parsed.value, name):
        return schemas.lone_source(candidate, parsed)
    return None
