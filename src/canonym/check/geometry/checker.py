"""Holds each bbox, transform and shape to the others, and to the arrays that they describe."""

from collections.abc import Iterable, Iterator

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import parent_path
from canonym.check.geometry.affine import Affine, GridShape, read_geotransform
from canonym.check.geometry.attributes import attributes_of
from canonym.check.geometry.grid import (
    KEYS,
    Grid,
    PlacedProblem,
    Stated,
    array_shapes,
    extent_faults,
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
from canonym.dataset.crs import stated_systems
from canonym.dataset.model import layout_of
from canonym.formats.checker import Checker, Coverage
from canonym.model import Source
from canonym.names.attributes.dimensions import dimension_names
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.wording import shown
from canonym.values.numbers import as_text

_GEOTRANSFORM = "GeoTransform"
_SIGNS = frozenset({*KEYS, _GEOTRANSFORM, "multiscales"})
_OF_ONE_LEVEL = ("transform", "shape")


class GeometryChecker(Checker):
    """A fault is reported where its value is written, so once for all that inherit the value."""

    def __init__(self, resolver: Resolver, source: Source, coverage: Coverage) -> None:
        super().__init__(resolver, source, coverage)
        self._faults: dict[tuple[str, str], Problem] = {}  # the first, by path and pointer
        self._groups: dict[str, Grid] = {}  # what each passes to its arrays
        self._geographic: set[str] = set()  # the groups whose CRS is longitude and latitude
        self._pyramids: list[tuple[Grid, list[PyramidLevel]]] = []
        self._levels: dict[str, tuple[Grid, PyramidLevel]] = {}  # by path, with the pyramid's grid
        self._geotransforms: dict[str, Affine] = {}
        # The arrays that have a grid mapping, each with the paths where that may be.
        self._mapped: list[tuple[Grid, list[GridShape], tuple[str, ...]]] = []
        self._sound: set[bytes] = set()  # the grids of arrays that had no fault

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node = canonical.node
        if (found := attributes_of(node)) is None:
            return ()
        attributes, at = found
        if node.kind == "array" and not self._groups and _SIGNS.isdisjoint(attributes):
            return ()
        own = read_grid(attributes, node.path, at)
        if _GEOTRANSFORM in attributes:
            self._add_geotransform(Stated(attributes[_GEOTRANSFORM], _GEOTRANSFORM, node.path, at))
        if own:
            self.coverage.checked["bboxes, transforms and shapes"] += 1
            if unjudged(own):
                self.coverage.unchecked["geometry that is not affine in two dimensions"] += 1
        if node.kind == "array":
            self._add_array(canonical, own, attributes)
        else:
            self._add_group(canonical, own, attributes, at)
        return ()

    def finish(self) -> Iterator[tuple[str, Problem]]:
        for grid, levels in self._pyramids:
            self._note(pyramid_faults(grid, levels))
            by_path = {level.path: level for level in levels}
            is_whole = all(is_judged(level, by_path) for level in levels)
            counts = self.coverage.checked if is_whole else self.coverage.unchecked
            counts["a pyramid's scales against its levels"] += 1
        for grid, shapes, paths in self._mapped:
            if path := next((each for each in paths if each in self._geotransforms), None):
                self._note(_geotransform_faults(grid, shapes, self._geotransforms[path], path))
        return ((path, problem) for (path, _), problem in self._faults.items())

    def _note(self, faults: Iterable[PlacedProblem]) -> None:
        for path, problem in faults:
            self._faults.setdefault((path, problem.pointer), problem)

    def _add_geotransform(self, stated: Stated) -> None:
        self.coverage.unchecked["a GeoTransform against the values of the coordinates"] += 1
        transform = read_geotransform(stated.value)
        if transform and not transform.is_singular:
            self._geotransforms[stated.path] = transform
            return
        cause = "gives the cells no area" if transform else "is not six numbers with spaces between"
        hint = 'write "left width 0 top 0 -height", from the first cell'
        self._note([stated.fault(f"{_GEOTRANSFORM} {cause}: {shown(stated.value)}", hint)])

    def _add_group(
        self, canonical: CanonicalNode, own: Grid, attributes: JsonObject, at: str
    ) -> None:
        path = canonical.node.path
        if is_geographic := bool(_is_geographic(canonical)):
            self._geographic.add(path)
        self._note(own_faults(own, is_geographic))
        if shape := shape_of(own):
            self._note(extent_faults(own, [shape]))
        if grid := self._of_level(path, own) | own:
            self._groups[path] = grid
        if levels := read_levels(attributes, path, at):
            self._groups[path] = grid
            self._pyramids.append((grid, levels))
            for level in levels:
                self._levels[level.path] = (grid, level)
                self._note(own_faults(level.grid, False))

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
                self._note([listed[name].fault(message, hint)])
        level.grid = listed | {name: own[name] for name in _OF_ONE_LEVEL if name in own}
        # The pyramid's bbox is held to its levels at the end, and more loosely.
        shared = {k: each for k, each in pyramid.items() if k not in (*_OF_ONE_LEVEL, "bbox")}
        return shared | listed

    def _add_array(self, canonical: CanonicalNode, own: Grid, attributes: JsonObject) -> None:
        path, layout = canonical.node.path, layout_of(canonical)
        parent = parent_path(path) or ""
        is_level = path in self._levels
        grid = (self._of_level(path, own) if is_level else self._groups.get(parent, {})) | own
        shape = layout.shape or ()
        is_placed = "dimensions" in grid
        # With no dimensions named, nothing says which of a group's arrays lie on its grid.
        is_described = is_placed or is_level or not own.keys().isdisjoint(_OF_ONE_LEVEL)
        shapes = []
        if is_described:
            names = dimension_names(canonical.node.document) or list(layout.dimensions)
            shapes = array_shapes(grid, shape, names)
        _, level = self._levels.get(path) or self._levels.get(parent) or (None, None)
        if level and is_placed and shapes:
            level.spatial_shape = level.spatial_shape or shapes[0]
        if level and is_level:
            level.whole_shapes = [shape]
        if not grid:
            return
        if shapes or own:
            # With a colon, it names several mappings, each for its own coordinates.
            names_one = ":" not in str(attributes.get("grid_mapping"))
            for link in canonical.links:
                if names_one and link.pointer.endswith("/grid_mapping"):
                    self._mapped.append((grid, shapes, link.paths))
        stated = _is_geographic(canonical)
        is_geographic = parent in self._geographic if stated is None else stated
        values = [(each.key, each.value, name in own) for name, each in grid.items()]
        key = freeze([values, shapes, is_geographic])
        if key not in self._sound:
            faults = [*own_faults(own, is_geographic), *_array_faults(grid, own, shapes)]
            self._note(faults)
            if not faults:
                self._sound.add(key)


def _is_geographic(canonical: CanonicalNode) -> bool | None:
    systems = stated_systems(canonical)
    return all(each.is_geographic for each in systems) if systems else None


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
    grid: Grid, shapes: list[GridShape], theirs: Affine, path: str
) -> Iterator[PlacedProblem]:
    if "transform" not in grid:
        stated = Stated(list(theirs), _GEOTRANSFORM, path, "/attributes")
        yield from extent_faults(grid | {"transform": stated}, shapes, within=True)
        return
    # GDAL's origin is always a corner, where that of node registration may be a centre.
    cells = 0.5 if value_of(grid, "registration") == "node" else 0
    if (own := transform_of(grid)) and not own.is_near(theirs, cells):
        stated = grid["transform"]
        message = (
            f"{stated.key} is {as_text(own)}, but the grid mapping's {_GEOTRANSFORM}, "
            f"in the same order, is {as_text(theirs)}"
        )
        yield stated.fault(message, "correct the one that does not match the coordinates")
