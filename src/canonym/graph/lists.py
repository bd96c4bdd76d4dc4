"""Reads a list back from the graph, so that a table can show its values in place of its IRI."""

from itertools import count, islice
from typing import Any

from pyoxigraph import NamedNode, Store

from canonym.base.iri import CN, KEY, RDF, Iri, local_name
from canonym.graph.terms import python_value

MOST_ITEMS = 12
_MOST_DEPTH = 4
_TYPE, _SEQ = NamedNode(RDF + "type"), NamedNode(RDF + "Seq")
_PATH = NamedNode(CN + "path")
_FIRST, _REST = NamedNode(RDF + "first"), NamedNode(RDF + "rest")


def with_list_values(store: Store, value: Any) -> Any:
    """The first items of the list that an IRI names, then `...` if it has more; else the value."""
    is_nested = isinstance(value, Iri) and _is_in_a_source(value)
    items = _items(store, NamedNode(value), _MOST_DEPTH) if is_nested else None
    return value if items is None else items


def _is_in_a_source(iri: str) -> bool:
    return "#/" in iri or "#?" in iri


def _items(store: Store, node: Any, depth: int) -> list[Any] | None:
    terms: list[Any] = []
    if next(iter(store.quads_for_pattern(node, _TYPE, _SEQ)), None):
        members = (_object(store, node, NamedNode(f"{RDF}_{number}")) for number in count(1))
        terms += islice(iter(members.__next__, None), MOST_ITEMS + 1)
    else:
        while len(terms) <= MOST_ITEMS and (first := _object(store, node, _FIRST)) is not None:
            terms.append(first)
            node = _object(store, node, _REST)
        if not terms:
            return None
    items = [_value(store, term, depth - 1) for term in terms[:MOST_ITEMS]]
    return [*items, ...] if len(terms) > MOST_ITEMS else items


def _value(store: Store, term: Any, depth: int) -> Any:
    is_inside = isinstance(term, NamedNode) and _is_in_a_source(term.value)
    if not is_inside or _object(store, term, _PATH) is not None:  # a node stays an IRI
        return python_value(term)
    if depth == 0:
        return ...
    if (items := _items(store, term, depth)) is not None:
        return items
    quads = sorted(islice(store.quads_for_pattern(term, None, None), MOST_ITEMS), key=_name_first)
    return {local_name(q.predicate.value): _value(store, q.object, depth - 1) for q in quads}


def _name_first(quad: Any) -> tuple[bool, str]:
    return quad.predicate.value != KEY + "name", quad.predicate.value


def _object(store: Store, subject: Any, predicate: NamedNode) -> Any:
    if not isinstance(subject, NamedNode):
        return None
    quad = next(iter(store.quads_for_pattern(subject, predicate, None)), None)
    return None if quad is None else quad.object
