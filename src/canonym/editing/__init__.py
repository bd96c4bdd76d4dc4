"""Edits of a document, and the changed text and diff of its file. Nothing here is written."""
