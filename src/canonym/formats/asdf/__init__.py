"""ASDF."""
