"""Stores for a query on one small document, where loading the catalogue is most of the work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pyoxigraph import NamedNode, Quad, RdfFormat, Store, parse

from canonym.graph.store import CATALOGUE_GRAPH, load_batch, load_catalogue
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver

_MOST_REUSED = 1_000_000  # characters of triples; a store keeps what was removed, and slows down


class QueryStores:
    """Lends a store that has the same quads as `new_store` gives, to one query at a time."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._idle: list[tuple[Store, int]] = []  # each with how much has been loaded into it

    @contextmanager
    def lend(self, batches: Iterable[tuple[str, Triples]]) -> Iterator[Store]:
        """After a failure the store is not used again."""
        try:
            store, loaded = self._idle.pop()
        except IndexError:
            store, loaded = Store(), 0
            load_catalogue(store, self._resolver)
        graphs: set[str] = set()
        added: list[Quad] = []  # to the catalogue's graph
        for source_iri, batch in batches:
            loaded += len(batch.text)
            if batch.common:
                added += _add_common(store, batch.text)
            else:
                graphs.add(source_iri)
                load_batch(store, source_iri, batch)
        yield store
        if loaded < _MOST_REUSED:
            for graph in graphs:
                store.remove_graph(NamedNode(graph))
            for quad in added:
                store.remove(quad)
            self._idle.append((store, loaded))


def _add_common(store: Store, text: str) -> list[Quad]:
    """Returns the quads that the catalogue did not have already."""
    parsed = parse(text, RdfFormat.N_TRIPLES, lenient=True)
    quads = (Quad(each.subject, each.predicate, each.object, CATALOGUE_GRAPH) for each in parsed)
    new = [quad for quad in quads if quad not in store]
    store.extend(new)
    return new
