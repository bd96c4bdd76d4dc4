"""JSON-LD's typed and tagged values as N-Triples literals."""

import math
from decimal import Decimal

from pyld.jsonld import canonicalize
from pyoxigraph import Literal

from canonym.base.iri import RDF, XSD
from canonym.base.json_values import Json
from canonym.graph.ntriples import double_text, iri, literal

_NEED_A_TAG = (RDF + "langString", RDF + "dirLangString")


def tagged(text: str, language: str) -> str | None:
    """None if RDF cannot hold the text, or the tag is malformed."""
    try:
        return f"{literal(text)}@{Literal(text, language=language).language}"
    except ValueError:
        return None


def typed(value: str | float, datatype: str) -> str | None:
    """None if RDF cannot hold the text, or no literal may have that datatype."""
    text = literal(value if isinstance(value, str) else _number_text(value, datatype))
    if not text.endswith('"') or datatype in _NEED_A_TAG or datatype.startswith("_:"):
        return None
    return text if datatype == XSD + "string" else f"{text}^^{iri(datatype)}"


def json_literal(value: Json) -> str | None:
    """None for what rdf:JSON has no form for, such as NaN."""
    try:
        return typed(canonicalize(value).decode(), RDF + "JSON")
    except (ValueError, OverflowError):
        return None


def _number_text(number: float, datatype: str) -> str:
    """JSON-LD's form, but with no digit lost, and a decimal with no exponent."""
    if isinstance(number, bool):
        return "true" if number else "false"
    if isinstance(number, float) and not math.isfinite(number):
        return double_text(number)
    if number == int(number) and datatype != XSD + "double":
        return str(int(number))
    exact = Decimal(repr(number))
    if datatype == XSD + "decimal":
        return f"{exact:f}"
    digits, _, exponent = f"{exact:E}".partition("E")
    whole, _, fraction = digits.partition(".")
    return f"{whole}.{fraction.rstrip('0') or 0}E{int(exponent) if number else 0}"
