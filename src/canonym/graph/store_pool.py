"""Stores for work on one small source, where loading the catalogue would be most of the work."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyoxigraph import NamedNode, Quad, RdfFormat, Store, parse

from canonym.graph.large_integers import for_store
from canonym.graph.store import CATALOGUE_GRAPH, load_batch, load_catalogue
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver

_MOST_REUSED = 500_000  # characters of triples; a store keeps what was removed, and slows down


class PooledStore:
    """A store that holds the catalogue. What is added to it can be taken out again."""

    def __init__(self, resolver: Resolver) -> None:
        self.store = Store()
        self.loaded = 0  # characters, over its whole life
        self._graphs: set[str] = set()
        self._common: list[Quad] = []  # added to the catalogue's graph
        load_catalogue(self.store, resolver)

    def add(self, source_iri: str, batch: Triples) -> None:
        self.loaded += len(batch.text)
        if not batch.common:
            self._graphs.add(source_iri)
            load_batch(self.store, source_iri, batch)
            return
        parsed = parse(for_store(batch.text), RdfFormat.N_TRIPLES, lenient=True)
        quads = (
            Quad(each.subject, each.predicate, each.object, CATALOGUE_GRAPH) for each in parsed
        )
        new = [quad for quad in quads if quad not in self.store]
        self.store.extend(new)
        self._common += new

    def clear(self) -> None:
        while self._graphs:
            self.store.remove_graph(NamedNode(self._graphs.pop()))
        while self._common:
            self.store.remove(self._common.pop())


class StorePool:
    """Lends each store to one user at a time. After a failure, a store is not used again."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._idle: list[PooledStore] = []

    @contextmanager
    def lend(self) -> Iterator[PooledStore]:
        try:
            lent = self._idle.pop()
        except IndexError:
            lent = PooledStore(self._resolver)
        yield lent
        if lent.loaded < _MOST_REUSED:
            lent.clear()
            self._idle.append(lent)
