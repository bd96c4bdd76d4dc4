"""Checks for ASDF files and for the schemas that describe them."""

from canonym.formats.asdf.check.data import AsdfChecker
from canonym.formats.asdf.check.schema_files import AsdfSchemaChecker

__all__ = ["AsdfChecker", "AsdfSchemaChecker"]
