"""Text that UDUNITS cannot read: spellings that people understand, and slips of the hand."""

import re
from functools import lru_cache

from canonym.base.words import is_slip
from canonym.values.units import MAX_LENGTH, Unit, is_udunits, read_unit
from canonym.values.units.product import table

_WORD = re.compile(r"[^\W\d]+")
_PREFIXES = ("", "kilo", "hecto", "deci", "centi", "milli", "micro", "nano")


def without_latex(text: str) -> str:
    return _replaced(text, "latex") if len(text) <= MAX_LENGTH else text


def _replaced(text: str, notation: str) -> str:
    for pattern, plain in table("informal")[notation]:
        text = re.sub(pattern, plain, text)
    return text.strip()


@lru_cache(1024)
def read_informal(text: str) -> tuple[str, Unit | None]:
    """How UDUNITS would write an informal spelling, or "", and the unit if that is certain."""
    if len(text) > MAX_LENGTH or is_udunits(text):
        return "", None
    plain = _replaced(without_latex(text), "superscripts")
    if plain and is_udunits(plain):
        return plain, read_unit(plain, "udunits")
    spellings = table("informal")["spellings"]
    for each in spellings:
        if re.fullmatch(each["pattern"], plain, re.IGNORECASE):
            return each["write"], read_unit(each["code"], "ucum") if "code" in each else None
    for each in spellings:
        if "code" in each:  # within a product, as in `psu m s-1`
            word = rf"(?i)(?<![^\W\d])(?:{each['pattern']})(?![^\W\d])"
            plain = re.sub(word, "(1)" if each["write"] == "1" else each["write"], plain)
    return plain.removeprefix("(1) ") if is_udunits(plain) else "", None


@lru_cache(1024)
def probably_meant(text: str) -> str:
    """The units that differ from the text by a slip in each unknown word, or ""."""
    if len(text) > 100:
        return ""
    meant = _WORD.sub(lambda word: _known_word(word[0]), text)
    return meant if is_udunits(meant) else ""


def _known_word(word: str) -> str:
    if is_udunits(word) or word == "per":
        return word
    known, lower = table("udunits"), word.lower()
    common: list[str] = table("informal")["common_symbols"]
    if same := [each for each in common if each.lower() == lower]:
        return same[0]
    if joined := [each for each in common if word.removeprefix(each) in common]:
        return f"{joined[0]} {word.removeprefix(joined[0])}"
    names = (prefix + name for prefix in _PREFIXES for name in known["names"])
    return next((name for name in names if len(word) > 4 and is_slip(lower, name)), word)
