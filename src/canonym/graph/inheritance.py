"""Triples for the properties that a node inherits from its groups, where a convention says so."""

from collections.abc import Iterator
from dataclasses import dataclass

from canonym.base.iri import ATTR, CN, encode_name, local_name
from canonym.base.node_paths import ancestors
from canonym.dataset.crs import stated_systems
from canonym.graph.ntriples import about, digest, iri, predicate_of
from canonym.names.conventions.convention import Convention
from canonym.names.node import CanonicalNode


@dataclass(frozen=True)
class _InheritedProperties:
    """The properties of one convention that one group passes on."""

    convention: Convention
    group: str  # its IRI
    pairs: dict[str, list[str]]  # by property IRI: each `predicate object .`
    systems: list[tuple[str, str]]  # a property's IRI, and the URI of the CRS that it states


def crs_pair(uri: str) -> str:
    return f"<{CN}crs> {iri(uri)} .\n"


class Inheritance:
    """Tracks the inheritable properties of one source. Groups must come before their children."""

    def __init__(self) -> None:
        self._by_group: dict[str, list[_InheritedProperties]] = {}  # by the group's path
        self._described: set[str] = set()
        self.systems: dict[str, list[str]] = {}  # the CRS URIs that nodes inherit, by path

    def record_group(self, canonical: CanonicalNode, name: str, pairs: list[str]) -> None:
        """Records a group's inheritable properties, from the pairs that describe it."""
        for convention in {each.convention: None for each in canonical.declarations}:
            if convention is not None and convention.inherited_by:
                own = {
                    key: [pair for pair in pairs if pair.startswith(predicate_of(key))]
                    for key in canonical.properties
                    if key.startswith(convention.namespace)
                }
                if own:
                    systems = [(each.key, each.uri) for each in stated_systems(canonical)]
                    inherited = _InheritedProperties(convention, name, own, systems)
                    self._by_group.setdefault(canonical.node.path, []).append(inherited)

    def inherit(self, canonical: CanonicalNode, name: str) -> Iterator[str]:
        """Yields the triples for what a node inherits, from the nearest group first."""
        if not self._by_group:
            return
        defined: set[str] = set()  # properties that the node has, or that a nearer group gave
        for distance, path in enumerate(ancestors(canonical.node.path)):
            for inherited in self._by_group.get(path, ()):
                convention = inherited.convention
                is_child_array = distance == 0 and canonical.node.kind == "array"
                if not is_child_array and convention.inherited_by != "descendants":
                    continue
                defined |= _own_properties(canonical, convention)
                keys = [key for key in inherited.pairs if key not in defined]
                if convention.override == "whole":
                    overridden = any(key.startswith(convention.namespace) for key in defined)
                    keys = [] if overridden else keys
                defined.update(keys)
                systems = list({uri: None for key, uri in inherited.systems if key in keys})
                if systems:
                    self.systems.setdefault(canonical.node.path, []).extend(systems)
                if keys:
                    yield self._triples(name, inherited, keys, systems)

    def _triples(
        self, node: str, inherited: _InheritedProperties, keys: list[str], systems: list[str]
    ) -> str:
        """Links the node by cn:inherited to a shared resource that holds just these properties."""
        name = f"<{inherited.group}?inherited-{digest(keys)}>"
        text = f"<{node}> <{CN}inherited> {name} .\n"
        if name in self._described:
            return text
        self._described.add(name)
        pairs = [
            f"<{CN}inheritedFrom> <{inherited.group}> .\n",
            *(pair for key in keys for pair in inherited.pairs[key]),
            *map(crs_pair, systems),
        ]
        return text + about(name, pairs)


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
