"""What a node or a pyramid's level states of its grid, and where that contradicts itself."""

import re
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.dataset.arrays import as_lengths
from canonym.dataset.properties import section, uris
from canonym.names.attribute import Attribute, Attributes
from canonym.schemas.wording import shown
from canonym.values.affine import (
    CENTRES,
    EDGES,
    NODES,
    Affine,
    BoundingBox,
    GridShape,
    could_be_degrees,
    read_affine,
)
from canonym.values.numbers import as_text, finite_numbers

PlacedProblem = tuple[str, Problem]  # with the path of its node
_Y_NAME = re.compile(r"(?:^|[\W_])n?y(?![a-z])|lat|north|row|line|height", re.IGNORECASE)
_MOST_DIMENSIONS = 8  # for trying every pair, where none is named as spatial


class Stated(NamedTuple):
    """A property's value, and where it is written."""

    value: Json
    uri: str
    key: str
    path: str
    pointer: str

    @classmethod
    def of(cls, attribute: Attribute, path: str) -> "Stated":
        return cls(attribute.written, attribute.uri, attribute.key, path, attribute.pointer)

    def fault(self, rule: str, message: str, hint: str) -> PlacedProblem:
        return self.path, Problem(rule, self.pointer, message, hint)

    def is_a(self, fact: str) -> bool:
        return self.uri in uris("geometry", fact)


Grid = dict[str, Stated]  # by the names in the table of properties


def read_grid(holder: Attributes | Attribute, path: str) -> Grid:
    """The spatial convention's properties, or those that proj had first, as STAC still does."""
    found = ((name, holder.get(*uris("grid", name))) for name in section("grid"))
    return {name: Stated.of(each, path) for name, each in found if each and each.value is not None}


def value_of(grid: Grid, name: str) -> Json:
    return grid[name].value if name in grid else None


def transform_of(grid: Grid) -> Affine | None:
    """The transform, if it is a sound affine one of two dimensions."""
    transform = _any_transform(grid)
    is_sound = transform and not transform.is_singular and not transform.is_in_gdal_order
    return transform if is_sound else None


def shape_of(grid: Grid) -> GridShape | None:
    lengths = as_lengths(value_of(grid, "shape"))
    return (lengths[0], lengths[1]) if lengths and len(lengths) == 2 and all(lengths) else None


def unjudged(grid: Grid) -> bool:
    """Whether it has a transform that is not affine, or a third dimension."""
    if "transform" in grid and _any_transform(grid) is None:
        return True
    return "bbox" in grid and not finite_numbers(grid["bbox"].value, 4)


def array_shapes(grid: Grid, shape: tuple[int, ...], names: tuple[str, ...]) -> list[GridShape]:
    """An array's rows and columns; each possible pair, where the grid names no dimensions."""
    wanted = value_of(grid, "dimensions")
    if wanted is None:
        pairs = permutations(shape[-_MOST_DIMENSIONS:], 2)
        return list(dict.fromkeys([(shape[-2], shape[-1]), *pairs])) if len(shape) > 1 else []
    if not (isinstance(wanted, list) and len(wanted) == 2 and names and len(names) == len(shape)):
        return []
    if wanted[0] == wanted[1] or not all(name in names for name in wanted):
        return []
    return [(shape[names.index(wanted[0])], shape[names.index(wanted[1])])]


def order_faults(grid: Grid, names: tuple[str, ...]) -> Iterator[PlacedProblem]:
    """The dimensions are those of rows and then columns, unless an array is stored with x first."""
    wanted = value_of(grid, "dimensions")
    spatial = [name for name in names if isinstance(wanted, list) and name in wanted]
    if len(set(spatial)) == 2 and wanted == spatial[::-1] and not _Y_NAME.search(wanted[0]):
        stated = grid["dimensions"]
        message = f"{stated.key} is {shown(wanted)}, but an array's rows are along {spatial[0]}"
        hint = f"write {shown(spatial)}, and any shape as [height, width]"
        yield stated.fault("grid-dimensions", message, hint)


