"""Converts between Oxigraph's terms and Python's values."""

from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from pyoxigraph import Literal, NamedNode

from canonym.base.errors import QueryError
from canonym.base.iri import CN, XSD, Iri
from canonym.graph.large_integers import is_large

_READERS: dict[str, Any] = {
    XSD + "integer": int,
    XSD + "double": float,
    XSD + "float": float,
    XSD + "decimal": lambda text: int(text) if is_large(text) else Decimal(text),
    XSD + "boolean": lambda text: text in ("true", "1"),
    XSD + "date": date.fromisoformat,
    XSD + "dateTime": datetime.fromisoformat,
}


def python_value(term: Any) -> Any:
    """Converts numbers, booleans and times; an IRI becomes a str, and unbound None."""
    if isinstance(term, Literal):
        with suppress(KeyError, ValueError, ArithmeticError):
            return _READERS[term.datatype.value](term.value)
        return term.value
    if isinstance(term, NamedNode):
        return Iri(term.value)
    return None if term is None else str(term)


def term_of(value: Any) -> NamedNode | Literal:
    """Converts a value to bind. Text is a literal; a URIRef, Name or result's IRI is an IRI."""
    try:
        if isinstance(value, Iri) or type(value).__name__ == "URIRef":
            return NamedNode(str(value))
        if hasattr(value, "toPython"):
            return term_of(str(value) if isinstance(python := value.toPython(), str) else python)
        if isinstance(value, date):
            kind = "dateTime" if isinstance(value, datetime) else "date"
            return Literal(value.isoformat(), datatype=NamedNode(XSD + kind))
        if isinstance(value, Decimal) or type(value) is int:
            kind = "integer" if type(value) is int and not is_large(str(value)) else "decimal"
            return Literal(str(value), datatype=NamedNode(XSD + kind))
        return NamedNode(CN + "null") if value is None else Literal(value)
    except (TypeError, ValueError) as error:
        raise QueryError(f"{value!r} cannot be bound to a variable: {error}") from None
