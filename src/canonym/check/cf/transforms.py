"""Parametric vertical coordinates and grid mappings (CF 4.3.3, 5.6)."""

import re
from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.check.cf.cells import read_pairs
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import choice_hint, entry_fault, fault, shown, table
from canonym.check.cf.units import converts

_MAPPING = re.compile(r"([^\s:]++):((?:\s++[^\s:]++(?!:))++)\s*+")


def formula_faults(variable: Variable, roles: frozenset[str]) -> Iterator[Problem]:
    key, formulas = "formula_terms", table("formulas")["formulas"]
    text, name = variable.text(key), variable.standard_name
    computed = variable.text("computed_standard_name")
    if computed and key not in variable.written and "bounds" not in roles:
        message = "`computed_standard_name` has no `formula_terms`"
        yield fault("cf-formula", "computed_standard_name", message, "add the terms, or remove it")
    if not text:
        return
    pairs = read_pairs(text)
    if pairs is None:
        hint = "write pairs of a term and a variable, such as sigma: lev ps: PS"
        yield fault("cf-formula", key, f"`formula_terms` cannot be read: {shown(text)}", hint)
    elif name in formulas:
        if problem := entry_fault("cf-formula", key, "formula", name, formulas, variable.version):
            yield problem
        variable.unchecked.append("the standard names of formula terms")
        terms, results = formulas[name]["terms"], formulas[name]["computes"]
        for term, _ in pairs:
            if term.lower() not in map(str.lower, terms):
                message = f"{shown(term)} is not a term of {name}"
                yield fault("cf-formula", key, message, choice_hint(term, terms))
        if computed and computed not in results:
            message = f"{name} does not compute {shown(computed)}"
            yield fault(
                "cf-formula", "computed_standard_name", message, choice_hint(computed, results)
            )
    elif "bounds" not in roles:
        message = "`formula_terms` needs the standard name of a parametric vertical coordinate"
        yield fault(
            "cf-formula", key, message, f"as `standard_name`, {choice_hint(name, formulas)}"
        )


def term_units(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    key, formula = "formula_terms", table("formulas")["formulas"].get(variable.standard_name)
    if formula is None:
        return
    for term, name in read_pairs(variable.text(key)) or ():
        target, wanted = variables.find(group, name), formula["units"].get(term.lower())
        units = target.text("units") if target else ""
        if units and wanted and converts(units, wanted) is False:
            message = f"the term {term} is {name}, whose units do not convert to {wanted}"
            yield fault(
                "cf-formula-units", key, message, "name the right variable, or correct its units"
            )


def mapping_faults(variable: Variable) -> Iterator[Problem]:
    key, facts = "grid_mapping_name", table("grid-mappings")
    if key not in variable.sound:
        return
    name, version = variable.text(key), variable.version
    if problem := entry_fault("cf-mapping", key, "grid mapping", name, facts["mappings"], version):
        yield problem
    for choices in facts["mappings"].get(name, {}).get("needs", ()):
        if variable.written.keys().isdisjoint(choices):
            message = f"the grid mapping {name} lacks {' or '.join(choices)}"
            yield fault("cf-mapping-parameter", key, message, "add the projection's value for it")
    first, second = facts["exclusive"]
    if first in variable.sound and second in variable.sound:
        yield fault(
            "cf-mapping-names",
            second,
            f"`{second}` cannot be used with `{first}`",
            "keep one of them",
        )
    absent = [each for each in facts["together"] if each not in variable.written]
    given = [each for each in (*facts["together"], "projected_crs_name") if each in variable.sound]
    if given and absent:
        message = f"`{given[0]}` needs {', '.join(absent)} beside it"
        yield fault(
            "cf-mapping-names", given[0], message, "add the names; CF asks for all four or none"
        )


def mapping_use(variables: Variables, group: str, variable: Variable) -> Iterator[Problem]:
    key = "grid_mapping"
    text = variable.text(key)
    if not text:
        return
    mappings, at = {}, 0
    while match := _MAPPING.match(text, at):
        mappings[match[1]], at = match[2].split(), match.end()
    if len(text.split()) == 1 and ":" not in text:
        mappings[text] = []
    elif at < len(text):
        hint = "name one variable, or each with its coordinates, as in crs: x y"
        yield fault("cf-mapping", key, f"`grid_mapping` cannot be read: {shown(text)}", hint)
        return
    elif variable.version < (1, 7):
        message = "`grid_mapping` lists coordinates, which was added in CF-1.7"
        yield fault("cf-version", key, message, "declare CF-1.7 or later in `Conventions`")
    own = {*(variable.dimensions or ()), *variable.text("coordinates").split()}
    for name, coordinates in mappings.items():
        target = variables.find(group, name)
        # Writers that claim no version of CF give WKT alone for a projection that CF lacks.
        accepted = {"grid_mapping_name"} if variable.declared else {"grid_mapping_name", "crs_wkt"}
        if target and accepted.isdisjoint(target.written):
            hint = f"add `grid_mapping_name` to {name}, with that projection's parameters"
            if "crs_wkt" in target.written:
                hint += "; if CF has no name for it, only readers of `crs_wkt` can use it"
            rule = (
                "cf-mapping-wkt-only" if variables.states_crs(group, name) else "cf-mapping-unnamed"
            )
            yield fault(rule, key, f"the grid mapping {name} has no grid_mapping_name", hint)
        for each in coordinates:
            if each not in own and variable.dimensions and variables.find(group, each):
                message = f"`grid_mapping` names {each}, which is not a coordinate of the variable"
                yield fault("cf-mapping-coordinate", key, message, f"add {each} to `coordinates`")
