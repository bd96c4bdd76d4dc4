"""Follows the `$ref`s of schemas."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.json_values import Json
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.read.tree import fragment_steps, member


class UnresolvedReference(NamedTuple):
    reason: str
    schema_exists: bool = False  # only the fragment is wrong


class SchemaReferences:
    """`find` gives the schema of an id or tag, or raises UnavailableError."""

    def __init__(self, find: Callable[[str], Schema]) -> None:
        self.find = find

    @cached(2**16)
    def target(self, reference: str, holder: Schema) -> tuple[Schema, Json] | UnresolvedReference:
        """The schema that a `$ref` names, and the part of it."""
        name, _, fragment = holder.absolute(reference).partition("#")
        try:
            other = holder if name == holder.id else self.find(name)
            return other, reduce(member, fragment_steps(fragment), other.content)
        except UnavailableError as error:
            return UnresolvedReference(str(error))
        except LookupError:
            return UnresolvedReference(f"{name} has nothing at #{fragment}", schema_exists=True)

    def lineage(self, schema: Schema) -> list[Schema]:
        """A schema, and each available schema that it extends."""
        known = {schema.id}
        line = [schema]
        for child in line:  # it grows as parents are found
            for parent in child.parents():
                target = self.target(parent, child)
                if not isinstance(target, UnresolvedReference) and target[0].id not in known:
                    known.add(target[0].id)
                    line.append(target[0])
        return line
