"""A node's attributes once their keys are resolved. From here on, only a key's URI counts."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from canonym.base.iri import ATTR
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.scope import ObjectScope

# Why a key has a URI. With "undefined", nothing gives it one, and it is under attr:.
Basis = Literal["declared", "marked", "presumed", "context", "profile", "undefined"]
PropertyPath = tuple[str, ...]  # a property's URI, then those that lead into its value


class Attribute(NamedTuple):
    """One attribute, or a value within it."""

    uri: str
    value: Json  # with URIs for its keys, and for a standard name
    key: str  # as written
    pointer: str  # into the node's document
    basis: Basis
    written: Json

    def get(self, *uris: str) -> "Attribute | None":
        """The member of its object that has the first of these URIs."""
        if isinstance(self.value, dict) and isinstance(self.written, dict):
            keys = dict(zip(self.value, self.written, strict=False))
            for uri in uris:
                if (key := keys.get(uri)) is not None:
                    at = self.pointer + pointer(key)
                    return Attribute(uri, self.value[uri], key, at, self.basis, self.written[key])
        return None

    def items(self) -> Iterator["Attribute"]:
        """The items of its list."""
        if isinstance(self.value, list) and isinstance(self.written, list):
            for index, (value, written) in enumerate(zip(self.value, self.written, strict=True)):
                yield self._replace(value=value, pointer=f"{self.pointer}/{index}", written=written)


@dataclass(slots=True, eq=False)
class Attributes:
    """An `Attribute` is made only when it is asked for: most readers need just `values`."""

    written: JsonObject = field(default_factory=dict)
    stated: JsonObject = field(default_factory=dict)  # the same, in the same order, by URI
    at: str = ""  # their pointer
    scope: ObjectScope | None = None
    # `stated`, and each key again under any other URI that it has, such as a dialect's.
    values: JsonObject = field(default_factory=dict)
    inferred: Mapping[str, tuple[str, Basis]] = field(default_factory=dict)  # their keys, and why
    renamed: Collection[str] = ()  # the keys that --infer puts under their dialects' URIs
    # `written`, as if each key that a context names had its convention's own spelling. A
    # convention's marks and schema are patterns over this.
    usual: JsonObject = field(default_factory=dict)
    respelt: Mapping[str, str] = field(default_factory=dict)  # written pointers, by those in it
    types: Mapping[str, str] = field(default_factory=dict)  # by key, where the format states them

    def get(self, *uris: str) -> Attribute | None:
        """The attribute that has the first of these URIs."""
        uri = next((each for each in uris if each in self.values), None)
        if uri is None:
            return None
        key, basis = self.inferred.get(uri) or self._stated_by(uri)
        at = self.at + pointer(key)
        return Attribute(uri, self.values[uri], key, at, basis, self.written[key])

    def at_path(self, path: PropertyPath) -> Attribute | None:
        found = self.get(path[0])
        for step in path[1:]:
            found = found and found.get(step)
        return found

    def uris_of(self, key: str) -> list[str]:
        """The URIs of a written key: its own, then any that a dialect gives it."""
        own = next(uri for uri, each in zip(self.stated, self.written, strict=True) if each == key)
        return [
            own,
            *(uri for uri, (each, _) in self.inferred.items() if each == key and uri != own),
        ]

    def keys_of(self, uris: Iterable[str]) -> list[str]:
        """The key that is written for each of these URIs, all of which are in `values`."""
        keys = dict(zip(self.stated, self.written, strict=True))
        return [keys[uri] if uri in keys else self.inferred[uri][0] for uri in uris]

    def _stated_by(self, uri: str) -> tuple[str, Basis]:
        [key] = self.keys_of([uri])
        if uri.startswith(ATTR):
            return key, "undefined"
        if self.scope and self.scope.house_entry(key):
            return key, "profile"
        return key, "declared" if self.scope and self.scope.mapping(key).owner else "context"


NO_ATTRIBUTES = Attributes()


def written_pointer(respelt: Mapping[str, str], at: str) -> str:
    """Where a value is written, from its pointer by the usual keys."""
    head = at
    while respelt and head:
        if head in respelt:
            return respelt[head] + at[len(head) :]
        head = head.rpartition("/")[0]
    return at
