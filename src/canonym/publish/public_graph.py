"""The graph under public addresses, for `graph --base-url`."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from urllib.parse import unquote

from canonym.base.iri import CN, RDF, RDFS
from canonym.graph.ntriples import digest, literal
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
    firsts: dict[str, str] = {}  # the first IRI with a query that became each public one
    for source, own in groupby(batches, key=lambda batch: batch[0]):
        texts = [text for _, text in own]
        graph = addresses.iri(source, source)
        yield from ((graph, text) for text in _rewritten(texts, source, addresses, firsts))


def _rewritten(
    texts: list[str], source: str, addresses: Addresses, firsts: dict[str, str]
) -> Iterator[str]:
    paths = (json.loads(path).split("/") for text in texts for path in _NODE_PATH.findall(text))
    tops = {"/".join(steps[:end]) for steps in paths for end in (2, 3)}  # their first two steps
    origin = addresses.origins[source]
    label = unquote(origin.path) or re.split(r"[/\\]", origin.name)[-1]

    def is_inside(path: str) -> bool:
        """Whether it leads to a node, to a dimension or, as a JSON Pointer, to an attribute."""
        top = "/".join(path.rpartition("/")[0].split("/")[:3])
        return top in tops or path.startswith("/attributes/")

    def string(quoted: str) -> str:
        text = json.loads(quoted, strict=False)
        return quoted if (new := addresses.text(text, source, is_inside)) == text else literal(new)

    @lru_cache(50_000)
    def term(whole: str, iri: str | None, is_json: str | None) -> str:
        if iri is not None:
            public = addresses.iri(iri, source)
            if "?" in iri.partition("#")[0] and firsts.setdefault(public, iri) != iri:
                public += f"{'-' if '#' in public else '#'}{digest(iri)}"  # ?id=1 is not ?id=2
            return f"<{public}>"
        if is_json:
            return literal(re.sub(_STRING, lambda inner: string(inner[0]), json.loads(whole)))
        return string(whole)

    def terms(text: str) -> str:
        return _TERM.sub(lambda found: term(found[0], found[1], found[3]), text)

    def line(text: str) -> str:
        subject, predicate, value = text.split(" ", 2)
        if predicate == f"<{RDFS}label>" and subject == f"<{source}>":
            value = f"{literal(label)} ."
        elif predicate in _MESSAGES:
            value = value.replace(literal(origin.name)[1:-1], literal(label)[1:-1])
        value = value if predicate in _PLACES_INSIDE else terms(value)
        return f"{terms(subject)} {terms(predicate)} {value}\n"

    for text in texts:
        yield "".join(map(line, filter(None, text.split("\n"))))
