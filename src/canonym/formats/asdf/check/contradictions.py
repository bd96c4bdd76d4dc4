"""Finds where a schema asks for what a schema that it builds on forbids, so that no value fits."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.asdf.check.keywords import KEYWORDS, same
from canonym.formats.asdf.check.references import SchemaReferences, UnresolvedReference
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import tag_matches
from canonym.schemas.parts import properties_of
from canonym.schemas.style import style

_TYPES = {"object", "array", "string", "number", "integer", "boolean", "null"}
_RANGES = (
    ("minimum", "maximum"),
    ("minLength", "maxLength"),
    ("minItems", "maxItems"),
    ("minProperties", "maxProperties"),
    ("ndim", "max_ndim"),
    ("ndim", "ndim"),
)
_MOST_VALUES = 10_000  # recursive schemas can combine in very many ways


class _Rules(NamedTuple):
    """A part of a schema that always applies to some value."""

    part: JsonObject
    holder: Schema
    place: str  # in the checked file: of the part, or of the `$ref` that brings it in


def contradictions(schema: Schema, schemas: SchemaReferences) -> Iterator[Problem]:
    pending: list[tuple[str, list[_Rules]]] = [("", [_Rules(schema.content, schema, "")])]
    seen: set[frozenset[int]] = set()
    while pending and len(seen) < _MOST_VALUES:
        path, starts = pending.pop()
        every = _applying(starts, schema, schemas)
        key = frozenset(id(rules.part) for rules in every)
        # What comes through one reference alone is for that schema's own check.
        is_inherited = len({rules.place for rules in every}) == 1 and every[0].holder is not schema
        if key in seen or is_inherited:
            continue
        seen.add(key)
        if problem := _first_clash(every, path, schema):
            yield problem
            continue
        members: dict[str, list[_Rules]] = {}
        for part, holder, place in every:
            inner = [(pointer(k), ("properties", k), v) for k, v in properties_of(part).items()]
            for step, steps, member in (*inner, ("/*", ("items",), part.get("items"))):
                if isinstance(member, dict):
                    at = place + pointer(*steps) if holder is schema else place
                    members.setdefault(path + step, []).append(_Rules(member, holder, at))
        pending += reversed(members.items())


def _applying(starts: list[_Rules], own: Schema, schemas: SchemaReferences) -> list[_Rules]:
    """These parts, and all that they bring in by `allOf` and `$ref`."""
    found: dict[int, _Rules] = {}
    waiting = list(starts)
    for rules in waiting:  # it grows
        part, holder, place = rules
        if not isinstance(part, dict) or id(part) in found:
            continue
        found[id(part)] = rules
        if isinstance(part.get("allOf"), list):
            for index, member in enumerate(part["allOf"]):
                at = place + pointer("allOf", index) if holder is own else place
                waiting.append(_Rules(member, holder, at))
        if isinstance(reference := part.get("$ref"), str):
            target = schemas.target(reference, holder)
            if isinstance(target, UnresolvedReference):
                continue
            at = place + "/$ref" if holder is own else place
            if target[0] is own:
                at = next((each.pointer for each in own.parts if each.schema is target[1]), at)
            waiting.append(_Rules(target[1], target[0], at))
    return list(found.values())


def _first_clash(every: list[_Rules], path: str, own: Schema) -> Problem | None:
    for pair in combinations(every, 2):
        one, other = sorted(pair, key=lambda rules: rules.holder is not own)
        if one.place == other.place:
            continue
        if clash := _clash(one, other) or _clash(other, one)[::-1]:
            first, second = (
                "this schema" if r.holder is own else r.holder.id for r in (one, other)
            )
            message = (
                f"no value can fit{' at ' + path if path else ''}: "
                f"{first} has {_spelled(one.part, clash[0])}, "
                f"and {second} has {_spelled(other.part, clash[1])}"
            )
            hint = "only narrow what a parent allows, or do not extend it: `allOf` replaces nothing"
            return style(one.place, message, hint)
    return None


def _spelled(part: JsonObject, keyword: str) -> str:
    if keyword == "enum":
        return "an `enum` of other values"
    rule = part[keyword]
    return f"`{keyword}: {'[' + ', '.join(rule) + ']' if isinstance(rule, list) else rule}`"


def _clash(first: _Rules, second: _Rules) -> tuple[str, ...]:
    """A keyword of each part, such that no value keeps both."""
    one, other = first.part, second.part
    types, other_types = _types(one), _types(other)
    if types and other_types and types.isdisjoint(other_types):
        return "type", "type"
    if isinstance(values := one.get("enum"), list) and values:
        if other_types and all(KEYWORDS["type"](other["type"], v, other) for v in values):
            return "enum", "type"
        allowed = other.get("enum")
        if isinstance(allowed, list) and not any(
            same(a, b, set()) for a in values for b in allowed
        ):
            return "enum", "enum"
    for low, high in _RANGES:
        least, most = one.get(low), other.get(high)
        if isinstance(least, int | float) and isinstance(most, int | float) and least > most:
            return low, high
    tag, pattern = _demanded_tag(first), _demanded_tag(second)
    if tag and pattern and "*" not in tag and not tag_matches(pattern, tag):
        return "tag", "tag"
    return ()


def _demanded_tag(rules: _Rules) -> str | None:
    """A schema's own tag names it, and is not passed on to those that extend it."""
    tag = rules.part.get("tag")
    return tag if isinstance(tag, str) and rules.part is not rules.holder.content else None


def _types(part: JsonObject) -> set[str]:
    """The types that a part allows; none if it does not say, or is malformed."""
    written: Json = part.get("type")
    names = written if isinstance(written, list) else [written]
    if not all(isinstance(name, str) and name in _TYPES for name in names):
        return set()
    return {*names, "integer"} if "number" in names else set(names)
