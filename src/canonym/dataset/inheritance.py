"""The properties that a node inherits from its groups, where a convention says so."""

from typing import NamedTuple

from canonym.base.iri import ATTR, encode_name, local_name
from canonym.base.node_paths import ancestors
from canonym.dataset.crs import CrsFacts, stated_systems
from canonym.names.conventions.convention import Convention
from canonym.names.node import CanonicalNode


class Inherited(NamedTuple):
    """Properties of one convention, as one group states them."""

    convention: Convention
    group: str  # its path
    keys: tuple[str, ...]  # their URIs
    systems: tuple[CrsFacts, ...]  # those that they state


class Inheritance:
    def __init__(self) -> None:
        self._by_group: dict[str, list[Inherited]] = {}  # what each passes on, by its path

    def add(self, canonical: CanonicalNode) -> tuple[Inherited, ...]:
        """What a node inherits, from the nearest group first. Groups come before their children."""
        if passed := passed_on(canonical):
            self._by_group[canonical.node.path] = passed
        if not self._by_group:
            return ()
        found = []
        defined: set[str] = set()  # properties that the node has, or that a nearer group gave
        for distance, path in enumerate(ancestors(canonical.node.path)):
            for convention, _, offered, systems in self._by_group.get(path, ()):
                is_child_array = distance == 0 and canonical.node.kind == "array"
                if not is_child_array and convention.inherited_by != "descendants":
                    continue
                defined |= _own_properties(canonical, convention)
                is_whole = convention.override == "whole"
                if is_whole and any(key.startswith(convention.namespace) for key in defined):
                    continue
                if keys := tuple(key for key in offered if key not in defined):
                    defined.update(keys)
                    stated = tuple(each for each in systems if each.key in keys)
                    found.append(Inherited(convention, path, keys, stated))
        return tuple(found)


def passed_on(canonical: CanonicalNode) -> list[Inherited]:
    """What a node offers to those below it."""
    if canonical.node.kind != "group":
        return []
    found = []
    for convention in {each.convention: None for each in canonical.declarations}:
        if convention is not None and convention.inherited_by:
            own = (key for key in canonical.properties if key.startswith(convention.namespace))
            if keys := tuple(own):
                systems = tuple(stated_systems(canonical))
                found.append(Inherited(convention, canonical.node.path, keys, systems))
    return found


def _own_properties(canonical: CanonicalNode, convention: Convention) -> set[str]:
    """The convention's properties that a node sets, even without declaring the convention."""
    own = {key for key in canonical.properties if key.startswith(convention.namespace)}
    for key in canonical.properties:
        name = local_name(key) if key.startswith(ATTR) else ""
        prefix, colon, rest = name.partition(":")
        term = convention.owned.get(prefix + colon)
        if term and term.iri:
            own.add(term.iri + encode_name(rest))
    return own
