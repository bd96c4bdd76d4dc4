"""The coordinate systems of OME-Zarr 0.6, and the transformations that link them."""

import math
from collections.abc import Iterator, Mapping

from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.node_paths import join_path
from canonym.formats.zarr.check.ome.images import axis_faults
from canonym.formats.zarr.check.ome.model import STEPS, OmeGroup
from canonym.formats.zarr.check.ome.repeats import repeated_values
from canonym.schemas.wording import listed, shown

_SYSTEMS = "coordinateSystems"
_ENDS = ("input", "output")


def _holders(group: OmeGroup) -> Iterator[tuple[str, JsonObject]]:
    """The images and the scene that fit the schema, each with its pointer."""
    if group.version == "0.6":
        yield from group.multiscales()
        if scene := group.sound("scene"):
            yield f"{group.at}/scene", scene


def links_of(group: OmeGroup) -> Iterator[tuple[str, JsonObject]]:
    """Each transformation between two named systems, with its pointer."""
    for at, holder in _holders(group):
        for index, link in enumerate(holder.get(STEPS) or ()):
            yield f"{at}/{STEPS}/{index}", link


def is_stored(step: JsonObject) -> bool:
    """Whether an array holds any of a transformation's numbers."""
    return bool(step.get("path")) or any(is_stored(each) for _, each in _parts(step))


def _parts(step: JsonObject) -> list[tuple[str, JsonObject]]:
    if step["type"] == "bijection":
        return [(key, step[key]) for key in ("forward", "inverse")]
    if step["type"] == "sequence":
        return [(f"transformations/{n}", each) for n, each in enumerate(step["transformations"])]
    items = enumerate(step["transformations"] if step["type"] == "byDimension" else ())
    return [(f"transformations/{n}/transformation", each["transformation"]) for n, each in items]


def system_faults(group: OmeGroup) -> Iterator[Problem]:
    for at, holder in _holders(group):
        systems = holder.get(_SYSTEMS) or []
        yield from repeated_values(systems, "name", f"{at}/{_SYSTEMS}")
        for index, system in enumerate(systems):
            axes = system["axes"]
            has_order = "datasets" in holder and any(each.get("type") != "array" for each in axes)
            yield from axis_faults(axes, f"{at}/{_SYSTEMS}/{index}/axes", has_order)
        if "datasets" in holder:
            yield from _level_faults(holder, [each["name"] for each in systems], at)


def _level_faults(image: JsonObject, names: list[str], at: str) -> Iterator[Problem]:
    own = image["datasets"][0][STEPS][0]["output"]["name"]
    for index, dataset in enumerate(image["datasets"]):
        step, place = dataset[STEPS][0], f"{at}/datasets/{index}/{STEPS}/0"
        if join_path("/", step["input"]["path"]) != join_path("/", dataset["path"]):
            message = f"the input of the level {shown(dataset['path'])} is another array"
            yield Problem(
                "ome-level-input",
                f"{place}/input/path",
                message,
                "write the level's own path",
                severity="warning",
            )
        if (name := step["output"]["name"]) not in names:
            yield _no_system(name, names, f"{place}/output/name")
            return
        if name != own:
            message = f"the levels lead to two coordinate systems, {shown(own)} and {shown(name)}"
            yield Problem(
                "ome-coordinate-system", f"{place}/output/name", message, "name one for all levels"
            )
    reached = {own}
    links = [
        {(e[end]["name"] if not e[end].get("path") else None) for end in _ENDS}
        for e in image.get(STEPS) or ()
    ]
    for _ in links:
        reached = reached.union(*(ends for ends in links if ends & reached)) - {None}
    if apart := [name for name in names if name not in reached]:
        message = f"no transformation links the coordinate system {shown(apart[0])} to the image"
        hint = f"add one between it and {shown(own)}, or remove it"
        yield Problem(
            "ome-system-unlinked",
            f"{at}/{_SYSTEMS}/{names.index(apart[0])}",
            message,
            hint,
            severity="warning",
        )


def _no_system(name: str, names: list[str], at: str) -> Problem:
    hint = f"write one of {listed(map(shown, names))}" if names else f"add it to {_SYSTEMS}"
    return Problem(
        "ome-coordinate-system", at, f"there is no coordinate system named {shown(name)}", hint
    )


