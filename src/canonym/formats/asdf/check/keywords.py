"""The keywords that judge one value: JSON Schema draft 4's, and the `tag` of YAML Schema."""

import re
from collections.abc import Callable
from numbers import Number
from typing import NamedTuple

from jsonschema import Draft4Validator
from jsonschema.validators import extend

from canonym.base.json_values import Json, JsonObject
from canonym.base.nearest import nearest
from canonym.formats.asdf.check.violations import OTHER_KIND, listed, literal, shown
from canonym.formats.asdf.names.standard import tag_matches
from canonym.formats.asdf.read.tree import Timestamp, Value, tag_of
from canonym.schemas.patterns import matches


class Fault(NamedTuple):
    message: str
    hint: str
    wanted: tuple[str, ...] = ()
    keyword: str | None = None  # if it is not reported under the keyword that found it


Keyword = Callable[[Json, Value, JsonObject], Fault | None]

_CLASSES: dict[str, type | tuple[type, ...]] = {
    "object": dict,
    "array": list,
    "string": str,
    "number": Number,
    "integer": int,
    "boolean": bool,
    "null": type(None),
}


class _Types:
    """jsonschema keeps its types in a Rust map, which panics at Python's recursion limit."""

    def is_type(self, value: Value, name: str) -> bool:
        return isinstance(value, _CLASSES[name]) and (type(value) is not bool or name == "boolean")


_DRAFT_4 = extend(Draft4Validator, type_checker=_Types())({})  # type: ignore[no-untyped-call]
_NOUNS = {
    "object": "a mapping",
    "array": "a list",
    "string": "a string",
    "number": "a number",
    "integer": "an integer",
    "boolean": "a boolean",
    "null": "null",
}
_YAML_TAGS = {bool: "bool", int: "int", float: "float", Timestamp: "timestamp", type(None): "null"}
_LOOSE_FLOAT = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)[eE][-+]?\d+")


def _type(wanted: Json, value: Value, part: JsonObject) -> Fault | None:
    names = wanted if isinstance(wanted, list) else [wanted]
    if type(value) is Timestamp:
        has_time = len(value) > len("2000-01-01")
        if "string" in names and has_time and part.get("format") == "date-time":
            return None
    elif any(_DRAFT_4.is_type(value, name) for name in names):
        return None
    nouns = tuple(_NOUNS[name] for name in names)
    hint = f"write {listed(nouns)}"
    if "string" in names and isinstance(value, int | float | Timestamp):
        hint = "put it in quotes"
    elif "number" in names and isinstance(value, str) and _LOOSE_FLOAT.fullmatch(value):
        hint = "YAML 1.1 needs a point and a signed exponent in a number, as in 1.0e+5"
    return Fault(f"{shown(value)} is not {listed(nouns)}", hint, nouns)


def _unmatched(validator: object, pattern: Json, value: Value, part: JsonObject) -> list[bool]:
    return [isinstance(value, str) and not matches(pattern, value)]


def _tag(pattern: Json, value: Value, part: JsonObject) -> Fault | None:
    tag = tag_of(value)
    plain = "map" if isinstance(value, dict) else "seq" if isinstance(value, list) else "str"
    if tag_matches(pattern, tag or "tag:yaml.org,2002:" + _YAML_TAGS.get(type(value), plain)):
        return None
    wanted = f"an object tagged {pattern}"
    found = f"the tag is {tag}" if tag else f"{shown(value)} has no tag"
    return Fault(f"{found}, but {pattern} is required here", f"write {wanted}", (wanted,))


def _enum(allowed: Json, value: Value, part: JsonObject) -> Fault | None:
    if type(value) is not Timestamp and any(same(value, one, set()) for one in allowed):
        return None
    wanted = tuple(map(literal, allowed))
    hint = f"write {listed(wanted)}"
    texts = [one for one in allowed if isinstance(one, str)]
    near = nearest(value, texts, 0.6) if len(wanted) > 16 and isinstance(value, str) else None
    if near is not None:
        hint = f"the nearest is {shown(near)}; {hint}"
    keyword = None if _kind(value) in map(_kind, allowed) else OTHER_KIND
    return Fault(f"{shown(value)} is not an allowed value", hint, wanted, keyword)


def _kind(value: Value) -> str | None:
    if type(value) is Timestamp:
        return None
    return next(name for name in _NOUNS if _DRAFT_4.is_type(value, name))


def _unique(required: Json, value: Value, part: JsonObject) -> Fault | None:
    earlier: dict[object, list[Value]] = {}
    for item in value if required and isinstance(value, list) else ():
        alike = earlier.setdefault(_outline(item, 2), [])
        if any(same(item, other, set()) for other in alike):
            return Fault(f"the list holds {shown(item)} twice", "list each item once")
        alike.append(item)
    return None


def _outline(value: Value, depth: int) -> object:
    """Equal for equal values, and seldom for others."""
    if isinstance(value, dict):
        return depth and frozenset((k, _outline(item, depth - 1)) for k, item in value.items())
    if isinstance(value, list):
        return depth and tuple(_outline(item, depth - 1) for item in value)
    return value


def same(one: Value, other: Value, assumed: set[tuple[int, int]]) -> bool:
    """JSON equality, which ends on shared and cyclic values too."""
    if not isinstance(one, dict | list) or not isinstance(other, dict | list):
        return bool(one == other) and isinstance(one, bool) == isinstance(other, bool)
    if (id(one), id(other)) in assumed:
        return True
    assumed.add((id(one), id(other)))
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[k], other[k], assumed) for k in one)
    if isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        return all(same(a, b, assumed) for a, b in zip(one, other, strict=True))
    return False


def _bound(keyword: str, message: str, hint: str) -> Keyword:
    """A keyword that jsonschema judges and we put into words."""
    judge = _unmatched if keyword == "pattern" else Draft4Validator.VALIDATORS[keyword]

    def check(limit: Json, value: Value, part: JsonObject) -> Fault | None:
        try:
            if type(value) is Timestamp or not any(judge(_DRAFT_4, limit, value, part)):
                return None
        except (OverflowError, ValueError):  # no number divides infinity or NaN
            if keyword != "multipleOf":
                raise
        words = {"value": shown(value), "limit": shown(limit)}
        words["size"] = str(len(value)) if isinstance(value, str | list | dict) else ""
        strict = part.get("exclusive" + keyword.capitalize())
        words["above"], words["below"] = (
            ("above", "below") if strict else ("of at least", "of at most")
        )
        return Fault(message.format(**words), hint.format(**words))

    return check


_BOUNDS = {
    "minimum": ("{value} is too small", "write a number {above} {limit}"),
    "maximum": ("{value} is too large", "write a number {below} {limit}"),
    "multipleOf": ("{value} is not a multiple of {limit}", "write a multiple of {limit}"),
    "minLength": ("{value} is too short", "write at least {limit} characters"),
    "maxLength": ("{value} is too long", "write at most {limit} characters"),
    "pattern": ("{value} is not of the required form", "write text that matches {limit}"),
    "minItems": ("the list has too few items: {size}", "give at least {limit}"),
    "maxItems": ("the list has too many items: {size}", "give at most {limit}"),
    "minProperties": ("the mapping has too few keys: {size}", "give at least {limit}"),
    "maxProperties": ("the mapping has too many keys: {size}", "give at most {limit}"),
}
KEYWORDS: dict[str, Keyword] = {
    "type": _type,
    "tag": _tag,
    "enum": _enum,
    "uniqueItems": _unique,
    **{keyword: _bound(keyword, *words) for keyword, words in _BOUNDS.items()},
}
