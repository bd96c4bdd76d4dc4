"""Reads a list back from a store, so that a table can show its values in place of its IRI."""

from typing import Any

from pyoxigraph import Store

from canonym.base.iri import KEY, Iri, local_name, node_iri
from canonym.base.json_values import Json
from canonym.contents.graph import NodePath, StoredGraph

_MOST_ITEMS = 12
_MOST_DEPTH = 4


def with_list_values(store: Store, value: Any) -> Any:
    """The first items of the list that an IRI names, then `...` if it has more; else the value."""
    if not isinstance(value, Iri) or not ("#/" in value or "#?" in value):
        return value
    graph = StoredGraph(value.partition("#")[0], store)
    if not graph.is_list(value):
        return value
    return _abridged(graph.value(f"<{value}>"), graph.iri, _MOST_DEPTH)


def _abridged(value: Json, source: str, depth: int) -> Any:
    if isinstance(value, NodePath):
        return Iri(node_iri(source, value))
    if not isinstance(value, list | dict):
        return Iri(source + value) if isinstance(value, Iri) and value[:1] == "#" else value
    if isinstance(value, dict) and type(next(iter(value), None)) is str:
        return value.get("@value", value)  # a literal, since the keys of a resource have URIs
    if depth == 0:
        return ...
    if isinstance(value, list):
        items = [_abridged(item, source, depth - 1) for item in value[:_MOST_ITEMS]]
        return [*items, ...] if value[_MOST_ITEMS:] else items
    keys = sorted(value, key=lambda key: (key.uri != KEY + "name", key.uri))[:_MOST_ITEMS]
    return {local_name(key.uri): _abridged(value[key], source, depth - 1) for key in keys}
