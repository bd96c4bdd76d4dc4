"""VOUnit, and the spelling that asdf-astropy falls back on for units that VOUnit lacks."""

from fractions import Fraction

from canonym.values.units import ucum
from canonym.values.units.product import Cursor, Product, Unreadable, number, table

_POWER = r"(?:\*\*|\^)?(?:([+-]?\d+)(?!\.?\d)|\(([+-]?\d+)\))"


def read(text: str) -> Product:
    if not text:  # how astropy writes a quantity with no dimension
        return Product()
    cursor = Cursor(text)
    product = _quotient(cursor)
    cursor.expect(r"\Z")
    return product


def _quotient(cursor: Cursor) -> Product:
    product = _factor(cursor)
    if not cursor.sees(r" */|\Z"):
        product = product.times(_power(cursor))
    while cursor.take(r"[.*]| +(?![ /])"):
        product = product.times(_power(cursor))
    while cursor.take(" */ *"):  # `a/b.c` is not VOUnit, and readers differ on it
        product = product.times(_power(cursor).to_the(-1))
    return product


def _factor(cursor: Cursor) -> Product:
    if found := cursor.take(r"10(?:\*\*|\^)(?:([+-]?\d+)|\(([+-]?\d+)\)) *"):
        return number(f"1e{found[1] or found[2]}")
    if found := cursor.take(r"(\d+(?:\.\d+)?(?:[eE][+-]?\d+)?) *"):
        return number(found[1])
    if cursor.sees(r" */|\Z"):
        raise Unreadable
    return Product()


def _power(cursor: Cursor) -> Product:
    if cursor.take(r"\("):
        with cursor.brackets():
            return _quotient(cursor)
    product = _named(cursor.expect("%|[A-Za-z_]+")[0])
    if found := cursor.take(_POWER):
        return product.to_the(int(found[1] or found[2]))
    return product


def _named(word: str) -> Product:
    known = table("vounit")
    if word in known["without_code"]:
        raise Unreadable
    if word in known["names"]:
        return ucum.read(known["names"][word])
    for prefix, size in known["prefixes"].items():
        name = word.removeprefix(prefix)
        if name in known["take_prefixes"]:
            return ucum.read(known["names"][name]).with_prefix(Fraction(size))
    raise Unreadable
