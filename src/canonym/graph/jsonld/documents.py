"""The triples of an ordinary JSON-LD document, which is already in expanded form."""

import math
from collections.abc import Iterator

from pyoxigraph import BlankNode, RdfFormat, parse

from canonym.base.iri import CN, XSD
from canonym.base.json_text import dump_json
from canonym.base.json_values import Json
from canonym.graph.ntriples import double_text, iri


def linked_data_triples(expanded: list[Json], node: str) -> Iterator[str]:
    """A lone object with no @id is the node itself; the node cn:describes any other.

    Blank nodes are numbered below the node, and named graphs join the source's graph.
    Raises SyntaxError where the document has no RDF form.
    """
    if len(expanded) == 1 and "@id" not in expanded[0]:
        expanded = [{"@id": node, **expanded[0]}]
    else:
        expanded = [{"@id": f"_:top{index}", **item} for index, item in enumerate(expanded)]
    blanks: dict[str, str] = {}

    def blank(label: str) -> str:
        return blanks.setdefault(label, f"<{node}?blank-{len(blanks)}>")

    def term(value: object) -> str:
        return blank(value.value) if isinstance(value, BlankNode) else str(value)

    for name in (item["@id"] for item in expanded):
        if isinstance(name, str) and name != node:
            described = blank(name[2:]) if name.startswith("_:") else iri(name)
            yield f"<{node}> <{CN}describes> {described} .\n"
    # Oxigraph converts, since pyld rounds numbers on the way to RDF.
    for quad in parse(dump_json(_finite(expanded)), RdfFormat.JSON_LD):
        yield f"{term(quad.subject)} {quad.predicate} {term(quad.object)} .\n"


def _finite(value: Json) -> Json:
    """NaN and the infinities as xsd:double spells them, since the parser takes strict JSON."""
    if isinstance(value, list):
        return [_finite(item) for item in value]
    if not isinstance(value, dict):
        return double_text(value) if _is_not_finite(value) else value
    typed = {"@type": XSD + "double"} if _is_not_finite(value.get("@value")) else {}
    return typed | {key: _finite(item) for key, item in value.items()}


def _is_not_finite(value: Json) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
