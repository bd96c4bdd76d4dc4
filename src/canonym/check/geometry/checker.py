"""Holds each bbox, transform and shape to the others, and to the arrays that they describe."""

from collections.abc import Iterable, Iterator
from itertools import chain

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.node_paths import parent_path
from canonym.check.geometry.grid import (
    Grid,
    PlacedProblem,
    Stated,
    array_shapes,
    degrees_fault,
    extent_faults,
    is_not_in_degrees,
    order_faults,
    own_faults,
    read_grid,
    shape_faults,
    shape_of,
    transform_of,
    unjudged,
    value_of,
)
from canonym.check.geometry.pyramids import (
    PyramidLevel,
    is_judged,
    pyramid_faults,
    read_levels,
)
from canonym.dataset.model import Dataset
from canonym.dataset.properties import section, uris
from canonym.formats.checker import Checker, Coverage
from canonym.model import ArrayLayout
from canonym.names.attribute import Attributes
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.wording import shown
from canonym.values.affine import Affine, GridShape, read_geotransform
from canonym.values.numbers import as_text

_OF_ONE_LEVEL = ("transform", "shape")


class GeometryChecker(Checker):
    """A fault is reported where its value is written, so once for all that inherit the value."""

    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._faults: dict[tuple[str, str], Problem] = {}  # the first, by path and pointer
        self._groups: dict[str, Grid] = {}  # what each passes to its arrays
        paths = chain(*section("grid").values(), *section("geometry").values())
        self._signs = frozenset(path[0] for path in paths)
        self._projected_boxes: list[Stated] = []  # their CRS may yet prove to be geographic
        self._pyramids: list[tuple[Grid, list[PyramidLevel]]] = []
        self._levels: dict[str, tuple[Grid, PyramidLevel]] = {}  # by path, with the pyramid's grid
        self._geotransforms: dict[str, tuple[Stated, Affine]] = {}
        self._mapped: list[tuple[Grid, list[GridShape], str]] = []  # arrays with a grid mapping
        self._sound: set[bytes] = set()  # the grids of arrays that had no fault

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node, attributes = canonical.node, canonical.attributes
        has_signs = not self._signs.isdisjoint(attributes.values)
        if not has_signs and not self._groups:
            return ()
        own = read_grid(attributes, node.path) if has_signs else {}
        if has_signs and (found := attributes.get(*uris("geometry", "geotransform"))):
            self._add_geotransform(Stated.of(found, node.path))
        if own:
            self.coverage.checked["bboxes, transforms and shapes"] += 1
            if unjudged(own):
                self.coverage.unchecked["geometry that is not affine in two dimensions"] += 1
            systems = self.dataset.own_systems(node.path)  # its links can only add to these
            if all(each.is_geographic for each in systems) and is_not_in_degrees(own):
                self._projected_boxes.append(own["bbox"])
        if node.kind == "array":
            self._add_array(canonical, own)
        else:
            self._add_group(node.path, own, attributes)
        return ()

    def finish(self) -> Iterator[tuple[str, Problem]]:
        for bbox in self._projected_boxes:
            systems = self.dataset.systems(bbox.path)
            if systems and all(each.is_geographic for each in systems):
                path, problem = degrees_fault(bbox)
                self._faults[path, problem.pointer] = problem  # any other fault follows from it
        for grid, levels in self._pyramids:
            self._note(pyramid_faults(grid, levels))
            by_path = {level.path: level for level in levels}
            is_whole = all(is_judged(level, by_path) for level in levels)
            counts = self.coverage.checked if is_whole else self.coverage.unchecked
            counts["a pyramid's scales against its levels"] += 1
        for grid, shapes, path in self._mapped:
            for target in self.dataset.linked(path, *uris("node", "grid_mapping")):
                if target in self._geotransforms:
                    self._note(_geotransform_faults(grid, shapes, *self._geotransforms[target]))
        return ((path, problem) for (path, _), problem in self._faults.items())

    def _note(self, faults: Iterable[PlacedProblem]) -> None:
        for path, problem in faults:
            self._faults.setdefault((path, problem.pointer), problem)

    def _add_geotransform(self, stated: Stated) -> None:
        self.coverage.unchecked["a GeoTransform against the values of the coordinates"] += 1
        transform = read_geotransform(stated.value)
        if transform and not transform.is_singular:
            self._geotransforms[stated.path] = stated, transform
            return
        cause = "gives the cells no area" if transform else "is not six numbers with spaces between"
        hint = 'write "left width 0 top 0 -height", from the first cell'
        message = f"{stated.key} {cause}: {shown(stated.value)}"
        self._note([stated.fault("grid-transform", message, hint)])

    def _add_group(self, path: str, own: Grid, attributes: Attributes) -> None:
        self._note(own_faults(own))
        if shape := shape_of(own):
            self._note(extent_faults(own, [shape]))
        if grid := self._of_level(path, own) | own:
            self._groups[path] = grid
        if levels := read_levels(attributes, path):
            self._groups[path] = grid
            self._pyramids.append((grid, levels))
            for level in levels:
                self._levels[level.path] = (grid, level)
                self._note(own_faults(level.grid))

    def _of_level(self, path: str, own: Grid) -> Grid:
        """What a pyramid states for this node, if it is a level. The node's own values join it."""
        if path not in self._levels:
            return {}
        pyramid, level = self._levels[path]
        listed, transforms = level.grid, (transform_of(level.grid), transform_of(own))
        hint = "correct whichever is wrong, so that the layout and the level agree"
        differs = {
            "shape": shape_of(listed) and shape_of(own) and shape_of(listed) != shape_of(own),
            "transform": transforms[0]
            and transforms[1]
            and not transforms[0].is_near(transforms[1]),
        }
        for name in _OF_ONE_LEVEL:
            if differs[name]:
                message = (
                    f"{listed[name].key} is {shown(listed[name].value)} in the layout, "
                    f"and {shown(own[name].value)} in {shown(level.name)}"
                )
                self._note([listed[name].fault("pyramid-level", message, hint)])
        level.grid = listed | {name: own[name] for name in _OF_ONE_LEVEL if name in own}
        # The pyramid's bbox is held to its levels at the end, and more loosely.
        shared = {k: each for k, each in pyramid.items() if k not in (*_OF_ONE_LEVEL, "bbox")}
        return shared | listed

    def _add_array(self, canonical: CanonicalNode, own: Grid) -> None:
        path, layout = canonical.node.path, canonical.layout or ArrayLayout()
        parent = parent_path(path) or ""
        is_level = path in self._levels
        grid = (self._of_level(path, own) if is_level else self._groups.get(parent, {})) | own
        shape = layout.shape or ()
        is_placed = "dimensions" in grid
        # With no dimensions named, nothing says which of a group's arrays lie on its grid.
        is_described = is_placed or is_level or not own.keys().isdisjoint(_OF_ONE_LEVEL)
        shapes = array_shapes(grid, shape, layout.dimensions) if is_described else []
        _, level = self._levels.get(path) or self._levels.get(parent) or (None, None)
        if level and is_placed and shapes:
            level.spatial_shape = level.spatial_shape or shapes[0]
        if level and is_level:
            level.whole_shapes = [shape]
        if not grid:
            return
        if is_placed and shapes:
            self._note(order_faults(grid, layout.dimensions))
        if shapes or own:
            mapping = canonical.attributes.get(*uris("node", "grid_mapping"))
            # With a colon, it names several mappings, each for its own coordinates.
            if mapping and ":" not in str(mapping.value):
                self._mapped.append((grid, shapes, path))
        values = [(each.uri, each.value, name in own) for name, each in grid.items()]
        key = freeze([values, shapes])
        if key not in self._sound:
            faults = [*own_faults(own), *_array_faults(grid, own, shapes)]
            self._note(faults)
            if not faults:
                self._sound.add(key)


