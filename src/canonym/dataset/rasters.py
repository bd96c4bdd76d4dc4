"""The area and the resolution that metadata alone gives: a bbox, a transform, or OME's scales."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from canonym.base.iri import local_name
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.arrays import as_lengths
from canonym.dataset.axes import unit_size
from canonym.dataset.boxes import Box
from canonym.dataset.properties import section, uris, values_at
from canonym.model import ArrayLayout
from canonym.values.affine import EDGES, NODES, Affine, read_affine, read_geotransform
from canonym.values.numbers import finite_numbers


class Raster(NamedTuple):
    """What the spatial or proj convention, or GDAL, states of a grid."""

    bbox: tuple[float, ...] | None = None
    transform: Affine | None = None
    shape: tuple[int, ...] | None = None
    dimensions: tuple[str, ...] | None = None
    registration: str | None = None

    def over(self, other: "Raster | None") -> "Raster":
        """With what it leaves out taken from the other. A bbox holds only for its own transform."""
        if other is None:
            return self
        other = other._replace(bbox=None, shape=None) if self.transform else other
        return Raster._make(own or theirs for own, theirs in zip(self, other, strict=True))

    def extent(self, layout: ArrayLayout) -> tuple[Box | None, float]:
        """Its corners if they are known, and a cell's longer side or 0, in the units of its CRS."""
        lengths = dict(zip(layout.dimensions, layout.shape or (), strict=False))
        named = [lengths[name] for name in self.dimensions or () if name in lengths]
        shape = self.shape or (named if self.dimensions else (layout.shape or ())[-2:])
        box, cell = self.bbox, max(self.transform.cell) if self.transform else 0.0
        if len(shape) == 2 and all(shape):
            is_node = self.registration == "node"
            if self.transform:
                box = box or self.transform.bounds(
                    (shape[0], shape[1]), NODES if is_node else EDGES
                )
            elif box and box[0] < box[2] and min(shape) > is_node:
                rows, columns = (length - is_node for length in shape)
                cell = max((box[2] - box[0]) / columns, (box[3] - box[1]) / rows)
        return (box[0], box[1], box[2], box[3]) if box else None, cell


@cache
def raster_keys() -> frozenset[str]:
    paths = (*section("grid").values(), *section("geometry").values(), section("axis")["within"])
    return frozenset(path[0] for each in paths for path in each)


def read_raster(values: JsonObject) -> Raster | None:
    stated = {name: next(values_at(values, paths), None) for name, paths in section("grid").items()}
    transform = read_geotransform(values.get(uris("geometry", "geotransform")[0]))
    if stated["transform_type"] in (None, "affine"):
        transform = read_affine(stated["transform"]) or transform
    if transform and (transform.is_singular or transform.is_in_gdal_order):
        transform = None
    names = stated["dimensions"]
    box = finite_numbers(stated["bbox"], 4)
    found = Raster(
        box if box and box[0] != box[2] and box[1] < box[3] else None,  # zeros stand in for one
        transform,
        as_lengths(stated["shape"]),
        tuple(map(str, names)) if isinstance(names, list) else None,
        "node" if stated["registration"] == "node" else None,
    )
    return found if any(found) else None


def level_rasters(values: JsonObject) -> Iterator[Raster]:
    """The grids that a pyramid states for its levels."""
    for pyramid in values_at(values, section("geometry")["pyramid"]):
        levels = (each for each in _listed(_member(pyramid, "layout")) if isinstance(each, dict))
        yield from filter(None, map(read_raster, levels))


def pixel_sizes(values: JsonObject) -> Iterator[float]:
    """The longer side of a pixel in the first level of each OME image, in metres."""
    for stated in values_at(values, section("axis")["within"]):
        for image in _listed(_member(stated, "multiscales") or stated):
            with suppress(LookupError, TypeError):  # the OME checks report what is malformed
                yield _pixel_size(image)


def _pixel_size(image: Json) -> float:
    systems = _member(image, "coordinateSystems")
    steps = _member(_member(image, "datasets")[0], "coordinateTransformations")
    if systems:  # since 0.6, a level's transformation names the system that it leads to
        output = _member(steps[0], "output")
        wanted = _member(output, "name") or output
        image = {_member(each, "name"): each for each in systems}[wanted]
        steps = _member(steps[0], "transformations") or steps
    steps = [*steps, *_listed(_member(image, "coordinateTransformations"))]
    scales = [scale for step in steps if (scale := finite_numbers(_member(step, "scale")))]
    spatial = [
        (i, e) for i, e in enumerate(_member(image, "axes")) if _member(e, "type") == "space"
    ]
    flat = [(i, e) for i, e in spatial if str(_member(e, "name")).lower() in ("x", "y")]
    sizes = []
    for index, axis in flat or spatial[-2:]:
        size = unit_size(str(_member(axis, "unit")), "metres")
        if not (size and scales):
            raise LookupError
        for scale in scales:
            size *= abs(scale[index])
        sizes.append(size)
    return max(sizes, default=0.0)


def _member(value: Json, name: str) -> Json:
    members = value.items() if isinstance(value, dict) else ()
    return next((each for key, each in members if local_name(key) == name), None)


def _listed(value: Json) -> list[Json]:
    return value if isinstance(value, list) else []
