"""Reading ArtifactDB projects and schemas, and takane objects, into nodes."""
