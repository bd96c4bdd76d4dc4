"""jsonschema's errors in plain words: one for a fault, at the value that is wrong."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from canonym.base.json_text import dump_json
from canonym.base.json_values import Json, json_type, pointer
from canonym.base.nearest import nearest
from canonym.schemas.patterns import additional_keys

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
_CHOICES = ("anyOf", "oneOf")
_SELECTORS = ("type", "const", "enum")
_SHOWN = 80  # characters of a value


class Violation(NamedTuple):
    pointer: str
    keyword: str  # `required` for any missing key, `additionalProperties` for any surplus one
    message: str
    hint: str
    key: str = ""  # the missing or surplus key


def explain(errors: Iterable[Any]) -> list[Violation]:
    """The violations behind jsonschema's errors. A value that breaks two keywords is one fault."""
    found: dict[tuple[str, str], Violation] = {}
    for error in sorted(errors, key=lambda error: error.validator != "type"):
        for violation in _violations(error):
            found.setdefault((violation.pointer, violation.key), violation)
    return list(found.values())


def _violations(error: Any) -> Iterator[Violation]:
    keyword, value, at = error.validator, error.instance, pointer(*error.absolute_path)
    name = _name(error)
    if isinstance(value, str) and _is_of_a_key(error):
        at, name = at + pointer(value), f"a key of {name}"
    if keyword in _CHOICES and error.context:
        yield from _choice(error, at, name)
    elif keyword in ("required", "dependentRequired", "dependencies") and isinstance(value, dict):
        for key, reason in _missing(error):
            hint = _described(_property_schema(error, key), f'add "{key}"')
            yield Violation(at, "required", f"{name} must have {key!r}{reason}", hint, key)
    elif keyword in ("additionalProperties", "unevaluatedProperties") and (keys := _extra(error)):
        known = list(error.schema.get("properties", ()))
        for key in keys:
            near = nearest(key, (each for each in known if each not in value), 0.6)
            hint = f"did you mean {near}?" if near else "remove it"
            message = f"{name} may not have the key {key!r}"
            yield Violation(at + pointer(key), "additionalProperties", message, hint, key)
    else:
        demand, actual = _demand(error)
        verb, _, wanted = demand.partition(" ")
        advice = f"write {wanted}" if verb == "be" else f"make it {demand}"
        hint = _described(error.schema, "remove it" if demand == "be absent" else advice)
        yield Violation(at, keyword or "false", f"{name} must {demand}{actual}", hint)


def _demand(error: Any) -> tuple[str, str]:
    """What the value must do, and what it is instead."""
    keyword, rule, value = error.validator, error.validator_value, error.instance
    instead = f", not {shown(value)}"
    if keyword == "type":
        plain = isinstance(value, int | float | str) and not isinstance(value, bool)
        kind = "the text" if isinstance(value, str) else "the number"
        return f"be {_kinds([error])}", f", not {kind} {shown(value)}" if plain else instead
    if keyword in ("const", "enum"):
        return f"be {_kinds([error])}", instead
    if keyword == "pattern":
        return f"match the pattern {rule}", f", which {shown(value)} does not"
    if keyword in _BOUNDS:
        exact = keyword.endswith("Items") and error.schema.get("minItems") == error.schema.get(
            "maxItems"
        )
        demand = f"have {rule} items" if exact else _BOUNDS[keyword].format(rule)
        demand = demand.removesuffix("s") if rule == 1 else demand
        return demand, f", not {len(value)}" if isinstance(value, str | list | dict) else instead
    if keyword == "uniqueItems":
        return "hold no item twice", ""
    if keyword == "contains":
        return f"hold an item that fits {shown(rule)}", ""
    if keyword == "oneOf":
        keys = [key for each in rule if isinstance(each, dict) for key in each.get("required", ())]
        given = [
            repr(key) for key in dict.fromkeys(keys) if isinstance(value, dict) and key in value
        ]
        if len(given) > 1:
            return f"have only one of {_listed(given, 'and')}", ""
        return "fit only one of the schema's forms", ", but fits several"
    if keyword == "not" and isinstance(rule, dict) and rule.keys() == {"required"}:
        return f"not have {_listed(map(repr, rule['required']), 'with')}", ""
    if keyword is None or (keyword == "not" and rule in ({}, True)):
        return "be absent", ""
    return f"meet the schema's {keyword}: {shown(rule)}", ""


