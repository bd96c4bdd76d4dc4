"""Writes a query's answer in each output format."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, BinaryIO

from pyoxigraph import (
    BlankNode,
    QueryBoolean,
    QueryResultsFormat,
    QuerySolutions,
    QueryTriples,
    RdfFormat,
    Store,
)

from canonym.base.errors import QueryError
from canonym.contents.lists import with_list_values
from canonym.graph.large_integers import from_store
from canonym.graph.serialise import RDF_FORMATS, write_triples
from canonym.graph.sparql import QueryAnswer
from canonym.graph.terms import python_value
from canonym.show.table import csv_lines, table_text

_W3C = {"json": QueryResultsFormat.JSON, "tsv": QueryResultsFormat.TSV}


def write_answer(
    answer: QueryAnswer,
    to: str | None,
    out: BinaryIO,
    prefixes: dict[str, str],
    store: Store,
    shorten: bool = False,
) -> None:
    """With no format, triples are written as Turtle and anything else as a table."""
    if isinstance(answer, QueryTriples):
        text = from_store(answer.serialize(format=RdfFormat.N_TRIPLES)).decode()
        if to is None or to in RDF_FORMATS:
            write_triples([(None, text)], to or "turtle", out, prefixes)
            return
        answer = _as_rows(text)
    if to in RDF_FORMATS:
        raise QueryError(f"only CONSTRUCT and DESCRIBE give triples, which --to {to} needs")
    if to in _W3C:
        out.write(from_store(answer.serialize(format=_W3C[to])))
        if to == "json" or isinstance(answer, QueryBoolean):
            out.write(b"\n")
    elif isinstance(answer, QueryBoolean):
        out.write(b"true\n" if answer else b"false\n")
    else:
        columns = [variable.value for variable in answer.variables]
        if to == "csv":
            for line in csv_lines(_texts(columns, answer)):
                out.write(line.encode())
        else:
            shown = lru_cache(4096)(lambda term: with_list_values(store, python_value(term)))
            rows = [list(map(shown, solution)) for solution in answer]
            whole = "--to csv, or a pipe, gives them whole" if shorten else ""
            out.write(table_text(columns, rows, prefixes, whole).encode())


def _as_rows(triples: str) -> QuerySolutions:
    store = Store()
    store.load(triples, RdfFormat.N_TRIPLES, lenient=True)
    rows = store.query("SELECT ?subject ?predicate ?object { ?subject ?predicate ?object }")
    assert isinstance(rows, QuerySolutions)
    return rows


def _texts(columns: list[str], solutions: QuerySolutions) -> Iterable[Sequence[str]]:
    def text(term: Any) -> str:
        if term is None:
            return ""
        return str(term) if isinstance(term, BlankNode) else getattr(term, "value", str(term))

    yield columns
    yield from ([text(term) for term in solution] for solution in solutions)
