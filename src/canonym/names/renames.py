"""The house names of a source's variables and dimensions, and the attributes that must follow."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR
from canonym.base.json_values import Json
from canonym.base.node_paths import ancestors, child_path, parent_path
from canonym.names.profiles.model import Profile
from canonym.names.resolver import Resolver

_NAME = r"(?<![^\s:/,])[^\s:/,\0]++(?!/)"  # the last step of a path
_PATTERNS = {
    "names": re.compile(_NAME),
    "pairs": re.compile(rf"{_NAME}(?!\s*:)"),  # in `area: cell_area`, only the second is a name
}
# In cell_methods: a comment, what a method is applied along, or what follows one of three words.
_METHOD = re.compile(
    rf"\([^()]*\)|(?P<along>{_NAME})(?=\s*:)"
    rf"|(?P<word>\b(?:where|over|anomaly_wrt)\s++)(?P<name>{_NAME})"
)


@dataclass
class Renames:
    """New names by old. Each holds throughout its source, so that no link can change its target."""

    arrays: dict[str, str] = field(default_factory=dict)
    dimensions: dict[str, str] = field(default_factory=dict)
    clashes: list[tuple[str, str, str]] = field(default_factory=list)  # a path, its old name, new
    scalars: set[str] = field(default_factory=set)  # the old names of arrays with no dimensions

    def __bool__(self) -> bool:
        return bool(self.arrays or self.dimensions)

    def path(self, array: str) -> str:
        name = array.rpartition("/")[2]
        return (
            child_path(parent_path(array) or "/", self.arrays[name])
            if name in self.arrays
            else array
        )


def house_names(
    profile: Profile,
    nodes: Iterable[str],
    arrays: Mapping[str, Sequence[str]],
    declared: Mapping[str, Iterable[str]],
) -> Renames:
    """`arrays` has each array's dimensions, and `declared` each group's, by path."""
    holders: dict[str, set[str]] = {}  # by name: the groups with a node or a dimension so called
    users: dict[str, dict[str, str]] = {}  # by dimension: one path that has it, in each group
    named: dict[str, list[str]] = {}  # the paths of arrays, by name
    for path in nodes:
        holders.setdefault(path.rpartition("/")[2], set()).add(parent_path(path) or "/")
    for path, names in (*declared.items(), *arrays.items()):
        group = (parent_path(path) or "/") if path in arrays else path
        for name in names:
            users.setdefault(name, {}).setdefault(group, path)
        if path in arrays:
            named.setdefault(path.rpartition("/")[2], []).append(path)
    wanted = {old: each.name for old, each in profile.variables.items() if old in named}
    dimensions = {old: each.name for old, each in profile.dimensions.items() if old in users}
    # A coordinate variable would cease to be one without its dimension.
    dimensions |= {old: new for old, new in wanted.items() if old in users}
    found = Renames()
    everything = wanted | dimensions
    for old, new in everything.items():
        if old == new:
            continue
        places = [*named.get(old, ()), *(users[old].values() if old in dimensions else ())]
        groups = {(parent_path(x) or "/") if x in arrays else x for x in places}
        rivals = [
            name for name in (new, *everything) if everything.get(name, new) == new != old != name
        ]
        # A variable may take the name of its one dimension, and a dimension that of its variable.
        is_own = all(tuple(arrays[x]) == (new,) for x in named.get(old, ())) and old not in users
        has_own = old not in named and all(tuple(arrays[x]) == (old,) for x in named.get(new, ()))
        taken = set().union(
            *(holders.get(name, ()) for name in rivals if not (has_own and name in named)),
            *(users.get(name, ()) for name in rivals if not is_own),
        )
        if _are_related(groups, taken):
            found.clashes.append((places[0], old, new))
            continue
        found.arrays |= {old: new} if old in named else {}
        found.dimensions |= {old: new} if old in dimensions else {}
        found.scalars.update(old for path in named.get(old, ()) if not arrays[path])
    return found


def _are_related(first: set[str], second: set[str]) -> bool:
    """Whether a group of one set is, or is above, a group of the other."""
    return any(
        not other.isdisjoint((group, *ancestors(group)))
        for own, other in ((first, second), (second, first))
        for group in own
    )


class NamingAttributes:
    """The attributes whose text is names, in CF, UGRID and the geospatial conventions."""

    def __init__(self, resolver: Resolver) -> None:
        table = json.loads((BUNDLE / "profiles" / "naming.json").read_bytes())
        self.decoding_keys = frozenset(table["decoding"])
        self.with_fixed_names = frozenset(table["fixed names"])  # the labels of conventions
        # By URI: the syntax, and whether it may name variables as well as dimensions.
        self._kinds = dict.fromkeys(table["dimensions"], ("names", False))
        self._kinds |= dict.fromkeys(table["either"], ("names", True))
        self._kinds |= dict.fromkeys(table["methods"], ("methods", True))
        for convention in resolver.catalogue.conventions:
            for link in (each for each in convention.links if each.base == "cf-search"):
                if (term := convention.owned.get(link.steps[0])) and term.iri:
                    syntax = "pairs" if link.syntax == "cf-pairs" else "names"
                    self._kinds[term.iri] = (syntax, True)
        # xarray and its kin follow CF's keys in a store that never says that it is CF.
        for key, term in resolver.catalogue.by_label["cf"].owned.items():
            if term.iri in self._kinds:
                self._kinds[ATTR + key] = self._kinds[term.iri]
        if ugrid := resolver.catalogue.by_label.get("ugrid"):
            for key in table["ugrid dimensions"]:
                self._kinds[ugrid.namespace + key] = self._kinds[ATTR + key] = ("names", False)

    def has_names(self, uri: str) -> bool:
        return uri in self._kinds

    def renamed(self, uri: str, value: Json, renames: Renames, coordinates: Json = None) -> Json:
        """An attribute's value with the new names; the value itself if it has none.

        `coordinates` is that attribute of the same variable, if it is at hand.
        """
        if uri not in self._kinds:
            return value
        if isinstance(value, list):
            return [self.renamed(uri, item, renames, coordinates) for item in value]
        if not isinstance(value, str):
            return value
        syntax, of_arrays = self._kinds[uri]
        if syntax == "methods":
            return _METHOD.sub(lambda found: _in_method(found, renames, coordinates), value)
        names = renames.dimensions | renames.arrays if of_arrays else renames.dimensions
        if syntax == "pairs" and ":" not in value:
            syntax = "names"
        return _PATTERNS[syntax].sub(lambda found: names.get(found[0], found[0]), value)


def _in_method(found: re.Match[str], renames: Renames, coordinates: Json) -> str:
    """A word that is no dimension or coordinate is a standard name or an area type, and stays."""
    if name := found["along"]:
        scalar = renames.arrays.get(name, name) if name in renames.scalars else name
        return renames.dimensions.get(name, scalar)
    if (name := found["name"]) not in renames.arrays:
        return found[0]
    is_variable = found["word"].startswith("anomaly") or name in str(coordinates or "").split()
    return found["word"] + renames.arrays[name] if is_variable else found[0]
