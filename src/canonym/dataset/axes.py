"""What an array's attributes say that it measures, by contexts/facts/coordinates.json."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from canonym.base.caching import cached, freeze
from canonym.base.files import BUNDLE
from canonym.base.iri import CN
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.crs import CrsFacts
from canonym.dataset.properties import section
from canonym.model import ArrayLayout
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode

DEGREE = 111_320  # metres
TIMES = ("time", "reference time")


@cache
def table() -> JsonObject:
    content: JsonObject = json.loads((BUNDLE / "facts" / "coordinates.json").read_bytes())
    return content


def is_named(kind: str, name: str) -> bool:
    """Whether this is a usual name for such a coordinate."""
    return bool(re.search(table()["kinds"][kind]["named"], name, re.IGNORECASE))


def unit_size(units: str, wanted: str) -> float | None:
    """One of these units in `metres` or in `degrees`; None if it measures something else."""
    from canonym.values.units import read_unit

    if wanted == "degrees" and (_direction(units) or _loosely(units) == "deg"):
        return 1
    unit = read_unit(units, "udunits") or read_unit(units, "ome")
    factor, _, code = unit.code.rpartition(".") if unit else ("", "", "")
    size = table()[wanted].get(code)
    is_plain = unit and unit.reference_time is None and (factor or "1").isdecimal()
    is_reversed = re.search("west|south|_[WS]$", units)
    return size * int(factor or 1) if size and is_plain and not is_reversed else None


def _loosely(units: str) -> str:
    return re.sub(r"(?:decimal)?(?:degrees?|degs|°)", "deg", re.sub(r"[\s_.]", "", units.lower()))


@cache
def _direction(units: str) -> str:
    kinds = table()["kinds"].items()
    return next((k for k, e in kinds if _loosely(units) in map(_loosely, e.get("units", ()))), "")


@dataclass(eq=False, frozen=True)
class Traits:
    """The attributes that say how to read an array's values. Alike arrays share one."""

    attributes: JsonObject  # by CF's names for their URIs
    shared: Sequence[SharedFacts]

    def text(self, key: str) -> str:
        value = self.attributes.get(key)
        return value.strip("\0 \t\r\n") if isinstance(value, str) else ""

    def facts(self, name: str) -> list[Json]:
        return [value for each in self.shared for term, value in each.facts if term == CN + name]

    @cached_property
    def standard_name(self) -> str:
        return "".join(self.facts("standardName")[:1]).rstrip("/").rpartition("/")[2]

    @cached_property
    def describes_others(self) -> bool:
        return not self.attributes.keys().isdisjoint(table()["describes_others"])

    @cached_property
    def is_angle(self) -> bool:
        return _loosely(self.text("units")) in ("deg", "rad", "radian", "radians")

    @cached_property
    def is_plain(self) -> bool:
        """Whether it gives no sign of being anything but data."""
        signs = "axis" in self.attributes or "grid_mapping_name" in self.attributes
        return not (signs or self.kind or self.is_angle or self.describes_others)

    def under(self, parent: "Traits") -> "Traits":
        """Those of bounds, which take the units and the calendar of their coordinate."""
        given = {
            k: v
            for k, v in parent.attributes.items()
            if k in ("units", "calendar", "month_lengths")
        }
        own = {k: v for k, v in self.attributes.items() if k != "units" or self.kind in TIMES}
        return Traits(given | own, self.shared)

    @cached_property
    def kind(self) -> str:
        """A key of the table's `kinds`, or nothing."""
        kinds = table()["kinds"].items()
        named = next((k for k, e in kinds if self.standard_name in e["standard_names"]), "")
        units = self.text("units")
        if "units" in self.attributes:
            is_time = bool(re.search(r"\ssince\s|^ISO[ -]?8601", units, re.IGNORECASE))
        else:  # dates need no units
            is_time = self.text("axis") == "T" or "calendar" in self.attributes
        if is_time:
            return named if named in TIMES else "time"
        return named or _direction(units)


NO_TRAITS = Traits({}, ())


class TraitReader:
    def __init__(self) -> None:
        paths = section("attributes", "coordinates.json")
        self._names = {path[0]: name for name in paths for path in paths[name]}

    def read(self, canonical: CanonicalNode) -> Traits:
        names = self._names
        found = {names[k]: value for k, value in canonical.attributes.values.items() if k in names}
        return self._shared(freeze(found), tuple(canonical.shared_facts), found)

    @cached(key=2)
    def _shared(self, frozen: bytes, shared: tuple[SharedFacts, ...], found: JsonObject) -> Traits:
        return Traits(found, shared)


@dataclass(eq=False)
class Axis:
    """An array that places others: a coordinate of any rank, its bounds, or any other time."""

    path: str
    traits: Traits
    layout: ArrayLayout
    role: str
    is_tied: bool  # another array names it as its coordinate
    bounds: str = ""  # their path
    system: CrsFacts | None = None  # that of the arrays which it places
    holds_dates: bool = False  # its values proved to be numpy's, as an xarray object's may

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def is_dimension(self) -> bool:
        return self.layout.dimensions == (self.name,)

    @cached_property
    def kind(self) -> str:
        """Its name counts only where its units, or its CRS, leave one of two meanings."""
        traits, kind = self.traits, self.traits.kind
        if not kind and (self.holds_dates or self.layout.data_type == "numpy.datetime64"):
            kind = "time"
        if kind == "time" and not traits.standard_name and is_named("reference time", self.name):
            return "reference time"
        if kind or traits.standard_name:
            return self._in_its_system(kind)
        for kind in ("x", "y") if self.system and self.is_dimension else ():
            if traits.text("axis") == table()["kinds"][kind]["axis"] or is_named(kind, self.name):
                return self._in_its_system(kind)
        named = (kind for kind in ("latitude", "longitude") if is_named(kind, self.name))
        return next(named, "") if traits.is_angle else ""

    def _in_its_system(self, kind: str) -> str:
        is_geographic = self.system and self.system.is_geographic
        return {"x": "longitude", "y": "latitude"}.get(kind, kind) if is_geographic else kind

    @property
    def standing(self) -> int:
        """How surely it says when or where the data are: from 0, not at all, to 3."""
        traits, entry = self.traits, table()["kinds"][self.kind]
        if self.role == "bounds":
            return 0
        is_stated = traits.standard_name in entry["standard_names"]
        is_stated |= traits.text("axis") == entry.get("axis")
        if self.is_dimension or (self.is_tied and is_stated):
            return 3
        if traits.standard_name and not is_stated:  # such as deployment_latitude
            return int(self.is_tied)
        if "named" in entry and is_named(self.kind, self.name):
            return 1 + self.is_tied + (self.is_tied or is_stated)
        return 2 if is_stated else int(self.is_tied or self.kind != "time")
