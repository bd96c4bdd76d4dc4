"""The triples of an ordinary JSON-LD document, which is already in expanded form."""

from collections.abc import Iterator

from pyoxigraph import BlankNode, RdfFormat, parse

from canonym.base.iri import CN
from canonym.base.values import Json
from canonym.graph.ntriples import iri
from canonym.read.json_text import dump_json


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
    for quad in parse(dump_json(expanded), RdfFormat.JSON_LD):
        yield f"{term(quad.subject)} {quad.predicate} {term(quad.object)} .\n"
