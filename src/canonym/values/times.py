"""The first and last moment of a time variable, from numbers or from ISO 8601 text."""

import datetime
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject
from canonym.values.calendars import CALENDARS, DAYS_360, GREGORIAN, JULIAN, STANDARD, Calendar

# A moment is a count of microseconds from day 0 of its calendar.
SECOND = 10**6
DAY = 86_400 * SECOND
_LATEST = 10**9 * 366 * DAY

_STEPS: dict[str, int | Fraction] = {
    name: step
    for names, step in (
        ("nanosecond nsec ns", Fraction(1, 1000)),
        ("microsecond microsec usec us", 1),
        ("millisecond millisec msec ms", 1000),
        ("second sec s", SECOND),
        ("minute min", 60 * SECOND),
        ("hour hr h", 3600 * SECOND),
        ("day d", DAY),
        ("week", 7 * DAY),
    )
    for name in names.split()
}
# What netCDF leaves in a value that was never written, by type.
_UNWRITTEN = {"short": -32767, "ushort": 65535, "int": -2147483647, "uint": 4294967295}
_UNWRITTEN |= {"int64": -9223372036854775806, "uint64": 18446744073709551614}
_SIGNED_BITS = {"byte": 8, "short": 16, "int": 32, "int64": 64, "int8": 8, "int16": 16, "int32": 32}
_IN_ITS_TYPE = ("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max")
_UNWRITTEN_FLOAT = 9.969209968386869e36

_SINCE = re.compile(r"\s*(\S+)\s+since\s+(.*)", re.IGNORECASE | re.DOTALL)
_ISO_UNITS = re.compile(r"\s*ISO[ -]?8601", re.IGNORECASE)
_ZONE = r"(?: ?(?:Z|UTC|GMT))?(?: ?(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
_EXTENDED = re.compile(
    r"(?P<year>[+-]?\d{1,6}(?=-)|\d{4})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?)"
    r"(?:[T ](?P<hour>\d\d?)(?::(?P<minute>\d\d?)(?::(?P<second>\d\d?(?:[.,]\d{0,30})?))?)?)?"
    rf"{_ZONE})?)?",
    re.IGNORECASE,
)
_BASIC = re.compile(
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
    rf"(?:[T ](?P<hour>\d\d)(?:(?P<minute>\d\d)(?P<second>\d\d(?:[.,]\d{{0,30}})?)?)?)?{_ZONE}",
    re.IGNORECASE,
)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_WEEK_OR_ORDINAL = re.compile(r"(\d{4})-?(?:W(\d\d)-?(\d)|(\d{3}))(?!\d)")


class Moment(NamedTuple):
    text: str
    gregorian: bool  # false for a date such as 30 February, which only a model's calendar has


class UndecodedError(ValueError):
    """The times cannot be decoded unambiguously. The message says why."""


class NotADateError(ValueError):
    """A value that should be an ISO 8601 date is not."""


def is_time(attributes: JsonObject) -> bool:
    units = attributes.get("units")
    if units is None:  # ISO 8601 text needs no units
        return attributes.get("standard_name") == "time" or attributes.get("axis") == "T"
    return isinstance(units, str) and bool(_SINCE.match(units) or _ISO_UNITS.match(units))


def is_iso_units(units: str) -> bool:
    """Whether the units say that the values are ISO 8601 text, as CF-JSON allows."""
    return bool(_ISO_UNITS.match(units))


def reference_time(units: str) -> str | None:
    """The text after `since`; None if the units have no such part."""
    since = _SINCE.match(units)
    return since[2] if since else None


def moment_or_text(text: str) -> tuple[int, Calendar] | str:
    """The same for every spelling of a reference time, whatever its calendar."""
    for calendar in (GREGORIAN, *CALENDARS.values()):
        with suppress(ValueError):
            return _moment(text, calendar), calendar
    return text


