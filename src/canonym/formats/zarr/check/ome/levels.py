"""Holds an image's metadata to the arrays of its levels."""

import re
from collections.abc import Iterator, Mapping

from canonym.base.findings import Problem
from canonym.base.json_text import dump_json
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import join_path
from canonym.base.words import counted
from canonym.formats.zarr.check.ome.images import scale_of
from canonym.formats.zarr.check.ome.model import OmeGroup, axes_of, steps_of
from canonym.model import ArrayLayout
from canonym.schemas.wording import shown
from canonym.values.numbers import fits_factor

_INTEGER = re.compile(r"u?int(?:8|16|32|64)")


def level_faults(
    path: str, image: OmeGroup, arrays: Mapping[str, ArrayLayout], unnamed: set[str], is_label: bool
) -> Iterator[Problem]:
    """Each kind of fault is reported for the first level that has it."""
    for number, (at, multiscale) in enumerate(image.multiscales()):
        if (axes := axes_of(multiscale, image.version)) is None:
            continue
        types = set()
        faults: dict[str, Problem] = {}
        first: tuple[JsonObject, tuple[int, ...]] | None = None
        for index, dataset in enumerate(multiscale["datasets"]):
            array = arrays.get(level := join_path(path, dataset["path"]) or "")
            if array is None or array.shape is None:
                continue
            place, name = f"{at}/datasets/{index}", shown(dataset["path"])
            found = {"type": _type_fault(name, array, f"{place}/path") if is_label else None}
            types.add(array.data_type)
            if len(types) > 1 and image.version == "0.6":
                message = f"the array {name} has another data type than the levels before it"
                found["types"] = Problem(
                    "ome-level-types",
                    f"{place}/path",
                    message,
                    "give all levels one type",
                    severity="warning",
                )
            if len(array.shape) != len(axes):
                dimensions = counted(len(array.shape), "dimension")
                message = f"there are {len(axes)} axes, and the array {name} has {dimensions}"
                hint = "list one axis for each dimension, with a number in each transformation"
                found["axes"] = Problem("ome-level-rank", f"{place}/path", message, hint)
            else:
                first = first or (dataset, array.shape)
                found["scale"] = _scale_fault(axes, first, (dataset, array.shape), place)
                if image.version == "0.5":  # 0.6 no longer asks for them
                    names = (
                        None if level in unnamed else [each or None for each in array.dimensions]
                    )
                    found["names"] = _names_fault(axes, name, names, f"{place}/path")
            faults = {kind: each for kind, each in found.items() if each} | faults
        yield from faults.values()
        if first and number == 0:
            yield from _channel_faults(image, axes, first[1])


def _type_fault(name: str, array: ArrayLayout, at: str) -> Problem | None:
    if _INTEGER.fullmatch(array.data_type):
        return None
    message = f"a label image must hold integers, and the array {name} has {shown(array.data_type)}"
    return Problem(
        "ome-label-type", at, message, "write its arrays again with an integer data type"
    )


def _names_fault(
    axes: list[JsonObject], name: str, names: list[str | None] | None, at: str
) -> Problem | None:
    wanted = [axis["name"] for axis in axes]
    if names == wanted or len(set(wanted)) < len(wanted):
        return None
    if names is None:
        message = f"the array {name} has no dimension_names, which OME-Zarr 0.5 requires"
        hint = f'add "dimension_names": {dump_json(wanted)} to the array of each level'
    else:
        message = (
            f"the array {name} has the dimension_names {shown(names)}, "
            f"and the axes are {shown(wanted)}"
        )
        hint = "give the axes and each level's dimensions the same names, in the order of the data"
    return Problem("ome-dimension-names", at, message, hint)


def _scale_fault(
    axes: list[JsonObject],
    first: tuple[JsonObject, tuple[int, ...]],
    level: tuple[JsonObject, tuple[int, ...]],
    at: str,
) -> Problem | None:
    """Each of `first` and `level` is a dataset and the shape of its array."""
    scales = [scale_of(dataset, len(axes)) or () for dataset, _ in (first, level)]
    columns = zip(axes, *scales, first[1], level[1], strict=False)
    for axis, first_size, size, first_length, length in columns:
        if length and first_length and not fits_factor(length, first_length, size / first_size):
            message = (
                f"along {shown(axis['name'])}, {shown(level[0]['path'])} has {length} pixels at "
                f"the scale {size:g}, and {shown(first[0]['path'])} has {first_length} at "
                f"{first_size:g}, so the levels do not cover the same extent"
            )
            fitting = first_size * first_length / length
            hint = f"if the array is whole, its scale along that axis is about {fitting:g}"
            place = f"{at}/{steps_of(level[0])[0]}/0/scale"
            return Problem("ome-level-extent", place, message, hint)
    return None


def _channel_faults(
    image: OmeGroup, axes: list[JsonObject], shape: tuple[int, ...]
) -> Iterator[Problem]:
    channels = (image.sound("omero") or {}).get("channels")
    types = [axis.get("type") for axis in axes]
    if channels and "channel" in types and len(channels) != shape[types.index("channel")]:
        message = (
            f"omero describes {counted(len(channels), 'channel')}, "
            f"and the image has {shape[types.index('channel')]}"
        )
        hint = "describe each channel once, in the order of the channel axis"
        yield Problem(
            "ome-channel-count", f"{image.at}/omero/channels", message, hint, severity="warning"
        )
