"""Looks up values in the graph a predicate at a time, which is quicker than many OPTIONALs."""

from collections.abc import Iterator
from typing import Any

from pyoxigraph import NamedNode, Store

from canonym.base.caching import cached
from canonym.base.iri import RDF, Iri, is_iri
from canonym.graph.terms import python_value


class GraphReader:
    def __init__(self, store: Store) -> None:
        self._store = store

    def pairs(self, predicate: str) -> Iterator[tuple[str, str]]:
        for quad in self._store.quads_for_pattern(None, NamedNode(predicate), None):
            yield getattr(quad.subject, "value", ""), getattr(quad.object, "value", "")

    def texts(self, subject: str, predicate: str) -> list[str]:
        return [getattr(term, "value", "") for term in self._terms(predicate).get(subject, ())]

    def text(self, subject: str, predicate: str) -> str:
        """One value, always the same of several; empty if there is none."""
        return min(self.texts(subject, predicate), default="")

    def values(self, subject: str, predicate: str) -> list[Any]:
        """The distinct values as Python's, in a stable order."""
        return [
            python_value(t) for t in sorted({*self._terms(predicate).get(subject, ())}, key=str)
        ]

    @cached()
    def items(self, sequence: str) -> tuple[Any, ...]:
        """The plain values of a list. Anything else in it is None."""
        found: list[Any] = []
        while is_iri(sequence):
            position = NamedNode(f"{RDF}_{len(found) + 1}")
            quad = next(self._store.quads_for_pattern(NamedNode(sequence), position, None), None)
            if quad is None:
                break
            value = python_value(quad.object)
            found.append(None if isinstance(value, Iri) else value)
        return tuple(found)

    @cached()
    def _terms(self, predicate: str) -> dict[str, list[Any]]:
        terms: dict[str, list[Any]] = {}
        for quad in self._store.quads_for_pattern(None, NamedNode(predicate), None):
            terms.setdefault(getattr(quad.subject, "value", ""), []).append(quad.object)
        return terms
