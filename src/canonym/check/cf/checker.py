"""Gathers the groups and arrays of a source, and reports where they break CF's requirements."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject, pointer
from canonym.base.node_paths import ancestors
from canonym.check.cf.model import Shape, Variable, Variables, group_of
from canonym.check.cf.near_misses import key_faults, unlikely_units
from canonym.check.cf.tables import NEWEST, Version, table
from canonym.dataset.model import Dataset
from canonym.formats.checker import Checker, Coverage
from canonym.model import ArrayLayout
from canonym.names.attribute import Attributes
from canonym.names.cf.links import LABEL
from canonym.names.model import Link
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.check.cf.judge import Judge

_VERSION = re.compile(r"\bCF[-_ :]?v?([0-9]{1,3})\.([0-9]{1,3})")
_STRINGS = ("null_terminated_bytes", "fixed_length_utf32", "variable_length_bytes")
_NO_LAYOUT = ArrayLayout()
_NAMED_WHEN_CHECKED = ("units", "cell_methods")


class _Describer:
    """Makes one `Variable` for the nodes that are alike to CF, in all the sources of a run."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        cf = resolver.catalogue.by_label.get(LABEL.lower())  # a catalogue may replace it
        self._names = cf.keys_by_iri if cf else {}
        self.long_name = next((iri for iri, key in self._names.items() if key == "long_name"), "")
        entries = table("attributes")["attributes"]
        self._prose = {key for key, entry in entries.items() if entry["type"] == "prose"}

    @cached_property
    def judge(self) -> "Judge":
        from canonym.check.cf.judge import Judge

        return Judge(self._resolver)

    def in_own_terms(self, attributes: Attributes) -> JsonObject:
        """Those that are CF's. Prose is left blank, so that more nodes are alike."""
        found: JsonObject = {}
        for iri, value in attributes.values.items():
            if name := self._names.get(iri):
                if isinstance(value, str):
                    value = "" if name in self._prose else value[:]  # a plain string
                found[name] = value
        return found

    def other_keys(self, attributes: Attributes) -> dict[str, str]:
        """By CF's name, each key that is written otherwise."""
        return self._other_keys(tuple(attributes.written), tuple(attributes.values), attributes)

    @cached(1024, key=2)
    def _other_keys(
        self, written: tuple[str, ...], iris: tuple[str, ...], attributes: Attributes
    ) -> dict[str, str]:
        own = [iri for iri in iris if iri in self._names]
        keys = zip(map(self._names.__getitem__, own), attributes.keys_of(own), strict=True)
        return {name: key for name, key in keys if name != key}

    @cached(key=lambda written, *rest: (freeze(written) if written else b"", rest))
    def variable(
        self,
        written: JsonObject,
        types: tuple[tuple[str, str], ...],
        declared: Version,
        is_array: bool,
        is_coordinate: bool,
        dimensions: tuple[str, ...] | None,
        data_type: str,
        shape: Shape,
    ) -> Variable:
        variable = Variable(
            written, dict(types), declared, is_array, is_coordinate, dimensions, data_type, shape
        )
        if written or len(set(dimensions or ())) < len(dimensions or ()):
            self.judge.alone(variable)
        return variable


