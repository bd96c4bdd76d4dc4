"""Reference times and calendars (CF 4.4)."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.model import Variable
from canonym.check.cf.tables import entry_fault, fault, shown, table
from canonym.values.calendars import CALENDARS, JULIAN, STANDARD
from canonym.values.times import is_impossible_time, is_iso_units, reference_time
from canonym.values.units import is_udunits, read_unit

TIME_HINT = "write a unit of time and a date, in the form days since 2000-01-01 00:00:00"
_DATE = re.compile(r"[-+]?[0-9]")
# xarray reads the reference time with pandas in these calendars, and otherwise with cftime.
_PANDAS_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_PANDAS_DATE = re.compile(r"[-+]?[0-9]+-[0-9]|[0-9]{4}$|[0-9]{8}")
_CFTIME_DATE = re.compile(r"[-+]?[0-9]+-[0-9]+-[0-9]")


def is_time(variable: Variable) -> bool:
    if variable.text("standard_name"):
        return variable.text("standard_name") in table("coordinates")["time_names"]
    return variable.text("axis").upper() == "T"


def has_reference_time(units: str) -> bool:
    """UDUNITS has other words for `since`, such as `after`."""
    unit = read_unit(units, "udunits")
    return reference_time(units) is not None or bool(unit and unit.reference_time)


def reference_time_fault(variable: Variable, text: str) -> Problem | None:
    origin = reference_time(text)
    calendar, stops = variable.text("calendar").lower() or "standard", variable.is_numeric
    if "since" in text.split() and not is_udunits(text) and not _DATE.match(origin or ""):
        message = f"the units {shown(text)} are not a unit of time since a date"
        return fault("cf-time-unreadable", "units", message, TIME_HINT, stops_readers=stops)
    if origin is None:
        return None
    if calendar in CALENDARS and "month_lengths" not in variable.written:
        # Bounds take their calendar from the coordinate, which is not at hand.
        is_certain = "calendar" in variable.sound or variable.is_coordinate
        possible = [CALENDARS[calendar]] if is_certain else CALENDARS.values()
        if all(is_impossible_time(origin, each) for each in possible):
            message = f"the units {shown(text)} name a moment that the {calendar} calendar lacks"
            return fault(
                "cf-time-unreadable",
                "units",
                message,
                "correct it, or `calendar`",
                stops_readers=stops,
            )
    step = read_unit(text.split()[0], "udunits")
    if step is None or step.powers != (("T", 1),):
        message = f"the units {shown(text)} do not start with a unit of time that UDUNITS knows"
        is_decoded = text.split()[0].lower().removesuffix("s") in table("coordinates")["steps"]
        rule = "cf-time-step" if is_decoded else "cf-time-unreadable"
        return fault(rule, "units", message, TIME_HINT, stops_readers=stops and not is_decoded)
    return None


def calendar_faults(variable: Variable) -> Iterator[Problem]:
    units, name = variable.text("units"), variable.text("calendar").lower()
    calendars, counts_time = table("coordinates")["calendars"], has_reference_time(units)
    if (units or variable.standard_name) and not (
        "since" in units
        or counts_time
        or is_time(variable)
        or is_iso_units(units)
        or variable.is_text
    ):
        for key in ("calendar", "month_lengths", "leap_year", "leap_month"):
            if key in variable.sound:
                message = f"`{key}` is on a variable that is not a time"
                yield fault(
                    "cf-calendar-misplaced",
                    key,
                    message,
                    f"add a reference time to the units, or remove `{key}`",
                )
    elif "month_lengths" in variable.written:
        if name in calendars and variable.declared >= (1, 12):
            message = f"`month_lengths` cannot redefine the {name} calendar"
            yield fault(
                "cf-calendar-conflict",
                "calendar",
                message,
                "rename the calendar, or remove `month_lengths`",
            )
    elif "calendar" in variable.sound:
        stops_readers = counts_time and variable.is_numeric and name not in calendars
        rule = "cf-time-unreadable" if stops_readers else "cf-attribute-value"
        problem = entry_fault(rule, "calendar", "calendar", name, calendars, variable.version)
        if problem:
            yield problem._replace(severity="error") if stops_readers else problem


def undecodable(variable: Variable) -> Iterator[Problem]:
    """Times that CF allows, but for which xarray refuses the whole dataset."""
    step, since, origin = (each.strip() for each in variable.text("units").partition("since"))
    if not since or not variable.is_numeric:
        return
    facts = table("coordinates")
    calendar = str(variable.sound.get("calendar", "standard")).lower()
    steps = [*facts["steps"], *facts["steps_by_calendar"].get(calendar, ())]
    date = _PANDAS_DATE if calendar in _PANDAS_CALENDARS else _CFTIME_DATE
    if calendar not in CALENDARS:
        key, cause, hint = "calendar", f"the calendar {shown(calendar)}", "a common calendar"
    elif step.lower() not in steps and step.lower().removesuffix("s") not in steps:
        key, cause, hint = "units", f"times that count {step}", "days, hours or seconds"
    elif not date.match(origin):
        key, cause, hint = "units", f"the date {shown(origin)}", "a date in the form 2000-01-01"
    elif re.match(r"0+-", origin) and CALENDARS[calendar] in (STANDARD, JULIAN):
        key, cause, hint = "units", f"year 0 of the {calendar} calendar", "a later reference time"
    else:
        return
    hint = f"restate the times with {hint}, or have readers pass decode_times=False"
    yield fault("cf-time-undecodable", key, f"xarray cannot decode {cause}", hint)
