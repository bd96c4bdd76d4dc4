"""Units that are missing, unreadable or wrong for the standard name (CF 3.1, 3.3)."""

import re
from collections.abc import Iterator
from dataclasses import replace

from canonym.base.findings import Problem
from canonym.check.cf.methods import count_methods, unit_power
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import fault, shown, table
from canonym.check.cf.times import TIME_HINT, has_reference_time, is_time, reference_time_fault
from canonym.values.times import is_iso_units, reference_time
from canonym.values.units import convertible, is_udunits, read_unit
from canonym.values.units.informal import probably_meant, read_informal

_NO_DIMENSION = re.compile(r"[-+.0-9e]*|dB|%")  # canonical units that may be left unstated


def converts(text: str, wanted: str, power: int = 1) -> bool | None:
    """Whether the units convert to a power of those wanted; None if that cannot be told."""
    unit, other = read_unit(text or "1", "udunits"), read_unit(wanted, "udunits")
    if unit is None or other is None:
        return None
    raised = tuple((base, each * power) for base, each in other.powers)
    return convertible(unit, replace(other, powers=raised))


def unit_faults(variable: Variable, canonical_units: str) -> Iterator[Problem]:
    text, facts = variable.text("units"), table("coordinates")
    if not text or is_iso_units(text):
        return
    if problem := reference_time_fault(variable, text):
        yield problem
    elif text not in facts["units_outside_udunits"] and not is_udunits(text):
        yield _unreadable(variable, text, canonical_units)
    elif is_time(variable) and variable.is_numeric and not has_reference_time(text):
        yield fault(
            "cf-time-origin",
            "units",
            f"the time's units {shown(text)} have no reference time",
            TIME_HINT,
        )
    elif re.search(facts["durations"], variable.standard_name) and reference_time(text):
        message = f"{variable.standard_name} is a length of time, but its units give dates"
        yield fault(
            "cf-units-mismatch",
            "units",
            message,
            "write a unit with no reference time, such as hours",
        )
    elif text in facts["volume_ratios"] and variable.standard_name and variable.declared >= (1, 11):
        message = f"the units {text} cannot be used with a standard name"
        yield fault(
            "cf-units-ratio", "units", message, "write the ratio as a number, such as 1e-6 for ppmv"
        )
    elif canonical_units and (text != canonical_units or unit_power(variable) > 1):
        yield from _against_standard_name(variable, text, canonical_units)


def _unreadable(variable: Variable, text: str, wanted: str) -> Problem:
    message, (formal, _) = f"UDUNITS cannot read the units {shown(text)}", read_informal(text)
    if formal and is_time(variable) and variable.is_numeric and not has_reference_time(formal):
        return fault("cf-time-origin", "units", message, TIME_HINT)
    if formal:
        hint = f"write {formal}, and keep any more that they say in `long_name` or `comment`"
        mismatch = _against_standard_name(variable, text, wanted, formal) if wanted else iter(())
        return next(mismatch, fault("cf-units-informal", "units", message, hint))
    if meant := probably_meant(text):
        return fault("cf-units-misspelt", "units", message, f"did you mean {meant}?")
    hint = "write them as UDUNITS does, such as m s-1, degC or 1; prose belongs in `comment`"
    return fault("cf-units-unknown", "units", message, hint)


def _against_standard_name(
    variable: Variable, text: str, wanted: str, formal: str = ""
) -> Iterator[Problem]:
    power = unit_power(variable)
    if text in table("coordinates")["units_outside_udunits"]:
        fits = converts("1", wanted)
    else:
        fits = converts(formal or text, "1" if wanted == "dB" else wanted, power)
    if fits is None:
        variable.unchecked.append(f"the units {shown(text)} against the standard name's {wanted}")
    elif not fits:
        wanted = wanted if power == 1 else f"({wanted})^{power}"
        name = variable.text("standard_name")
        message = f"the units {shown(text)} do not convert to {wanted}, as those of {name} must"
        yield fault(
            "cf-units-mismatch",
            "units",
            message,
            "correct the units or the standard name, whichever is wrong",
        )


def units_metadata(variable: Variable) -> Iterator[Problem]:
    key = "units_metadata"
    stated, text = variable.text(key), variable.text("units")
    if not stated:
        return
    unit = read_unit(text or "1", "udunits")
    if unit is None or (not text and not variable.standard_name):  # bounds inherit their units
        return
    is_temperature = stated.startswith("temperature")
    applies = "Theta" in dict(unit.powers) if is_temperature else unit.reference_time is not None
    calendar = variable.text("calendar").lower() or "standard"
    if not applies:
        message = f"`units_metadata` {shown(stated)} does not apply to the units {shown(text)}"
        yield fault(
            "cf-units-metadata", key, message, "correct the units, or remove `units_metadata`"
        )
    elif is_temperature and not stated.endswith("difference") and _is_difference(variable):
        message = f"`units_metadata` is {shown(stated)}, but the values are differences"
        yield fault("cf-units-metadata", key, message, "write temperature: difference")
    elif not is_temperature and calendar not in table("coordinates")["leap_second_calendars"]:
        message = f"`units_metadata` cannot describe leap seconds in the {calendar} calendar"
        yield fault("cf-units-metadata", key, message, "remove `units_metadata`")


def _is_difference(variable: Variable) -> bool:
    is_error = variable.text("standard_name").endswith(" standard_error")
    return is_error or count_methods(variable, "differences") > 0


def missing_units(
    variables: Variables, variable: Variable, roles: frozenset[str], canonical_units: str
) -> Iterator[Problem]:
    is_unstated = "units" not in variable.written or (
        "units" in variable.sound and not variable.text("units")
    )
    if not is_unstated or not variable.is_numeric or not variables.is_whole:
        return
    if roles & {"bounds", "climatology"} or "flag_meanings" in variable.written:
        return
    if variables.is_described and variable.data_type == "int64":
        return  # it may hold decoded times, which get their units when they are saved
    axis = variable.text("axis").upper()
    if is_time(variable):
        yield fault("cf-units-missing", "", "the time has no units", TIME_HINT)
    elif axis in ("X", "Y") and not (variable.standard_name or variable.is_integer):
        if "node_coordinates" not in roles:
            hint = "add the `units` that the positions are in, or 1 if they only count cells"
            yield fault(
                "cf-units-missing", "", f"the positions along the axis {axis} have no units", hint
            )
    elif not _NO_DIMENSION.fullmatch(canonical_units):
        hint = f"add the `units` that the values are in; they must convert to {canonical_units}"
        yield fault("cf-units-missing", "", f"{variable.text('standard_name')} has no units", hint)
