"""Boxes of longitude and latitude, and what is known of one quantity of a dataset's coverage."""

from collections.abc import Sequence
from typing import NamedTuple

Box = tuple[float, float, float, float]  # west, south, east, north
_NO_GAP = 1e-6  # degrees


class UnknownError(Exception):
    """A time or an area cannot be told from what was read. The message says why."""


class Area(NamedTuple):
    box: Box
    cell: float = 0  # its size in degrees, by which a stated side may differ
    is_sure: bool = True  # its coordinates are marked as the data's own, and may overrule


def width(west: float, east: float) -> float:
    return east - west if east >= west else east - west + 360


def around(boxes: Sequence[Box]) -> Box:
    """The narrowest box around these, which may cross the antimeridian."""
    if len(boxes) == 1:
        return boxes[0]
    south, north = min(box[1] for box in boxes), max(box[3] for box in boxes)
    arcs = sorted((w % 360, width(w, e), w, e) for w, _, e, _ in boxes)
    reach, edge = max((start + length - 360, east) for start, length, _, east in arcs)
    widest = (_NO_GAP, -180.0, 180.0)
    for start, length, west, east in arcs:  # the box is all but the widest gap between them
        if start - reach > widest[0]:
            widest = (start - reach, west, edge)
        reach, edge = max((reach, edge), (start + length, east))
    return widest[1], south, widest[2], north


def joined(areas: Sequence[Area]) -> Area | None:
    return Area(around([e.box for e in areas]), max(e.cell for e in areas)) if areas else None
