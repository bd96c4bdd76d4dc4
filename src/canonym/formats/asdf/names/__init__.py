"""ASDF's names: a tag is its own URI, and leads to a schema id."""
