"""The rules within an image's metadata that a schema cannot state, or would word badly."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import counted
from canonym.formats.zarr.check.ome.model import STEPS, OmeGroup, axes_of, steps_of
from canonym.formats.zarr.check.ome.repeats import repeated_values
from canonym.schemas.wording import shown
from canonym.values.numbers import finite_numbers

_RANKS = {"time": 0, "space": 2}  # a channel or custom axis comes between
_COLOR = re.compile("[0-9A-Fa-f]{6}")
_CSS_COLOR = re.compile("#?(?:[0-9A-Fa-f]{3}){1,2}")


def image_faults(group: OmeGroup) -> Iterator[Problem]:
    for at, multiscale in group.multiscales():
        if (axes := axes_of(multiscale, group.version)) is None:
            continue
        if group.version != "0.6":  # where they are in coordinate systems
            yield from axis_faults(axes, f"{at}/axes")
        for place, steps in transformation_lists(multiscale, at, group.version):
            yield from _transformation_faults(steps, len(axes), place)
        yield from repeated_values(multiscale["datasets"], "path", f"{at}/datasets", "warning")
        yield from _level_order_faults(axes, multiscale["datasets"], at)
    if omero := group.sound("omero"):
        yield from _color_faults(omero["channels"], group)
    if label := group.sound("image-label"):
        at = f"{group.at}/image-label"
        yield from repeated_values(label.get("colors") or [], "label-value", f"{at}/colors")
    parts = [key for key in ("image-label", "omero") if group.members.get(key) is not None]
    if parts and "multiscales" not in group.members:
        message = f"a group with {parts[0]!r} must have 'multiscales'"
        yield Problem("ome-members", group.at, message, 'add "multiscales", which lists its levels')


def axis_faults(axes: list[JsonObject], at: str, has_order: bool = True) -> Iterator[Problem]:
    yield from repeated_values(axes, "name", at)
    types = list(_axis_type_faults([axis.get("type") for axis in axes], at)) if has_order else []
    yield from types or _unit_faults(axes, at)


def transformation_lists(
    multiscale: JsonObject, at: str, version: str | None = None
) -> Iterator[tuple[str, list[Json]]]:
    for index, dataset in enumerate(multiscale["datasets"]):
        place, steps = steps_of(dataset)
        if [step["type"] for step in dataset[STEPS]] != ["identity"]:
            yield f"{at}/datasets/{index}/{place}", steps
    if multiscale.get(STEPS) is not None and version != "0.6":
        yield f"{at}/{STEPS}", multiscale[STEPS]


def scale_of(dataset: JsonObject, axes: int) -> tuple[float, ...] | None:
    """A level's pixel size, if it is stated as one number for each axis, none of them 0."""
    steps = steps_of(dataset)[1]
    if len(steps) == 1 and steps[0]["type"] == "identity":
        return (1.0,) * axes
    is_scale = bool(steps) and steps[0]["type"] == "scale"
    scale = finite_numbers(steps[0].get("scale"), axes) if is_scale else None
    return scale if scale and all(scale) else None


def _axis_type_faults(types: list[Json], at: str) -> Iterator[Problem]:
    custom = sum(each not in ("time", "channel", "space") for each in types)
    counts = {
        "of type 'time'": types.count("time"),
        "of type 'channel'": types.count("channel"),
        "of a custom type, or of none": custom,
    }
    ranks = [_RANKS.get(each, 1) for each in types]
    hint = "give each axis its true type"
    if (spaces := types.count("space")) not in (2, 3):
        yield Problem("ome-axes", at, f"axes must have 2 or 3 of type 'space', not {spaces}", hint)
    elif kind := next((kind for kind, count in counts.items() if count > 1), None):
        yield Problem("ome-axes", at, f"axes may have only one {kind}, not {counts[kind]}", hint)
    elif ranks != sorted(ranks):
        message = f"axes must be in the order time, channel or custom, space, not {shown(types)}"
        hint = "transpose the arrays to that order, and the axes and transformations with them"
        yield Problem("ome-axes", at, message, hint)
    elif custom and "channel" in types:
        message = "axes may have a channel axis or a custom one, not both"
        yield Problem("ome-custom-axis", at, message, hint, severity="warning")


def _unit_faults(axes: list[JsonObject], at: str) -> Iterator[Problem]:
    for index, axis in enumerate(axes):
        kind, text = axis.get("type"), axis.get("unit")
        if kind in _RANKS and text is not None:
            from canonym.values.units import read_unit

            usual = "micrometer" if kind == "space" else "second"
            unit, wanted = read_unit(text, "ome"), read_unit(usual, "ome")
            if not (unit and wanted and unit.dimension == wanted.dimension):
                message = f"{shown(text)} is not one of OME-Zarr's units of {kind}"
                hint = f"write the unit's whole name, in the singular, as in {usual!r}"
                yield Problem("ome-unit", f"{at}/{index}/unit", message, hint)


def _transformation_faults(steps: list[JsonObject], axes: int, at: str) -> Iterator[Problem]:
    types = [step["type"] for step in steps]
    if types not in (["scale"], ["scale", "translation"]):
        message = f"{STEPS} must be one scale and then at most one translation, not {shown(types)}"
        hint = "combine them into one scale and one translation"
        if "scale" not in types:
            hint = "put a scale first: the size of a pixel along each axis"
        elif types == ["translation", "scale"]:
            hint = "put the scale first; if the translation is in pixels, multiply it by the scale"
        yield Problem("ome-transformations", at, message, hint)
    for index, (kind, step) in enumerate(zip(types, steps, strict=True)):
        vector = step.get(kind) if kind in ("scale", "translation") else None
        place = f"{at}/{index}/{kind}"
        if vector is not None and len(vector) != axes:
            message = f"{kind} has {counted(len(vector), 'number')} for {axes} axes"
            yield Problem(
                "ome-transformations", place, message, "write one number for each of the axes"
            )
        elif kind == "scale" and vector is not None and 0 in vector:
            message = "scale has a 0, which puts all pixels along that axis in one place"
            hint = "write the size of a pixel; if that is unknown, its size in pixels of level 0"
            yield Problem("ome-scale-zero", place, message, hint)


def _level_order_faults(axes: list[Json], datasets: list[Json], at: str) -> Iterator[Problem]:
    scales = [scale_of(dataset, len(axes)) for dataset in datasets]
    for index, (before, after) in enumerate(pairwise(scales), 1):
        for axis, size, next_size in zip(axes, before or (), after or (), strict=False):
            is_finer = abs(next_size) < abs(size) or next_size < 0 < size
            if is_finer and not math.isclose(next_size, size):
                message = (
                    f"datasets must go from the finest level to the coarsest, but the scale along "
                    f"{shown(axis['name'])} falls from {size:g} to {next_size:g}"
                )
                hint = "list the largest array first, or correct the scale"
                yield Problem("ome-level-order", f"{at}/datasets/{index}", message, hint)
                return


def _color_faults(channels: list[JsonObject], group: OmeGroup) -> Iterator[Problem]:
    for index, channel in enumerate(channels):
        if not _COLOR.fullmatch(color := channel["color"]):
            is_tolerated = group.version != "0.4" and _CSS_COLOR.fullmatch(color)
            yield Problem(
                "ome-color",
                f"{group.at}/omero/channels/{index}/color",
                f"color must be six hexadecimal digits, not {shown(color)}",
                'write red, green and blue with no "#", as in "00FF00"',
                severity="warning" if is_tolerated else "",
            )
