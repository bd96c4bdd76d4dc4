"""The grammar of UDUNITS-2, which CF uses."""

import string
from dataclasses import replace
from fractions import Fraction

from canonym.values.units import ucum
from canonym.values.units.product import Cursor, Product, Unreadable, number, table

_SPACE = r"[ \t\r\f\v]"
# A-Z, a-z, _, U+00A0, the soft hyphen, the degree and micro signs, Latin-1's letters, and U+0200 to
# U+FFFF. It lists the other characters, since compiling that last range takes 4 ms at each use.
_LETTER = (
    r"[^\0-@\[-^`{-\x9f\xa1-\xac\xae\xaf\xb1-\xb4\xb6-\xbf\xd7\xf7"
    r"\u0100-\u01ff\U00010000-\U0010ffff]"
)
_NAME = rf"""[%'"]|{_LETTER}(?:(?:{_LETTER}|\d)*{_LETTER})?"""
_INTEGER = r"[+-]?\d+"
_REAL = r"[+-]?(?:(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d+)?|\d+[eE][+-]?\d+)"
_NUMBER = f"{_REAL}|{_INTEGER}"
# Without a space before it, a keyword that runs on into a longer word is a name.
_KEYWORD = rf"(?:{_SPACE}+(?i:WORDS)|(?i:WORDS)(?!\d*{_LETTER})){_SPACE}*"
_SHIFT = rf"{_SPACE}*@{_SPACE}*|" + _KEYWORD.replace("WORDS", "after|from|since|ref")
_DIVIDE = rf"{_SPACE}*/{_SPACE}*|" + _KEYWORD.replace("WORDS", "per")
_LOGARITHM = rf"(?:log|lg|ln|lb){_SPACE}*\({_SPACE}*(?i:re):?{_SPACE}*"
_MINUTE = r"[0-5]?\d"
_SECOND = rf"(?:60|{_MINUTE})(?:\.\d*)?"
_CLOCK = rf"[+-]?(?:2[0-3]|[01]?\d)(?::{_MINUTE}(?::{_SECOND})?|{_MINUTE}(?:{_SECOND})?)?"
_ZONE = rf"(?:{_SPACE}+|(?=[+-])){_CLOCK}"
_TIMESTAMP = (
    r"[+-]?\d{1,8}(?:-\d{1,2}(?:-\d{1,2})?)?"
    rf"(?:(?:T|{_SPACE}*){_CLOCK}(?:{_ZONE})?|T)?(?:{_SPACE}*(?i:Z|UTC|GMT))?(?=\)|\Z)"
)
ASCII_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_SUPERSCRIPTS = str.maketrans("¹²³", "123")


def read(text: str) -> Product:
    if not text:  # UDUNITS takes this for 1, but it states no unit
        return Product(has_code=False)
    cursor = _Cursor(text)
    product = _shifted(cursor)
    cursor.expect(r"\Z")
    return product


class _Cursor(Cursor):
    # Straight after a name, a full stop multiplies, and no other name may follow.
    after_name = False


def _shifted(cursor: _Cursor) -> Product:
    product = _product(cursor)
    if not cursor.take(_SHIFT):
        return product
    cursor.after_name = False
    if product.dimension() in ({"T": 1}, {"T": -1}) and (found := cursor.take(_TIMESTAMP)):
        return replace(product, reference_time=found[0])
    offset = float(cursor.expect(_NUMBER)[0])
    return replace(product, has_code=product.has_code and offset == 0)


def _product(cursor: _Cursor) -> Product:
    product = _power(cursor)
    while not cursor.sees(rf"{_SHIFT}|\)|\Z"):
        sign = 1
        if cursor.take(_DIVIDE):
            sign = -1
        elif cursor.after_name or not cursor.sees(_NUMBER):
            joined = cursor.take(rf"[.*·]|-(?!\d)|{_SPACE}+")
            if not joined and cursor.after_name and not cursor.sees(rf"\(|{_INTEGER}"):
                raise Unreadable
        cursor.after_name = False
        other = _raised(_power(cursor), sign)
        for one, another in (product, other), (other, product):
            if one.logarithmic and (another.logarithmic or another.dimension()):
                raise Unreadable
        product = product.times(other)
    return product


def _power(cursor: _Cursor) -> Product:
    product = _basic(cursor)
    if found := cursor.take(rf"(?:\^|\*\*)({_INTEGER})"):
        return _raised(product, int(found[1]))
    if found := cursor.take("[¹²³]+"):
        cursor.after_name = False
        return _raised(product, int(found[0].translate(_SUPERSCRIPTS)))
    if (cursor.after_name or not cursor.sees(_REAL)) and (found := cursor.take(_INTEGER)):
        cursor.after_name = False
        return _raised(product, int(found[0]))
    return product


def _raised(product: Product, power: int) -> Product:
    if product.logarithmic and power not in (0, 1):
        raise Unreadable
    return product.to_the(power)


def _basic(cursor: _Cursor) -> Product:
    if cursor.take(_LOGARITHM):
        with cursor.brackets():
            product = replace(_product(cursor), has_code=False, logarithmic=True)
    elif cursor.take(r"\("):
        with cursor.brackets():
            product = _shifted(cursor)
    elif found := cursor.take(_NUMBER):
        product = number(found[0])
    else:
        cursor.after_name = True
        return _named(cursor.expect(_NAME)[0])
    cursor.after_name = False
    return product


def _named(word: str) -> Product:
    """Names ignore ASCII case and symbols do not. Of the prefixes, only one may be a symbol."""
    known = table("udunits")
    size = Fraction(1)
    symbols = known["prefix_symbols"]
    while True:
        lower = word.translate(ASCII_LOWER)
        if code := known["names"].get(lower) or known["symbols"].get(word):
            logarithmic = code in known["logarithmic"]
            return replace(ucum.read(code).with_prefix(size), logarithmic=logarithmic)
        if prefix := _longest_prefix(lower, known["prefix_names"]):
            size *= Fraction(known["prefix_names"][prefix])
        elif prefix := _longest_prefix(word, symbols):
            size *= Fraction(symbols[prefix])
            symbols = {}
        else:
            raise Unreadable
        word = word[len(prefix) :]


def _longest_prefix(word: str, prefixes: dict[str, str]) -> str:
    return max(filter(word.startswith, prefixes), key=len, default="")
