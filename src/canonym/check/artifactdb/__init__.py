"""The checks of ArtifactDB documents and schema files, and of takane objects."""

from canonym.check.artifactdb.documents import ArtifactDbChecker
from canonym.check.artifactdb.style import ArtifactDbSchemaChecker
from canonym.check.artifactdb.takane import TakaneChecker

__all__ = ["ArtifactDbChecker", "ArtifactDbSchemaChecker", "TakaneChecker"]