def own_faults(grid: Grid) -> Iterator[PlacedProblem]:
    """The values that are impossible, whatever the others are."""
    if (transform := _any_transform(grid)) and not transform_of(grid):
        stated = grid["transform"]
        if transform.c == transform.e == 0 and not transform.reordered().is_singular:
            yield _gdal_order_fault(stated, transform)
        else:
            message = f"{stated.key} gives the cells no area, so it cannot be inverted"
            yield stated.fault(
                "grid-transform",
                message,
                "write [width, 0, left, 0, -height, top] of the first cell",
            )
    names = value_of(grid, "dimensions")
    if isinstance(names, list) and len(names) == 2 and names[0] == names[1]:
        stated = grid["dimensions"]
        yield stated.fault(
            "grid-dimensions",
            f"{stated.key} names one dimension twice",
            "name that of y, then of x",
        )
    box = finite_numbers(value_of(grid, "bbox"), 4)
    if box and (cause := _impossible(box, grid)):
        stated = grid["bbox"]
        yield stated.fault("grid-bbox", f"{stated.key} {cause}", "write [xmin, ymin, xmax, ymax]")


def is_not_in_degrees(grid: Grid) -> bool:
    """Whether it has a possible bbox that cannot be one of longitude and latitude."""
    box = finite_numbers(value_of(grid, "bbox"), 4)
    return bool(box and not _impossible(box, grid) and not could_be_degrees(box))


def degrees_fault(bbox: Stated) -> PlacedProblem:
    message = f"{bbox.key} is {as_text(bbox.value)}, but the CRS is in longitude and latitude"
    return bbox.fault(
        "grid-bbox-not-degrees", message, "write [west, south, east, north], or correct the CRS"
    )


def shape_faults(grid: Grid, shapes: list[GridShape]) -> Iterator[PlacedProblem]:
    """Holds the stated shape to an array's."""
    if (shape := shape_of(grid)) and shapes and shape not in shapes:
        stated, (rows, columns) = grid["shape"], shapes[0]
        message = (
            f"{stated.key} is {list(shape)}, but an array that it describes is {rows} by {columns}"
        )
        hint = "write the array's height and width; an array on another grid needs its own"
        yield stated.fault("grid-shape", message, hint)


def extent_faults(
    grid: Grid, shapes: list[GridShape], cells: float = 0, within: bool = False
) -> Iterator[PlacedProblem]:
    """Holds the bbox to the transform. Any of the shapes may be the right one."""
    transform, box = transform_of(grid), finite_numbers(value_of(grid, "bbox"), 4)
    shapes = [shape for shape in shapes if all(shape)]
    if not (transform and box and shapes) or _impossible(box, grid):
        return
    stated, is_node = grid["bbox"], value_of(grid, "registration") == "node"
    spans = [NODES, CENTRES] if is_node else [EDGES]
    if not stated.is_a("registered_bbox") or grid["transform"].is_a("geotransform"):
        spans = [*spans, EDGES, NODES, CENTRES]  # these leave the registration open

    def fits(affine: Affine, *tried: tuple[float, float]) -> bool:
        return any(affine.fills(box, one, span, cells, within) for one in shapes for span in tried)

    if fits(transform, *spans):
        return
    if not grid["transform"].is_a("geotransform") and fits(transform.reordered(), *spans):
        yield _gdal_order_fault(grid["transform"], transform)
        return
    (rows, columns), own = shapes[0], as_text(transform.bounds(shapes[0], spans[0]))
    message = (
        f"{stated.key} is {as_text(box)}, but {grid['transform'].key} puts "
        f"{rows} by {columns} cells in {own}"
    )
    hint = "correct whichever is wrong: the bbox, the transform or the shape"
    if fits(transform, EDGES, NODES, CENTRES):
        ends = "centres" if is_node else "outer edges"
        kind = "node" if is_node else "pixel"
        hint = f"with {kind} registration, a bbox ends at the {ends} of the outer cells"
    yield stated.fault("grid-extent", message, hint)


def _any_transform(grid: Grid) -> Affine | None:
    names = value_of(grid, "dimensions")
    if value_of(grid, "transform_type") not in (None, "affine"):
        return None
    if isinstance(names, list) and len(names) > 2:
        return None
    return read_affine(value_of(grid, "transform"))


def _gdal_order_fault(stated: Stated, transform: Affine) -> PlacedProblem:
    message = f"{stated.key} has its numbers in the order of GDAL's GeoTransform"
    return stated.fault("grid-transform-order", message, f"write {as_text(transform.reordered())}")


def _impossible(box: BoundingBox, grid: Grid) -> str | None:
    west, south, east, north = box
    if south > north:
        return f"has its ymin, {south:.12g}, above its ymax, {north:.12g}"
    if west > east and not could_be_degrees(box):  # in degrees, it crosses the antimeridian
        return f"has its xmin, {west:.12g}, above its xmax, {east:.12g}"
    is_of_cells = grid["bbox"].is_a("registered_bbox") and value_of(grid, "registration") != "node"
    return "has no area" if is_of_cells and (west == east or south == north) else None
