"""A source as CF sees it: variables, with what each states in CF's own terms."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import ancestors, child_path
from canonym.check.cf.tables import NEWEST, Version
from canonym.dataset.model import Dataset
from canonym.model import ArrayLayout
from canonym.names.cf.links import search_paths
from canonym.names.model import Link

Shape = tuple[int, ...] | None


@dataclass(eq=False, slots=True)
class Variable:
    """What CF asks of an array or a group. Nodes that are alike in this share one."""

    written: JsonObject  # its CF attributes, by CF's own names for their URIs
    attribute_types: Mapping[str, str]  # those that the format states
    declared: Version  # empty if no version of CF is declared
    is_array: bool
    is_coordinate: bool  # it is named after its one dimension
    dimensions: tuple[str, ...] | None  # None unless all have names
    data_type: str  # as Zarr v3 names it, or `char`; empty if not known
    # Left out where no rule reads it, so that more are alike. `Variables.find` supplies it.
    shape: Shape = None
    links: tuple[Link, ...] = ()  # likewise
    # The attributes that its version defines, and whose values are of the right form.
    sound: JsonObject = field(default_factory=dict)
    standard_name: str = ""  # with no modifier
    faults: list[Problem] = field(default_factory=list)  # that it shows by itself
    unchecked: list[str] = field(default_factory=list)

    def text(self, key: str) -> str:
        value = self.sound.get(key)
        return value.strip("\0 \t\r\n") if isinstance(value, str) else ""

    @property
    def version(self) -> Version:
        """The version whose attributes and names it may use."""
        return self.declared or NEWEST

    @property
    def is_integer(self) -> bool:
        return self.data_type.startswith(("int", "uint"))

    @property
    def is_numeric(self) -> bool:
        return self.is_integer or self.data_type.startswith("float")

    @property
    def is_text(self) -> bool:
        return self.data_type in ("char", "string")

    @property
    def value_dimensions(self) -> tuple[str, ...]:
        """Its dimensions, less the one that counts the characters of a string."""
        dimensions = self.dimensions or ()
        return dimensions[:-1] if self.data_type == "char" else dimensions


class Variables:
    """The nodes of one source, all of which have been read."""

    def __init__(
        self,
        dataset: Dataset,
        by_path: Mapping[str, Variable],
        declared_dimensions: Mapping[str, Collection[str]],  # by group, where it states them
    ) -> None:
        self.by_path = by_path
        self.declared_dimensions = declared_dimensions
        self.is_whole = dataset.is_whole
        self.is_described = dataset.source.is_described  # then its times are decoded
        self._dataset = dataset
        self._nodes: set[str | None] = set()
        self._used_dimensions: dict[str, set[str]] = defaultdict(set)
        self._implied: dict[tuple[str, str], list[str]] = defaultdict(list)
        for group, variable in {
            (group_of(path, each.is_array), each) for path, each in by_path.items()
        }:
            self._used_dimensions[group].update(variable.dimensions or ())
            for start, end in _implied_dimensions(variable):
                self._implied[group, start].append(end)
            # Before CF-1.8 this is no link, but what it names is still no data variable.
            names = _words(variable, "node_coordinates")
            self._nodes.update(dataset.array_named(group, name) for name in names)

    def roles(self, path: str) -> frozenset[str]:
        """The attributes that name it."""
        roles = self._dataset.roles(path)
        return roles | {"node_coordinates"} if path in self._nodes else roles

    def find(self, group: str, name: str) -> Variable | None:
        return self._array(self._dataset.array_named(group, name))

    def states_crs(self, group: str, name: str) -> bool:
        """Whether that variable defines a CRS in any way, such as GDAL's."""
        return bool(self._dataset.own_systems(self._dataset.array_named(group, name) or ""))

    def named(self, variable: Variable, key: str) -> dict[str, Variable]:
        """The variables that an attribute names. The link rules report those that are missing."""
        if key not in variable.sound:
            return {}
        links = (link for link in variable.links if local_name(link.property) == key)
        found = {link.written: self._array(self._dataset.target(link)) for link in links}
        return {name: each for name, each in found.items() if each}

    def only(self, group: str, variable: Variable, key: str) -> Variable | None:
        """The variable that an attribute names, if it names one that is here."""
        return self.find(group, name) if (name := variable.text(key)) else None

    def coordinates(self, group: str, variable: Variable) -> dict[str, Variable]:
        """Its coordinate variables, then its auxiliary and scalar ones."""
        found = {name: self.find(group, name) for name in variable.dimensions or ()}
        own = {name: each for name, each in found.items() if each and each.is_coordinate}
        for name, each in self.named(variable, "coordinates").items():
            if not (each.is_coordinate and name.rpartition("/")[2] in own):
                own[name] = each
        return own

    def lacks_dimension(self, group: str, name: str) -> bool:
        if "/" in name:
            group, _, name = search_paths(group, name)[0].rpartition("/")
            group = group or "/"
        if group in self.declared_dimensions:
            return name not in self.declared_dimensions[group]
        groups = (group, *ancestors(group))
        return self.is_whole and not any(name in self._used_dimensions[each] for each in groups)

    def reach(self, group: str, variable: Variable) -> set[str]:
        """Its dimensions, and those that they stand for by gathering or in a ragged array."""
        found = {*(variable.dimensions or ()), *_words(variable, "dimensions")}
        waiting = list(found)
        while waiting:
            start = waiting.pop()
            for each in (group, *ancestors(group)):
                new = set(self._implied.get((each, start), ())) - found
                found |= new
                waiting += new
        return found

    def groups_above(self, group: str) -> list[Variable]:
        """The groups that hold this one, nearest first."""
        return [self.by_path[each] for each in ancestors(group) if each in self.by_path]

    def has_member(self, group: str, name: str) -> bool:
        member = self.by_path.get(child_path(group, name))
        return member is not None and member.is_array

    def _array(self, path: str | None) -> Variable | None:
        if path is None or path not in self.by_path or not self.by_path[path].is_array:
            return None
        shape = self._dataset.layouts.get(path, ArrayLayout()).shape
        return replace(self.by_path[path], shape=shape, links=self._dataset.links.get(path, ()))


def group_of(path: str, is_array: bool) -> str:
    """The group in which the node's names are looked up."""
    return (path.rpartition("/")[0] or "/") if is_array else path


def _words(variable: Variable, key: str) -> list[str]:
    value = variable.written.get(key)
    words = value.rstrip("\0").split() if isinstance(value, str) else []
    return [word.rpartition("/")[2] for word in words]


def _implied_dimensions(variable: Variable) -> Iterator[tuple[str, str]]:
    for own in variable.dimensions or ():
        for other in (*_words(variable, "compress"), *_words(variable, "instance_dimension")):
            yield own, other
        for other in _words(variable, "sample_dimension"):
            yield other, own
