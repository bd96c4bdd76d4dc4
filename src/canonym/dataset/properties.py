"""Finds the properties that give each fact, as contexts/facts/properties.json lists them."""

import json
from collections.abc import Container, Iterator
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json, JsonObject
from canonym.names.attribute import PropertyPath


@cache
def section(name: str, file: str = "properties.json") -> dict[str, list[PropertyPath]]:
    table = json.loads((BUNDLE / "facts" / file).read_bytes())

    def expanded(step: str) -> str:
        prefix, colon, rest = step.partition(":")
        is_prefixed = colon and prefix in table["prefixes"]
        return str(table["prefixes"][prefix]) + rest if is_prefixed else step

    return {
        fact: [tuple(map(expanded, path.split())) for path in paths]
        for fact, paths in table[name].items()
    }


@cache
def uris(name: str, fact: str) -> tuple[str, ...]:
    """The properties at which the paths of one fact start."""
    return tuple(path[0] for path in section(name)[fact])


def present(paths: list[PropertyPath], keys: Container[str]) -> list[PropertyPath]:
    """The paths that start at one of these properties."""
    return [path for path in paths if path[0] in keys]


def value_at(properties: JsonObject, path: PropertyPath) -> Json:
    if len(path) == 1:
        return properties.get(path[0])
    value: Json = properties
    for step in path:
        if not isinstance(value, dict):
            return None
        value = value.get(step)
    return value


def values_at(properties: JsonObject, paths: list[PropertyPath]) -> Iterator[Json]:
    for path in paths:
        if path[0] in properties and (value := value_at(properties, path)) is not None:
            yield value


def texts_at(properties: JsonObject, paths: list[PropertyPath]) -> list[str]:
    """The distinct texts that are not blank. netCDF's may be padded with NUL."""
    texts = (value for value in values_at(properties, paths) if isinstance(value, str))
    return list(dict.fromkeys(filter(None, (text.rstrip("\0").strip() for text in texts))))
