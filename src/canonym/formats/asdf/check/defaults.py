"""Fills in defaults for missing keys, as the older ASDF standards require."""

from collections.abc import Iterable, Iterator

from canonym.base.json_values import Json, JsonObject
from canonym.formats.asdf.check.references import SchemaReferences, UnresolvedReference
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import standard, version_key
from canonym.formats.asdf.read.tree import Mapping, Value, reference_of, tag_of
from canonym.schemas.parts import properties_of

_PendingValue = tuple[Value, Json, Schema]


def takes_defaults(version: str | None) -> bool:
    """Whether defaults apply in this version of the standard. A file that names none is old."""
    return version_key(version) < version_key(standard()["defaults_filled_below"])


def filled_copies(
    objects: Iterable[tuple[Value, Schema]], schemas: SchemaReferences
) -> dict[int, Mapping]:
    """By id(), a copy with its defaults of each mapping that lacks some. The tree is not changed.

    The first default wins. Only rules that always apply give one: an `anyOf`'s would be a guess.
    """
    filled: dict[int, Mapping] = {}
    done = set()
    waiting = [(value, schema.content, schema) for value, schema in objects][::-1]
    while waiting:
        value, part, schema = waiting.pop()
        is_open = isinstance(value, dict | list) and reference_of(value) is None
        if not is_open or not isinstance(part, dict) or (id(value), id(part)) in done:
            continue
        done.add((id(value), id(part)))
        for name, inner in _properties(value, part):
            if name not in value and "default" in inner:
                if id(value) not in filled:
                    filled[id(value)] = Mapping(value)
                    filled[id(value)].tag = tag_of(value)
                filled[id(value)].setdefault(name, inner["default"])
        waiting += reversed(list(_inner_values(value, part, schema, schemas)))
    return filled


def _properties(value: Value, part: JsonObject) -> Iterator[tuple[str, JsonObject]]:
    if isinstance(value, dict):
        yield from (
            (k, inner) for k, inner in properties_of(part).items() if isinstance(inner, dict)
        )


def _inner_values(
    value: Value, part: JsonObject, schema: Schema, schemas: SchemaReferences
) -> Iterator[_PendingValue]:
    for name, inner in _properties(value, part):
        if name in value:
            yield value[name], inner, schema
    if isinstance(value, list) and (items := part.get("items")):
        rules = items if isinstance(items, list) else [items] * len(value)
        yield from ((item, rule, schema) for item, rule in zip(value, rules, strict=False))
    if isinstance(part.get("allOf"), list):
        yield from ((value, inner, schema) for inner in part["allOf"])
    if isinstance(part.get("$ref"), str):
        target = schemas.target(part["$ref"], schema)
        if not isinstance(target, UnresolvedReference):
            yield value, target[1], target[0]
