"""One ASDF schema: its sub-schemas, references and parents."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from canonym.base.json_values import JsonObject
from canonym.formats.asdf.names.standard import join_reference
from canonym.schemas.parts import Part, is_parent, parts

# The keywords that hold schemas in draft 4, which YAML Schema extends.
_DRAFT_4 = {
    *("properties", "patternProperties", "additionalProperties", "definitions", "dependencies"),
    *("items", "additionalItems", "not", "allOf", "anyOf", "oneOf"),
}


@dataclass(eq=False)
class Schema:
    id: str
    content: JsonObject
    installed: bool = False  # part of a package, whose own tests have checked it

    @cached_property
    def parts(self) -> list[Part]:
        return list(parts(self.content, _DRAFT_4, skip_aliases=True))

    def text(self, key: str) -> str | None:
        value = self.content.get(key)
        return str(value) if isinstance(value, str) and value else None

    def absolute(self, reference: str) -> str:
        return join_reference(self.id, reference)

    def references(self) -> Iterator[tuple[str, str]]:
        """The pointer and absolute target of each `$ref`."""
        for part in self.parts:
            if isinstance(reference := part.schema.get("$ref"), str):
                yield part.pointer + "/$ref", self.absolute(reference)

    def tag_patterns(self) -> Iterator[tuple[str, str]]:
        """The pointer and value of each `tag` keyword but the schema's own."""
        for part in self.parts[1:]:
            if isinstance(pattern := part.schema.get("tag"), str):
                yield part.pointer + "/tag", str(pattern)

    def parents(self) -> list[str]:
        """The whole schemas, by id or tag, that this one adds to with `allOf` or a top `$ref`."""
        found = []
        for part in self.unconditional_parts():
            if isinstance(part.get("$ref"), str):
                target, _, fragment = self.absolute(part["$ref"]).partition("#")
                if not fragment.strip("/") and target != self.id:
                    found.append(target)
        return list(dict.fromkeys(found))

    def unconditional_parts(self) -> list[JsonObject]:
        """The parts that apply to the object itself, and always: the top, and `allOf` members."""
        return [part.schema for part in self.parts if is_parent(part)]
