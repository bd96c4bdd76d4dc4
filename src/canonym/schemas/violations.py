"""Turns jsonschema's errors into violations: one for each fault, at the value that is wrong."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from canonym.base.json_values import Json, pointer
from canonym.schemas import wording
from canonym.schemas.patterns import additional_keys

_CHOICES = ("anyOf", "oneOf")
_CLOSERS = ("additionalProperties", "unevaluatedProperties")
_SELECTORS = ("type", "const", "enum")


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
    keyword, value, schema = error.validator, error.instance, error.schema
    at, name = pointer(*error.absolute_path), wording.subject(error.absolute_path)
    if isinstance(value, str) and _is_about_a_key(error):
        at, name = at + pointer(value), f"a key of {name}"
    if keyword in _CHOICES and error.context:
        yield from _best_alternative(error, at, name)
    elif keyword in ("required", "dependentRequired", "dependencies") and isinstance(value, dict):
        for key, needed_by in _missing_keys(error):
            predicate, hint = wording.missing_key(key, needed_by)
            hint = _with_description(hint, schema.get("properties", {}).get(key))
            yield Violation(at, "required", f"{name} {predicate}", hint, key)
    elif keyword in _CLOSERS and (keys := _extra_keys(error)):
        for key in keys:
            predicate, hint = wording.extra_key(key, value, schema)
            yield Violation(at + pointer(key), _CLOSERS[0], f"{name} {predicate}", hint, key)
    else:
        predicate, hint = wording.broken_keyword(keyword, error.validator_value, value, schema)
        hint = _with_description(hint, schema)
        yield Violation(at, keyword or "false", f"{name} {predicate}", hint)


def _best_alternative(error: Any, at: str, name: str) -> Iterator[Violation]:
    """Explains the alternative that the value was most likely meant to fit, when none does."""
    forms: dict[object, list[Any]] = {}
    for inner in error.context:
        forms.setdefault(tuple(inner.relative_schema_path)[:1], []).append(inner)
    near = [form for form in forms.values() if not any(_rules_out(each, 0) for each in form)]
    if not near:
        selectors = [each for each in error.context if _rules_out(each, 0)]
        allowed = [w for e in selectors for w in wording.allowed_by(e.validator, e.validator_value)]
        predicate, hint = wording.none_of(allowed, wording.shown(error.instance))
        hint = _with_description(hint, error.schema)
        yield Violation(at, error.validator, f"{name} {predicate}", hint)
        return
    near = [form for form in near if not any(_rules_out(each, 1) for each in form)] or near
    faults = [[v for e in form for v in _violations(e)] for form in near]
    absent = [
        [v.key for v in form if v.keyword == "required" and v.pointer == at] for form in faults
    ]
    if len(near) > 1 and all(absent) and not set(absent[0]).intersection(*absent):
        options = wording.listed(" with ".join(map(repr, dict.fromkeys(keys))) for keys in absent)
        predicate, hint = wording.missing_one_of(options)
        hint = _with_description(hint, error.schema)
        yield Violation(at, "required", f"{name} {predicate}", hint, options)
        return
    yield from min(zip(absent, faults, strict=True), key=lambda f: (len(f[0]), len(f[1])))[1]


def _rules_out(error: Any, depth: int) -> bool:
    """Whether a wrong type or constant at this depth shows that an alternative was not meant."""
    keywords = _SELECTORS if depth == 0 else ("const", "enum")
    return len(error.relative_path) == depth and error.validator in keywords


def _missing_keys(error: Any) -> Iterator[tuple[str, str | None]]:
    """Each missing key, with the key that makes it necessary, if any."""
    rule, value = error.validator_value, error.instance
    if error.validator == "required":
        yield from ((key, None) for key in rule if key not in value)
        return
    for given, needed in rule.items():
        if given in value and isinstance(needed, list):
            yield from ((key, given) for key in needed if key not in value)


def _extra_keys(error: Any) -> list[str]:
    value, schema = error.instance, error.schema
    if error.validator == "unevaluatedProperties":  # only the message says which
        return [key for key in value if repr(key) in error.message]
    return additional_keys(value, schema)


def _is_about_a_key(error: Any) -> bool:
    steps = ["", *error.absolute_schema_path]
    return any(
        step == "propertyNames" and before != "properties" for before, step in pairwise(steps)
    )


def _with_description(hint: str, schema: Json) -> str:
    description = schema.get("description") if isinstance(schema, dict) else None
    if not isinstance(description, str) or not description.strip():
        return hint
    return f"{hint}. {wording.shortened(' '.join(description.split()), 240)}"
