"""The sources of a run, stored or indexed, as the nodes that `info` and `diff` work on."""

import os
from collections.abc import Callable, Iterable, Iterator

from canonym.api.inputs import Inputs
from canonym.base.iri import CN, RDF, decode_name
from canonym.base.json_values import Json
from canonym.contents.graph import SourceGraph
from canonym.contents.keys import Keys
from canonym.contents.nodes import DescribedSource
from canonym.contents.reader import NodeReader
from canonym.graph.triples import source_triples
from canonym.names.node import CanonicalNode

_IS_SCHEMA = (RDF + "type", CN + "Schema")
Observer = Callable[[CanonicalNode], None]


def described(
    inputs: Inputs, observe: Observer = lambda canonical: None
) -> Iterator[DescribedSource]:
    """One source at a time. `observe` sees each node that is read now, not from an index."""
    for source in _as_written(inputs, observe):
        if inputs.resolver.settings.profiles:
            from canonym.contents.house_names import give_house_names

            give_house_names(inputs.resolver, source.nodes)
        yield source


def _as_written(inputs: Inputs, observe: Observer) -> Iterator[DescribedSource]:
    keys = Keys(inputs.resolver.catalogue.conventions)
    for saved, path in zip(inputs.saved, _saved_paths(inputs), strict=True):
        nodes = NodeReader(SourceGraph(saved.iri, saved.triples(), keys)).whole({})
        yield DescribedSource(saved.entry.name, saved.iri, path, nodes)
    for source in inputs.unindexed:
        schemas: dict[str, Json] = {}
        batches = source_triples(source, _observed(inputs.expanded(source), observe, schemas))
        nodes = NodeReader(SourceGraph(source.iri, batches, keys)).whole(schemas)
        yield DescribedSource(source.name, source.iri, source.prefix, nodes)


def source_paths(inputs: Inputs) -> list[str]:
    """The path of each source in the folder or the index that holds it."""
    return [*_saved_paths(inputs), *(source.prefix for source in inputs.unindexed)]


def _saved_paths(inputs: Inputs) -> list[str]:
    iris = [saved.iri for saved in inputs.saved]
    start = os.path.commonprefix(iris).rfind("/")  # noqa: RUF071 - these are IRIs
    return [decode_name(iri[start:]) for iri in iris]


def _observed(
    nodes: Iterable[CanonicalNode], observe: Observer, schemas: dict[str, Json]
) -> Iterator[CanonicalNode]:
    for canonical in nodes:
        observe(canonical)
        if not canonical.properties and _IS_SCHEMA in canonical.facts:
            schemas[canonical.node.path] = canonical.node.document
        yield canonical
