"""An affine transform from a raster's columns and rows to x and y, and the box that it fills."""

import math
from typing import NamedTuple

from canonym.base.json_values import Json
from canonym.values.numbers import finite_numbers, rounding

BoundingBox = tuple[float, ...]  # xmin, ymin, xmax, ymax
GridShape = tuple[int, int]  # rows, columns
# Where a box starts and ends, in cells from the transform's origin and from its far corner.
CellOffsets = tuple[float, float]
EDGES: CellOffsets = (0, 0)
CENTRES: CellOffsets = (0.5, -0.5)
NODES: CellOffsets = (0, -1)  # the origin is itself the centre of the first cell
_NEGLIGIBLE = 0.1  # of a cell


class Affine(NamedTuple):
    """x = a * column + b * row + c, and y = d * column + e * row + f."""

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    @property
    def cell(self) -> tuple[float, float]:
        """A cell's height and width."""
        return math.hypot(self.b, self.e), math.hypot(self.a, self.d)

    @property
    def is_singular(self) -> bool:
        return self.a * self.e == self.b * self.d

    @property
    def is_in_gdal_order(self) -> bool:
        """As written, it would shear the grid flat; in GDAL's order it is upright."""
        return self.c == self.e == 0 and all((self.a, self.b, self.f))

    def reordered(self) -> "Affine":
        """What was meant, if these six numbers are in the order of GDAL's GeoTransform."""
        c, a, b, f, d, e = self
        return Affine(a, b, c, d, e, f)

    def bounds(self, shape: GridShape, span: CellOffsets = EDGES) -> BoundingBox:
        rows, columns = ((span[0], length + span[1]) for length in shape)
        xs = [self.a * column + self.b * row + self.c for row in rows for column in columns]
        ys = [self.d * column + self.e * row + self.f for row in rows for column in columns]
        return min(xs), min(ys), max(xs), max(ys)

    def is_near(self, other: "Affine", cells: float = 0) -> bool:
        """Whether two are one, but for rounding and a shift of at most so many cells."""
        size = max(self.cell)
        step, shift = size * 1e-6, size * (cells + _NEGLIGIBLE)
        slacks = (step, step, shift) * 2
        return all(
            abs(one - two) <= slack + rounding(one) + rounding(two)
            for one, two, slack in zip(self, other, slacks, strict=True)
        )

    def fills(
        self, box: BoundingBox, shape: GridShape, span: CellOffsets, cells: float, within: bool
    ) -> bool:
        """Whether the grid has this box, give or take `cells`; with `within`, lies inside it."""
        own = self.bounds(shape, span)
        x_slack = _slack(self[:3], shape, cells) + max(map(rounding, box[::2]))
        y_slack = _slack(self[3:], shape, cells) + max(map(rounding, box[1::2]))
        xs, ys = [(own[0], own[2])], [(own[1], own[3])]
        west, south, east, north = box
        if could_be_degrees(box):
            east += 360 if east < west else 0
            xs += [(own[0] + turn, own[2] + turn) for turn in (-360, 360)]
            if min(east - west, own[2] - own[0]) >= 360 - x_slack and own[2] - own[0] < 370:
                xs.append((west, east))  # both go all the way round
            if max(-own[1], own[3]) <= 90 + self.cell[0]:
                ys.append((max(own[1], -90), min(own[3], 90)))

        def fits(low: float, high: float, start: float, end: float, slack: float) -> bool:
            if within:
                return low >= start - slack and high <= end + slack
            return abs(low - start) <= slack and abs(high - end) <= slack

        return any(fits(*each, west, east, x_slack) for each in xs) and any(
            fits(*each, south, north, y_slack) for each in ys
        )


def _slack(row: tuple[float, ...], shape: GridShape, cells: float) -> float:
    per_column, per_row, origin = row
    drift = rounding(per_column) * shape[1] + rounding(per_row) * shape[0] + rounding(origin)
    return drift + (abs(per_column) + abs(per_row)) * (cells + _NEGLIGIBLE)


def could_be_degrees(box: BoundingBox) -> bool:
    """A cell that is centred on a pole reaches beyond it."""
    return all(abs(x) <= 540 for x in box[::2]) and all(abs(y) <= 95 for y in box[1::2])


def read_affine(value: Json) -> Affine | None:
    """Six numbers, or the whole matrix of nine."""
    numbers = finite_numbers(value, 6, 9)
    return Affine(*numbers[:6]) if numbers and numbers[6:] in ((), (0, 0, 1)) else None


def read_geotransform(value: Json) -> Affine | None:
    """GDAL's six numbers, as text or as a list."""
    if isinstance(value, str):
        try:
            value = [float(word) for word in value.strip("\0").split()]
        except ValueError:
            return None
    numbers = finite_numbers(value, 6)
    return Affine(*numbers).reordered() if numbers else None
