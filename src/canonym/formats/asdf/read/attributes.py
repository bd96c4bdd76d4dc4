"""A node's own values, as views show them."""

from canonym.base.json_values import Json, JsonObject
from canonym.formats.asdf.read.tree import NODE, TAG, VALUE


def own_values(document: JsonObject) -> JsonObject:
    """Its members, less its tag and the tagged objects, which are shown as nodes."""
    return {
        "value" if key == VALUE else key: own_values(value) if isinstance(value, dict) else value
        for key, value in document.items()
        if key != TAG and not _has_only_nodes(value)
    }


def _has_only_nodes(value: Json) -> bool:
    if isinstance(value, dict):
        return NODE in value or _has_only_nodes(list(value.values()))
    return isinstance(value, list) and bool(value) and all(map(_has_only_nodes, value))
