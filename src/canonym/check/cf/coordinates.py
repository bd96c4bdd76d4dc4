"""Axes, and the coordinates of a variable (CF 4, 5, 6.1.2)."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import fault, listed, shown, table
from canonym.check.cf.times import has_reference_time
from canonym.check.cf.units import converts
from canonym.dataset import axes

_COORDINATE_ROLES = {"coordinates", "node_coordinates", "grid_mapping"}


def _implied_axis(variable: Variable) -> str:
    """The axis that its units or `positive` imply."""
    units = variable.text("units")
    for kind in axes.table()["kinds"].values():
        if units in kind.get("units", ()):
            return str(kind["axis"])
    if has_reference_time(units):
        return "T"
    return "Z" if "positive" in variable.sound or converts(units, "Pa") else ""


def axis_faults(
    variables: Variables, variable: Variable, roles: frozenset[str]
) -> Iterator[Problem]:
    axis, facts = variable.text("axis").upper(), table("coordinates")
    if axis and (implied := _implied_axis(variable)) and implied != axis:
        message = f"`axis` is {axis}, but the units or `positive` are those of {implied}"
        yield fault("cf-axis-conflict", "axis", message, "correct whichever is wrong")
    if not (variable.is_coordinate or roles & _COORDINATE_ROLES):
        if axis and not roles and variables.is_whole and variable.dimensions is not None:
            hint = "name it in the `coordinates` of the variables that it locates, or remove `axis`"
            yield fault(
                "cf-axis-misplaced",
                "axis",
                "`axis` is on a variable that is not a coordinate",
                hint,
            )
        if not axis or roles:
            return
    name, units = variable.text("standard_name"), variable.text("units")
    spellings = axes.table()["kinds"].get(name, {}).get("units")
    if spellings and units and units not in spellings and converts(units, "degree"):
        hint = f"write {spellings[0]}, if the values are in those units"
        yield fault(
            "cf-horizontal-units",
            "units",
            f"a {name} coordinate cannot have the units {shown(units)}",
            hint,
        )
    is_vertical = axis == "Z" or (not axis and name in facts["vertical_names"])
    has_direction = "positive" in variable.written or converts(units, "Pa") is not False
    if is_vertical and not has_direction and name not in table("formulas")["formulas"]:
        message = "a vertical coordinate needs `positive`, or units of pressure"
        yield fault(
            "cf-positive-implied" if name in facts["vertical_names"] else "cf-positive-missing",
            "",
            message,
            "add `positive`: up or down, the way that its values grow",
        )


def foreign_dimensions(
    variables: Variables, group: str, variable: Variable, key: str, noun: str
) -> Iterator[Problem]:
    """The variables that `key` names can have only this variable's dimensions."""
    if key not in variable.sound or variable.dimensions is None:
        return
    reach = variables.reach(group, variable)
    for name, target in variables.named(variable, key).items():
        if foreign := [each for each in target.value_dimensions if each not in reach]:
            message = f"the {noun} {name} has dimensions that the variable lacks: {listed(foreign)}"
            hint = f"correct the dimensions of either, or take {name} out of `{key}`"
            yield fault("cf-foreign-dimension", key, message, hint)
        elif not variables.has_member(group, name):
            yield from _other_lengths(variable, key, f"the {noun} {name}", target)


def _other_lengths(variable: Variable, key: str, label: str, target: Variable) -> Iterator[Problem]:
    """Another group may have a dimension of its own by the same name."""
    own = dict(zip(variable.dimensions or (), variable.shape or (), strict=False))
    for name, length in zip(target.value_dimensions, target.shape or (), strict=False):
        if own.get(name, length) != length:
            message = f"{label} has {name} of length {length:,}, but the variable has {own[name]:,}"
            yield fault(
                "cf-foreign-dimension", key, message, "name the one that is on the variable's grid"
            )


def coordinate_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    # A geometry container names the coordinates of its data variables.
    if "geometry_type" not in variable.written:
        yield from foreign_dimensions(variables, group, variable, "coordinates", "coordinate")


def repeated_axes(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    first: dict[str, str] = {}
    for name, coordinate in variables.coordinates(group, variable).items():
        axis = coordinate.text("axis").upper()
        if axis and first.setdefault(axis, name) != name:
            message = f"the coordinates {first[axis]} and {name} both have the axis {axis}"
            yield fault("cf-axis-repeated", "", message, "keep `axis` on one of them")


def taxon_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    if "of_biological_taxon" not in variable.standard_name or not variables.is_whole:
        return
    names = {each.standard_name for each in variables.coordinates(group, variable).values()}
    if "biological_taxon_name" not in names:
        hint = "add to `coordinates` a variable whose standard name is biological_taxon_name"
        yield fault(
            "cf-taxon", "", "a quantity of a taxon has no coordinate that names the taxon", hint
        )
