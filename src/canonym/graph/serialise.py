"""Triples in the formats that `graph` and CONSTRUCT give."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import BinaryIO

from pyoxigraph import RdfFormat, Triple, parse, serialize

from canonym.graph.triples import as_quads

RDF_FORMATS = ("turtle", "nt", "nquads", "jsonld")


def write_triples(
    batches: Iterable[tuple[str | None, str]], to: str, out: BinaryIO, prefixes: dict[str, str]
) -> None:
    """Stream batches of N-Triples text, each with its graph. Only N-Quads keeps the graphs."""
    if to in ("nt", "nquads"):
        for graph, text in batches:
            out.write((as_quads(text, graph) if graph and to == "nquads" else text).encode())
    elif to == "turtle":
        # Prefixes come first, so those of the opening batches are declared. Later IRIs stay whole.
        batches = iter(batches)
        opening = list(islice(batches, 20))
        used = _used(prefixes, "".join(text for _, text in opening))
        serialize(_parsed(chain(opening, batches)), out, RdfFormat.TURTLE, prefixes=used)
    else:
        # With no prefixes: under a context, a reader could take an IRI for a prefixed name.
        serialize(_parsed(batches), out, RdfFormat.JSON_LD)
        out.write(b"\n")


def _parsed(batches: Iterable[tuple[str | None, str]]) -> Iterator[Triple]:
    for _, text in batches:
        yield from (quad.triple for quad in parse(text, RdfFormat.N_TRIPLES, lenient=True))


def _used(prefixes: dict[str, str], text: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for name, namespace in prefixes.items():
        names.setdefault(namespace, name)
    return {name: namespace for namespace, name in names.items() if f"<{namespace}" in text}
