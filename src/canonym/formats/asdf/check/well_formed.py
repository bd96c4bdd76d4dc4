"""Checks that a user's schemas are well formed before data is validated against them."""

from itertools import pairwise

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.json_values import pointer
from canonym.formats.asdf.check.references import SchemaReferences, borrowed_tables
from canonym.formats.asdf.check.validator import Validator
from canonym.formats.asdf.check.violations import OTHER_KIND
from canonym.formats.asdf.names.library import AsdfSchemaLibrary
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import standard
from canonym.names.resolver import Resolver

_PROSE = {"title", "description", "examples", "id", "$schema"}


class WellFormedSchemas(SchemaReferences):
    """Refuses a malformed schema, which could pass bad data, as `required: name` would."""

    def __init__(self, resolver: Resolver) -> None:
        super().__init__(self._find_sound)
        self.library = resolver.shared(AsdfSchemaLibrary)
        self._unchecked = SchemaReferences(self.library.schema)

    def _find_sound(self, name: str) -> Schema:
        schema = self.library.schema(name)
        if not schema.installed and (flaw := self._flaw(schema)):
            raise UnavailableError(flaw)
        return schema

    @cached()
    def _flaw(self, schema: Schema) -> str | None:
        metaschema = self.library.schema(standard()["yaml_schema"])
        allowed = dict(borrowed_tables(schema))
        for fault in Validator(self._unchecked).validate(schema.content, metaschema):
            place = pointer(*fault.steps)
            is_flaw = fault.keyword in ("type", "enum", OTHER_KIND) and not _is_prose(fault.steps)
            if is_flaw and place not in allowed:
                return f"the schema {schema.id} is malformed at {place}: {fault.message()}"
        return None


def _is_prose(steps: tuple[str | int, ...]) -> bool:
    return any(step in _PROSE and before != "properties" for before, step in pairwise(("", *steps)))
