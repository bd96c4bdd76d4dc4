"""Finding the sources in whatever the user names, and detecting their formats."""
