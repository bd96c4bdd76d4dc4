"""Units, read in the grammar of whoever owns the key and named by one normal UCUM code."""

from dataclasses import dataclass
from functools import cache
from typing import Literal
from urllib.parse import quote

from canonym.values.units import ucum, udunits, vounit
from canonym.values.units.product import Product, Unreadable, dimension_text, table

__all__ = ["UNIT", "Grammar", "Unit", "convertible", "is_udunits", "read_unit"]

UNIT = "https://w3id.org/uom/"
QUDT = "http://qudt.org/vocab/unit/"
MAX_LENGTH = 1000

Grammar = Literal["udunits", "ucum", "vounit", "ome"]


@dataclass(frozen=True)
class Unit:
    code: str
    powers: tuple[tuple[str, int], ...]  # of the base dimensions
    reference_time: str | None = None

    @property
    def uri(self) -> str:
        return UNIT + quote(self.code, safe="")

    @property
    def dimension(self) -> str:
        """Such as `L.T-1`, or `1` for none."""
        return dimension_text(dict(self.powers))

    @property
    def qudt(self) -> str | None:
        """The URI of the QUDT unit with this code, if there is exactly one."""
        name = table("qudt")["units"].get(self.code)
        return QUDT + name if name else None


def read_unit(text: str, grammar: Grammar) -> Unit | None:
    """The unit that `text` states. None if it cannot be read, or if UCUM cannot state it."""
    if len(text) > MAX_LENGTH:
        return None
    return _unit(text, grammar)


def is_udunits(text: str) -> bool:
    """Whether UDUNITS reads `text`, even if UCUM cannot state the unit."""
    return len(text) <= MAX_LENGTH and _product(text, "udunits") is not None


def convertible(a: Unit, b: Unit) -> bool:
    """Whether UDUNITS converts between the two: it does so for a reciprocal too.

    Reference times are left aside, as CF does when it compares with canonical units.
    """
    return dict(a.powers) in (dict(b.powers), {base: -power for base, power in b.powers})


@cache
def _unit(text: str, grammar: Grammar) -> Unit | None:
    product = _product(text, grammar)
    if product is None or not product.has_code:
        return None
    return Unit(product.code(), tuple(sorted(product.dimension().items())), product.reference_time)


@cache
def _product(text: str, grammar: Grammar) -> Product | None:
    read = {"udunits": udunits.read, "ucum": ucum.read, "vounit": vounit.read, "ome": _ome}[grammar]
    try:
        return read(text.strip(" \t\n\r\f\v"))
    except Unreadable:
        return None


def _ome(text: str) -> Product:
    if text not in table("ome")["names"]:
        raise Unreadable
    return ucum.read(table("ome")["names"][text])
