"""The names of ArtifactDB documents and schemas, and of takane objects."""
