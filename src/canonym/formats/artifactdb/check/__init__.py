"""The checks of ArtifactDB documents and schema files, and of takane objects."""

from canonym.formats.artifactdb.check.documents import ArtifactDbChecker
from canonym.formats.artifactdb.check.style import ArtifactDbSchemaChecker
from canonym.formats.artifactdb.check.takane import TakaneChecker

__all__ = ["ArtifactDbChecker", "ArtifactDbSchemaChecker", "TakaneChecker"]
