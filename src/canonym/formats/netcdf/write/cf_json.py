"""Places edits in the text of a CF-JSON file, leaving the rest of it as it is."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from canonym.base.errors import SourceError
from canonym.base.json_text import dump_json
from canonym.base.json_values import Json, JsonObject, Steps, pointer_steps
from canonym.base.settings import Limits
from canonym.editing.edits import Edit, edited, same, value_at
from canonym.editing.files import TextFile
from canonym.editing.plans import PlannedRepair, Planner, SourceRepairs
from canonym.formats.netcdf.read.tree import is_typed
from canonym.formats.netcdf.write.outcomes import UnsafeError, make_repairs, withdraw
from canonym.model import RawNode, Source
from canonym.names.renames import Renames
from canonym.storage.interface import vanished


def write(
    source: Source, planner: Planner, limits: Limits, renames: Renames | None = None
) -> SourceRepairs:
    """With `renames`, the result can make a copy."""
    nodes = list(source.nodes())
    result, file = SourceRepairs(source, len(nodes)), _file(source, nodes, limits)
    root = file.parse()
    obstacle = file.repeated[0].message if file.repeated else ""
    if renames:
        withdraw(result, renames, lambda new: obstacle or "it has a slash" * ("/" in new))

    def stage(at: Steps, written: JsonObject, repair: PlannedRepair) -> None:
        if obstacle:
            raise UnsafeError(obstacle)
        early = not at and "global_attributes" in written and "attributes" not in written
        key, edits = "global_attributes" if early else "attributes", file.edits.get(at, [])
        for edit in repair.edits:
            now = edited({key: written[key]} if key in written else {}, edits)
            if not isinstance(now.get(key, {}), dict):
                raise UnsafeError("its attributes are not an object")
            edits = [*edits, _as_written(edit._replace(at=(key, *edit.at[1:])), now.get(key))]
            try:
                edited(now, edits[-1:])
            except (LookupError, ValueError, TypeError):
                raise UnsafeError("it depends on a change that was not made") from None
        file.edits[at] = edits

    for node in (each for each in nodes if isinstance(each.document, dict)):
        at: Steps = tuple(pointer_steps(node.pointer or ""))
        written = _written(root, at, node, file)
        make_repairs(result, node.path, planner(node), partial(stage, at, written))
        if renames and (edits := list(_renames(node, written, renames))):
            file.edits[at] = file.edits.get(at, []) + edits
    change = file.change() if any(file.edits.values()) else None
    result.changes = [change] if change else []

    def make_copy(target: Path) -> None:
        with open(target, "xb") as copy:
            copy.write(change.after if change else file.data)

    result.make_copy = None if renames is None else make_copy
    return result


def _file(source: Source, nodes: list[RawNode], limits: Limits) -> TextFile:
    if place := source.place:
        if (data := place.storage.read(place.key)) is None:
            raise vanished(source.name)
        return TextFile(source.name, place.storage.local_path(place.key), data, limits)
    root = dict(nodes[0].document)  # a Python value, whose text is only shown
    for node in nodes[1:]:
        *above, key, name = pointer_steps(node.pointer or "")
        document = dict(node.document) if isinstance(node.document, dict) else None
        value_at(root, tuple(above)).setdefault(key, {})[name] = document
    return TextFile(source.name, None, (dump_json(root, 2) + "\n").encode(), limits)


def _written(root: Json, at: Steps, node: RawNode, file: TextFile) -> JsonObject:
    """The node as the file has it now, which must be what the planner sees."""
    try:
        written: JsonObject = value_at(root, at)
        found = written.get("attributes", None if at else written.get("global_attributes"))
        if same(found, node.document.get("attributes")):
            return written
    except (LookupError, TypeError, AttributeError):
        pass
    raise SourceError("it changed while it was being read", place=file.name)


def _as_written(edit: Edit, attributes: Json) -> Edit:
    """An edit with a bare value, for an attribute that is, or whose neighbours all are, typed."""
    if len(edit.at) < 2 or not attributes:
        return edit
    if edit.action == "put" and is_typed(old := attributes.get(edit.at[1])):
        if len(edit.at) == 2 and not is_typed(old | {"data": edit.value}):
            raise UnsafeError(f"the value is not of its type, {old['type']}")
        inner = edit.at[3:] if edit.at[2:3] == ("data",) else edit.at[2:]
        return edit._replace(at=(*edit.at[:2], "data", *inner))
    if edit.action == "add" and len(edit.at) == 2 and all(map(is_typed, attributes.values())):
        used = (each["type"] for each in attributes.values())
        text = next((name for name in used if name.lower() in ("char", "string")), "char")
        whole = "int" if isinstance(edit.value, int) and abs(edit.value) < 2**31 else "int64"
        if name := {str: text, int: whole, float: "double"}.get(type(edit.value)):
            return edit._replace(value={"type": name, "data": edit.value})
    return edit


def _renames(node: RawNode, written: JsonObject, renames: Renames) -> Iterator[Edit]:
    if node.kind == "array":
        key = "shape" if "shape" in written else "dimensions"  # as MetOcean's layout has it
        for axis, name in enumerate(written[key] if isinstance(written.get(key), list) else ()):
            group, slash, last = name.rpartition("/") if isinstance(name, str) else ("", "", "")
            if last in renames.dimensions:
                yield Edit("put", (key, axis), group + slash + renames.dimensions[last])
        return
    holders = {"dimensions": renames.dimensions, "variables": renames.arrays}
    if "data" not in node.document:  # MetOcean's, which the reader has moved
        holders["data"] = renames.arrays
    for key, names in holders.items():
        if isinstance(written.get(key), dict):
            yield from (Edit("rename", (key, x), names[x]) for x in written[key] if x in names)
