"""Contexts, the catalogue, and the mapping between names and URIs."""
