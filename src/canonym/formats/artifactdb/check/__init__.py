"""The checks of ArtifactDB documents and schema files, and of takane objects."""
