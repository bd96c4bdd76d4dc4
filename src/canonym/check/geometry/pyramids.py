"""Holds the levels of a multiscales layout to each other, and to their group's bbox."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from canonym.base.json_values import Json
from canonym.base.node_paths import join_path
from canonym.check.geometry.grid import (
    Grid,
    PlacedProblem,
    Stated,
    extent_faults,
    read_grid,
    shape_of,
    transform_of,
)
from canonym.dataset.properties import uris
from canonym.names.attribute import Attribute, Attributes
from canonym.schemas.wording import shown
from canonym.values.affine import GridShape
from canonym.values.numbers import (
    as_text,
    finite_numbers,
    fits_factor,
    is_same_factor,
)


@dataclass(slots=True)
class PyramidLevel:
    """An entry of a layout, and what its node has added."""

    name: str
    path: str
    source: str | None  # the path of the level that it is derived from
    scale: Stated
    is_shifted: bool  # it has a translation of a cell or more, and so may be cropped
    grid: Grid
    spatial_shape: GridShape | None = None  # of its array, or of the first on the grid in its group
    whole_shapes: list[tuple[int, ...]] = field(default_factory=list)  # of its own array, if one

    @property
    def shape(self) -> GridShape | None:
        return shape_of(self.grid) or self.spatial_shape


def read_levels(attributes: Attributes, path: str) -> list[PyramidLevel]:
    multiscales = attributes.get(*uris("geometry", "pyramid"))
    if multiscales is None:
        return []
    namespace = multiscales.uri.rpartition("#")[0] + "#"

    def member(holder: Attribute, *names: str) -> Attribute | None:
        return holder.get(*(namespace + name for name in names))

    def value(holder: Attribute, *names: str) -> Json:
        return found.written if (found := member(holder, *names)) else None

    levels, layout = [], member(multiscales, "layout")
    for entry in layout.items() if layout else ():
        name = value(entry, "asset", "group")
        if not isinstance(name, str) or not (target := join_path(path, name)):
            continue
        source = value(entry, "derived_from", "from_group")
        source = join_path(path, source) if isinstance(source, str) else None
        holder = member(entry, "transform")
        if holder is None or not isinstance(holder.value, dict):
            holder = entry  # drafts had its members there
        scale = finite_numbers(value(holder, "scale")) or ()
        shifts = finite_numbers(value(holder, "translation")) or ()
        is_shifted = any(abs(shift) >= max(scale, default=1) for shift in shifts)
        stated = Stated.of(member(holder, "scale") or holder, path)._replace(value=scale)
        grid = read_grid(entry, path)
        levels.append(PyramidLevel(name, target, source, stated, is_shifted, grid))
    return levels


def pyramid_faults(group: Grid, levels: list[PyramidLevel]) -> Iterator[PlacedProblem]:
    by_path = {level.path: level for level in levels}
    shared = {name: each for name, each in group.items() if name not in ("transform", "shape")}
    has_wrong_box = False
    for level in levels:
        source = by_path.get(level.source or "")
        if source and source is not level and (fault := _scale_fault(level, source, levels[0])):
            yield fault
        elif level.shape and not has_wrong_box and not (source and _is_cropped(level, source)):
            # A level's length is rounded, so that it may end up to one cell from the bbox.
            for fault in extent_faults(shared | level.grid, [level.shape], cells=1):
                has_wrong_box = True
                yield fault


def is_judged(level: PyramidLevel, levels: dict[str, PyramidLevel]) -> bool:
    """Whether there is anything to hold a level's scale to."""
    source = levels.get(level.source or "")
    if source is None or not level.scale.value:
        return True
    has_transforms = transform_of(level.grid) and transform_of(source.grid)
    return bool(has_transforms or (_shapes(level, source) and not _is_cropped(level, source)))


def _scale_fault(
    level: PyramidLevel, source: PyramidLevel, first: PyramidLevel
) -> PlacedProblem | None:
    scale = level.scale.value
    if any(each <= 0 for each in scale):
        message = f"scale is {as_text(scale)}, but a level's factors must be above 0"
        return level.scale.fault(
            "pyramid-scale", message, "write the ratio of its cell size to its source's"
        )
    cause = _disagreement(level, source) if scale else None
    # Some of the convention's own examples count from the first level, not from the source.
    if cause is None or (first not in (source, level) and _agrees(level, first)):
        return None
    hint = "correct whichever is wrong; a scale of 2 doubles the cells' size, and halves the shape"
    return level.scale.fault("pyramid-scale", f"scale is {as_text(scale)}, but {cause}", hint)


def _agrees(level: PyramidLevel, other: PyramidLevel) -> bool:
    is_comparable = (transform_of(level.grid) and transform_of(other.grid)) or _shapes(level, other)
    return bool(is_comparable) and _disagreement(level, other) is None


def _disagreement(level: PyramidLevel, source: PyramidLevel) -> str | None:
    scale = level.scale.value
    own, theirs = transform_of(level.grid), transform_of(source.grid)
    if own and theirs and len(scale) > 1:
        actual = tuple(one / two for one, two in zip(own.cell, theirs.cell, strict=True))
        lengths = level.shape or (None, None)
        if not any(all(map(is_same_factor, pair, actual, lengths)) for pair in _pairs(scale)):
            return (
                f"its cells are {as_text(actual)} times the size of those of {shown(source.name)}"
            )
    if (shapes := _shapes(level, source)) and not _is_cropped(level, source):
        tried = [scale] if len(shapes[0]) > 2 else _pairs(scale)
        if not any(all(map(fits_factor, *shapes, factors)) for factors in tried):
            return (
                f"{shown(level.name)} has the shape {list(shapes[0])} "
                f"and {shown(source.name)} has {list(shapes[1])}"
            )
    return None


def _pairs(scale: tuple[float, ...]) -> list[tuple[float, ...]]:
    """The factors that may be those of y and x: the convention gives them no order."""
    pairs = [scale[start : start + 2] for start in range(len(scale) - 1)]
    return [*pairs, *(pair[::-1] for pair in pairs)]


def _shapes(level: PyramidLevel, source: PyramidLevel) -> list[tuple[int, ...]]:
    """The two shapes that the scale lies between, or none."""
    if len(level.scale.value) < 2:
        return []
    shapes = [*level.whole_shapes, *source.whole_shapes]
    if level.shape and source.shape:
        shapes = [level.shape, source.shape]
    elif [len(each) for each in shapes] != [len(level.scale.value)] * 2:
        return []
    # Levels of one shape may be windows that widen. Only a transform ties them to one extent.
    is_window = shapes[0] == shapes[1] and set(level.scale.value) != {1}
    return [] if is_window and not transform_of(level.grid) else shapes


def _is_cropped(level: PyramidLevel, source: PyramidLevel) -> bool:
    own, theirs = transform_of(level.grid), transform_of(source.grid)
    if not (own and theirs and level.is_shifted):
        return level.is_shifted
    return max(abs(own.c - theirs.c), abs(own.f - theirs.f)) > max(*own.cell, *theirs.cell)
