"""Global attributes, gathering and discrete sampling geometries (CF 2.6, 2.7, 8.2, 9)."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import choice_hint, fault, shown, table

_RAGGED = ("sample_dimension", "instance_dimension")


def group_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    key = "external_variables"
    for name in variable.text(key).split():
        if variables.has_member(group, name):
            yield fault(
                "cf-global-attribute",
                key,
                f"`{key}` lists {name}, which is here",
                f"take {name} out of the list",
            )
    # A Zarr group declares no dimensions, and is often opened as a dataset of its own.
    is_inner = any(each.declared >= (1, 8) for each in variables.groups_above(group))
    if is_inner and group in variables.declared_dimensions:
        for key in variable.sound.keys() & {"Conventions", "external_variables"}:
            yield fault(
                "cf-global-attribute",
                key,
                f"`{key}` can be only on the root group",
                "merge it into the root's",
            )


def index_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    """The variables that index or count along other dimensions, and domain variables."""
    for key in ("compress", *_RAGGED, "dimensions"):
        if key not in variable.sound or (key == "dimensions" and variable.dimensions != ()):
            continue
        names = variable.text(key).split()
        for name in names:
            if variables.lacks_dimension(group, name):
                message = f"`{key}` names {name}, which is not a dimension"
                yield fault(
                    "cf-dimension-unknown", key, message, "correct the name, or add the dimension"
                )
        if key == "dimensions":
            continue
        if not names or (key in _RAGGED and len(names) > 1):
            message = f"`{key}` cannot be {shown(variable.text(key))}"
            yield fault("cf-index", key, message, "name a dimension")
        elif not set(names).isdisjoint(variable.dimensions or ()):
            message = f"`{key}` names the variable's own dimension"
            yield fault("cf-index", key, message, "name the dimension that its values refer to")
        if variable.data_type and not variable.is_integer:
            message = f"a variable with `{key}` must hold integers, not {variable.data_type}"
            yield fault("cf-index", key, message, "store it as integers")
        if key == "compress" and "bounds" in variable.sound:
            yield fault(
                "cf-index", "bounds", "`bounds` cannot be used with `compress`", "remove `bounds`"
            )
        if variable.dimensions is None:
            continue
        if len(variable.dimensions) != 1:
            yield fault(
                "cf-index", key, f"a variable with `{key}` must have one dimension", "give it one"
            )
        elif key == "compress" and not variable.is_coordinate:
            hint = f"name the variable after its dimension, {variable.dimensions[0]}"
            yield fault(
                "cf-index",
                key,
                "`compress` is on a variable that is not a coordinate variable",
                hint,
            )


def feature_faults(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    facts, role = table("sampling"), variable.text("cf_role")
    ragged = [key for key in _RAGGED if key in variable.sound]
    if not role and not ragged:
        return
    groups = filter(None, [variables.by_path.get(group), *variables.groups_above(group)])
    holder = next((each for each in groups if "featureType" in each.written), None)
    if ragged and holder is None and variables.is_whole:
        hint = "add the global attribute `featureType`, such as timeSeries"
        yield fault("cf-feature-type", ragged[0], "a ragged array needs a `featureType`", hint)
    if re.fullmatch(facts["mesh_role"], role):
        variable.unchecked.append("mesh topologies")
    elif role and role not in facts["feature_roles"]:
        hint = choice_hint(role, facts["feature_roles"])
        yield fault("cf-role-unknown", "cf_role", f"`cf_role` cannot be {shown(role)}", hint)
    elif role:
        feature = holder.text("featureType") if holder else ""
        allowed = facts["roles"].get(feature.lower())
        if allowed and role not in allowed:
            message = f"`cf_role` {role} does not go with the featureType {feature}"
            yield fault(
                "cf-feature-type",
                "cf_role",
                message,
                f"write {' or '.join(allowed)}, or correct featureType",
            )
        most = 2 if role == "profile_id" and feature.lower() != "profile" else 1
        if len(variable.value_dimensions) > most:
            message = f"a variable with `cf_role` {role} has too many dimensions"
            yield fault("cf-feature-type", "cf_role", message, "give it one value for each feature")