def is_impossible_time(text: str, calendar: Calendar) -> bool:
    """Whether the text has the form of a date, and names a moment that the calendar lacks."""
    match = _BASIC.match(text) or _EXTENDED.match(text)
    if match is None:
        return False
    if int(match["hour"] or 0) > 23 or int(match["minute"] or 0) > 59:
        return True
    if int((match["second"] or "0")[:2].rstrip(".,")) > 59:
        return True
    try:
        calendar.day_number((int(match["year"]), int(match["month"] or 1), int(match["day"] or 1)))
    except ValueError:
        return True
    return False


def time_extent(
    variable: JsonObject, attributes: JsonObject, data: Json
) -> tuple[Moment, Moment] | None:
    """The earliest and latest value of a time variable; None if every one is missing."""
    units = attributes.get("units")
    since = _SINCE.match(units or "")
    calendar = _calendar(attributes, STANDARD if since else GREGORIAN)
    bits = _SIGNED_BITS.get(str(variable.get("type")))
    if bits and attributes.get("_Unsigned") in ("true", "True"):  # as netCDF4-python has it
        data = _unsigned(data, bits)
        attributes = {
            key: _unsigned(value, bits) if key in _IN_ITS_TYPE else value
            for key, value in attributes.items()
        }
    missing = _missing_values(variable, attributes)
    values = [value for value in _leaves(data) if type(value) is dict or value not in missing]
    if since:
        moments = _from_numbers(since[1], since[2], calendar, variable, attributes, values)
    else:
        try:
            moments = [_iso_moment(value, calendar) for value in values if value != ""]
        except NotADateError:
            if units is None and not any(_DAY.match(str(value)) for value in values):
                raise UndecodedError("values that have no units and are not dates") from None
            raise
    if not moments:
        return None
    return _written(min(moments), calendar), _written(max(moments), calendar)


def _unsigned(value: Json, bits: int) -> Json:
    if isinstance(value, list):
        return [_unsigned(item, bits) for item in value]
    return value + 2**bits if type(value) is int and value < 0 else value


def _leaves(data: Json) -> Iterator[Json]:
    """The values of nested lists. Numbers that repeat in a row, as fill values do, come once."""
    if not isinstance(data, list):
        yield data
    elif set(map(type, data)) <= {int, float, type(None)}:
        yield from set(data)
    else:
        for item in data:
            yield from _leaves(item)


def _calendar(attributes: JsonObject, default: Calendar) -> Calendar:
    if "month_lengths" in attributes:
        raise UndecodedError("a calendar defined by month_lengths")
    if "calendar" not in attributes:
        return default
    name = str(attributes["calendar"]).strip().lower()
    if name not in CALENDARS:
        raise UndecodedError(f"the calendar {name[:40]!r}")
    return CALENDARS[name]


def _missing_values(variable: JsonObject, attributes: JsonObject) -> set[Json]:
    given = [variable.get("missing_value"), attributes.get("missing_value")]
    given.append(attributes.get("_FillValue", _UNWRITTEN.get(str(variable.get("type")))))
    return {None, *(value for value in _leaves(given) if type(value) is not dict)}


def _is_number(value: Json) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool)


def _valid(values: list[Json], attributes: JsonObject) -> list[int | float]:
    bounds = attributes.get("valid_range")
    if not isinstance(bounds, list) or len(bounds) != 2:
        bounds = [attributes.get("valid_min"), attributes.get("valid_max")]
    low = bounds[0] if _is_number(bounds[0]) else -math.inf
    high = bounds[1] if _is_number(bounds[1]) else math.inf
    return [
        value
        for value in values
        if _is_number(value)
        and low <= value <= high
        and not _UNWRITTEN_FLOAT * 0.99999 < value < _UNWRITTEN_FLOAT * 1.00001
    ]


