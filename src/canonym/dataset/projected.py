"""The area that a rectangle in a map projection covers. pyproj does the arithmetic."""

import importlib
import math
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

from canonym.dataset.axes import DEGREE, unit_size
from canonym.dataset.boxes import Area, Box, UnknownError, around
from canonym.dataset.crs import CrsFacts

Point = tuple[float, float]
_HALVINGS = 16  # of a piece, to find where it leaves the Earth
_POINTS = 65  # along each line; odd, so that a side's middle is among them
_OFFSETS = ("false_easting", "false_northing")


@lru_cache(256)
def _projection(system: CrsFacts, metres: float = 1) -> tuple[Any, Any]:
    """The CRS, and the way from it to degrees. CF's offsets are in the units of the coordinates."""
    try:
        pyproj = importlib.import_module("pyproj")
    except ImportError:
        raise UnknownError("a projected grid needs pyproj: install canonym[proj]") from None
    definition = system.definition
    was_online = pyproj.network.is_network_enabled()
    try:
        pyproj.network.set_network_enabled(False)
        with warnings.catch_warnings(action="ignore"):
            if isinstance(definition, dict) and "grid_mapping_name" in definition:
                offsets = {key: definition[key] * metres for key in _OFFSETS if key in definition}
                # Without it, pyproj searches its database for the meridian by name, at length.
                meridian = {"longitude_of_prime_meridian": 0.0}
                crs = pyproj.CRS.from_cf(meridian | definition | offsets)
            else:
                crs = pyproj.CRS.from_user_input(definition)
            if not (crs.is_projected or crs.is_geographic):
                raise UnknownError("its CRS is not a map of the Earth")
            return crs, pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
    except (pyproj.exceptions.ProjError, LookupError, TypeError, ValueError, AttributeError):
        raise UnknownError("pyproj cannot relate its CRS to longitude and latitude") from None
    finally:
        pyproj.network.set_network_enabled(was_online)


def _height(system: CrsFacts | None) -> float | None:
    """Of a geostationary satellite, whose coordinates are the angles at which it looks."""
    definition = system and system.definition
    height = definition.get("perspective_point_height") if isinstance(definition, dict) else None
    return height if type(height) in (int, float) else None


def _metres_in(crs: Any) -> float:
    size = float(crs.axis_info[0].unit_conversion_factor)
    return size if crs.is_projected else math.degrees(size) * DEGREE


def plane_step(system: CrsFacts | None, units: str, step: float) -> float | None:
    """A step in metres. With no units, it is in those of the CRS."""
    if not units:
        if system is None:
            return None
        return step * (DEGREE if system.is_geographic else _metres_in(_projection(system)[0]))
    if degrees := unit_size(units, "degrees"):
        height = _height(system)
        return step * (math.radians(degrees) * height if height else degrees * DEGREE)
    return step * (unit_size(units, "metres") or 0)


def plane_units(system: CrsFacts, units: str) -> tuple[float, float]:
    """One of these units in those of the CRS, and in metres if it is a length."""
    metres = unit_size(units, "metres") if units else None
    crs, _ = _projection(system, metres or 1)
    size = plane_step(system, units, 1)
    if not size or (units and crs.is_projected != bool(metres or _height(system))):
        raise UnknownError(f"the units {units!r:.40} are not those of its CRS")
    return size / _metres_in(crs), metres or 1


@lru_cache(1024)
def plane_area(system: CrsFacts, extent: Box, cell: float, metres: float = 1) -> Area:
    """`extent` is the least x and y, then the greatest, in the units of the CRS."""
    left, bottom, right, top = extent
    if system.is_geographic:
        if max(abs(left), abs(right)) > 540 or max(-bottom, top) > 95:
            raise UnknownError("its CRS is geographic, but its grid is not in degrees")
        return Area((left, max(bottom, -90.0), right, min(top, 90.0)), cell)
    crs, transformer = _projection(system, metres)
    xs, ys = (
        [low + (high - low) * index / (_POINTS - 1) for index in range(_POINTS)]
        for low, high in ((left, right), (bottom, top))
    )

    def place(x: float, y: float) -> Point | None:
        longitude, latitude = transformer.transform(x, y)
        return (longitude, latitude) if abs(longitude) <= 360 and abs(latitude) <= 90.001 else None

    def lines(columns: list[float], rows: list[float]) -> list[list[Point]]:
        return [[(x, y) for y in ys] for x in columns] + [[(x, y) for x in xs] for y in rows]

    sides = lines([left, right], [bottom, top])
    is_on_earth = all(place(*point) for side in sides for point in side)  # a full disk's are not
    boxes = list(_pieces(sides if is_on_earth else lines(xs, ys), place))
    for pole in (-90.0, 90.0):
        x, y = transformer.transform(0, pole, direction="INVERSE")
        if left < x < right and bottom < y < top:
            boxes.append((-180.0, pole, 180.0, pole))
    if not boxes:
        raise UnknownError("its grid lies outside the map of its CRS")
    west, south, east, north = (round(side, 6) for side in around(boxes))
    narrowing = max(math.cos(math.radians(max(-south, north))), 0.05)
    return Area((west, south, east, north), cell * _metres_in(crs) / DEGREE / narrowing)


def _pieces(
    lines: list[list[Point]], place: Callable[[float, float], Point | None]
) -> Iterator[Box]:
    """The box of each piece of these lines, as far as that lies on the Earth."""
    for line in lines:
        for (start, one), (end, other) in pairwise((point, place(*point)) for point in line):
            if one and other:
                yield _spanned(one, other)
            elif known := one or other:
                inside, outside, edge = (start, end, known) if one else (end, start, known)
                for _ in range(_HALVINGS):
                    middle = (inside[0] + outside[0]) / 2, (inside[1] + outside[1]) / 2
                    if found := place(*middle):
                        inside, edge = middle, found
                    else:
                        outside = middle
                yield _spanned(known, edge)


def _spanned(one: Point, other: Point) -> Box:
    (west, east), (south, north) = map(sorted, zip(one, other, strict=True))
    return (west, south, east, north) if east - west <= 180 else (east, south, west, north)
