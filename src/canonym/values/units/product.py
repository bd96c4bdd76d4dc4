"""What every grammar reads into: a factor times powers of UCUM's units, with nothing cancelled."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from canonym.base.files import BUNDLE

MAX_POWER = 255  # as in UDUNITS
MAX_DEPTH = 50
MAX_FACTOR_BITS = 1023  # the range of a float
BASE_DIMENSIONS = ("L", "M", "T", "I", "Theta", "N", "J")


class Unreadable(Exception):
    """The text is no unit in this grammar."""


@cache
def table(name: str) -> dict[str, Any]:
    """One of the tables that scripts/unit_tables.py writes."""
    found: dict[str, Any] = json.loads((BUNDLE / "units" / f"{name}.json").read_bytes())
    return found


class UnitPower(NamedTuple):
    prefix: str
    atom: str  # empty where an annotation stands alone
    annotation: str  # with its braces
    power: int


@dataclass(frozen=True)
class Product:
    terms: tuple[UnitPower, ...] = ()
    factor: Fraction = Fraction(1)
    has_code: bool = True  # False where the terms give only the dimension
    logarithmic: bool = False
    reference_time: str | None = None

    def __post_init__(self) -> None:
        if not self.factor or max(self.factor.as_integer_ratio()).bit_length() > MAX_FACTOR_BITS:
            raise Unreadable
        if any(abs(term.power) > MAX_POWER for term in self.terms):
            raise Unreadable

    def times(self, other: "Product") -> "Product":
        powers: Counter[tuple[str, str, str, bool]] = Counter()
        for prefix, atom, annotation, power in self.terms + other.terms:
            powers[prefix, atom, annotation, power > 0] += power
        timed = self.reference_time or other.reference_time
        return Product(
            tuple(UnitPower(*key[:3], power) for key, power in powers.items()),
            self.factor * other.factor,
            self.has_code and other.has_code and not timed,
            self.logarithmic or other.logarithmic,
        )

    def to_the(self, power: int) -> "Product":
        if power == 1:
            return self
        if abs(power) > MAX_POWER:
            raise Unreadable
        if power == 0:
            return Product()
        terms = tuple(term._replace(power=term.power * power) for term in self.terms)
        has_code = self.has_code and not self.reference_time
        return Product(terms, self.factor**power, has_code, self.logarithmic)

    def with_prefix(self, size: Fraction) -> "Product":
        """Scaled by UCUM's prefix of that size where UCUM allows one, or else by a factor."""
        if size == 1:
            return self
        if len(self.terms) == 1 and self.factor == 1:
            term = self.terms[0]
            if term.power == 1 and not term.prefix and term.atom in table("ucum")["metric"]:
                for prefix, value in table("ucum")["prefixes"].items():
                    if Fraction(value) == size:
                        return replace(self, terms=(term._replace(prefix=prefix),))
        return replace(self, factor=self.factor * size)

    def dimension(self) -> dict[str, int]:
        known = table("ucum")["dimensions"]
        total: Counter[str] = Counter()
        for _, atom, annotation, power in self.terms:
            for base, count in known.get(atom + annotation, known.get(atom, {})).items():
                total[base] += count * power
        return {base: power for base, power in total.items() if power}

    def code(self) -> str:
        """The factor, the positive powers, then the negative ones, each side by letter."""
        above, below = _factor_parts(self.factor)
        for prefix, atom, annotation, power in sorted(self.terms, key=_term_order):
            if atom:
                above.append(_raised(prefix + atom, power) + annotation)
            elif power > 0:  # UCUM allows no exponent on an annotation that stands alone
                above += [annotation] * power
            else:
                below += [annotation] * -power
        return "/".join([".".join(above) or "1", *below])


def number(text: str) -> Product:
    if not 0 < abs(float(text)) < math.inf:
        raise Unreadable
    value = Fraction(text)
    return Product(factor=abs(value), has_code=value > 0)


def dimension_text(powers: Mapping[str, int]) -> str:
    bases = [base for base in BASE_DIMENSIONS if base in powers]
    bases += sorted(set(powers) - set(bases))
    return ".".join(_raised(base, powers[base]) for base in bases) or "1"


class Cursor:
    """A place in the text of a unit."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self.depth = 0

    def take(self, pattern: str) -> re.Match[str] | None:
        found = re.compile(pattern, re.ASCII).match(self.text, self.position)
        if found:
            self.position = found.end()
        return found

    def sees(self, pattern: str) -> bool:
        return re.compile(pattern, re.ASCII).match(self.text, self.position) is not None

    def expect(self, pattern: str) -> re.Match[str]:
        found = self.take(pattern)
        if not found:
            raise Unreadable
        return found

    @contextmanager
    def brackets(self) -> Iterator[None]:
        """Around the reading of what follows an opening bracket."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise Unreadable
        yield
        self.expect(r"\)")
        self.depth -= 1


def _raised(symbol: str, power: int) -> str:
    return symbol if power == 1 else f"{symbol}{power}"


def _term_order(term: UnitPower) -> tuple[bool, bool, str, str, str]:
    symbol = term.prefix + term.atom
    return term.power < 0, not symbol, symbol.lower(), symbol, term.annotation


def _factor_parts(factor: Fraction) -> tuple[list[str], list[str]]:
    """What multiplies and what divides. UCUM has only whole numbers and powers of ten."""
    tens = 0
    while factor.denominator > 1 and _is_decimal(factor):
        factor, tens = factor * 10, tens - 1
    digits = str(factor.numerator)
    short = digits.rstrip("0")
    if digits != "10" and (short == "1" or len(digits) > 6):
        digits, tens = short, tens + len(digits) - len(short)
    above = [] if digits == "1" else [digits]
    if tens:
        above.append(f"10*{tens}")
    return above, [] if factor.denominator == 1 else [str(factor.denominator)]


def _is_decimal(factor: Fraction) -> bool:
    return pow(10, factor.denominator.bit_length(), factor.denominator) == 0
