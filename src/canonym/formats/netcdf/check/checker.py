"""Checks the structure of CF-JSON, and names and links in both CF-JSON and netCDF."""

from collections.abc import Iterable, Iterator
from itertools import islice

from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject, pointer
from canonym.formats.checker import Checker
from canonym.formats.netcdf.check.data import integer_fault, number_fault, shape_fault, type_fault
from canonym.formats.netcdf.names.structure import CfStructure
from canonym.formats.netcdf.names.types import UNSIGNED, integer_range
from canonym.formats.netcdf.read.tree import (
    MEMBERS,
    CfNode,
    declared_size,
    dimension_names,
    is_size,
    sizes,
)
from canonym.names.node import CanonicalNode


class CfChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = canonical.node
        assert isinstance(node, CfNode)
        own = self.resolver.shared(CfStructure).own_attributes(canonical)
        attributes = {name: each.written for name, each in own.items()}
        problems: list[Problem] = []
        if node.format == "cf-json":  # netCDF's own format leaves no room for these faults
            self.coverage.checked["CF-JSON structure"] += 1
            problems += self._structure(node, attributes, UNSIGNED in canonical.attributes.values)
        else:
            self.coverage.checked["netCDF headers"] += 1
        if "standard_name" in attributes:
            self.coverage.checked["CF standard names"] += 1
        return problems

    def finish(self) -> Iterator[tuple[str, Problem]]:
        """CF searches sibling groups only for a variable that is named after its one dimension."""
        dataset = self.dataset
        for path, links in dataset.links.items():
            for link in links:
                target = dataset.target(link) if link.lateral else None
                if target in link.paths or target not in dataset.layouts:
                    continue
                if dataset.layouts[target].dimensions != (name := link.written,):
                    message = (
                        f"{name} is found only by searching sideways, which CF allows for a"
                        f" coordinate variable such as {name}({name}) alone"
                    )
                    hint = f"write its path, {target}"
                    yield path, Problem("cf-link-sideways", link.pointer, message, hint)

    def _structure(
        self, node: CfNode, attributes: JsonObject, is_unsigned: bool
    ) -> Iterator[Problem]:
        document, is_variable = node.document, node.kind == "array"
        for key in ("attributes",) if is_variable else ("attributes", "dimensions", *MEMBERS):
            if not isinstance(document.get(key, {}), dict):
                hint = f'write "{key}": {{"NAME": ...}}'
                yield Problem("cf-json-structure", pointer(key), f"`{key}` must be an object", hint)
        # These are described as CF-JSON, but may come from netCDF, which allows NaN.
        described = self.source.is_described or self.source.is_canonical
        fault = None if described else number_fault(document)
        if fault:
            yield fault
        if is_variable:
            yield from self._variable(node, attributes, is_unsigned)
        elif isinstance(document.get("dimensions"), dict):
            for name, size in document["dimensions"].items():
                at = pointer("dimensions", name)
                if not is_size(size) and not (fault and fault.pointer == at):
                    message = f"the size of the dimension {name} is not a whole number from 0 up"
                    yield Problem(
                        "cf-json-dimension-size",
                        at,
                        message,
                        f'write its length, as in "{name}": 10',
                    )

    def _variable(
        self, node: CfNode, attributes: JsonObject, is_unsigned: bool
    ) -> Iterator[Problem]:
        variable = node.document
        type_name = variable.get("type", "")
        if not isinstance(type_name, str):
            yield Problem(
                "cf-json-structure",
                "/type",
                "`type` must be text",
                'write a netCDF type, such as "float"',
            )
            type_name = ""
        names = dimension_names(variable)
        if names is None:
            hint = 'write the names of its dimensions, as in ["time", "lat"], or [] for one value'
            yield Problem(
                "cf-json-structure", "/shape", "`shape` must be a list of dimension names", hint
            )
        else:
            yield from _undeclared(node, names)
        if "data" not in variable:
            self.coverage.unchecked["CF-JSON data (the variable has none)"] += 1
            return
        data = variable["data"]
        numeric = type_name in self.resolver.shared(CfStructure).numeric_types
        lengths = None if names is None else sizes(node, names)
        if names is None or lengths is None:
            self.coverage.unchecked["CF-JSON data against a shape that is not known"] += 1
        else:
            self.coverage.checked["CF-JSON data against its shape"] += 1
            if fault := shape_fault(data, names, lengths, "number" if numeric else type_name):
                yield fault
                return
        given = [variable.get("missing_value")]
        given += map(attributes.get, ("missing_value", "_FillValue"))
        missing = [item for each in given for item in (each if isinstance(each, list) else [each])]
        held = integer_range(type_name, is_unsigned)
        fault = type_fault(data, type_name, missing) if numeric else None
        if not fault and held:
            fault = integer_fault(data, type_name, held, missing)
        if fault:
            yield fault


def _undeclared(node: CfNode, names: list[str]) -> Iterator[Problem]:
    if node.dimensions_broken:  # reported on the group
        return
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            continue
        try:
            declared_size(node, name)
        except KeyError:
            known = ", ".join(islice(node.dimensions, 8))
            hint = f'add "{name}" and its length to `dimensions`'
            if known:
                hint += f", or use one of {known}"
            yield Problem(
                "cf-json-dimension-undeclared",
                pointer("shape", index),
                f"the dimension {name} is not declared",
                hint,
            )
