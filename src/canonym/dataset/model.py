"""What lies between the nodes of one source, worked out once for the graph and every check."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, TypeVar

from canonym.base.caching import cached
from canonym.base.iri import local_name
from canonym.base.node_paths import parent_path
from canonym.dataset.crs import CrsFacts, stated_systems
from canonym.dataset.inheritance import Inheritance, Inherited
from canonym.dataset.properties import uris
from canonym.model import ArrayLayout, NodeKind, Source
from canonym.names.cf.links import lateral_search, search_paths
from canonym.names.model import Link
from canonym.names.node import CanonicalNode

T = TypeVar("T")
Role = Literal["data", "coordinate", "bounds", "grid-mapping", "other"]
_NO_ROLES: frozenset[str] = frozenset()


class Dataset:
    """Takes the nodes parents first, and keeps only what links need, shared between alike nodes.

    A link may lead to a node that comes later, so what rests on links holds after the last node.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.kinds: dict[str, NodeKind] = {}  # of every node; this and the rest are by path
        self.layouts: dict[str, ArrayLayout] = {}
        self.links: dict[str, tuple[Link, ...]] = {}
        self.inherited: dict[str, tuple[Inherited, ...]] = {}
        self.unreadable: set[str] = set()
        self._stated: dict[str, tuple[CrsFacts, ...]] = {}
        self._inheritance = Inheritance()

    def add(self, canonical: CanonicalNode) -> None:
        path = canonical.node.path
        self.kinds[path] = canonical.node.kind
        if canonical.document is None:
            self.unreadable.add(path)
        if canonical.layout is not None:
            self.layouts[path] = canonical.layout
        if canonical.links:
            self.links[path] = self._shared(tuple(canonical.links))
        if systems := stated_systems(canonical):
            self._stated[path] = self._shared(tuple(systems))
        if inherited := self._inheritance.add(canonical):
            self.inherited[path] = self._shared(inherited)

    def adding(self, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in nodes:
            self.add(canonical)
            yield canonical

    @property
    def is_whole(self) -> bool:
        """Whether every node was seen and read, so that one which is not here is absent."""
        return self.source.extent == "whole" and not self.source.gaps and not self.unreadable

    def target(self, link: Link) -> str | None:
        """The path of the node that a link leads to."""
        for path in link.paths:
            if path in self.kinds:
                return path
        if not link.lateral:
            return None
        group = parent_path(link.paths[0]) or "/"
        return lateral_search(group, self._arrays_by_name.get(link.written, ()))

    def is_found(self, link: Link) -> bool | None:
        """Whether a link's target exists; None if that cannot be known from what was read."""
        if not link.paths:
            return link.found
        if self.target(link) is not None:
            return True
        if link.optional:
            return None
        # Below a subtree's root, a path that climbs or searches upwards may well lead somewhere.
        inside = link.paths != ("..",) and not link.from_root
        extent = self.source.extent
        return False if extent == "whole" or (extent == "subtree" and inside) else None

    def array_named(self, group: str, name: str) -> str | None:
        """The path of the array that a name means in a group, by CF's search."""
        paths = search_paths(group, name)
        return next((path for path in paths if self.kinds.get(path) == "array"), None)

    def linked(self, path: str, *properties: str) -> list[str]:
        """The paths of the nodes that these attributes of a node lead to."""
        links = (link for link in self.links.get(path, ()) if link.property in properties)
        return list(filter(None, map(self.target, links)))

    def roles(self, path: str) -> frozenset[str]:
        """CF's names for the attributes that make this array part of another's description."""
        return self._roles.get(path, _NO_ROLES)

    def role(self, path: str) -> Role:
        """What an array is for."""
        roles, name = self.roles(path), path.rpartition("/")[2]
        if not roles.isdisjoint(("bounds", "climatology")):
            return "bounds"
        layout = self.layouts.get(path, ArrayLayout())
        if layout.dimensions[:1] == (name,) and len(layout.dimensions) == 1:
            return "coordinate"
        states_mapping = any(each.is_grid_mapping for each in self._stated.get(path, ()))
        if not layout.shape and (states_mapping or "grid_mapping" in roles):
            return "grid-mapping"
        if not roles.isdisjoint(("coordinates", "node_coordinates")):
            return "coordinate"
        return "grid-mapping" if "grid_mapping" in roles else "other" if roles else "data"

    def own_systems(self, path: str) -> list[CrsFacts]:
        """The coordinate reference systems that a node states or inherits."""
        inherited = (each for one in self.inherited.get(path, ()) for each in one.systems)
        return [*self._stated.get(path, ()), *inherited]

    def systems(self, path: str) -> list[CrsFacts]:
        """Those, and the ones of its grid mappings."""
        found = self.own_systems(path)
        if not self._stated or path not in self.links:
            return found
        named = uris("node", "grid_mapping")
        if any(link.property in named for link in self.links[path]):
            return found + self._stated_at(self.linked(path, *named))
        # xarray can drop `grid_mapping` and keep its variable as a coordinate. rioxarray reads it.
        listed = self._stated_at(self.linked(path, *uris("node", "coordinates")))
        return found or [each for each in listed if each.is_grid_mapping]

    def _stated_at(self, paths: list[str]) -> list[CrsFacts]:
        return [each for path in paths for each in self._stated.get(path, ())]

    @cached_property
    def _roles(self) -> dict[str, frozenset[str]]:
        roles: dict[str, frozenset[str]] = {}
        giving = uris("node", "role")
        for link in {link for links in set(self.links.values()) for link in links}:
            if link.property in giving and (path := self.target(link)):
                roles[path] = roles.get(path, _NO_ROLES) | {local_name(link.property)}
        return roles

    @cached_property
    def _arrays_by_name(self) -> dict[str, list[str]]:
        by_name: dict[str, list[str]] = {}
        for path, kind in self.kinds.items():
            if kind == "array":
                by_name.setdefault(path.rpartition("/")[2], []).append(path)
        return by_name

    @cached()
    def _shared(self, items: T) -> T:
        return items
