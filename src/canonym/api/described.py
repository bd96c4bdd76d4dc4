"""The sources of a run, stored or indexed, as the nodes that `info` and `diff` work on."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from canonym.api.inputs import Inputs
from canonym.base.iri import CN, RDF, decode_name
from canonym.base.json_values import Json
from canonym.contents.nodes import DescribedSource
from canonym.contents.reader import read_nodes
from canonym.graph.triples import Triples, source_triples
from canonym.model import Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.index.stored.reader import SavedSource

_IS_SCHEMA = (RDF + "type", CN + "Schema")


class Observer(Protocol):
    """Learns what triples do not say, from each node that is read now and not from an index."""

    @staticmethod
    def note(canonical: CanonicalNode) -> Any:
        """It may run in another process. None is no note."""

    def add(self, note: Any) -> None:
        """Takes a source's notes, just before that source is given."""


def described(inputs: Inputs, observer: Observer | None = None) -> Iterator[DescribedSource]:
    """One source at a time. Under a profile, nodes have their house names."""
    for saved, path in zip(inputs.saved, _saved_paths(inputs), strict=True):
        yield describe_saved(inputs.resolver, saved, path)
    for source, notes in inputs.each(partial(describe, observer.note if observer else None)):
        for note in notes:
            assert observer
            observer.add(note)
        yield source


def describe(
    note: Callable[[CanonicalNode], Any] | None,
    resolver: Resolver,
    source: Source,
    nodes: Iterator[CanonicalNode],
    triples: Callable[[Source, Iterator[CanonicalNode]], Iterable[Triples]] = source_triples,
) -> tuple[DescribedSource, list[Any]]:
    schemas: dict[str, Json] = {}
    notes = []

    def observed() -> Iterator[CanonicalNode]:
        for canonical in nodes:
            if note and (noted := note(canonical)) is not None:
                notes.append(noted)
            if not canonical.properties and _IS_SCHEMA in canonical.facts:
                schemas[canonical.node.path] = canonical.node.document
            yield canonical

    read = read_nodes(resolver, source.iri, triples(source, observed()), schemas)
    return DescribedSource(source.name, source.iri, source.prefix, read), notes


def describe_saved(resolver: Resolver, saved: "SavedSource", path: str) -> DescribedSource:
    nodes = read_nodes(resolver, saved.iri, saved.triples())
    return DescribedSource(saved.entry.name, saved.iri, path, nodes)


def source_paths(inputs: Inputs) -> list[str]:
    """The path of each source in the folder or the index that holds it."""
    return [*_saved_paths(inputs), *(source.prefix for source in inputs.unindexed)]


def _saved_paths(inputs: Inputs) -> list[str]:
    iris = [saved.iri for saved in inputs.saved]
    start = os.path.commonprefix(iris).rfind("/")  # noqa: RUF071 - these are IRIs
    return [decode_name(iri[start:]) for iri in iris]
