"""Walks the sub-schemas of a JSON Schema, skipping data such as `const` and `default`."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple
from urllib.parse import unquote

from canonym.base.json_values import Json, JsonObject, Steps, pointer, pointer_steps

_INDEX = re.compile("0|[1-9][0-9]{0,17}")

DEFINITIONS = frozenset({"definitions", "$defs"})
BY_NAME = DEFINITIONS | {"properties", "patternProperties", "dependencies", "dependentSchemas"}
# These describe the same value as the schema that holds them; the rest describe its members.
IN_PLACE = frozenset(
    {"allOf", "anyOf", "oneOf", "not", "if", "then", "else", "dependencies", "dependentSchemas"}
)
_DIRECT = (IN_PLACE - BY_NAME) | {
    "items",
    "prefixItems",
    "additionalItems",
    "unevaluatedItems",
    "contains",
    "additionalProperties",
    "unevaluatedProperties",
    "propertyNames",
}


class Part(NamedTuple):
    schema: JsonObject
    steps: Steps  # from the top of the file
    keywords: tuple[str, ...]  # the keywords among those steps

    @property
    def pointer(self) -> str:
        return pointer(*self.steps)


def is_json_schema(value: Json) -> bool:
    """Whether a document says that it is a JSON Schema."""
    return type(value) is dict and "json-schema.org/" in str(value.get("$schema"))


def children(schema: JsonObject) -> Iterator[tuple[Steps, JsonObject]]:
    """The schemas directly inside one, each with the one or two steps that lead to it."""
    for keyword, value in schema.items():
        if keyword in BY_NAME and isinstance(value, dict):
            yield from (((keyword, k), v) for k, v in value.items() if isinstance(v, dict))
        elif keyword in _DIRECT and isinstance(value, list):
            yield from (((keyword, i), v) for i, v in enumerate(value) if isinstance(v, dict))
        elif keyword in _DIRECT and isinstance(value, dict):
            yield (keyword,), value


def parts(
    schema: Json, keywords: Container[str | int] = BY_NAME | _DIRECT, skip_aliases: bool = False
) -> Iterator[Part]:
    """A schema and every schema inside it under these keywords, in the order of the file.

    With `skip_aliases`, an object that stands in several places, as in YAML, comes only once.
    """
    pending = [Part(schema, (), ())] if isinstance(schema, dict) else []
    seen = set()
    while pending:
        part = pending.pop()
        if skip_aliases:
            if id(part.schema) in seen:
                continue
            seen.add(id(part.schema))
        yield part
        pending += [
            Part(inner, part.steps + steps, (*part.keywords, str(steps[0])))
            for steps, inner in children(part.schema)
            if steps[0] in keywords
        ][::-1]


def references(schema: Json) -> Iterator[tuple[Part, str]]:
    for part in parts(schema):
        if isinstance(written := part.schema.get("$ref"), str):
            yield part, written


def is_parent(part: Part) -> bool:
    """Whether this part always applies to the whole value: the top, or a member of `allOf`."""
    return set(part.keywords) <= {"allOf"}


def properties_of(schema: Json) -> JsonObject:
    defined = schema.get("properties") if isinstance(schema, dict) else None
    return defined if isinstance(defined, dict) and not isinstance(defined.get("$ref"), str) else {}


def at_fragment(schema: Json, fragment: str) -> Json:
    """What a `#fragment`, a JSON Pointer or an anchor, names in a schema; None if nothing."""
    fragment = unquote(fragment)
    if fragment and not fragment.startswith("/"):
        for part, _, _ in parts(schema):
            anchors = (part.get("$anchor"), part.get("$dynamicAnchor"))
            if fragment in anchors or f"#{fragment}" in (part.get("$id"), part.get("id")):
                return part
        return None
    for step in pointer_steps(fragment):
        if isinstance(schema, list):
            is_index = _INDEX.fullmatch(step) and int(step) < len(schema)
            schema = schema[int(step)] if is_index else None
        elif isinstance(schema, dict):
            schema = schema.get(step)
        else:
            return None
    return schema
