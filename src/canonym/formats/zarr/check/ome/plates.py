"""The rules on plates and wells that a schema cannot state."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.words import counted
from canonym.formats.zarr.check.ome.model import OmeGroup
from canonym.formats.zarr.check.ome.repeats import repeated_values
from canonym.schemas.wording import listed, shown


def plate_faults(group: OmeGroup) -> Iterator[Problem]:
    if well := group.sound("well"):
        yield from repeated_values(well["images"], "path", f"{group.at}/well/images", "warning")
    if not (plate := group.sound("plate")):
        return
    at = f"{group.at}/plate"
    acquisitions = plate.get("acquisitions") or []
    yield from repeated_values(acquisitions, "id", f"{at}/acquisitions", "warning")
    for position, kind in enumerate(("row", "column")):
        if repeats := list(repeated_values(plate[f"{kind}s"], "name", f"{at}/{kind}s")):
            yield from repeats
            continue
        indexes = {each["name"]: index for index, each in enumerate(plate[f"{kind}s"])}
        for number, each in enumerate(plate["wells"]):
            name = each["path"].split("/")[position]
            yield from _position_faults(each, kind, name, indexes, f"{at}/wells/{number}")


def _position_faults(
    well: JsonObject, kind: str, name: str, indexes: dict[str, int], at: str
) -> Iterator[Problem]:
    """Holds a well's row, or its column, to the plate's list."""
    key = f"{kind}Index"
    if name not in indexes:
        message = f"the plate's {kind}s do not have {shown(name)}, which a well's path names"
        hint = f"a path is ROW/COLUMN; correct it, or add the {kind} to the plate"
        yield Problem("ome-well-path", f"{at}/path", message, hint)
    elif well[key] != indexes[name]:
        message = f"{key} is {shown(well[key])}, but the {kind} {shown(name)} is at {indexes[name]}"
        hint = f"write {indexes[name]}; indexes count from 0"
        severity = "warning" if well[key] < len(indexes) else ""
        yield Problem("ome-well-index", f"{at}/{key}", message, hint, severity=severity)


def well_faults(plate: JsonObject, well: OmeGroup) -> Iterator[Problem]:
    """Where a well disagrees with the plate that lists it."""
    images = (well.sound("well") or {}).get("images", [])
    at, most = f"{well.at}/well/images", plate.get("field_count")
    acquisitions = {each["id"]: each for each in plate.get("acquisitions") or []}
    hint = f"write the id of its acquisition: {listed(map(shown, acquisitions))}"
    for index, image in enumerate(images):
        stated = image.get("acquisition")
        if stated is None and len(acquisitions) > 1:
            message = "the image names no acquisition, and the plate has several"
            yield Problem(
                "ome-acquisition-unnamed", f"{at}/{index}", message, hint, severity="warning"
            )
        elif stated is not None and stated not in acquisitions:
            message = f"the plate has no acquisition with the id {shown(stated)}"
            yield Problem(
                "ome-acquisition-unknown",
                f"{at}/{index}/acquisition",
                message,
                hint if acquisitions else "add it to the plate's acquisitions",
                severity="warning" if plate.get("acquisitions") is None else "",
            )
    # Writers differ on whether field_count is for one acquisition or for all.
    stated_ids = [image.get("acquisition") for image in images]
    for each in dict.fromkeys(stated_ids):
        own = acquisitions.get(each, {}).get("maximumfieldcount")
        key, limit = ("maximumfieldcount", own) if own else ("field_count", most)
        if limit and (count := stated_ids.count(each)) > limit:
            message = (
                f"the well has {counted(count, 'field')} of one acquisition, "
                f"and the plate's {key} is {shown(limit)}"
            )
            yield Problem(
                "ome-field-count", at, message, f"raise the plate's {key}", severity="warning"
            )
