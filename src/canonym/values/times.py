"""Moments in any calendar, from CF's units of time or from ISO 8601 text."""

import datetime
import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from canonym.base.json_values import JsonObject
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
_UNSIGNED_ZONE = re.compile(r"(:\d\d?(?:\.\d*)?) (?=\d\d?(?::?\d\d)?$)")  # UDUNITS reads it
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_WEEK_OR_ORDINAL = re.compile(r"(\d{4})-?(?:W(\d\d)-?(\d)|(\d{3}))(?!\d)")


class Moment(NamedTuple):
    text: str
    gregorian: bool  # false for a date such as 30 February, which only a model's calendar has


class TimeScale(NamedTuple):
    """What `days since 2000-01-01` means in a calendar."""

    calendar: Calendar
    start: int
    step: int | Fraction


class UndecodedError(ValueError):
    """The times cannot be decoded unambiguously. The message says why."""


class NotADateError(ValueError):
    """A value that should be an ISO 8601 date is not."""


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


def is_no_date(text: str) -> bool:
    """Whether the text has the form of a date that no calendar has, such as 2020-13-01."""
    is_unread = bool(_DAY.match(text)) and isinstance(moment_or_text(text), str)
    return is_unread and all(is_impossible_time(text, each) for each in CALENDARS.values())


def iso_time(text: str) -> str | None:
    """An ISO 8601 date in any form, as an xsd:dateTime in UTC; None if it is not one."""
    try:
        return written(_iso_moment(text, GREGORIAN), GREGORIAN).text
    except NotADateError:
        return None


def time_scale(attributes: JsonObject) -> TimeScale:
    """From the units and the calendar of a variable that holds numbers."""
    units = attributes.get("units")
    if units is None:
        raise UndecodedError("values that have no units and are not dates")
    if is_iso_units(str(units)):
        raise NotADateError("a number is not an ISO 8601 date")
    if not (since := _SINCE.match(str(units))):
        raise UndecodedError("units that have no reference time")
    calendar = _calendar(attributes, STANDARD)
    step = _step(since[1], calendar)
    try:
        return TimeScale(calendar, _moment(since[2], calendar), step)
    except ValueError:
        raise UndecodedError(f"the reference time {since[2][:40]!r}") from None


def moment_after(start: int, elapsed: Fraction, precision: Fraction) -> int:
    moment = rounded(start + elapsed, abs(elapsed) * precision)
    if abs(moment) > _LATEST:
        raise UndecodedError("a time more than a billion years away")
    return moment


def text_moments(attributes: JsonObject, texts: list[str]) -> tuple[Calendar, list[int]]:
    """From a variable that holds ISO 8601 text, which needs no units."""
    units = attributes.get("units")
    if units is not None and not is_iso_units(str(units)):
        raise UndecodedError("text where the units call for numbers")
    calendar = _calendar(attributes, GREGORIAN)
    try:
        return calendar, [_iso_moment(text, calendar) for text in texts]
    except NotADateError:
        if units is None and not any(map(_DAY.match, texts)):
            raise UndecodedError("values that have no units and are not dates") from None
        raise


def real_moment(moment: int, calendar: Calendar, is_end: bool) -> int:
    """The same date in the real world. 30 February is the start or end of February's last day."""
    if calendar.real:
        return moment
    number, clock = divmod(moment, DAY)
    year, month, day = calendar.date(number)
    with suppress(ValueError):
        return GREGORIAN.day_number((year, month, day)) * DAY + clock
    return GREGORIAN.day_number((year, 3, 1)) * DAY - (SECOND if is_end else DAY)


def _calendar(attributes: JsonObject, default: Calendar) -> Calendar:
    if "month_lengths" in attributes:
        raise UndecodedError("a calendar defined by month_lengths")
    if "calendar" not in attributes:
        return default
    name = str(attributes["calendar"]).strip().lower()
    if name not in CALENDARS:
        raise UndecodedError(f"the calendar {name[:40]!r}")
    return CALENDARS[name]


def _step(unit: str, calendar: Calendar) -> int | Fraction:
    # Case tells symbols apart (ms, Ms); names are written in any case.
    name = unit if len(unit) <= 2 else unit.lower().removesuffix("s")
    if calendar is DAYS_360 and name in ("month", "year"):
        return DAY * (30 if name == "month" else 360)
    if name not in _STEPS:  # tools disagree on the length of a month and of a year
        raise UndecodedError(f"the unit {unit[:40]!r}")
    return _STEPS[name]


def rounded(moment: Fraction, tolerance: Fraction, *coarser: int) -> int:
    """The roundest moment that the number could stand for: 0.0416667 days is an hour."""
    for step in (*coarser, SECOND, 1000):
        nearest = round(moment / step) * step
        if abs(nearest - moment) <= tolerance:
            return nearest
    return round(moment)


def _iso_moment(text: str, calendar: Calendar) -> int:
    with suppress(ValueError, OverflowError):
        return _moment(text, calendar)
    raise NotADateError(f"{repr(text)[:60]} is not an ISO 8601 date in this calendar")


def _moment(text: str, calendar: Calendar) -> int:
    text = _UNSIGNED_ZONE.sub(r"\1 +", " ".join(text.rstrip("\0").split()))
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


def written(moment: int, calendar: Calendar) -> Moment:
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
