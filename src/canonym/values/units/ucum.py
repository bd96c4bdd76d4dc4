"""UCUM's case-sensitive grammar."""

from canonym.values.units.product import Cursor, Product, UnitPower, Unreadable, number, table

_ANNOTATION = r"\{[!-z|~]*\}"
_SYMBOL = r"(?:\[[!-Z^-~]*\]|[A-Za-z_%'])+"
_POWER = r"[+-]?\d+"


def read(text: str) -> Product:
    cursor = Cursor(text)
    product = _term(cursor, Product() if text.startswith("/") else _component(cursor))
    cursor.expect(r"\Z")
    return product


def _term(cursor: Cursor, product: Product) -> Product:
    while operator := cursor.take("[./]"):
        product = product.times(_component(cursor).to_the(1 if operator[0] == "." else -1))
    return product


def _component(cursor: Cursor) -> Product:
    if cursor.take(r"\("):
        with cursor.brackets():
            product = _term(cursor, _component(cursor))
    elif found := cursor.take(rf"10[*^]({_POWER})?"):
        product = number(f"1e{found[1] or 1}")
    elif found := cursor.take(r"\d+"):
        product = number(found[0])
    elif found := cursor.take(f"({_SYMBOL})({_POWER})?({_ANNOTATION})?"):
        term = UnitPower(*_prefix_and_atom(found[1]), found[3] or "", 1)
        return Product((term,)).to_the(int(found[2] or 1))
    else:
        return _annotation(cursor.expect(_ANNOTATION)[0])
    if found := cursor.take(_ANNOTATION):
        return product.times(_annotation(found[0]))
    return product


def _annotation(text: str) -> Product:
    return Product((UnitPower("", "", text, 1),))


def _prefix_and_atom(symbol: str) -> tuple[str, str]:
    known = table("ucum")
    if symbol in known["dimensions"]:
        return "", known["synonyms"].get(symbol, symbol)
    for prefix in known["prefixes"]:
        atom = symbol.removeprefix(prefix)
        if atom in known["metric"]:
            return prefix, known["synonyms"].get(atom, atom)
    raise Unreadable
