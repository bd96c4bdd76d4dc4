"""The words for each way in which a value can break a schema, whichever validator found it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from canonym.base.json_text import dump_json
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import nearest

_TYPES = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list",
    "object": "an object",
    "null": "null",
}
_BOUNDS = {
    "minimum": "be at least {}",
    "maximum": "be at most {}",
    "exclusiveMinimum": "be above {}",
    "exclusiveMaximum": "be below {}",
    "multipleOf": "be a multiple of {}",
    "minLength": "have at least {} characters",
    "maxLength": "have at most {} characters",
    "minItems": "have at least {} items",
    "maxItems": "have at most {} items",
    "minProperties": "have at least {} keys",
    "maxProperties": "have at most {} keys",
}
_MAX_CHARACTERS = 80  # of a value or key in a message
MAX_LISTED = 13


class Wording(NamedTuple):
    predicate: str  # the message without its subject, as in "must be text, not null"
    hint: str


def broken_keyword(keyword: str | None, rule: Json, value: Json, schema: JsonObject) -> Wording:
    """Words a keyword of `schema` that the value breaks. None stands for the schema `false`."""
    demand, actual = _demand(keyword, rule, value, schema)
    if demand == "be absent":
        hint = "remove it"
    elif demand.startswith("be "):
        hint = f"write {demand.removeprefix('be ')}"
    else:
        hint = f"make it {demand}"
    return Wording(f"must {demand}{actual}", hint)


def missing_key(key: str, needed_by: str | None = None) -> Wording:
    reason = "" if needed_by is None else f", since it has {needed_by!r}"
    return Wording(f"must have {key!r}{reason}", f'add "{key}"')


def missing_one_of(options: str) -> Wording:
    return Wording(f"must have {options}", "add one of them")


def extra_key(key: str, value: JsonObject, schema: JsonObject) -> Wording:
    unused = (each for each in schema.get("properties", ()) if each not in value)
    near = nearest(key, unused, 0.6)
    return Wording(
        f"may not have the key {key!r}", f"did you mean {near}?" if near else "remove it"
    )


def none_of(allowed: Iterable[str], actual: str) -> Wording:
    options = listed(allowed)
    return Wording(f"must be {options}, not {actual}", f"write {options}")


def allowed_by(keyword: str, rule: Json) -> list[str]:
    """The types or values that a `type`, `enum` or `const` allows, in words."""
    if keyword == "type":
        names = rule if isinstance(rule, list) else [rule]
        return [_TYPES.get(str(name), str(name)) for name in names]
    return [shown(value) for value in (rule if keyword == "enum" else [rule])]


def _demand(keyword: str | None, rule: Json, value: Json, schema: JsonObject) -> tuple[str, str]:
    """What the value must do, and what it is instead."""
    actual = shown(value)
    if keyword == "type" and isinstance(value, int | float | str) and not isinstance(value, bool):
        actual = f"the text {actual}" if isinstance(value, str) else f"the number {actual}"
    if keyword in ("type", "const", "enum"):
        return f"be {listed(allowed_by(keyword, rule))}", f", not {actual}"
    if keyword == "pattern":
        return f"match the pattern {rule}", f", which {actual} does not"
    if keyword in _BOUNDS:
        size = len(value) if isinstance(value, str | list | dict) else actual
        return _bound(keyword, rule, schema), f", not {size}"
    if keyword == "uniqueItems":
        return "hold no item twice", ""
    if keyword == "contains":
        return f"hold an item that fits {shown(rule)}", ""
    if keyword == "oneOf":
        keys = [key for each in rule if isinstance(each, dict) for key in each.get("required", ())]
        given = {repr(key): key for key in keys if isinstance(value, dict) and key in value}
        if len(given) > 1:
            return f"have only one of {listed(given, 'and')}", ""
        return "fit only one of the schema's forms", ", but fits several"
    if keyword == "not" and isinstance(rule, dict) and rule.keys() == {"required"}:
        return f"not have {listed(map(repr, rule['required']), 'with')}", ""
    if keyword is None or (keyword == "not" and rule in ({}, True)):
        return "be absent", ""
    return f"meet the schema's {keyword}: {shown(rule)}", ""


def _bound(keyword: str, limit: Json, schema: JsonObject) -> str:
    if schema.get(exclusive := "exclusive" + keyword.capitalize()) is True:  # as in draft 4
        keyword = exclusive
    is_exact = keyword.endswith("Items") and schema.get("minItems") == schema.get("maxItems")
    demand = f"have {limit} items" if is_exact else _BOUNDS[keyword].format(limit)
    return demand.removesuffix("s") if limit == 1 else demand


def subject(steps: Sequence[str | int], top: str = "the document") -> str:
    """What a message calls the value at these steps."""
    keys = [step for step in steps if isinstance(step, str)]
    if not keys:
        return "an item" if steps else top
    key = shortened(keys[-1])
    return f"an item of {key}" if isinstance(steps[-1], int) else key


def listed(words: Iterable[str], conjunction: str = "or") -> str:
    *first, last = list(dict.fromkeys(words)) or ["nothing"]
    if len(first) >= MAX_LISTED:
        first, last = first[: MAX_LISTED - 1], f"one of {len(first) - MAX_LISTED + 2} others"
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def shortened(text: str, length: int = _MAX_CHARACTERS) -> str:
    return text if len(text) <= length else text[:length] + "..."


def shown(value: Json) -> str:
    """A value for a message: as JSON if that is short, else by its kind."""
    if not isinstance(value, list | dict):
        return shortened(dump_json(value))
    if _has_few_members(value) and len(text := dump_json(value)) <= _MAX_CHARACTERS:
        return text
    return _TYPES["array" if isinstance(value, list) else "object"]


def _has_few_members(value: Json) -> bool:
    """Stops early, since a value from YAML may hold itself."""
    members = [value]
    for member in members:
        if isinstance(member, list | dict):
            if len(members) + len(member) > _MAX_CHARACTERS:
                return False
            members += member.values() if isinstance(member, dict) else member
    return True
