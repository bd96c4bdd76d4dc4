"""Bounds and cell measures (CF 7.1, 7.2, 7.4)."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.coordinates import foreign_dimensions
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import choice_hint, fault, listed, shown, table
from canonym.check.cf.times import has_reference_time, is_time
from canonym.check.cf.units import converts
from canonym.values.calendars import CALENDARS
from canonym.values.times import moment_or_text
from canonym.values.units import read_unit

_PAIR = re.compile(r"([^\s:]++):\s++([^\s:]++)(?:\s++|$)")


def read_pairs(text: str) -> list[tuple[str, str]] | None:
    """The pairs of `term: name term: name`; None if the text has another form."""
    pairs, at = [], 0
    while match := _PAIR.match(text, at):
        pairs.append((match[1], match[2]))
        at = match.end()
    return pairs if at == len(text) else None


def bounds_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    for key in ("bounds", "climatology"):
        targets = variables.named(variable, key)
        if len(targets) > 1:
            yield fault("cf-bounds-use", key, f"`{key}` names more than one variable", "name one")
            continue
        for name, bounds in targets.items():
            yield from _bounds_shape(variable, key, name, bounds)
            yield from _bounds_attributes(variable, key, name, bounds)
    if variable.text("climatology"):
        if variable.text("bounds"):
            message = "`climatology` cannot be used with `bounds`"
            yield fault(
                "cf-bounds-use", "climatology", message, "keep the one that describes the cells"
            )
        if not is_time(variable) and not has_reference_time(variable.text("units")):
            message = "`climatology` is on a variable that is not a time"
            yield fault("cf-bounds-use", "climatology", message, "move it to the time coordinate")


def _bounds_shape(variable: Variable, key: str, name: str, bounds: Variable) -> Iterator[Problem]:
    if bounds.is_text and not variable.is_text:
        yield fault("cf-bounds-shape", key, f"the bounds {name} are not numeric", "store numbers")
    if variable.dimensions is None or bounds.dimensions is None:
        return
    if not bounds.dimensions or bounds.dimensions[:-1] != variable.dimensions:
        wanted = listed((*variable.dimensions, "VERTICES"))
        message = f"the bounds {name} have the dimensions {listed(bounds.dimensions)}"
        hint = f"give them the coordinate's dimensions and then one more: {wanted}"
        yield fault("cf-bounds-shape", key, message, hint)
    elif bounds.shape:
        vertices = bounds.shape[-1]
        is_interval = variable.is_coordinate or key == "climatology"
        least = 3 if len(variable.dimensions) > 1 and variable.declared >= (1, 12) else 2
        if (vertices != 2) if is_interval else (vertices < least):
            message = f"the last dimension of the bounds {name} has length {vertices}"
            yield fault(
                "cf-bounds-shape", key, message, "give each cell its two ends, or its corners"
            )


def _bounds_attributes(
    variable: Variable, key: str, name: str, bounds: Variable
) -> Iterator[Problem]:
    for each in table("cells")["inherited"]:
        if each not in bounds.sound:
            continue
        if each in variable.sound and _meaning(bounds, each) != _meaning(variable, each):
            own, other = shown(variable.sound[each]), shown(bounds.sound[each])
            message = f"the bounds {name} have `{each}` {other}, but the coordinate has {own}"
            hint = f"make their values agree with the coordinate, then remove their `{each}`"
            yield fault("cf-bounds-conflict", key, message, hint)
        elif each not in variable.written and variable.declared >= (1, 11):
            message = f"the bounds {name} have `{each}`, but the coordinate has none"
            yield fault(
                "cf-bounds-attributes",
                key,
                message,
                f"remove their `{each}`; add it to the coordinate if it applies",
            )
    terms, bounds_terms = (read_pairs(each.text("formula_terms")) for each in (variable, bounds))
    if variable.declared < (1, 7) or not terms or bounds_terms is None:
        return
    if dict(terms).keys() != dict(bounds_terms).keys():
        message = f"the bounds {name} do not have the coordinate's `formula_terms`"
        hint = "give them the same terms, naming the bounds of those that vary with height"
        yield fault("cf-bounds-attributes", key, message, hint)


def _meaning(variable: Variable, key: str) -> object:
    text = variable.text(key)
    if key == "units":
        unit = read_unit(text, "udunits")
        if unit and unit.reference_time:
            return unit.code, moment_or_text(unit.reference_time)
        return unit or text
    if key == "calendar":
        return CALENDARS.get(text.lower(), text)
    return text.lower() or variable.sound[key]


def measure_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    key, measures = "cell_measures", table("cells")["measures"]
    pairs = read_pairs(variable.text(key))
    if pairs is None:
        message = f"`cell_measures` cannot be read: {shown(variable.text(key))}"
        yield fault(
            "cf-cell-measures", key, message, "write pairs such as area: cell_area, or remove it"
        )
        return
    for measure, name in pairs:
        target = variables.find(group, name)
        if measure not in measures:
            message = f"{shown(measure)} is not a cell measure"
            yield fault("cf-cell-measures", key, message, choice_hint(measure, measures))
        elif target and "units" in target.written and "units" not in target.sound:
            continue  # reported on the measure
        elif target and converts(target.text("units"), measures[measure]) is False:
            message = f"the cell measure {name} has no units of {measure}"
            hint = f"give {name} its `units`, which must convert to {measures[measure]}"
            yield fault("cf-cell-measure-units", key, message, hint)
    yield from foreign_dimensions(variables, group, variable, key, "cell measure")
