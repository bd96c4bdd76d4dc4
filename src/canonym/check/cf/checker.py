"""Gathers the groups and arrays of a source, and reports where they break CF's requirements."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject, pointer
from canonym.base.node_paths import ancestors
from canonym.check.cf.model import Shape, Variable, Variables
from canonym.check.cf.tables import NEWEST, Version, table
from canonym.dataset.model import layout_of
from canonym.formats.checker import Checker, Coverage
from canonym.formats.netcdf.check.stated import attribute_types, declared_dimensions
from canonym.model import ArrayLayout, RawNode, Source
from canonym.names.cf.links import LABEL
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.check.cf.judge import Judge

_VERSION = re.compile(r"\bCF[-_ :]?v?([0-9]{1,3})\.([0-9]{1,3})")
_STRINGS = ("null_terminated_bytes", "fixed_length_utf32", "variable_length_bytes")
_NO_ROLES: frozenset[str] = frozenset()
_NAMED_WHEN_CHECKED = ("units", "cell_methods")


class _Describer:
    """Makes one `Variable` for the nodes that are alike to CF, in all the sources of a run."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        cf = resolver.catalogue.by_label.get(LABEL.lower())  # a catalogue may replace it
        self.keys = {term.iri: key for key, term in cf.owned.items() if term.iri} if cf else {}
        entries = table("attributes")["attributes"]
        self._prose = {key for key, entry in entries.items() if entry["type"] == "prose"}

    @cached_property
    def judge(self) -> "Judge":
        from canonym.check.cf.judge import Judge

        return Judge(self._resolver)

    def attributes(self, canonical: CanonicalNode) -> JsonObject:
        """Its CF attributes. Prose is left blank, so that more nodes are alike."""
        found: JsonObject = {}
        if not canonical.inferred and self.keys.keys().isdisjoint(canonical.properties):
            return found
        for properties in (canonical.inferred or {}, canonical.properties):
            for iri, value in properties.items():
                if key := self.keys.get(iri):
                    if isinstance(value, str):
                        value = "" if key in self._prose else value[:]  # a plain string
                    found[key] = value
        return found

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
    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        super().__init__(resolver, source, coverage)
        self._describer = resolver.shared(_Describer)
        self._variables = Variables()
        self._versions: dict[str, Version] = {}  # of the groups that declare one
        self._judged: dict[str, bool] = {}  # the nodes to which CF applies: is it only presumed?
        self._plain: dict[str, ArrayLayout] = {}  # arrays with no CF, which another may yet name
        self._spellings: dict[str, dict[str, str]] = {}  # by path: pointers to prefixed keys

    def note_unreadable(self, node: RawNode) -> None:
        self._variables.is_whole = False

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = canonical.node
        if node.kind is None:
            return ()
        path, is_array = node.path, node.kind == "array"
        written, dimensions = self._describer.attributes(canonical), declared_dimensions(node)
        if is_array and not (written or self._versions) and dimensions is None:
            self._plain[path] = layout_of(canonical)
            return ()
        if not is_array and (stated := _VERSION.search(str(written.get("Conventions")))):
            self._versions[path] = (int(stated[1]), int(stated[2]))
        if dimensions is not None:
            self._variables.declared_dimensions[_group_of(path, is_array)] = dimensions
        variable = self._add(path, is_array, layout_of(canonical), written, attribute_types(node))
        if written or (variable.faults and (variable.declared or dimensions is not None)):
            self._judged[path] = bool(canonical.presumes)
        if written and canonical.inferred and not canonical.presumes:
            self._spellings[path] = _prefixed_keys(node, written)
        return ()

    def _add(
        self,
        path: str,
        is_array: bool,
        layout: ArrayLayout,
        written: JsonObject,
        types: tuple[tuple[str, str], ...],
    ) -> Variable:
        group, shape, names = _group_of(path, is_array), layout.shape, layout.dimensions
        are_named = len(names) == len(shape) if shape is not None else bool(names)
        variable = self._describer.variable(
            written,
            types,
            self._version(group),
            is_array,
            len(names) == 1 and names[0] == path.rpartition("/")[2],
            names if are_named else None,
            _data_type(layout),
            shape if "coordinates" in written or "cell_measures" in written else None,
        )
        self._variables.add(path, group, variable, shape)
        return variable

    def finish(self) -> Iterator[tuple[str, Problem]]:
        if not self._judged:
            return
        for path, layout in self._plain.items():
            self._add(path, True, layout, {}, ())
        variables = self._variables
        if self.source.extent != "whole" or self.source.gaps:
            variables.is_whole = False
            self.coverage.unchecked["CF rules that need every variable"] += len(self._judged)
        variables.is_described = self.source.is_described
        variables.connect()
        counts: Counter[Variable] = Counter()
        for path, presumed in self._judged.items():
            variable = variables.by_path[path]
            counts[variable] += 1
            group = _group_of(path, variable.is_array)
            for problem in self._faults(group, variable, variables.roles.get(path, _NO_ROLES)):
                at = self._spellings.get(path, {}).get(problem.pointer, problem.pointer)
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
    def _faults(self, group: str, variable: Variable, roles: frozenset[str]) -> list[Problem]:
        among = self._describer.judge.among(self._variables, group, variable, roles)
        return [*variable.faults, *among]

    @cached()
    def _version(self, group: str) -> Version:
        stated = (self._versions.get(each) for each in (group, *ancestors(group)))
        return next(filter(None, stated), ())


def _group_of(path: str, is_array: bool) -> str:
    """The group in which the node's names are looked up."""
    return (path.rpartition("/")[0] or "/") if is_array else path


def _data_type(layout: ArrayLayout) -> str:
    """CF has two types of text: single characters, and strings."""
    if layout.data_type == "null_terminated_bytes" and layout.item_bytes == 1:
        return "char"
    return "string" if layout.data_type in _STRINGS else layout.data_type


def _prefixed_keys(node: RawNode, written: JsonObject) -> dict[str, str]:
    """Where the attributes are that are written as `cf:units` is."""
    keys = node.document.get("attributes") or ()
    return {
        pointer("attributes", key.partition(":")[2]): pointer("attributes", key)
        for key in keys
        if key.partition(":")[2] in written
    }
