"""Follows the `$ref`s of schemas."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.json_values import Json, pointer
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.read.tree import fragment_steps, member, reference_of

_MOST_HOPS = 8  # from one schema's `definitions` to another's
_TABLES = ("definitions", "properties")


def borrowed_tables(schema: Schema) -> Iterator[tuple[str, str]]:
    """The pointer and target of each `$ref` that stands for a whole table, as of properties."""
    for part in schema.parts:
        for key in _TABLES:
            if (written := reference_of(part.schema.get(key))) is not None:
                yield f"{part.pointer}/{key}/$ref", schema.absolute(written)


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
        return self._target(reference, holder, _MOST_HOPS)

    def _target(
        self, reference: str, holder: Schema, hops: int
    ) -> tuple[Schema, Json] | UnresolvedReference:
        name, _, fragment = holder.absolute(reference).partition("#")
        try:
            other = holder if name == holder.id else self.find(name)
            part, before = other.content, ""
            for step in fragment_steps(fragment):
                shared = reference_of(part) if before in _TABLES else None
                if shared is not None and step not in part and hops:
                    rest = pointer(step).replace("%", "%25")
                    joined = shared + rest if "#" in shared else f"{shared}#{rest}"
                    if isinstance(
                        found := self._target(joined, other, hops - 1), UnresolvedReference
                    ):
                        return found
                    other, part = found
                else:
                    part = member(part, step)
                before = step
            return other, part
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
