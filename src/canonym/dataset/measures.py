"""The period, the area and the resolution that a dataset's coordinates give."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy

from canonym.dataset.axes import DEGREE, Axis, unit_size
from canonym.dataset.boxes import Area, UnknownError, around, joined
from canonym.dataset.coordinates import Array, Coordinate, shorter_way
from canonym.dataset.coverage import Period
from canonym.dataset.projected import plane_area, plane_step, plane_units
from canonym.values import times
from canonym.values.calendars import JULIAN
from canonym.values.numbers import roundest


class Measures:
    def __init__(
        self,
        axes: list[Axis],
        read: Mapping[str, Coordinate],
        why_not: Callable[[Axis], UnknownError],
    ) -> None:
        self._axes, self._read, self._why_not = axes, read, why_not

    def _chosen(self, kind: str) -> list[Coordinate]:
        """Those of a kind with the best standing. A part of them would give a wrong whole."""
        axes = [each for each in self._axes if each.kind == kind and each.standing]
        best = max((each.standing for each in axes), default=0)
        found = []
        for axis in (each for each in axes if each.standing == best):
            if axis.path not in self._read:
                raise self._why_not(axis)
            if fault := self._read[axis.path].fault:
                raise UnknownError(f"{axis.path} cannot be decoded: {fault}")
            if self._read[axis.path].ends:
                found.append(self._read[axis.path])
        if axes and not found:
            raise UnknownError(f"{axes[0].path} has no valid value")
        return found

    def period(self) -> Period | None:
        own = self._chosen("time")
        leads = [] if own else self._chosen("period")
        chosen = own or self._chosen("reference time")
        if not chosen:
            return None
        lengths = [length for each in leads for length in _lengths(each)] or [0]
        starts, ends = [], []
        for each in chosen:
            assert each.calendar
            spans = [one.ends for one in (each, each.cells) if one and one.ends]
            first, last = min(e.least for e in spans), max(e.greatest for e in spans)
            starts.append(times.real_moment(first + min(lengths), each.calendar, is_end=False))
            ends.append(times.real_moment(last + max(lengths), each.calendar, is_end=True))
        steps = {each.step for each in chosen if each.steps.size}
        step = steps.pop() if len(steps) == 1 else None
        cell = max(each.spacing for each in chosen)
        is_sure = bool(own) and own[0].axis.standing > 1
        lag = 14 * times.DAY if any(each.calendar is JULIAN for each in chosen) else 0
        return Period(min(starts), max(ends), cell, step, is_sure, lag)

    def area(self) -> Area | None:
        try:
            found = self._geographic()
        except UnknownError:
            with suppress(UnknownError):
                if found := self._projected():
                    return found
            raise
        return found if found and found.is_sure else self._projected() or found

    def _geographic(self) -> Area | None:
        latitudes, longitudes = self._chosen("latitude"), self._chosen("longitude")
        if not (latitudes and longitudes):
            return None
        spans = list(map(_latitudes, latitudes))
        south, north = min(each[0] for each in spans), max(each[1] for each in spans)
        box = around([(west, south, east, north) for west, east in map(_longitudes, longitudes)])
        both = (*latitudes, *longitudes)
        cell = max(_neighbours(_degrees(each)) for each in both)
        return Area(box, cell, all(each.axis.standing > 1 for each in both))

    def _pairs(self, across: str, up: str) -> Iterator[tuple[Coordinate, Coordinate]]:
        """Each with those of the other kind in its group."""
        ys: dict[str, list[Coordinate]] = {}
        for y in self._chosen(up):
            ys.setdefault(y.axis.group, []).append(y)
        for x in self._chosen(across):
            yield from ((x, y) for y in ys.get(x.axis.group, ()))

    def _projected(self) -> Area | None:
        areas = []
        for x, y in self._pairs("x", "y"):
            if (system := x.axis.system or y.axis.system) is None:
                raise UnknownError(f"{x.axis.path} and {y.axis.path} have no grid mapping")
            if x.labels is None and y.labels is None:
                size, metres = plane_units(system, x.axis.traits.text("units"))
                (left, right), (bottom, top) = (_outer(each, size) for each in (x, y))
                cell = max(x.spacing, y.spacing) * size
                areas.append(plane_area(system, (left, bottom, right, top), cell, metres))
        return joined(areas)

    def resolution(self, are_samples: bool) -> float | None:
        """That of the finest grid. Stations and tracks have none."""
        sizes = []
        with suppress(UnknownError):
            for x, y in self._pairs("x", "y"):
                if _is_grid(x, y):
                    units, system = x.axis.traits.text("units"), x.axis.system or y.axis.system
                    sizes.append(plane_step(system, units, max(_step(x), _step(y))))
        with suppress(UnknownError):
            for x, y in () if any(sizes) else self._pairs("longitude", "latitude"):
                if _is_grid(x, y):
                    sizes.append(max(_step(each) * _unit(each) for each in (x, y)) * DEGREE)
                elif not are_samples and self._is_mesh(x, y):
                    sizes.append(_mesh_step(_degrees(x), _degrees(y)))
        return min((each for each in sizes if each and math.isfinite(each)), default=None)

    def _is_mesh(self, x: Coordinate, y: Coordinate) -> bool:
        """Whether they are a grid's or a swath's two-dimensional coordinates."""
        timed = {each.name for each in self._axes if each.kind == "time" and each.is_dimension}
        shape, names = x.numbers.shape, x.axis.layout.dimensions[-2:]
        is_plane = shape == y.numbers.shape and len(shape) > 1 and min(shape[-2:]) > 1
        are_corners = any(each.numbers.ndim == 1 for each in self._chosen("longitude"))
        return is_plane and not are_corners and timed.isdisjoint(names)


def _lengths(lead: Coordinate) -> list[int]:
    """The shortest and longest period of a forecast."""
    assert lead.ends
    try:
        step = times.time_scale({"units": f"{lead.axis.traits.text('units')} since 1970"}).step
        return [round(float(each) * step) for each in lead.ends[:2]]
    except (ValueError, OverflowError):
        raise UnknownError(f"{lead.axis.path} is in no unit of time") from None


def _is_grid(x: Coordinate, y: Coordinate) -> bool:
    names = (x.axis.layout.dimensions, y.axis.layout.dimensions)
    return x.numbers.ndim == y.numbers.ndim == 1 and names[0] != names[1]


def _step(coordinate: Coordinate) -> float:
    size = coordinate.step or coordinate.spacing
    return float(min(size, abs(360 - size)) if coordinate.axis.kind == "longitude" else size)


def _outer(coordinate: Coordinate, size: float) -> tuple[float, float]:
    spans = [each.ends for each in (coordinate, coordinate.cells) if each and each.ends]
    return min(e.least for e in spans) * size, max(e.greatest for e in spans) * size


def _unit(coordinate: Coordinate) -> float:
    units = coordinate.axis.traits.text("units")
    size = unit_size(units, "degrees") if units else 1
    if size is None or coordinate.labels is not None:
        raise UnknownError(f"{coordinate.axis.path} is not in degrees north or east")
    return size


def _degrees(coordinate: Coordinate) -> Array:
    """One impossible value, such as -999, is a mark of what is missing. Several are a fault."""
    degrees = coordinate.numbers * _unit(coordinate)
    impossible = abs(degrees) > (90.001 if coordinate.axis.kind == "latitude" else 720)
    if not impossible.any():
        return degrees
    wrong, degrees = degrees[impossible], numpy.where(impossible, numpy.nan, degrees)
    if coordinate.axis.is_dimension or numpy.ptp(wrong) or numpy.isnan(degrees).all():
        if coordinate.axis.kind == "latitude" and abs(wrong).max() <= 90 + coordinate.spacing <= 95:
            return coordinate.numbers * _unit(coordinate)  # a row of cells over the pole
        raise UnknownError(f"{coordinate.axis.path} has a {coordinate.axis.kind} of {wrong[0]:g}")
    return degrees


def _latitudes(coordinate: Coordinate) -> tuple[float, float]:
    degrees = _degrees(coordinate).ravel()
    if coordinate.cells:
        edges = coordinate.cells.numbers.ravel() * _unit(coordinate)
        degrees = numpy.append(degrees, edges[abs(edges) < 180])
    south, north = (coordinate.tidy(end(degrees)) for end in (numpy.nanmin, numpy.nanmax))
    return max(south, -90.0), min(north, 90.0)


def _neighbours(degrees: Array) -> float:
    """The usual difference between neighbours, along the dimension where that is greatest."""
    steps = (abs(shorter_way(numpy.diff(degrees, axis=axis))) for axis in range(degrees.ndim))
    return max(map(_median, steps), default=0.0)


def _median(values: Array) -> float:
    values = values[~numpy.isnan(values)]
    return float(numpy.partition(values, values.size // 2)[values.size // 2]) if values.size else 0


def _longitudes(coordinate: Coordinate) -> tuple[float, float]:
    """West and east: all but the widest gap, unless that is only one more step of the grid."""
    degrees = _degrees(coordinate)
    flat, step = degrees.ravel(), _neighbours(degrees)
    points = numpy.sort(flat[~numpy.isnan(flat)] % 360)
    gaps = numpy.diff(points, append=points[0] + 360)
    widest = int(gaps.argmax())
    is_line = coordinate.axis.is_dimension and points.size > 2
    if points.size > 2 and gaps[widest] <= min(
        1.5 * step, 360 if is_line else 30 if degrees.ndim > 1 else 5
    ):
        return -180.0, 180.0
    west = points[(widest + 1) % points.size]
    along = (flat % 360 - west) % 360
    first, last = flat[numpy.nanargmin(along)], flat[numpy.nanargmax(along)]
    span = numpy.nanmax(along)
    if coordinate.cells:
        edges = coordinate.cells.numbers.reshape(flat.size, -1) * _unit(coordinate)
        edges = numpy.where(abs(edges) > 720, numpy.nan, edges)
        if flat.size == 1 and numpy.ptp(edges) >= 360:
            return -180.0, 180.0
        reach = numpy.append(along[:, None] + shorter_way(edges - flat[:, None]), [0, span])
        first, last = first + numpy.nanmin(reach), last + numpy.nanmax(reach) - span
        span = numpy.nanmax(reach) - numpy.nanmin(reach)
    if span > 359.999:
        return -180.0, 180.0
    first, last = (round(math.remainder(coordinate.tidy(e), 360), 10) for e in (first, last))
    return -180.0 if first == 180 and span else first, 180.0 if last == -180 and span else last


def _mesh_step(longitudes: Array, latitudes: Array) -> float:
    """The usual distance between neighbours, along the coarser of the last two dimensions."""
    sizes = []
    for axis in (-2, -1):
        north = numpy.diff(latitudes, axis=axis)
        middle = numpy.delete(latitudes, 0, axis) - north / 2
        east = shorter_way(numpy.diff(longitudes, axis=axis)) * numpy.cos(numpy.radians(middle))
        sizes.append(_median(numpy.hypot(north, east)))
    return roundest(max(sizes), max(sizes) * 1e-4) * DEGREE