def _array_faults(grid: Grid, own: Grid, shapes: list[GridShape]) -> Iterator[PlacedProblem]:
    yield from shape_faults(grid, shapes)
    shape = shape_of(grid)
    if shape and shapes and shape not in shapes:
        return
    if shapes or own:
        # A group's bbox may hold several arrays, each with a transform of its own.
        is_part = "transform" in own and "bbox" not in own
        yield from extent_faults(grid, [shape] if shape else shapes, within=is_part)


def _geotransform_faults(
    grid: Grid, shapes: list[GridShape], geotransform: Stated, theirs: Affine
) -> Iterator[PlacedProblem]:
    if "transform" not in grid:
        stated = geotransform._replace(value=list(theirs))
        yield from extent_faults(grid | {"transform": stated}, shapes, within=True)
        return
    # GDAL's origin is always a corner, where that of node registration may be a centre.
    cells = 0.5 if value_of(grid, "registration") == "node" else 0
    if (own := transform_of(grid)) and not own.is_near(theirs, cells):
        stated = grid["transform"]
        message = (
            f"{stated.key} is {as_text(own)}, but the grid mapping's {geotransform.key}, "
            f"in the same order, is {as_text(theirs)}"
        )
        yield stated.fault(
            "grid-geotransform", message, "correct the one that does not match the coordinates"
        )
