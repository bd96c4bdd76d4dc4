"""Checks for ASDF files and for the schemas that describe them."""

from canonym.check.asdf.data import AsdfChecker
from canonym.check.asdf.schema_files import AsdfSchemaChecker

__all__ = ["AsdfChecker", "AsdfSchemaChecker"]
