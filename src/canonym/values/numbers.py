"""Reading lists of numbers, and comparing them as loosely as they were written."""

import math
from decimal import Decimal

from canonym.base.json_values import Json

_SLACK = 0.01  # of a pyramid's factor: writers give 2, or the ratio of the lengths, or 0.333


def finite_numbers(value: Json, *counts: int) -> tuple[float, ...] | None:
    """A list of numbers as floats, if it has one of these lengths, or any where none is given."""
    if type(value) is not list or (counts and len(value) not in counts):
        return None
    if not all(type(each) in (int, float) and abs(each) < 1e100 for each in value):
        return None
    return tuple(map(float, value))


def rounding(number: float) -> float:
    """How far a number may be from the one that was meant, as 0.0833 is from a twelfth."""
    _, digits, exponent = Decimal(repr(number)).as_tuple()
    in_float32 = abs(number) * 2**-23
    if len(digits) < 3 or (number * 1024).is_integer():
        return in_float32
    return max(in_float32, math.pow(10, int(exponent)) / 2)


def roundest(number: float, slack: float) -> float:
    """The number with the fewest digits that is this near."""
    shorter = (float(f"{number:.{digits}g}") for digits in range(1, 16))
    return next((each for each in shorter if abs(each - number) <= slack), float(number))


def fits_factor(length: int, source_length: int, factor: float) -> bool:
    """Whether shrinking a length by this factor gives `length`, rounded either way."""
    return factor > 0 and abs(length - source_length / factor) <= 1 + _SLACK * length


def is_same_factor(stated: float, actual: float, length: int | None) -> bool:
    """A factor that is the ratio of two lengths may be off by one pixel in `length`."""
    return math.isclose(stated, actual, rel_tol=max(_SLACK, 1 / max(length, 4) if length else 0))


def as_text(numbers: tuple[float, ...]) -> str:
    return "[" + ", ".join(f"{each + 0.0:.12g}" for each in numbers) + "]"
