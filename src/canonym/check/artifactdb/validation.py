"""Validation of documents against merged ArtifactDB schemas."""

from typing import Any

from canonym.base.errors import UnavailableError
from canonym.base.findings import Problem
from canonym.base.values import JsonObject, pointer
from canonym.check.schema_rules import dialect_faults
from canonym.names.artifactdb.library import Library
from canonym.names.artifactdb.merge import DRAFT_7
from canonym.names.artifactdb.uris import schema_uri
from canonym.names.resolver import Resolver


class Validators:
    def __init__(self, resolver: Resolver) -> None:
        self._library = resolver.shared(Library)
        self._made: dict[str, Any] = {}

    def violations(self, name: str, document: JsonObject) -> list[Problem]:
        from jsonschema import Draft7Validator

        if name not in self._made:
            schema = self._library.merged(name).schema
            for fault in dialect_faults(schema, DRAFT_7):
                raise UnavailableError(f"{name} at {fault.pointer}: {fault.message}")
            self._made[name] = Draft7Validator(schema)
        return [
            Problem(
                "schema-violation",
                pointer(*error.absolute_path),
                f"{error.message} (schema {schema_uri(name)})",
                "Correct the value.",
            )
            for error in self._made[name].iter_errors(document)
        ]
