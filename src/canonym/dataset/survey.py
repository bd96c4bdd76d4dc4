"""Reads a source's coordinates once, and gives the facts that rest on them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from canonym.base.iri import CN
from canonym.dataset.axes import Axis, is_named
from canonym.dataset.boxes import Area, UnknownError, joined
from canonym.dataset.coverage import ENDS, RootCoverage
from canonym.dataset.crs import CrsFacts
from canonym.dataset.facts import Fact, not_read_text
from canonym.dataset.projected import plane_area, plane_step
from canonym.dataset.rasters import Raster
from canonym.dataset.root_facts import SIDES
from canonym.model import Absent, ArrayLayout, NotRead, ValueReader, Values
from canonym.values.numbers import roundest

if TYPE_CHECKING:
    from canonym.dataset.coordinates import Coordinate
    from canonym.dataset.measures import Measures


class PlacedRaster(NamedTuple):
    raster: Raster
    layout: ArrayLayout
    system: CrsFacts


class Survey:
    def __init__(
        self,
        root: RootCoverage | None,  # None if the source is no dataset
        axes: list[Axis],
        rasters: list[PlacedRaster],
        pixel_sizes: list[float],
        read: ValueReader | None,
    ) -> None:
        self.axes, self._root, self._pixel_sizes = axes, root, pixel_sizes
        self._planes = list({(system, *r.extent(layout)): None for r, layout, system in rasters})
        self.coordinates: dict[str, Coordinate] = {}  # by path
        self.failed: dict[str, NotRead] = {}
        self._absent = "it holds no values" if read else "the reading of coordinates is off"
        for axis, values in self._values(read):
            if isinstance(values, NotRead):
                self.failed[axis.path] = values
            elif not isinstance(values, Absent):
                from canonym.dataset.decoding import decode

                self.coordinates[axis.path] = decode(axis, values)
        self.axes = [
            self.coordinates[e.path].axis if e.path in self.coordinates else e for e in axes
        ]
        for each in self.coordinates.values():
            each.bounds = self.coordinates.get(each.axis.bounds)

    def _values(self, read: ValueReader | None) -> list[tuple[Axis, Values]]:
        found = read([axis.path for axis in self.axes]) if read and self.axes else {}
        return [(axis, found[axis.path]) for axis in self.axes if axis.path in found]

    def facts(self, of_arrays: bool = True) -> Iterator[tuple[str, list[Fact]]]:
        """By path."""
        for path, why in self.failed.items() if of_arrays else ():
            yield path, [(CN + "notRead", not_read_text(why))]
        for path, coordinate in self.coordinates.items() if of_arrays else ():
            yield path, list(coordinate.facts())
        if root := self._root:
            _ = self._timed, self._placed
            if size := self._resolution():
                root.facts["resolution"] = [roundest(size, size * 1e-9)]
            yield "/", list(root.all_facts())

    def checked_root(self) -> RootCoverage | None:
        """With what it states held to the coordinates. What it leaves out is not worked out."""
        if root := self._root:
            _ = root.states(*ENDS) and self._timed, root.states(*SIDES) and self._placed
        return root

    @cached_property
    def _measures(self) -> "Measures | None":
        if not self.coordinates:
            return None
        from canonym.dataset.measures import Measures

        return Measures(self.axes, self.coordinates, self._why_not)

    def _why_not(self, axis: Axis) -> UnknownError:
        failed = self.failed.get(axis.path)
        why = failed.error.cause if failed else self._absent
        return UnknownError(f"{axis.path} was not read: {why}")

    def _require_none(self, *kinds: str) -> None:
        for axis in self.axes:
            if axis.kind in kinds and axis.standing:
                raise self._why_not(axis)

    def _unmarked(self, kind: str, units: str) -> UnknownError | None:
        """A name alone does not say what the values are."""
        for axis in self.axes:
            if not axis.kind and axis.role == "coordinate" and is_named(kind, axis.name):
                return UnknownError(f"the units of {axis.path} do not say that it is {units}")
        return None

    @cached_property
    def _timed(self) -> None:
        assert self._root
        try:
            if self._measures is None:
                self._require_none("time")
            elif period := self._measures.period():
                return self._root.settle_time(period)
            if doubt := self._unmarked("time", "a time since a date"):
                raise doubt
        except UnknownError as why:
            self._root.leave("time", ENDS, str(why))
        return None

    @cached_property
    def _placed(self) -> None:
        assert self._root
        doubt: UnknownError | None = None
        for find in (self._area_of_coordinates, self._area_of_planes):
            try:
                if area := find():
                    return self._root.settle_area(area)
            except UnknownError as why:
                doubt = why
        if doubt := doubt or self._unmarked("latitude", "in degrees"):
            self._root.leave("area", SIDES, str(doubt))
        return None

    def _area_of_coordinates(self) -> Area | None:
        if self._measures:
            return self._measures.area()
        self._require_none("latitude", "y")
        return None

    def _area_of_planes(self) -> Area | None:
        """Metadata does not overrule metadata: the checks of geometry hold those together."""
        area = joined([plane_area(system, box, cell) for system, box, cell in self._planes if box])
        return area and area._replace(is_sure=False)

    def _resolution(self) -> float | None:
        assert self._root
        if self._measures and (size := self._measures.resolution(self._root.has_features)):
            return size
        sizes: list[float | None] = [*self._pixel_sizes]
        with suppress(UnknownError):
            sizes += [plane_step(system, "", cell) for system, _, cell in self._planes if cell]
        return min(filter(None, sizes), default=None)
