"""What a profile says, once its files are merged and its prefixed names are URIs."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode

PROFILE_ORIGIN = "the profile"
# Where an entry holds. With "data", its names hold on any array, as roles are known only later.
Scope = Literal["root", "group", "array", "data", "any"]
Demand = bool | Literal["warn"]


class HouseValue(NamedTuple):
    value: Json  # as the archive writes it
    uri: str | None = None
    also: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class HouseAttribute:
    name: str
    also: tuple[str, ...] = ()
    uri: str | None = None
    on: Scope = "root"
    required: Demand = False
    type: str | None = None
    pattern: re.Pattern[str] | None = None
    values: tuple[HouseValue, ...] | None = None  # None: any is allowed
    default: Json = None
    remove: bool = False

    @property
    def spellings(self) -> tuple[str, ...]:
        return self.name, *self.also

    @cached_property
    def _by_spelling(self) -> dict[tuple[bool, Json], HouseValue]:
        spelt = ((x, each) for each in self.values or () for x in (each.value, *each.also))
        return {(type(spelling) is bool, spelling): each for spelling, each in spelt}

    def listed(self, value: Json) -> HouseValue | None:
        """The allowed value of which this is a listed spelling."""
        if isinstance(value, dict | list):
            return None
        value = value.rstrip("\0") if isinstance(value, str) else value
        return self._by_spelling.get((type(value) is bool, value))


@dataclass(frozen=True, eq=False)
class HouseName:
    """A variable or a dimension."""

    name: str
    also: tuple[str, ...] = ()
    standard_name: str | None = None
    units: str | None = None
    required: Demand = False


@dataclass(frozen=True, eq=False)
class Profile:
    prefixes: Mapping[str, str] = field(default_factory=dict)
    attributes: tuple[HouseAttribute, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)  # what each house spelling means
    variables: Mapping[str, HouseName] = field(default_factory=dict)  # by each of their names
    dimensions: Mapping[str, HouseName] = field(default_factory=dict)  # likewise
    files: tuple[str, ...] = ()  # all that were read for it
    # An error that names the file of a key, from the key's steps, a cause and a hint.
    fault: Callable[[tuple[str, ...], str, str], Exception] | None = None

    def keys_on(self, node: RawNode) -> "HouseKeys":
        """The entries whose names hold on a node."""
        return self._keys[node.is_root, node.kind]

    def context(
        self, uri_of: Callable[[str], str | None], node: RawNode | None = None
    ) -> JsonObject:
        """Its names as JSON-LD. `uri_of` gives a house spelling's own URI, or None."""
        terms: JsonObject = {"@version": 1.1}
        terms |= {name: {"@id": uri, "@prefix": True} for name, uri in self.prefixes.items()}
        for entry in (self.keys_on(node) if node else self.all_keys).entries:
            term: JsonObject = {"@id": entry.uri or uri_of(entry.name)}
            values = {x: each.uri for each in entry.values or () for x in (each.value, *each.also)}
            if values and all(values.values()):  # JSON-LD cannot make IRIs of only some values
                term |= {
                    "@type": "@vocab",
                    "@context": {x: values[x] for x in filter(_is_term, values)},
                }
            if term["@id"]:
                terms |= dict.fromkeys(filter(_is_term, entry.spellings), term)
        return terms

    @cached_property
    def all_keys(self) -> "HouseKeys":
        return HouseKeys(self.attributes)

    @cached_property
    def _keys(self) -> dict[tuple[bool, str | None], "HouseKeys"]:
        def keys(is_root: bool, kind: str | None) -> HouseKeys:
            scopes = {"any", kind, is_root and "root", kind == "array" and "data"}
            return HouseKeys(each for each in self.attributes if each.on in scopes)

        kinds = ("array", "group", None)
        return {(is_root, kind): keys(is_root, kind) for is_root in (True, False) for kind in kinds}


class HouseKeys:
    """The entries that hold on one kind of node."""

    def __init__(self, entries: Iterable[HouseAttribute] = ()) -> None:
        self.entries = tuple(entries)
        self.by_spelling = {key: each for each in self.entries for key in each.spellings}


def _is_term(name: str) -> bool:
    """JSON-LD takes a name with a colon or a slash for an IRI, and lets nothing redefine it."""
    return re.fullmatch(r"[^@:/][^:/]*", name) is not None


NO_PROFILE = Profile()
NO_HOUSE_KEYS = HouseKeys()
