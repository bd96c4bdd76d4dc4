"""The keywords that test a single value: JSON Schema draft 4's, and YAML Schema's `tag`."""

import re
from collections.abc import Callable
from functools import partial
from numbers import Number
from typing import NamedTuple

from jsonschema import Draft4Validator
from jsonschema.validators import extend

from canonym.base.json_values import Json, JsonObject
from canonym.base.words import nearest
from canonym.formats.asdf.check.violations import OTHER_KIND, shown
from canonym.formats.asdf.names.standard import tag_matches
from canonym.formats.asdf.read.tree import Timestamp, Value, tag_of
from canonym.schemas import wording
from canonym.schemas.patterns import matches


class KeywordFault(NamedTuple):
    text: str  # the fields are those of TreeViolation
    hint: str
    wanted: tuple[str, ...] = ()
    group: str = ""
    keyword: str | None = None  # if it is not reported under the keyword that found it


Keyword = Callable[[Json, Value, JsonObject], KeywordFault | None]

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
_YAML_TAGS = {bool: "bool", int: "int", float: "float", Timestamp: "timestamp", type(None): "null"}
_LOOSE_FLOAT = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)[eE][-+]?\d+")


def _type(wanted: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    names = wanted if isinstance(wanted, list) else [wanted]
    if type(value) is Timestamp:
        has_time = len(value) > len("2000-01-01")
        if "string" in names and has_time and part.get("format") == "date-time":
            return None
    elif any(_DRAFT_4.is_type(value, name) for name in names):
        return None
    allowed = tuple(wording.allowed_by("type", wanted))
    text, hint = wording.broken_keyword("type", wanted, value, part)
    if type(value) is Timestamp:
        text = wording.none_of(allowed, shown(value)).predicate
    if "string" in names and isinstance(value, int | float | Timestamp):
        hint = "put it in quotes"
    elif "number" in names and isinstance(value, str) and _LOOSE_FLOAT.fullmatch(value):
        hint = "YAML 1.1 needs a point and a signed exponent in a number, as in 1.0e+5"
    return KeywordFault(text, hint, allowed)


def _tag(pattern: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    tag = tag_of(value)
    plain = "map" if isinstance(value, dict) else "seq" if isinstance(value, list) else "str"
    if tag_matches(pattern, tag or "tag:yaml.org,2002:" + _YAML_TAGS.get(type(value), plain)):
        return None
    wanted = f"an object tagged {pattern}"
    actual = f"one tagged {tag}" if tag else f"{shown(value)}, which has no tag"
    return KeywordFault(*wording.none_of([wanted], actual), (wanted,))


def _enum(allowed: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if type(value) is not Timestamp and any(same(value, one, set()) for one in allowed):
        return None
    wanted = tuple(wording.allowed_by("enum", allowed))
    text, hint = wording.none_of(wanted, shown(value))
    if len(wanted) > wording.MAX_LISTED and isinstance(value, str):
        near = nearest(value, [one for one in allowed if isinstance(one, str)], 0.6)
        if near is not None:
            hint = f"the nearest is {shown(near)}; {hint}"
    keyword = None if _kind(value) in map(_kind, allowed) else OTHER_KIND
    return KeywordFault(text, hint, wanted, "enum", keyword)


def _kind(value: Value) -> str | None:
    if type(value) is Timestamp:
        return None
    return next(name for name in _CLASSES if _DRAFT_4.is_type(value, name))


def _unique(required: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if not required or not isinstance(value, list):
        return None
    earlier: dict[object, list[Value]] = {}
    for item in value:
        alike = earlier.setdefault(_rough_key(item, 2), [])
        if any(same(item, other, set()) for other in alike):
            text, hint = wording.broken_keyword("uniqueItems", required, value, part)
            return KeywordFault(f"{text}, but repeats {shown(item)}", hint)
        alike.append(item)
    return None


def _rough_key(value: Value, depth: int) -> object:
    """A hashable key that is equal for equal values, and seldom for others."""
    if isinstance(value, dict):
        return depth and frozenset((k, _rough_key(item, depth - 1)) for k, item in value.items())
    if isinstance(value, list):
        return depth and tuple(_rough_key(item, depth - 1) for item in value)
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


def _bound(keyword: str, limit: Json, value: Value, part: JsonObject) -> KeywordFault | None:
    if type(value) is Timestamp:
        return None
    try:
        if keyword == "pattern":
            if not isinstance(value, str) or matches(limit, value):
                return None
        elif not any(Draft4Validator.VALIDATORS[keyword](_DRAFT_4, limit, value, part)):
            return None
    except (OverflowError, ValueError):  # no number divides infinity or NaN
        if keyword != "multipleOf":
            raise
    group = "" if keyword == "multipleOf" else keyword
    return KeywordFault(*wording.broken_keyword(keyword, limit, value, part), group=group)


_BOUNDS = (
    *("minimum", "maximum", "multipleOf", "minLength", "maxLength", "pattern"),
    *("minItems", "maxItems", "minProperties", "maxProperties"),
)
KEYWORDS: dict[str, Keyword] = {
    "type": _type,
    "tag": _tag,
    "enum": _enum,
    "uniqueItems": _unique,
    **{keyword: partial(_bound, keyword) for keyword in _BOUNDS},
}
