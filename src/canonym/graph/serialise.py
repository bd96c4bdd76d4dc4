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
        whole: list[str] = []
        rest = _without_final_dots(chain(opening, batches), whole)
        serialize(_parsed(rest), out, RdfFormat.TURTLE, prefixes=used)
        out.write("".join(whole).encode())
    else:
        # With no prefixes: under a context, a reader could take an IRI for a prefixed name.
        serialize(_parsed(batches), out, RdfFormat.JSON_LD)
        out.write(b"\n")


def _without_final_dots(
    batches: Iterable[tuple[str | None, str]], aside: list[str]
) -> Iterator[tuple[str | None, str]]:
    """Sets aside each triple with an IRI that ends in a dot: rdflib cannot parse it prefixed."""
    for graph, text in batches:
        if ".>" in text:
            lines = text.split("\n")
            aside += (f"{line}\n" for line in lines if ".>" in line)
            text = "\n".join(line for line in lines if ".>" not in line)
        yield graph, text


def _parsed(batches: Iterable[tuple[str | None, str]]) -> Iterator[Triple]:
    for _, text in batches:
        yield from (quad.triple for quad in parse(text, RdfFormat.N_TRIPLES, lenient=True))


def _used(prefixes: dict[str, str], text: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for name, namespace in prefixes.items():
        names.setdefault(namespace, name)
    return {name: namespace for namespace, name in names.items() if f"<{namespace}" in text}
