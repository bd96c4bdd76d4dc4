"""Following the `$ref`s of schemas."""

from collections.abc import Callable

from canonym.base.errors import UnavailableError
from canonym.base.json_values import Json
from canonym.formats.asdf.names.schema import Schema


class Schemas:
    """`find` gives the schema of an id or tag, or raises UnavailableError."""

    def __init__(self, find: Callable[[str], Schema]) -> None:
        self.find = find
        self._targets: dict[tuple[Schema, str], tuple[Schema, Json] | str] = {}

    def target(self, reference: str, holder: Schema) -> tuple[Schema, Json] | str:
        """The schema and the part of it that a `$ref` names, or why they cannot be had."""
        if (key := (holder, reference)) not in self._targets:
            name, _, fragment = holder.absolute(reference).partition("#")
            try:
                other = holder if name == holder.id else self.find(name)
                self._targets[key] = other, other.at(fragment)
            except UnavailableError as error:
                self._targets[key] = str(error)
            except LookupError:
                self._targets[key] = f"{name} has nothing at #{fragment}"
        return self._targets[key]

    def lineage(self, schema: Schema) -> list[Schema]:
        """A schema, and each one that it extends and that can be had."""
        known = {schema.id: schema}
        line = [schema]
        for member in line:  # it grows as parents are found
            for parent in member.parents():
                target = self.target(parent, member)
                if not isinstance(target, str) and target[0].id not in known:
                    known[target[0].id] = target[0]
                    line.append(target[0])
        return line
