"""One spelling for each unit, in CF's style: K, m s-1, kg m-2 s-1, degC."""

import re
from collections.abc import Hashable
from functools import cache, lru_cache

from canonym.values.times import moment_or_text
from canonym.values.units import Unit, is_udunits, read_unit, ucum
from canonym.values.units.informal import read_informal
from canonym.values.units.product import Product, UnitPower, table

# UDUNITS reads all of these as `degree`, and CF tells latitude from longitude by them.
_DIRECTION = re.compile(r"degrees?_?([NSEWT])(?:orth|outh|ast|est|rue)?\b", re.IGNORECASE)


def directions(text: str) -> str:
    return "".join(_DIRECTION.findall(text)).upper()


def _read(text: str) -> Unit | None:
    return read_unit(text, "udunits") or read_informal(text)[1]


def unit_meaning(text: str) -> Hashable:
    """Equal for two texts only if either may stand for the other."""
    if (unit := _read(text)) is None:
        return text
    return unit.uri, directions(text), moment_or_text(unit.reference_time or "")


@lru_cache(4096)
def usual_spelling(text: str) -> str | None:
    """None for a unit with no URI, and for one whose spelling tells readers more than its URI."""
    unit = _read(text)
    # xarray knows a duration, and netCDF readers a time or a latitude, by the very words.
    if unit is None or unit.powers == (("T", 1),) or directions(text):
        return None
    spelt = _words().get(unit.code) or _spelt(ucum.read(unit.code))
    is_same = is_udunits(spelt) and unit_meaning(spelt) == unit_meaning(text)
    doubts = (re.search(each, x) for each in table("spellings")["doubtful"] for x in (text, spelt))
    return spelt if is_same and not any(doubts) else None


def _spelt(product: Product) -> str:
    parts = list(map(_raised, product.terms))
    if (factor := product.factor) != 1 or not parts:
        digits, _, tens = f"{float(factor):.15e}".partition("e")
        is_short = factor.denominator == 1 and factor < 1000
        parts.insert(
            0, str(factor) if is_short else f"{digits.rstrip('0').rstrip('.')}e{int(tens)}"
        )
    return " ".join(parts)


def _raised(term: UnitPower) -> str:
    word = _words().get(term.atom + term.annotation, "?")
    return f"{term.prefix}{word}{'' if term.power == 1 else term.power}"


@cache
def _words() -> dict[str, str]:
    """By UCUM code: CF's usual word, or else UDUNITS' first ASCII symbol, or its first name."""
    known, words = table("udunits"), dict(table("spellings")["words"])
    for word, code in (*known["symbols"].items(), *known["names"].items()):
        if word.isascii() and word not in "'\"" and not re.search(r"[./]|^\d", code):
            words.setdefault(code, word)
    return words