def _choice(error: Any, at: str, name: str) -> Iterator[Violation]:
    """Of several forms, none fits. Explain the one that the value was most likely meant to have."""
    forms: dict[object, list[Any]] = {}
    for inner in error.context:
        forms.setdefault(tuple(inner.relative_schema_path)[:1], []).append(inner)
    near = [form for form in forms.values() if not any(_rules_out(each, 0) for each in form)]
    if not near:
        selectors = [each for each in error.context if _rules_out(each, 0)]
        kinds = _kinds(selectors)
        message = f"{name} must be {kinds}, not {shown(error.instance)}"
        yield Violation(at, error.validator, message, _described(error.schema, f"write {kinds}"))
        return
    near = [form for form in near if not any(_rules_out(each, 1) for each in form)] or near
    lacking = [[v for e in form for v in _violations(e)] for form in near]
    absent = [
        [v.key for v in form if v.keyword == "required" and v.pointer == at] for form in lacking
    ]
    if len(near) > 1 and all(absent):
        shared = [key for key in absent[0] if all(key in keys for keys in absent)]
        if not shared:
            options = _listed((" with ".join(map(repr, dict.fromkeys(k))) for k in absent), "or")
            hint = _described(error.schema, "add one of them")
            yield Violation(at, "required", f"{name} must have {options}", hint, options)
            return
    yield from min(zip(absent, lacking, strict=True), key=lambda f: (len(f[0]), len(f[1])))[1]


def _rules_out(error: Any, depth: int) -> bool:
    """Whether an error says that a form is for other values: by their type, or by a tag in them."""
    keywords = _SELECTORS if depth == 0 else ("const", "enum")
    return len(error.relative_path) == depth and error.validator in keywords


def _kinds(errors: list[Any]) -> str:
    kinds: list[str] = []
    for error in errors:
        rule = error.validator_value
        if error.validator == "type":
            names = rule if isinstance(rule, list) else [rule]
            kinds += (_TYPES.get(str(name), str(name)) for name in names)
        else:
            kinds += map(shown, rule if error.validator == "enum" else [rule])
    return _listed(kinds, "or")


def _missing(error: Any) -> Iterator[tuple[str, str]]:
    rule, value = error.validator_value, error.instance
    if error.validator == "required":
        yield from ((key, "") for key in rule if key not in value)
        return
    for given, needed in rule.items():
        if given in value and isinstance(needed, list):
            yield from ((key, f", since it has {given!r}") for key in needed if key not in value)


def _extra(error: Any) -> list[str]:
    value, schema = error.instance, error.schema
    if error.validator == "unevaluatedProperties":  # only the message says which
        return [key for key in value if repr(key) in error.message]
    return additional_keys(value, schema)


def _property_schema(error: Any, key: str) -> Json:
    return error.schema.get("properties", {}).get(key)


def _is_of_a_key(error: Any) -> bool:
    steps = ["", *error.absolute_schema_path]
    return any(
        step == "propertyNames" and before != "properties" for before, step in pairwise(steps)
    )


def _name(error: Any) -> str:
    steps = list(error.absolute_path)
    keys = [step for step in steps if isinstance(step, str)]
    if not keys:
        return "an item" if steps else "the document"
    key = keys[-1] if len(keys[-1]) <= _SHOWN else keys[-1][:_SHOWN] + "..."
    return f"an item of {key}" if isinstance(steps[-1], int) else key


def _described(schema: Json, advice: str) -> str:
    description = schema.get("description") if isinstance(schema, dict) else None
    if not isinstance(description, str) or not description.strip():
        return advice
    said = " ".join(description.split())
    return f"{advice}. {said if len(said) <= 240 else said[:240] + '...'}"


def _listed(words: Iterable[str], joint: str) -> str:
    *first, last = list(dict.fromkeys(words)) or ["nothing"]
    if len(first) > 12:
        first, last = first[:12], f"one of {len(first) - 11} others"
    return f"{', '.join(first)} {joint} {last}" if first else last


def shown(value: Json) -> str:
    """A value for a message: as JSON if that is short, else by its kind."""
    text = dump_json(value)
    if len(text) <= _SHOWN:
        return text
    return json_type(value) if isinstance(value, list | dict) else f"{text[:_SHOWN]}..."
