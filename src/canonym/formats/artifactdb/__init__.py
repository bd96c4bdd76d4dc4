"""ArtifactDB and takane."""
