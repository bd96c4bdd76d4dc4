"""The changes of spelling that a node's attributes need. None of them changes a meaning.

`normalise` makes them, and `check` reports those that a profile asks for.
"""

from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.json_values import Json
from canonym.dataset.house import LICENCES, STANDARD_NAMES, UNITS, House
from canonym.names.attribute import Attribute
from canonym.names.cf.standard_names import StandardNames
from canonym.names.node import CanonicalNode
from canonym.names.profiles.model import HouseAttribute, HouseName
from canonym.names.resolver import Resolver
from canonym.values.licences import licence_uri
from canonym.values.units import read_unit
from canonym.values.units.spelling import unit_meaning, usual_spelling


class Respelling(NamedTuple):
    """The change of one top-level attribute."""

    key: str | None  # None: it is added
    new_key: str | None  # None: it is removed
    old: Json
    new: Json
    reason: str
    rule: str = ""  # the one under which `check` reports it, if it does


class Respellings(NamedTuple):
    changes: list[Respelling]
    conflicts: list[list[Attribute]]  # spellings of one key with different values, all left alone


class Speller:
    def __init__(self, resolver: Resolver) -> None:
        self._house = resolver.shared(House)
        self._names = resolver.shared(StandardNames)

    def of(self, canonical: CanonicalNode, is_data: bool) -> Respellings:
        """`is_data`: it is an array with the role "data"."""
        found, attributes = Respellings([], []), canonical.attributes
        settled: set[str] = set()
        for entry in self._house.profile.keys_on(canonical.node).entries:
            stated = self._house.stated(canonical, entry)
            holds = is_data or entry.on != "data"
            if stated and (holds or not entry.remove):
                settled.update(each.key for each in stated)
                self._add_entry(canonical, entry, stated, found)
            elif holds and entry.default is not None and entry.name not in attributes.written:
                reason = "the profile's default"
                found.changes.append(Respelling(None, entry.name, None, entry.default, reason))
        for group in UNITS, STANDARD_NAMES, LICENCES:
            each = attributes.get(*group)
            if each and each.key not in settled:
                found.changes.extend(_change(each, each.key, *self._value(canonical, each)))
        if (variable := self._house.variable(canonical)) and canonical.node.kind:
            found.changes.extend(self._standard_name_to_add(canonical, variable))
        return found

    def _add_entry(
        self,
        canonical: CanonicalNode,
        entry: HouseAttribute,
        stated: list[Attribute],
        found: Respellings,
    ) -> None:
        if entry.remove:
            reason, rule = "the profile removes it", "profile-attribute-unwanted"
            found.changes.extend(
                Respelling(x.key, None, x.written, None, reason, rule) for x in stated
            )
            return
        first, *others = stated
        meant = [
            self._entry_value(canonical, entry, first._replace(written=x.written)) for x in stated
        ]
        if len({freeze(value) for value, *_ in meant}) > 1:
            found.conflicts.append(stated)
            return
        key = entry.name if first.key in entry.also else first.key
        found.changes.extend(_change(first, key, *meant[0]))
        for each in others:
            reason = f"it says what {key} says"
            found.changes.append(
                Respelling(each.key, None, each.written, None, reason, "profile-key")
            )

    def _entry_value(
        self, canonical: CanonicalNode, entry: HouseAttribute, stated: Attribute
    ) -> tuple[Json, str, str]:
        """The value to write, with the reason and the rule."""
        if entry.values is None:
            return self._value(canonical, stated)

        def spelt(value: Json) -> Json:
            allowed = self._house.allowed(entry, value)
            # The definition of a CRS says more than the code that it states.
            is_definition = not entry.listed(value) and "[" in str(value)
            return (
                value if not allowed or is_definition or allowed.value == value else allowed.value
            )

        written = stated.written
        value = list(map(spelt, written)) if isinstance(written, list) else spelt(written)
        return value, "the profile's spelling of the value", "profile-value"

    def _value(self, canonical: CanonicalNode, stated: Attribute) -> tuple[Json, str, str]:
        text, own = stated.written, canonical.attributes.uris_of(stated.key)
        if type(text) is not str:
            return text, "", ""
        if any(uri in UNITS for uri in own):
            return self._unit(text, self._house.variable(canonical))
        if any(uri in STANDARD_NAMES for uri in own):
            meaning = self._names.read(text).meaning
            if meaning.status == "alias" and "://" not in text:
                return self._names.raw(meaning.uri), "the current standard name", ""
        is_licence = canonical.node.path == "/" and any(uri in LICENCES for uri in own)
        scope = canonical.attributes.scope
        is_text = not (scope and scope.mapping(stated.key).references)  # a context may want a URL
        if is_licence and is_text and (uri := licence_uri(text)):
            return uri.rpartition("/")[2], "the licence's SPDX id", ""
        return text, "", ""

    @cached()
    def _unit(self, text: str, variable: HouseName | None) -> tuple[str, str, str]:
        meant = self._house.unit(text.rstrip("\0"))
        listed = meant != text.rstrip("\0")
        own = variable.units if variable else None
        if own and unit_meaning(own) == unit_meaning(meant):
            return (
                own,
                f"the profile's spelling of the unit of {variable and variable.name}",
                "profile-unit-spelling",
            )
        if listed:
            return meant, "the profile's spelling of the unit", "profile-unit-spelling"
        targets = self._house.profile.units.values()
        if meant in targets or (usual := usual_spelling(meant)) is None:
            return text, "", ""
        # The profile's spelling of a unit wins over ours.
        same = (each for each in targets if unit_meaning(each) == unit_meaning(meant))
        return next(same, usual), "one spelling for each unit", ""

    def _standard_name_to_add(
        self, canonical: CanonicalNode, variable: HouseName
    ) -> Iterator[Respelling]:
        """Only where the units are those of the quantity, so that no new claim is false."""
        attributes = canonical.attributes
        if not variable.standard_name or "standard_name" in attributes.usual:
            return
        units = attributes.get(*UNITS)
        if units and type(units.value) is str and self.fits(units.value, variable):
            reason = f"the profile's standard name of {variable.name}"
            rule = "profile-standard-name-absent"
            yield Respelling(None, "standard_name", None, variable.standard_name, reason, rule)

    def fits(self, units: str, variable: HouseName) -> bool:
        if variable.units:
            return unit_meaning(units) == unit_meaning(variable.units)
        wanted = self._names.table.units.get((variable.standard_name or " ").split()[0], "")
        first, second = (read_unit(text, "udunits") for text in (units, wanted))
        return bool(first and second and first.powers == second.powers)


def _change(stated: Attribute, key: str, value: Json, reason: str, rule: str) -> list[Respelling]:
    reasons = [reason] if freeze(value) != freeze(stated.written) else []
    if key != stated.key:
        reasons, rule = ["the profile's spelling of the key", *reasons], "profile-key"
    change = Respelling(stated.key, key, stated.written, value, ", and ".join(reasons), rule)
    return [change] if reasons else []
