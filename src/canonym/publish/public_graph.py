"""The graph under public addresses, for `graph --base-url`."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from urllib.parse import unquote

from canonym.base.iri import CN, RDF, RDFS
from canonym.graph.ntriples import literal
from canonym.publish.addresses import Addresses

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_TERM = re.compile(rf"<([^>]*)>|({_STRING})(?=(\^\^<{RDF}JSON>)?)")
_NODE_PATH = re.compile(rf"> <{CN}path> ({_STRING})")
_PLACES_INSIDE = (f"<{CN}path>", f"<{CN}pointer>")
_MESSAGES = (f"<{CN}gap>", f"<{CN}unreadable>", f"<{CN}notRead>")


def public_triples(
    batches: Iterable[tuple[str, str]], addresses: Addresses
) -> Iterator[tuple[str, str]]:
    """A source at a time: only the paths of all its nodes tell a link from a local path."""
    for source, own in groupby(batches, key=lambda batch: batch[0]):
        texts = [text for _, text in own]
        graph = addresses.iri(source, source)
        yield from ((graph, text) for text in _rewritten(texts, source, addresses))


def _rewritten(texts: list[str], source: str, addresses: Addresses) -> Iterator[str]:
    paths = {json.loads(path) for text in texts for path in _NODE_PATH.findall(text)}
    origin = addresses.origins[source]
    label = unquote(origin.path) or re.split(r"[/\\]", origin.name)[-1]

    def is_inside(path: str) -> bool:
        """Whether it leads to a node, to a dimension or, as a JSON Pointer, to an attribute."""
        return path.rpartition("/")[0] in paths or path.startswith("/attributes/")

    def string(quoted: str) -> str:
        text = json.loads(quoted, strict=False)
        return quoted if (new := addresses.text(text, source, is_inside)) == text else literal(new)

    @lru_cache(50_000)
    def term(whole: str, iri: str | None, is_json: str | None) -> str:
        if iri is not None:
            return f"<{addresses.iri(iri, source)}>"
        if is_json:
            return literal(re.sub(_STRING, lambda inner: string(inner[0]), json.loads(whole)))
        return string(whole)

    def line(text: str) -> str:
        subject, predicate, value = text.split(" ", 2)
        if predicate == f"<{RDFS}label>" and subject == f"<{source}>":
            value = f"{literal(label)} ."
        elif predicate in _MESSAGES:
            value = value.replace(literal(origin.name)[1:-1], literal(label)[1:-1])
        head, tail = f"{subject} {predicate} ", ""
        head, tail = (head, value) if predicate in _PLACES_INSIDE else (head + value, tail)
        return _TERM.sub(lambda found: term(found[0], found[1], found[3]), head) + tail + "\n"

    for text in texts:
        yield "".join(map(line, filter(None, text.split("\n"))))