class CfRequirements(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._describer = resolver.shared(_Describer)
        self._by_path: dict[str, Variable] = {}
        self._declared_dimensions: dict[str, Collection[str]] = {}
        self._versions: dict[str, Version] = {}  # of the groups that declare one
        self._judged: dict[str, bool] = {}  # the nodes to which CF applies: is it only presumed?
        self._keys: dict[str, dict[str, str]] = {}  # by path: the keys that are not CF's own names
        self._slips: dict[str, dict[str, Problem]] = {}  # by path, and the key that they concern

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node, attributes, dimensions = canonical.node, canonical.attributes, canonical.dimensions
        if node.kind is None:
            return ()
        path, is_array = node.path, node.kind == "array"
        written = self._describer.in_own_terms(attributes)
        if is_array and not (written or self._versions) and dimensions is None:
            return ()
        if not is_array and (stated := _VERSION.search(str(written.get("Conventions")))):
            self._versions[path] = (int(stated[1]), int(stated[2]))
        if dimensions is not None:
            self._declared_dimensions[group_of(path, is_array)] = dimensions
        if keys := self._describer.other_keys(attributes) if written else {}:
            self._keys[path] = keys
        if isinstance(units := written.get("units"), str):
            self._read_units(canonical, written, units.strip("\0 "))
        types = attributes.types
        typed = [(name, types.get(keys.get(name, name))) for name in written] if types else ()
        variable = self._add(path, is_array, written, tuple((n, t) for n, t in typed if t))
        if written or (variable.faults and (variable.declared or dimensions is not None)):
            self._judged[path] = canonical.only_presumes(LABEL)
        is_cf = written or variable.declared or dimensions is not None
        if is_cf and (slips := dict(key_faults(canonical, written))):
            self._slips.setdefault(path, {}).update(slips)
            self._judged.setdefault(path, not variable.declared)
        return ()

    def _read_units(self, canonical: CanonicalNode, written: JsonObject, units: str) -> None:
        node, facts = canonical.node, table("near-misses")
        if node.format in facts["formats_with_latex"] and not set(units).isdisjoint("{$\\"):
            from canonym.values.units.informal import without_latex

            units = written["units"] = without_latex(units)
        long_name = canonical.attributes.values.get(self._describer.long_name)
        names = [node.path.rpartition("/")[2], long_name, written.get("standard_name")]
        if node.kind == "array" and (problem := unlikely_units(units, names)):
            self._slips[node.path] = {"units": problem}

    def _add(
        self, path: str, is_array: bool, written: JsonObject, types: tuple[tuple[str, str], ...]
    ) -> Variable:
        layout = self.dataset.layouts.get(path, _NO_LAYOUT)
        shape, names = layout.shape, layout.dimensions
        are_named = len(names) == len(shape) if shape is not None else bool(names)
        variable = self._by_path[path] = self._describer.variable(
            written,
            types,
            self._version(group_of(path, is_array)),
            is_array,
            len(names) == 1 and names[0] == path.rpartition("/")[2],
            names if are_named and all(names) else None,
            _data_type(layout),
            shape if "coordinates" in written or "cell_measures" in written else None,
        )
        return variable

    def finish(self) -> Iterator[tuple[str, Problem]]:
        if not self._judged:
            return
        dataset = self.dataset
        for path in dataset.layouts.keys() - self._by_path.keys():  # another may name one of these
            self._add(path, True, {}, ())
        if self.source.extent != "whole" or self.source.gaps:
            self.coverage.unchecked["CF rules that need every variable"] += len(self._judged)
        variables = Variables(dataset, self._by_path, self._declared_dimensions)
        counts: Counter[Variable] = Counter()
        for path, presumed in self._judged.items():
            variable = self._by_path[path]
            counts[variable] += 1
            group, links = group_of(path, variable.is_array), dataset.links.get(path, ())
            faults = self._faults(variables, group, variable, variables.roles(path), links)
            for problem in (
                _with_slips(faults, self._slips[path]) if path in self._slips else faults
            ):
                if presumed and problem.rule == "cf-names-type":
                    continue  # then the key is hardly CF's
                at = problem.pointer
                if key := self._keys.get(path, {}).get(at.removeprefix("/attributes/")):
                    at = pointer("attributes", key)
                yield path, problem._replace(pointer=at, presumed=presumed)
        for variable, count in counts.items():
            self._note_coverage(variable, count)

    def _note_coverage(self, variable: Variable, count: int) -> None:
        if not variable.written:
            return
        checked, unchecked = self.coverage.checked, self.coverage.unchecked
        checked["CF requirements"] += count
        for key in _NAMED_WHEN_CHECKED:
            if key in variable.sound:
                checked[f"CF {key}"] += count
        unchecked["CF's recommendations, and its rules on data values"] += count
        if not variable.declared:
            unchecked["what only some versions of CF require, as none is declared"] += count
        elif variable.declared > NEWEST:
            unchecked[f"what CF added after {NEWEST[0]}.{NEWEST[1]}"] += count
        for phrase in dict.fromkeys(variable.unchecked):
            unchecked[phrase] += count

    @cached()
    def _faults(
        self,
        variables: Variables,
        group: str,
        variable: Variable,
        roles: frozenset[str],
        links: tuple[Link, ...],
    ) -> list[Problem]:
        among = self._describer.judge.among(variables, group, replace(variable, links=links), roles)
        return [*variable.faults, *among]

    @cached()
    def _version(self, group: str) -> Version:
        stated = (self._versions.get(each) for each in (group, *ancestors(group)))
        return next(filter(None, stated), ())


def _with_slips(faults: list[Problem], slips: dict[str, Problem]) -> list[Problem]:
    """A slip in the units is the cause of their absence, or of their being of the wrong kind."""
    effects = ("cf-units-missing", "cf-units-mismatch") if "units" in slips else ()
    return [*slips.values(), *(each for each in faults if each.rule not in effects)]


def _data_type(layout: ArrayLayout) -> str:
    """CF has two types of text: single characters, and strings."""
    if layout.data_type == "null_terminated_bytes" and layout.item_bytes == 1:
        return "char"
    return "string" if layout.data_type in _STRINGS else layout.data_type
