"""An Oxigraph store as the rdflib.Graph that Python users get."""

from collections.abc import Iterator
from typing import Any

from oxrdflib import OxigraphStore
from pyoxigraph import Store
from rdflib import XSD, Literal
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, Graph


class _PlainTextStore(OxigraphStore):
    """oxrdflib types all text as xsd:string, which rdflib holds unequal to Literal("text")."""

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[Any]:
        for (subject, predicate, value), graphs in super().triples(triple_pattern, context):
            yield (subject, predicate, _plain(value)), graphs

    def query(self, *arguments: Any, **options: Any) -> Any:
        result = super().query(*arguments, **options)
        if result.type == "SELECT":
            result.bindings = [
                {name: _plain(value) for name, value in row.items()} for row in result.bindings
            ]
        return result


def _plain(term: Any) -> Any:
    return Literal(str(term)) if isinstance(term, Literal) and term.datatype == XSD.string else term


def as_rdflib(store: Store, prefixes: dict[str, str]) -> Graph:
    graph = Graph(_PlainTextStore(store=store), DATASET_DEFAULT_GRAPH_ID, bind_namespaces="core")
    for name, namespace in prefixes.items():
        graph.bind(name, namespace, override=False)
    return graph