def _from_numbers(
    unit: str,
    origin: str,
    calendar: Calendar,
    variable: JsonObject,
    attributes: JsonObject,
    values: list[Json],
) -> list[int]:
    step = _step(unit, calendar)
    try:
        start = _moment(origin, calendar)
    except ValueError:
        raise UndecodedError(f"the reference time {origin[:40]!r}") from None
    if any(isinstance(value, str) and value != "NaN" for value in values):
        raise UndecodedError("text where the units call for numbers")
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    if not _is_number(scale) or not _is_number(offset):
        raise UndecodedError("a scale_factor or add_offset that is not a number")
    numbers = _valid(values, attributes)
    if not numbers:
        return []
    # Writers keep about 7 digits of a float and 15 of a double.
    precision = Fraction(1, 10**7 if variable.get("type") == "float" else 10**14)
    moments = []
    for number in (min(numbers), max(numbers)):
        elapsed = (Fraction(number) * Fraction(scale) + Fraction(offset)) * step
        exact = all(isinstance(part, int) for part in (number, scale, offset))
        moments.append(_rounded(start + elapsed, 0 if exact else abs(elapsed) * precision))
    if any(abs(moment) > _LATEST for moment in moments):
        raise UndecodedError("a time more than a billion years away")
    return moments


def _step(unit: str, calendar: Calendar) -> int | Fraction:
    # Case tells symbols apart (ms, Ms); names are written in any case.
    name = unit if len(unit) <= 2 else unit.lower().removesuffix("s")
    if calendar is DAYS_360 and name in ("month", "year"):
        return DAY * (30 if name == "month" else 360)
    if name not in _STEPS:  # tools disagree on the length of a month and of a year
        raise UndecodedError(f"the unit {unit[:40]!r}")
    return _STEPS[name]


def _rounded(moment: Fraction, tolerance: int | Fraction) -> int:
    """The roundest moment that the number could stand for: 0.0416667 days is an hour."""
    for step in (SECOND, 1000):
        nearest = round(moment / step) * step
        if abs(nearest - moment) <= tolerance:
            return nearest
    return round(moment)


def _iso_moment(value: Json, calendar: Calendar) -> int:
    try:
        if isinstance(value, str):
            return _moment(value, calendar)
    except (ValueError, OverflowError):
        pass
    raise NotADateError(f"{repr(value)[:60]} is not an ISO 8601 date in this calendar")


def _moment(text: str, calendar: Calendar) -> int:
    text = " ".join(text.rstrip("\0").split())
    if counted := _WEEK_OR_ORDINAL.match(text):
        text = _calendar_date(counted).isoformat() + text[counted.end() :]
    match = _EXTENDED.fullmatch(text) or _BASIC.fullmatch(text)
    if match is None:
        raise ValueError(text)
    year = int(match["year"])
    if year <= 0 and calendar in (STANDARD, JULIAN):
        if year == 0:
            raise ValueError("these calendars have no year 0")
        year += 1
    day = calendar.day_number((year, int(match["month"] or 1), int(match["day"] or 1)))
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = round(float((match["second"] or "0").replace(",", ".")) * SECOND)
    zone = 60 * int(match["hours"] or 0) + int(match["minutes"] or 0)
    clock = (60 * hour + minute) * 60 * SECOND + second
    if minute > 59 or second >= 61 * SECOND or (hour > 23 and clock != DAY) or zone > 24 * 60:
        raise ValueError(text)
    return day * DAY + clock - (-zone if match["sign"] == "-" else zone) * 60 * SECOND


def _calendar_date(counted: re.Match[str]) -> datetime.date:
    year = int(counted[1])
    if counted[2]:
        return datetime.date.fromisocalendar(year, int(counted[2]), int(counted[3]))
    date = datetime.date(year, 1, 1) + datetime.timedelta(int(counted[4]) - 1)
    if date.year != year:
        raise ValueError(counted[0])
    return date


def _written(moment: int, calendar: Calendar) -> Moment:
    """Formats a real date in the Gregorian calendar, and a model calendar's date as it is."""
    number, clock = divmod(moment, DAY)
    year, month, day = date = (GREGORIAN if calendar.real else calendar).date(number)
    seconds, fraction = divmod(clock, SECOND)
    text = (
        f"{'-' * (year < 0)}{abs(year):04}-{month:02}-{day:02}"
        f"T{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        f"{f'.{fraction:06}'.rstrip('0') if fraction else ''}Z"
    )
    try:
        GREGORIAN.day_number(date)
    except ValueError:
        return Moment(text, gregorian=False)
    return Moment(text, gregorian=True)
