"""Matches JSON Schema's regular expressions, with a limit on backtracking that `re` lacks."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from canonym.base.json_values import Json, JsonObject


def matches(pattern: str, text: str) -> bool:
    return bool(_matcher(pattern)(text.encode(errors="replace").decode()))


@lru_cache(256)
def _matcher(pattern: str) -> Callable[[str], object]:
    import jsonschema_rs

    try:
        return jsonschema_rs.validator_for({"pattern": pattern}).is_valid
    except ValueError:
        return re.compile(pattern).search


def additional_keys(value: JsonObject, schema: JsonObject) -> list[str]:
    """The keys that neither `properties` nor `patternProperties` covers."""
    named, patterns = schema.get("properties", ()), schema.get("patternProperties", ())
    return [k for k in value if k not in named and not any(matches(p, k) for p in patterns)]


def _pattern(validator: Any, pattern: str, value: Json, schema: Json) -> Iterator[Exception]:
    from jsonschema import ValidationError

    if isinstance(value, str) and not matches(pattern, value):
        yield ValidationError(f"does not match {pattern}")


def _by_pattern(validator: Any, rules: JsonObject, value: Json, schema: Json) -> Iterator[Any]:
    if not isinstance(value, dict):
        return
    for pattern, rule in rules.items():
        for key in value:
            if matches(pattern, key):
                yield from validator.descend(value[key], rule, path=key, schema_path=pattern)


def _additional(validator: Any, rule: Json, value: Json, schema: Json) -> Iterator[Any]:
    from jsonschema import ValidationError

    keys = additional_keys(value, schema) if isinstance(value, dict) else []
    if isinstance(rule, dict):
        for key in keys:
            yield from validator.descend(value[key], rule, path=key)
    elif keys and not rule:
        yield ValidationError("has additional properties")


# What jsonschema is given in place of its own keywords.
KEYWORDS = {
    "pattern": _pattern,
    "patternProperties": _by_pattern,
    "additionalProperties": _additional,
}
