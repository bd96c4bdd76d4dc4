"""CF's calendars, as counts of days. cftime would do this, but it needs numpy."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

Date = tuple[int, int, int]  # the year before 1 is 0, as in ISO 8601

_COMMON = (0, *accumulate((31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)))
_LEAP = (0, 31, *(start + 1 for start in _COMMON[2:]))
_EVEN = tuple(range(0, 361, 30))


@dataclass(frozen=True)
class Calendar:
    year_start: Callable[[int], int]  # the day number of a year's first day
    real: bool  # whether its day numbers are those of the real world, and not a model's

    def day_number(self, date: Date) -> int:
        """ValueError if the calendar has no such date."""
        year, month, day = date
        starts = self._month_starts(year)
        if not (1 <= month <= 12 and 1 <= day <= starts[month] - starts[month - 1]):
            raise ValueError(f"there is no day {day} in month {month} of {year}")
        return self.year_start(year) + starts[month - 1] + day - 1

    def date(self, number: int) -> Date:
        year = number * 400 // (self.year_start(400) - self.year_start(0)) + 1
        while self.year_start(year) > number:
            year -= 1
        starts, within = self._month_starts(year), number - self.year_start(year)
        month = bisect_right(starts, within)
        return year, month, within - starts[month - 1] + 1

    def _month_starts(self, year: int) -> tuple[int, ...]:
        length = self.year_start(year + 1) - self.year_start(year)
        return {360: _EVEN, 365: _COMMON, 366: _LEAP}[length]


def _multiples_before(year: int, step: int) -> int:
    return -(-year // step)


def _gregorian_start(year: int) -> int:
    skipped = _multiples_before(year, 100) - _multiples_before(year, 400)
    return 365 * year + _multiples_before(year, 4) - skipped


GREGORIAN = Calendar(_gregorian_start, real=True)
JULIAN = Calendar(lambda year: 365 * year + _multiples_before(year, 4) - 2, real=True)
DAYS_360 = Calendar(lambda year: 360 * year, real=False)


class _Mixed(Calendar):
    """Julian up to 4 October 1582, and Gregorian from the next day, the 15th."""

    def day_number(self, date: Date) -> int:
        if (1582, 10, 4) < date < (1582, 10, 15):
            raise ValueError("the standard calendar skips 5 to 14 October 1582")
        return (JULIAN if date < (1582, 10, 15) else GREGORIAN).day_number(date)


STANDARD = _Mixed(_gregorian_start, real=True)
_NO_LEAP = Calendar(lambda year: 365 * year, real=False)
_ALL_LEAP = Calendar(lambda year: 366 * year, real=False)

CALENDARS = {
    "standard": STANDARD,
    "gregorian": STANDARD,
    "proleptic_gregorian": GREGORIAN,
    "julian": JULIAN,
    "noleap": _NO_LEAP,
    "365_day": _NO_LEAP,
    "all_leap": _ALL_LEAP,
    "366_day": _ALL_LEAP,
    "360_day": DAYS_360,
}
