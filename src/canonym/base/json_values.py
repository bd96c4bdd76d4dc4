"""JSON values, JSON Pointers and node paths."""

from collections.abc import Iterator
from typing import Any, TypeAlias

Json: TypeAlias = Any  # None, bool, int, float, str, or a list or string-keyed dict of these
JsonObject: TypeAlias = dict[str, Any]


SCALARS = frozenset((str, int, float, bool, type(None)))


class NotJsonError(TypeError):
    """A Python value holds something that JSON has no form for, such as a tuple."""


def copied(value: Json) -> Json:
    """A deep copy, several times quicker than the standard library's."""
    if type(value) is dict:
        value = value.copy()
        for key, item in value.items():
            if type(key) is not str and not _is_subclass_value(key, str):
                raise NotJsonError(key)
            if type(item) not in SCALARS:
                value[key] = copied(item)
    elif type(value) is list:
        items, value = value, []
        for item in items:
            value.append(item if type(item) in SCALARS else copied(item))
    elif type(value) not in SCALARS and not _is_subclass_value(value, (str, int)):
        raise NotJsonError(value)
    return value


def _is_subclass_value(value: object, kinds: type | tuple[type, ...]) -> bool:
    """Such as an Iri. numpy's text is not one: marshal takes it for bytes, and so lets it by."""
    return isinstance(value, kinds) and not hasattr(value, "dtype")


def pointer(*steps: object) -> str:
    """The JSON Pointer of these keys and indexes."""
    text = ""
    for step in steps:
        text += "/" + str(step).replace("~", "~0").replace("/", "~1")
    return text


def pointer_steps(text: str) -> list[str]:
    return [step.replace("~1", "/").replace("~0", "~") for step in text.split("/")[1:]]


def json_type(value: Json) -> str:
    """The kind of a value, for a message."""
    kinds = {dict: "an object", list: "a list", str: "text", bool: "true or false"}
    return "null" if value is None else kinds.get(type(value), "a number")


Steps = tuple[str | int, ...]  # keys and indexes


def nested_keys(values: list[Json]) -> Iterator[str]:
    """The keys of the objects within these values, at any depth."""
    waiting = list(values)
    while waiting:
        if isinstance(value := waiting.pop(), dict):
            yield from value
            waiting += value.values()
        elif isinstance(value, list):
            waiting += value
