"""A source as CF sees it: variables, and the names by which they refer to each other."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import ancestors, child_path
from canonym.check.cf.tables import NEWEST, Version
from canonym.names.cf.links import link_names, search_paths

Shape = tuple[int, ...] | None

# The attributes that give another variable a role, each with its syntax.
_LINKS = dict.fromkeys(("coordinates", "bounds", "climatology", "node_coordinates"), "cf-names")
_LINKS |= dict.fromkeys(("cell_measures", "formula_terms"), "cf-pairs")
_LINKS["grid_mapping"] = "cf-grid-mapping"


@dataclass(eq=False, slots=True)
class Variable:
    """What CF asks of an array or a group. Nodes that are alike in this share one."""

    written: JsonObject  # its CF attributes, by CF's own keys
    attribute_types: Mapping[str, str]  # those that the format states
    declared: Version  # empty if no version of CF is declared
    is_array: bool
    is_coordinate: bool  # it is named after its one dimension
    dimensions: tuple[str, ...] | None  # None unless all have names
    data_type: str  # as Zarr v3 names it, or `char`; empty if not known
    # Left out where no rule reads it, so that more are alike. `Variables.find` supplies it.
    shape: Shape = None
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
    """The nodes of one source. Call `connect` after the last is added."""

    def __init__(self) -> None:
        self.by_path: dict[str, Variable] = {}
        self.is_whole = True  # False if there may be nodes that were not seen
        self.is_described = False  # True for an object in memory, whose times are decoded
        self.declared_dimensions: dict[str, Collection[str]] = {}  # by group, where it states them
        self.roles: dict[str, frozenset[str]] = {}  # by path: the attributes that name it
        # By group: one of each set of its members that are alike.
        self.members: dict[str, dict[Variable, str]] = defaultdict(dict)
        self._shapes: dict[str, Shape] = {}
        self._used_dimensions: dict[str, set[str]] = defaultdict(set)
        self._implied: dict[tuple[str, str], list[str]] = defaultdict(list)

    def add(self, path: str, group: str, variable: Variable, shape: Shape) -> None:
        self.by_path[path], self._shapes[path] = variable, shape
        self.members[group].setdefault(variable, path)

    def connect(self) -> None:
        for group, members in self.members.items():
            for variable in members:
                self._used_dimensions[group].update(variable.dimensions or ())
                for start, end in _implied_dimensions(variable):
                    self._implied[group, start].append(end)
                for key in _LINKS.keys() & variable.written.keys():
                    for path in self._paths(group, variable, key).values():
                        self.roles[path] = self.roles.get(path, frozenset()) | {key}

    def find(self, group: str, name: str) -> Variable | None:
        path = self._path(group, name)
        return self._with_shape(path) if path else None

    def named(self, group: str, variable: Variable, key: str) -> dict[str, Variable]:
        """The variables that an attribute names. The link rules report those that are missing."""
        paths = self._paths(group, variable, key) if key in variable.sound else {}
        return {name: self._with_shape(path) for name, path in paths.items()}

    def only(self, group: str, variable: Variable, key: str) -> Variable | None:
        """The variable that an attribute names, if it names one that is here."""
        return self.find(group, name) if (name := variable.text(key)) else None

    def coordinates(self, group: str, variable: Variable) -> dict[str, Variable]:
        """Its coordinate variables, then its auxiliary and scalar ones."""
        found = {name: self.find(group, name) for name in variable.dimensions or ()}
        own = {name: each for name, each in found.items() if each and each.is_coordinate}
        for name, each in self.named(group, variable, "coordinates").items():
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

    def _with_shape(self, path: str) -> Variable:
        return replace(self.by_path[path], shape=self._shapes[path])

    def _paths(self, group: str, variable: Variable, key: str) -> dict[str, str]:
        value = variable.written[key]
        text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
        names = link_names(_LINKS.get(key, "cf-names"), text)
        found = {name: self._path(group, name) for name in names}
        return {name: path for name, path in found.items() if path}

    def _path(self, group: str, name: str) -> str | None:
        for path in search_paths(group, name):
            if path in self.by_path and self.by_path[path].is_array:
                return path
        return None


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
