"""One schema document: its parts, and the other schemas that it names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from canonym.base.iri import decode_name
from canonym.base.json_values import Json, JsonObject, pointer, pointer_steps
from canonym.formats.asdf.names.standard import join_reference
from canonym.formats.asdf.read.tree import member

_ONE_OR_MANY = (
    "items",
    "additionalItems",
    "additionalProperties",
    "not",
    "allOf",
    "anyOf",
    "oneOf",
)
_BY_NAME = ("properties", "patternProperties", "definitions", "dependencies")


@dataclass(eq=False)
class Schema:
    id: str
    content: JsonObject
    installed: bool = False  # part of a package, whose own tests have checked it

    @cached_property
    def parts(self) -> list[tuple[str, JsonObject]]:
        """The schema and each schema in it, with its pointer. An aliased one comes once."""
        found, seen = [], set()
        waiting = [("", self.content)]
        while waiting:
            place, part = waiting.pop()
            if isinstance(part, dict) and id(part) not in seen:
                seen.add(id(part))
                found.append((place, part))
                waiting += reversed([(place + step, inner) for step, inner in _inside(part)])
        return found

    def text(self, key: str) -> str | None:
        value = self.content.get(key)
        return str(value) if isinstance(value, str) and value else None

    def absolute(self, reference: str) -> str:
        return join_reference(self.id, reference)

    def references(self) -> Iterator[tuple[str, str]]:
        """The pointer and absolute target of each `$ref`."""
        for place, part in self.parts:
            if isinstance(part.get("$ref"), str):
                yield place + "/$ref", self.absolute(part["$ref"])

    def tag_patterns(self) -> Iterator[tuple[str, str]]:
        """The pointer and value of each `tag` keyword but the schema's own."""
        for place, part in self.parts[1:]:
            if isinstance(part.get("tag"), str):
                yield place + "/tag", str(part["tag"])

    def parents(self) -> list[str]:
        """The whole schemas, by id or tag, that this one adds to with `allOf` or a top `$ref`."""
        found = []
        for part in self.own_level():
            if isinstance(part.get("$ref"), str):
                target, _, fragment = self.absolute(part["$ref"]).partition("#")
                if not fragment.strip("/") and target != self.id:
                    found.append(target)
        return list(dict.fromkeys(found))

    def own_level(self) -> list[JsonObject]:
        """The parts that apply to the object itself, and always: the top, and `allOf` members."""
        return [part for place, part in self.parts if set(pointer_steps(place)[::2]) <= {"allOf"}]

    def at(self, fragment: str) -> Json:
        """The part that a URI fragment names; LookupError if there is none."""
        path = decode_name(fragment).lstrip("/")  # published schemas also write `#definitions/a`
        part: Json = self.content
        for step in pointer_steps("/" + path) if path else ():
            part = member(part, step)
        return part


def _inside(part: JsonObject) -> Iterator[tuple[str, Json]]:
    for keyword, value in part.items():
        if keyword in _BY_NAME and isinstance(value, dict):
            yield from ((pointer(keyword, name), inner) for name, inner in value.items())
        elif keyword in _ONE_OR_MANY and isinstance(value, list):
            yield from ((pointer(keyword, index), inner) for index, inner in enumerate(value))
        elif keyword in _ONE_OR_MANY:
            yield pointer(keyword), value
