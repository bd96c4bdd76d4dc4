"""Triples from JSON-LD: attributes under a context, and whole documents."""
