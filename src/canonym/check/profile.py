"""Holds a source to a profile: what it demands, and how it spells things."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from canonym.base.findings import Problem
from canonym.base.json_values import Json, pointer
from canonym.base.words import nearest
from canonym.dataset.house import STANDARD_NAMES, UNITS, House
from canonym.dataset.model import Dataset
from canonym.dataset.respelling import Respelling, Speller
from canonym.formats.checker import Checker, Coverage
from canonym.names.attribute import Attribute, Attributes
from canonym.names.attributes.active_scope import ScopeFinder
from canonym.names.attributes.keys import distinct_iris
from canonym.names.cf.standard_names import StandardNames
from canonym.names.node import CanonicalNode
from canonym.names.profiles.model import Demand, HouseAttribute, HouseName
from canonym.names.resolver import Resolver
from canonym.schemas.wording import shown
from canonym.values.identifiers import read_identifier

_NORMALISE = "canonym normalise does that"
_NOUNS = {"number": "a number", "integer": "a whole number", "boolean": "true or false"}
_NOUNS |= {"text": "text", "list": "a list", "identifier": "an identifier"}


class ProfileChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._house, self._speller = resolver.shared(House), resolver.shared(Speller)
        self._profile = resolver.profile
        self._has_data_entries = any(each.on == "data" for each in self._profile.attributes)
        self._if_data: dict[str, tuple[Problem, ...]] = {}  # by path; roles are known at the end
        self._shared: dict[tuple[Problem, ...], tuple[Problem, ...]] = {}
        self._variables: set[str] = set()  # the house names of those that are here
        self._dimensions: set[str] = set()  # those that were reported

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = canonical.node
        if canonical.linked_data is not None:
            canonical = self._with_members(canonical)
        if canonical.attributes.scope is None:
            if self._profile.keys_on(node).entries:
                self.coverage.unchecked[f"the profile, in this kind of {node.format} document"] += 1
            return ()
        self.coverage.checked["the profile"] += 1
        problems = list(self._faults(canonical, False))
        if self._has_data_entries and node.kind == "array":
            more = tuple(each for each in self._faults(canonical, True) if each not in problems)
            self._if_data[node.path] = self._shared.setdefault(more, more)
        if variable := self._house.variable(canonical):
            self._variables.add(variable.name)
            problems += self._variable_faults(canonical, variable)
        names = canonical.layout.dimensions if canonical.layout else ()
        for name in (*(canonical.dimensions or ()), *names):
            house = self._profile.dimensions.get(name)
            if house and house.name != name and name not in self._dimensions:
                self._dimensions.add(name)
                problems.append(_misnamed("profile-dimension-name", "dimension", name, house))
        return problems

    def finish(self) -> Iterator[tuple[str, Problem]]:
        dataset = self.dataset
        for path, problems in self._if_data.items():
            if dataset.role(path) == "data":
                yield from ((path, each) for each in problems)
        for variable in dict.fromkeys(self._profile.variables.values()):
            if not variable.required or variable.name in self._variables:
                continue
            if dataset.is_whole and dataset.kinds.get("/") == "group":
                message = f"the profile requires the variable {variable.name}"
                hint = "add it, or list the name that it has here under `also`"
                yield "/", _absence("profile-variable-missing", message, hint, variable.required)
            else:
                self.coverage.unchecked["the variables that the profile requires"] += 1

    def _with_members(self, record: CanonicalNode) -> CanonicalNode:
        """A JSON-LD document that is one object has its members for attributes."""
        members = record.node.document
        if not isinstance(members, dict) or "@graph" in members or "@context" not in members:
            return record
        house = self._profile.keys_on(record.node)
        top = self.resolver.shared(ScopeFinder).find({}, "", house=house).scope.top
        stated = dict(zip(distinct_iris(members, top), members.values(), strict=True))
        return replace(record, attributes=Attributes(members, stated, "", top, stated))

    def _faults(self, canonical: CanonicalNode, is_data: bool) -> Iterator[Problem]:
        attributes = canonical.attributes
        for entry in self._profile.keys_on(canonical.node).entries:
            if entry.remove or (entry.on == "data" and not is_data):
                continue
            stated = self._house.stated(canonical, entry)
            if entry.required and all(_is_blank(each.written) for each in stated):
                yield self._missing(canonical, entry, stated)
                continue
            for each in stated:
                yield from self._value_faults(entry, each)
        changes, conflicts = self._speller.of(canonical, is_data)
        yield from (_respelt(each, attributes.at) for each in changes if each.rule)
        for first, second, *_ in conflicts:
            message = f"{second.key} and {first.key} are one key, and have different values"
            yield Problem("profile-key-conflict", second.pointer, message, "keep the right one")

    def _missing(
        self, canonical: CanonicalNode, entry: HouseAttribute, blank: list[Attribute]
    ) -> Problem:
        rule, message = "profile-attribute-missing", f"the profile requires {entry.name}"
        if blank:
            problem = _absence(rule, f"{message}, which is empty", "fill it in", entry.required)
            return problem._replace(pointer=blank[0].pointer)
        known = self._profile.all_keys.by_spelling
        others = {key.lower(): key for key in canonical.attributes.written if key not in known}
        hint = "add it" if entry.default is None else f"add it; {_NORMALISE}"
        if near := nearest(entry.name.lower(), others, 0.85):
            hint = f"if {others[near]} is meant, list that under `also`"
        return _absence(rule, message, hint, entry.required)

    def _value_faults(self, entry: HouseAttribute, stated: Attribute) -> Iterator[Problem]:
        key, at, written = stated.key, stated.pointer, stated.written
        items = written if isinstance(written, list) else [written]
        meant = [each.value if (each := self._house.allowed(entry, x)) else x for x in items]
        if entry.type and not _is_a(entry.type, written, meant):
            message = f"{key} must be {_NOUNS[entry.type]}, not {shown(written)}"
            yield Problem("profile-type", at, message, "correct the value")
            return
        for item, value in zip(items, meant, strict=True):
            if entry.values is not None and not self._house.allowed(entry, item):
                message = f"{key} cannot be {shown(item)}"
                yield Problem("profile-value-unknown", at, message, _choice_hint(item, entry))
            elif entry.pattern and not entry.pattern.fullmatch(str(value).rstrip("\0")):
                message = f"{key} is {shown(item)}, which does not match {entry.pattern.pattern}"
                yield Problem("profile-pattern", at, message, "the whole value must match")

    def _variable_faults(self, canonical: CanonicalNode, house: HouseName) -> Iterator[Problem]:
        attributes, name = canonical.attributes, canonical.node.path.rpartition("/")[2]
        if name != house.name:
            yield _misnamed("profile-variable-name", "variable", name, house)
        units = attributes.get(*UNITS)
        if house.units and units is None and canonical.node.kind:
            message = f"{name} has no units, and the profile requires {house.units}"
            yield Problem("profile-units", "", message, "add the units that its values are in")
        elif house.units and units and not self._speller.fits(_text(units.value), house):
            message = f"{name} is in {shown(units.written)}, and the profile requires {house.units}"
            hint = "convert its values; normalise never does"
            yield Problem("profile-units", units.pointer, message, hint)
        stated = attributes.get(*STANDARD_NAMES)
        if house.standard_name and stated:
            wanted = self.resolver.shared(StandardNames).read(house.standard_name).meaning.uri
            if stated.value != wanted:
                message = f"{name} is {shown(stated.written)}, not {house.standard_name}"
                hint = "correct the standard name, or the variable's own name"
                yield Problem("profile-standard-name", stated.pointer, message, hint)


def _absence(rule: str, message: str, hint: str, demand: Demand) -> Problem:
    return Problem(rule, "", message, hint, severity="warning" if demand == "warn" else "")


def _misnamed(rule: str, noun: str, name: str, house: HouseName) -> Problem:
    message = f"the profile calls the {noun} {name} {house.name}"
    return Problem(rule, "", message, "rename it; canonym normalise --into does that")


def _respelt(change: Respelling, top: str) -> Problem:
    key, new_key, old, new, _, rule = change
    if key is None:
        return Problem(rule, "", f"it has no {new_key}", f"add {shown(new)}; {_NORMALISE}")
    at = top + pointer(key)
    if new_key is None:
        message, hint = f"{key} is not wanted: {change.reason}", f"remove it; {_NORMALISE}"
        return Problem(rule, at, message, hint, severity="warning")
    if key != new_key:
        return Problem(rule, at, f"the profile spells {key} {new_key}", f"rename it; {_NORMALISE}")
    message = f"in {key}, the profile spells {shown(old)} {shown(new)}"
    return Problem(rule, at, message, f"write that; {_NORMALISE}")


def _choice_hint(value: Json, entry: HouseAttribute) -> str:
    values = entry.values or ()
    spelt = {str(x).lower(): each.value for each in values for x in (*each.also, each.value)}
    if near := nearest(str(value).lower(), spelt):
        return f"did you mean {shown(spelt[near])}?"
    more = f", or one of {len(values) - 8:,} more" if len(values) > 8 else ""
    return f"write one of {', '.join(shown(each.value) for each in values[:8])}{more}"


def _is_a(kind: str, written: Json, items: list[Json]) -> bool:
    if kind == "identifier":
        return all(isinstance(each, str) and read_identifier(each).uri for each in items)
    if kind == "list":
        return isinstance(written, list)
    value = items[0] if items and not isinstance(written, list) else written
    if kind == "integer":
        return type(value) is int or (type(value) is float and value.is_integer())
    return type(value) in {"text": (str,), "number": (int, float), "boolean": (bool,)}[kind]


def _is_blank(value: Json) -> bool:
    return value in (None, []) or (isinstance(value, str) and not value.strip("\0 \t\r\n"))


def _text(units: Json) -> str:
    return units.rstrip("\0") if isinstance(units, str) else str(units).removesuffix(".0")