def _ranks(path: str, end: JsonObject, groups: Mapping[str, OmeGroup]) -> dict[str, int] | None:
    """The number of axes of each system in the group that an end names, if that was read whole."""
    group = groups.get(join_path(path, end.get("path") or ".") or "")
    if group is None or group.faulty or group.version != "0.6":
        return None
    systems = (each for _, holder in _holders(group) for each in holder.get(_SYSTEMS) or ())
    return {each["name"]: len(each["axes"]) for each in systems}


def names_unread_groups(path: str, group: OmeGroup, groups: Mapping[str, OmeGroup]) -> bool:
    return any(_ranks(path, e[end], groups) is None for _, e in links_of(group) for end in _ENDS)


def link_faults(path: str, group: OmeGroup, groups: Mapping[str, OmeGroup]) -> Iterator[Problem]:
    for at, link in links_of(group):
        found = []
        for end in _ENDS:
            ranks, name = _ranks(path, link[end], groups), link[end]["name"]
            if ranks is not None and name not in ranks:
                yield _no_system(name, list(ranks), f"{at}/{end}/name")
            found.append((ranks or {}).get(name))
        try:
            _follow(link, found[0], found[1], at)
        except _MisfitError as error:
            hint = "give it one number, row or index for each axis of its input and its output"
            yield Problem("ome-transformations", error.args[0], error.args[1], hint)


class _MisfitError(Exception):
    """A transformation's pointer, and why it cannot be applied."""


def _follow(step: JsonObject, given: int | None, wanted: int | None, at: str) -> int | None:
    """The number of axes that a transformation gives. None stands for an unknown number."""
    kind, parts = step["type"], _parts(step)
    takes = gives = given
    if kind == "sequence":
        for place, part in parts:
            gives = _follow(part, gives, None, f"{at}/{place}")
    elif kind == "bijection":
        gives = _follow(step["forward"], given, wanted, f"{at}/forward")
        _follow(step["inverse"], gives, given, f"{at}/inverse")
    elif kind == "byDimension":
        items = step["transformations"]
        for (place, part), item in zip(parts, items, strict=True):
            _follow(part, len(item["inputAxes"]), len(item["outputAxes"]), f"{at}/{place}")
            _within(item["inputAxes"], given, at)
        gives = len(outputs := [axis for item in items for axis in item["outputAxes"]])
        _within(outputs, gives, at)
    elif kind == "projectAxis":
        dropped, created = (step.get(key) or [] for key in ("droppedInputs", "createdOutputs"))
        gives = None if given is None else given - len(dropped) + len(created)
        _within(dropped, given, at)
        _within(created, gives, at)
    elif kind in ("scale", "translation", "mapAxis"):
        takes = gives = len(step[kind])
        _within(step[kind] if kind == "mapAxis" else [], takes, at)
    elif kind in ("affine", "rotation") and (rows := step.get(kind)):
        takes, gives = len(rows[0]) - (kind == "affine"), len(rows)
        if any(len(row) != len(rows[0]) for row in rows):
            raise _MisfitError(at, f"the rows of the {kind} differ in length")
        if kind == "rotation" and (takes != gives or not _is_orthonormal(rows)):
            raise _MisfitError(at, "the rotation is not a square matrix with orthonormal rows")
    elif kind in ("affine", "coordinates"):
        gives = None
    for stated, own, end in ((given, takes, "input"), (wanted, gives, "output")):
        if None not in (stated, own) and stated != own:
            raise _MisfitError(at, f"the {kind} is for {own} axes, and its {end} has {stated}")
    return gives


def _within(axes: list[int], count: int | None, at: str) -> None:
    if count is not None and (len(set(axes)) < len(axes) or max(axes, default=-1) >= count):
        raise _MisfitError(at, f"the indexes {shown(axes)} must differ, and be below {count}")


def _is_orthonormal(rows: list[list[float]]) -> bool:
    """To within what rounding to two or three digits leaves."""
    try:
        return all(
            math.isclose(sum(a * b for a, b in zip(one, other, strict=True)), i == j, abs_tol=0.02)
            for i, one in enumerate(rows)
            for j, other in enumerate(rows)
        )
    except OverflowError:
        return False
