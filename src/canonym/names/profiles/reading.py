"""Makes a `Profile` of the merged tables, and refuses one that contradicts itself."""

import re
from collections.abc import Mapping
from itertools import combinations

from canonym.base.iri import is_absolute, is_iri
from canonym.base.json_values import JsonObject
from canonym.base.settings import Settings
from canonym.names.contexts.terms import joined
from canonym.names.profiles.files import ProfileFiles, key_text
from canonym.names.profiles.model import HouseAttribute, HouseName, HouseValue, Profile
from canonym.values.identifiers import read_identifier
from canonym.values.units import is_udunits

# Scopes that may give one spelling two meanings. On a root that is an array, the later has it.
_APART = [{one, other} for one in ("root", "group") for other in ("array", "data")]


def read_profile(settings: Settings, prefixes: Mapping[str, str]) -> Profile:
    """`prefixes` are those of queries. Raises CanonymError, which names the file and the key."""
    return _Reader(settings, prefixes).profile()


class _Reader:
    def __init__(self, settings: Settings, prefixes: Mapping[str, str]) -> None:
        self._files = ProfileFiles(settings.profiles, settings.limits)
        self._tables, self._fault = self._files.tables, self._files.fault
        self._prefixes = {**prefixes, **self._tables["prefixes"]}

    def profile(self) -> Profile:
        tables = self._tables
        for name, namespace in tables["prefixes"].items():
            if not (is_iri(namespace) and is_absolute(namespace)):
                hint = "write a whole URI, such as https://lab.example/terms/"
                raise self._fault(("prefixes", name), f"{namespace!r} is not a URI", hint)
        for spelling, meant in tables["units"].items():
            self._require_unit(("units", spelling), meant)
            if tables["units"].get(meant, meant) != meant:
                cause = f"{meant!r} is itself respelt, as {tables['units'][meant]!r}"
                raise self._fault(("units", spelling), cause, "write the final spelling")
        attributes = tuple(self._attribute(*each) for each in tables["attributes"].items())
        for first, second in combinations(attributes, 2):
            shared = set(first.spellings).intersection(second.spellings)
            if shared and {first.on, second.on} not in _APART:
                raise self._taken(("attributes", second.name), min(shared), first.name)
        variables, dimensions = self._names("variables"), self._names("dimensions")
        for name, entry in variables.items():
            if name in dimensions and dimensions[name].name != entry.name:
                cause = f"{name!r} is also a spelling of the dimension {dimensions[name].name}"
                raise self._fault(("variables", entry.name), cause, "give both one house name")
        files = tuple(self._files.files)
        return Profile(
            tables["prefixes"],
            attributes,
            tables["units"],
            variables,
            dimensions,
            files,
            self._fault,
        )

    def _attribute(self, name: str, entry: JsonObject) -> HouseAttribute:
        at = ("attributes", name)
        fields: JsonObject = entry | {
            "also": tuple(key for key in entry.get("also", ()) if key != name)
        }
        if entry.get("remove") and (entry.get("required") or "default" in entry):
            raise self._fault(at, "what is removed cannot be required, or have a default")
        if "uri" in entry:
            fields["uri"] = self._uri((*at, "uri"), entry["uri"])
        if "pattern" in entry:
            try:
                fields["pattern"] = re.compile(entry["pattern"], re.DOTALL)
            except (re.error, OverflowError, RecursionError) as error:
                raise self._fault((*at, "pattern"), f"not a regular expression: {error}") from None
        if "values" in entry:
            fields["values"] = self._values((*at, "values"), entry["values"])
        attribute = HouseAttribute(name, **fields)
        default = attribute.default
        for item in default if isinstance(default, list) else [default]:
            listed = attribute.listed(item)
            if item is not None and attribute.values and (not listed or listed.value != item):
                raise self._fault((*at, "default"), f"{item!r} is not one of its `values`")
        return attribute

    def _values(self, at: tuple[str, ...], table: JsonObject) -> tuple[HouseValue, ...]:
        owners, values = {value: value for value in table}, []
        for value, entry in table.items():
            also = entry.get("also", [])
            also = (also,) if isinstance(also, str) else tuple(also)
            for spelling in also:
                if owners.setdefault(spelling, value) != value:
                    raise self._taken((*at, value), spelling, owners[spelling])
            uri = self._uri((*at, value, "uri"), entry["uri"]) if "uri" in entry else None
            values.append(HouseValue(value, uri, also))
        return tuple(values)

    def _names(self, section: str) -> dict[str, HouseName]:
        found: dict[str, HouseName] = {}
        for name, entry in self._tables[section].items():
            at = (section, name)
            if "/" in name or not name.strip(". ") or name.split() != [name]:
                raise self._fault(at, "a house name can have no slash and no space")
            if "units" in entry:
                entry["units"] = self._tables["units"].get(entry["units"], entry["units"])
                self._require_unit((*at, "units"), entry["units"])
            house = HouseName(name, **entry | {"also": tuple(entry.get("also", ()))})
            for spelling in (name, *house.also):
                if found.setdefault(spelling, house) is not house:
                    raise self._taken(at, spelling, found[spelling].name)
        return found

    def _uri(self, at: tuple[str, ...], text: str) -> str:
        prefix, colon, rest = text.partition(":")
        uri, cause = text, "it is not a URI"
        if colon and prefix in self._prefixes and not is_absolute(text):
            uri = joined(self._prefixes[prefix], rest)
        elif not is_absolute(text):
            found, cause = read_identifier(text)
            uri = found or ""
        if not is_iri(uri):
            hint = "write a whole URI, or a name whose prefix is well known or under [prefixes]"
            raise self._fault(at, f"{text!r} has no URI: {cause}", hint)
        return uri

    def _require_unit(self, at: tuple[str, ...], text: str) -> None:
        if not is_udunits(text):
            hint = "write it as CF does, such as degC, m s-1 or 1"
            raise self._fault(at, f"UDUNITS cannot read {text!r}", hint)

    def _taken(self, at: tuple[str, ...], spelling: str, owner: object) -> Exception:
        cause = f"{spelling!r} is already a spelling of {key_text([str(owner)])}"
        return self._fault(at, cause, "list each spelling once")
