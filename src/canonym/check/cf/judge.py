"""Applies every CF rule, once to each distinct variable."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.iri import CN
from canonym.check.cf import (
    attributes,
    cells,
    coordinates,
    geometries,
    methods,
    sampling,
    stored_values,
    times,
    transforms,
    units,
)
from canonym.check.cf.model import Variable, Variables
from canonym.names.cf.standard_names import StandardNames
from canonym.names.resolver import Resolver


class Judge:
    def __init__(self, resolver: Resolver) -> None:
        self._names = resolver.shared(StandardNames)

    def alone(self, variable: Variable) -> None:
        """Fills in what the variable shows by itself."""
        attributes.sort_attributes(variable)
        if written := variable.text("standard_name"):
            name = self._names.raw(written) or written
            variable.sound["standard_name"] = name
            variable.standard_name = name.split()[0]
        variable.faults += (
            *attributes.repeated_dimensions(variable),
            *stored_values.stored_types(variable),
            *stored_values.missing_data(variable),
            *stored_values.packing(variable),
            *stored_values.flags(variable),
            *units.unit_faults(variable, self._canonical_units(variable)),
            *times.calendar_faults(variable),
            *units.units_metadata(variable),
            *methods.method_faults(variable),
            *transforms.mapping_faults(variable),
        )
        if not any(each.pointer.endswith(("/units", "/calendar")) for each in variable.faults):
            variable.faults += times.undecodable(variable)

    def among(
        self, variables: Variables, group: str, variable: Variable, roles: frozenset[str]
    ) -> Iterator[Problem]:
        """The faults that depend on other nodes. `roles` are the attributes that name this one."""
        if not variable.is_array:
            yield from sampling.group_faults(variables, group, variable)
            return
        yield from units.missing_units(variables, variable, roles, self._canonical_units(variable))
        yield from coordinates.axis_faults(variables, variable, roles)
        yield from stored_values.forbidden_fill(variable, roles)
        yield from stored_values.quantization(variables, group, variable, roles)
        yield from transforms.formula_faults(variable, roles)
        yield from methods.method_names(variables, group, variable, self._is_standard_name)
        if not roles:  # those of a data variable, which its coordinates would only repeat
            yield from coordinates.repeated_axes(variables, group, variable)
        for rule in (
            coordinates.coordinate_faults,
            coordinates.taxon_faults,
            cells.bounds_faults,
            cells.measure_faults,
            geometries.geometry_use,
            geometries.container_faults,
            geometries.nodes_faults,
            transforms.term_units,
            transforms.mapping_use,
            sampling.index_faults,
            sampling.feature_faults,
        ):
            yield from rule(variables, group, variable)

    def _is_standard_name(self, name: str) -> bool:
        return name in self._names.table.units or name in self._names.table.aliases

    def _canonical_units(self, variable: Variable) -> str:
        """Those of its standard name, as any modifier changes them; empty if there are none."""
        if not variable.standard_name:
            return ""
        meaning, about, _ = self._names.read(variable.text("standard_name"))
        wanted = (meaning.uri, CN + "canonicalUnits")
        return next((str(value) for *subject, value in about if tuple(subject) == wanted), "")
