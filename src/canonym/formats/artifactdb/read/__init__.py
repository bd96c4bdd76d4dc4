"""ArtifactDB projects, documents and schema files, and the folders of takane, its successor."""

from canonym.base.json_text import Parsed
from canonym.formats.artifactdb.read import project, schemas, takane
from canonym.formats.artifactdb.read.shapes import is_document, is_schema
from canonym.model import Candidate, Source
from canonym.storage.interface import Listing


def from_folder(candidate: Candidate, listing: Listing) -> Source | None:
    if candidate.place is None:
        return None
    wanted = candidate.settings.format if candidate.forced else None
    if wanted == "takane" or (wanted is None and takane.MARKER in listing.files):
        return takane.folder_source(candidate, candidate.place, listing)
    if wanted != "artifactdb-schema" and (
        source := project.folder_source(candidate, candidate.place, listing)
    ):
        return source
    if wanted != "artifactdb":
        return schemas.folder_source(candidate, candidate.place, listing)
    return None


def from_json(candidate: Candidate, parsed: Parsed) -> Source | None:
    wanted = candidate.settings.format if candidate.forced else None
    key = "" if candidate.place is None else candidate.place.key
    if wanted == "artifactdb" or (wanted is None and is_document(parsed.value)):
        return project.lone_source(candidate, parsed)
    if wanted == "takane" or (wanted is None and takane.is_object(parsed.value, key)):
        return takane.lone_source(candidate, parsed)
    name = schemas.name_of(candidate.place)
    if wanted == "artifactdb-schema" or is_schema(parsed.value, name):
        return schemas.lone_source(candidate, parsed)
    return None


def others(source: Source) -> Listing:
    """What else lies in a folder that was claimed here, as paths relative to it."""
    return source.others if isinstance(source, project.SharedFolder) else Listing([], [])
