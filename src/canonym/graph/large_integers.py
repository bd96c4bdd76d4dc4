"""Lets queries compare and sort integers beyond 64 bits, such as the fill value of a uint64.

Oxigraph takes those for no number at all, but its decimals are exact up to 1.7e20. So they are
decimals in a store that is queried and in the query, and integers again in the answer.
"""

import re

from canonym.base.iri import XSD
from canonym.graph.query_words import TOKEN

_MOST = 2**127 // 10**18
_DIGITS = re.compile(r"[0-9]{19}")
_NUMBER = re.compile(r"-?[0-9]{19,21}")
# It starts with fixed text, which is found quickly, and only then looks back for the digits.
_END = f'"\\^\\^<{re.escape(XSD)}integer>'
_STORED = re.compile(f"{_END}(?<=[0-9]{{19}}{_END})")
_STORED_BYTES = re.compile(_STORED.pattern.encode())
_TYPED = r'"(-?[0-9]{{19,21}})"(\^\^<|,"datatype":"){xsd}({kind})\b'
_INTEGER, _DECIMAL = (
    re.compile(_TYPED.format(xsd=re.escape(XSD), kind=kind).encode())
    for kind in ("integer", "decimal")
)


def is_large(digits: str) -> bool:
    """Whether this integer needs a decimal. -2**63 does, since a query negates 2**63 to say it."""
    return bool(_NUMBER.fullmatch(digits)) and 2**63 <= abs(int(digits)) <= _MOST


def for_store(statements: str | bytes) -> str | bytes:
    """N-Triples or N-Quads, with each large integer as a decimal."""
    if isinstance(statements, str):
        return for_store(statements.encode()) if _STORED.search(statements) else statements
    if not _STORED_BYTES.search(statements):
        return statements
    return _retyped(_INTEGER, statements, b"decimal")


def for_query(sparql: str) -> str:
    def token(found: re.Match[str]) -> str:
        if not is_large(digits := found[0]):
            return digits
        before = sparql[: found.start()].upper()
        if before.endswith(".") or before.rstrip().endswith(("LIMIT", "OFFSET")):
            return digits
        return f"{digits}.0"

    return TOKEN.sub(token, sparql) if _DIGITS.search(sparql) else sparql


def from_store(answer: bytes | None) -> bytes:
    """An answer in N-Triples, TSV or JSON, with its large integers typed as such."""
    return _retyped(_DECIMAL, answer or b"", b"integer")


def _retyped(literal: re.Pattern[bytes], text: bytes, kind: bytes) -> bytes:
    def change(found: re.Match[bytes]) -> bytes:
        return found[0].replace(found[3], kind) if is_large(found[1].decode()) else found[0]

    return literal.sub(change, text)
