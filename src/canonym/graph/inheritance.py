"""What a node inherits from a group above it, where a convention's own text grants that."""

from collections.abc import Iterator
from dataclasses import dataclass

from canonym.base.iri import ATTR, CN, encode_name, local_name
from canonym.base.node_paths import ancestors
from canonym.graph.ntriples import about, digest
from canonym.names.conventions.convention import Convention
from canonym.names.model import CanonicalNode


@dataclass(frozen=True)
class _InheritedProperties:
    """The properties of one convention on one group."""

    convention: Convention
    group: str  # its IRI
    pairs: dict[str, str]  # property IRI: `predicate object .`


class Inheritance:
    def __init__(self) -> None:
        self._estates: dict[str, list[_InheritedProperties]] = {}  # by path, where there are any
        self._written: set[str] = set()

    def record_group(self, canonical: CanonicalNode, name: str, pairs: list[str]) -> None:
        """Note what a group hands down. `pairs` are those of its properties, in order."""
        for convention in {each.convention: None for each in canonical.declarations}:
            if convention is not None and convention.inherited_by:
                own = {
                    key: pair
                    for key, pair in zip(canonical.properties, pairs, strict=False)
                    if key.startswith(convention.namespace)
                }
                if own:
                    estate = _InheritedProperties(convention, name, own)
                    self._estates.setdefault(canonical.node.path, []).append(estate)

    def inherit(self, canonical: CanonicalNode, name: str) -> Iterator[str]:
        """cn:inherited leads to a resource that holds the inherited properties and no others."""
        if not self._estates:
            return
        settled: set[str] = set()  # properties that the node has, or that a nearer group gave
        for distance, path in enumerate(ancestors(canonical.node.path)):
            for estate in self._estates.get(path, ()):
                convention = estate.convention
                is_child_array = distance == 0 and canonical.node.kind == "array"
                if not is_child_array and convention.inherited_by != "descendants":
                    continue
                settled |= _own_properties(canonical, convention)
                keys = [key for key in estate.pairs if key not in settled]
                if convention.override == "whole":
                    overridden = any(key.startswith(convention.namespace) for key in settled)
                    keys = [] if overridden else keys
                settled.update(keys)
                if keys:
                    yield self._triples(name, estate, keys)

    def _triples(self, heir: str, estate: _InheritedProperties, keys: list[str]) -> str:
        name = f"<{estate.group}?inherited-{digest(keys)}>"
        text = f"<{heir}> <{CN}inherited> {name} .\n"
        if name in self._written:
            return text
        self._written.add(name)
        pairs = [f"<{CN}inheritedFrom> <{estate.group}> .\n", *map(estate.pairs.__getitem__, keys)]
        return text + about(name, pairs)


def _own_properties(canonical: CanonicalNode, convention: Convention) -> set[str]:
    """A child overrides with `proj:code` even where it fails to declare the convention."""
    own = {key for key in canonical.properties if key.startswith(convention.namespace)}
    for key in canonical.properties:
        name = local_name(key) if key.startswith(ATTR) else ""
        prefix, colon, rest = name.partition(":")
        term = convention.owned.get(prefix + colon)
        if term and term.iri:
            own.add(term.iri + encode_name(rest))
    return own
