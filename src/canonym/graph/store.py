"""Putting triples into Oxigraph."""

from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from pyoxigraph import NamedNode, RdfFormat, Store

from canonym.base.errors import CanonymError
from canonym.graph.catalogue import catalogue_triples
from canonym.graph.large_integers import for_store
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver

CATALOGUE_GRAPH = NamedNode("urn:canonym:graph:catalogue")


def new_store(resolver: Resolver, batches: Iterable[tuple[str, Triples]]) -> Store:
    """Builds a store with the catalogue, and one named graph for each source."""
    store = Store()
    load_catalogue(store, resolver)
    # Oxigraph loads without the GIL, so one batch goes in while the next is made.
    with ThreadPoolExecutor(1) as loader:
        waiting: deque[Future[None]] = deque()
        for source_iri, batch in batches:
            waiting.append(loader.submit(load_batch, store, source_iri, batch))
            if len(waiting) > 4:
                waiting.popleft().result()
        for loading in waiting:
            loading.result()
    return store


def load_catalogue(store: Store, resolver: Resolver) -> None:
    store.load(resolver.shared(catalogue_triples), RdfFormat.N_TRIPLES, to_graph=CATALOGUE_GRAPH)
    for folder in resolver.catalogue.folders:
        for file in (*folder.glob("vocabulary.ttl"), *sorted(folder.glob("*/vocabulary.ttl"))):
            try:
                store.load(path=file, format=RdfFormat.TURTLE, to_graph=CATALOGUE_GRAPH)
            except (OSError, SyntaxError) as error:
                raise CanonymError(str(error), place=str(file)) from None


def load_batch(store: Store, source_iri: str, batch: Triples) -> None:
    graph = CATALOGUE_GRAPH if batch.common else NamedNode(source_iri)
    # Lenient: the writer has checked every IRI already.
    store.load(for_store(batch.text), RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)
