"""Contexts, the catalogue, and the way from names to URIs and back."""
