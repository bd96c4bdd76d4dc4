"""What lies between the nodes of one source, worked out once for the graph and every check."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Literal, TypeVar

from canonym.base.caching import cached
from canonym.base.iri import CN, RDF, Iri, local_name
from canonym.base.node_paths import parent_path
from canonym.dataset.axes import NO_TRAITS, TIMES, Axis, TraitReader, Traits, table
from canonym.dataset.coverage import RootCoverage
from canonym.dataset.crs import CrsFacts, stated_systems
from canonym.dataset.facts import IS_A_DATASET, Fact
from canonym.dataset.inheritance import Inheritance, Inherited
from canonym.dataset.properties import uris
from canonym.dataset.rasters import Raster, level_rasters, pixel_sizes, raster_keys, read_raster
from canonym.dataset.survey import PlacedRaster, Survey
from canonym.model import ArrayLayout, NodeKind, Source, ValueReader
from canonym.names.cf.links import lateral_search, search_paths
from canonym.names.model import Link
from canonym.names.node import CanonicalNode

T = TypeVar("T")
Role = Literal["data", "coordinate", "bounds", "grid-mapping", "other"]
_NO_ROLES: frozenset[str] = frozenset()
_NO_LAYOUT = ArrayLayout()
_IS_A_SCHEMA = (RDF + "type", Iri(CN + "Schema"))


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
        self.root: RootCoverage | None = None  # if the source's root stands for a dataset
        self._traits: dict[str, Traits] = {}
        self._read_traits = TraitReader().read
        self._read_values: ValueReader | None = None
        self._rasters: dict[str, Raster] = {}
        self._levels: list[tuple[str, Raster]] = []  # by the path of their pyramid
        self._pixel_sizes: list[float] = []

    def add(self, canonical: CanonicalNode) -> None:
        path = canonical.node.path
        self.kinds[path] = canonical.node.kind
        if canonical.document is None:
            self.unreadable.add(path)
        if canonical.layout is not None:
            self.layouts[path] = canonical.layout
            self._traits[path] = self._read_traits(canonical)
        if not raster_keys().isdisjoint(values := canonical.attributes.values):
            if raster := read_raster(values):
                self._rasters[path] = self._shared(raster)
            self._levels += ((path, each) for each in level_rasters(values))
            self._pixel_sizes += pixel_sizes(values)
        if path == "/":
            self._read_values = canonical.read_values
            is_data = canonical.node.format in table()["dataset_formats"]
            if is_data and _IS_A_SCHEMA not in canonical.facts:
                self.root = RootCoverage(canonical)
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
        return self._loose_roles.get(path) or self._stated_roles.get(path, "data")

    @cached_property
    def _stated_roles(self) -> dict[str, Role]:
        """Of the arrays that may be more than data, which in a large store are few."""
        named, stated, layouts = self._named_as, self._stated, self.layouts
        mappings = {each for each in set(stated.values()) if any(e.is_grid_mapping for e in each)}
        return {
            path: self._stated_role(path)
            for path, traits in self._traits.items()
            if not traits.is_plain
            or path in named
            or (mappings and stated.get(path) in mappings)
            or path.rpartition("/")[2] in layouts[path].dimensions
            or layouts[path].data_type == "numpy.datetime64"
        }

    def _stated_role(self, path: str) -> Role:
        """By its dimensions, its own attributes, and those that name it."""
        named, traits = self._named_as.get(path, _NO_ROLES), self._traits.get(path, NO_TRAITS)
        layout, name = self.layouts.get(path, _NO_LAYOUT), path.rpartition("/")[2]
        if "bounds" in named:
            return "bounds"
        rank = len(layout.dimensions) - (layout.data_type == "null_terminated_bytes")
        if layout.dimensions[:1] == (name,) and rank <= 1:
            return "coordinate"
        is_single = not any(length > 1 for length in layout.shape or ())
        if is_single and (
            "grid-mapping" in named
            or "grid_mapping_name" in traits.attributes
            or any(each.is_grid_mapping for each in self._stated.get(path, ()))
        ):
            return "grid-mapping"
        if "coordinate" in named or traits.text("cf_role").endswith("_id"):
            return "coordinate"
        if "grid-mapping" in named:  # `crs: x y` names coordinates too
            return "coordinate" if traits.kind else "grid-mapping"
        if named or traits.describes_others:
            return "other"
        return "coordinate" if traits.text("axis") in ("X", "Y", "Z", "T") else "data"

    @cached_property
    def _loose_roles(self) -> dict[str, Role]:
        """Stations and tracks often have a position and a time that no attribute names."""
        best: dict[str, int] = {}
        placing = [axis for axis in self._axes if axis.kind]
        for axis in placing:
            best[axis.kind] = max(best.get(axis.kind, 1), axis.standing)
        return {
            e.path: "coordinate" for e in placing if e.role == "data" and e.standing == best[e.kind]
        }

    @cached_property
    def _axes(self) -> list[Axis]:
        axes: dict[str, Axis] = {}
        systems = self._systems_by_dimension()
        for path, role in self._stated_roles.items():
            layout, traits = self.layouts[path], self._traits[path]
            axis = Axis(path, traits, layout, role, "coordinate" in self._named_as.get(path, ()))
            if len(layout.dimensions) == 1:
                axis.system = systems.get((axis.group, layout.dimensions[0]))
            if role == "coordinate" or axis.kind in TIMES or (axis.kind and axis.standing):
                axes[path] = axis
        for axis in list(axes.values()):
            named = self.linked(axis.path, *uris("node", "bounds"))
            for path in (each for each in named[:1] if each in self._traits and each != axis.path):
                axis.bounds, traits = path, self._traits[path].under(axis.traits)
                axes[path] = Axis(path, traits, self.layouts[path], "bounds", True)
        return list(axes.values())

    def _systems_by_dimension(self) -> dict[tuple[str, str], CrsFacts]:
        """By group and name: the CRS of the arrays along it."""
        found: dict[tuple[str, str], CrsFacts] = {}
        for path, layout in self.layouts.items() if self._stated else ():
            group = path.rpartition("/")[0]
            keys = [(group, name) for name in layout.dimensions if (group, name) not in found]
            if keys and (systems := self.systems(path)):
                found |= dict.fromkeys(keys, systems[0])
        return found

    @cached_property
    def survey(self) -> Survey:
        """The values of its coordinates, and its coverage."""
        rasters = list(self._placed_rasters()) if self._rasters or self._levels else []
        return Survey(self.root, self._axes, rasters, self._pixel_sizes, self._read_values)

    def _placed_rasters(self) -> Iterator[PlacedRaster]:
        for path, level in self._levels:
            if systems := self.systems(path):
                yield PlacedRaster(level, _NO_LAYOUT, systems[0])
        for path, kind in self.kinds.items():
            raster, layout = self._rasters.get(path), self.layouts.get(path, _NO_LAYOUT)
            if kind == "array" and len(layout.shape or ()) > 1 and self.role(path) == "data":
                mappings = self.linked(path, *uris("node", "grid_mapping"))
                for other in filter(
                    None, map(self._rasters.get, (parent_path(path) or "", *mappings))
                ):
                    raster = raster.over(other) if raster else other
            if raster and (systems := self.systems(path)):
                yield PlacedRaster(raster, layout, systems[0])

    def last_facts(self, of_arrays: bool = True) -> Iterator[tuple[str, list[Fact]]]:
        """By path, the facts that are known only after the last node."""
        if self.root:
            yield "/", [IS_A_DATASET]
        yield from self.survey.facts(of_arrays)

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
    def _named_as(self) -> dict[str, frozenset[str]]:
        """The roles that links give their targets."""
        found: dict[str, frozenset[str]] = {}
        for link in {link for links in set(self.links.values()) for link in links}:
            name, patterns = local_name(link.property), table()["roles_by_link"].items()
            roles = {role for role, pattern in patterns if re.search(pattern, name)}
            if roles and (path := self.target(link)):
                found[path] = found.get(path, _NO_ROLES) | roles
        return found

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
