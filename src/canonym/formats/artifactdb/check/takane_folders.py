"""Checks the files and children of a takane object against what its type asks for."""

from collections.abc import Iterator

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.artifactdb.check.takane_types import (
    ChildRule,
    FileRule,
    TakaneType,
    block_of,
    lineage,
)
from canonym.formats.artifactdb.read.takane import MARKER, NAMES, TakaneNode
from canonym.schemas.wording import listed

_RESTORE = "put it back, or save the object again"
_AXES = ("rows", "columns")


def folder_faults(node: TakaneNode, kind: TakaneType) -> Iterator[Problem]:
    block = block_of(node.document, kind)
    wanted = [name for rule in kind.files if _applies(rule, block, node) for name in rule.names]
    for name in dict.fromkeys(wanted):
        if node.lacks_file(name):
            yield Problem(
                "takane-file-missing", "", f"the {kind.name} has no file {name}", _RESTORE
            )
    for folder, rule in kind.children.items():
        if rule.holds == "one":
            yield from _one_child(node, kind, folder, rule.required)
        else:
            yield from _numbered_children(node, folder, rule)


def child_faults(node: TakaneNode, kind: TakaneType) -> Iterator[Problem]:
    """What shows in the OBJECT files of the children."""
    for place, child in node.nested.items():
        folder = place.rpartition("/")[0]
        rule = kind.children.get(folder or place)
        if rule is None or (rule.holds == "one") == bool(folder):
            continue
        if wanted := _wanted_instead(child.document, rule):
            message = f"{place} is of the type {child.document['type']}, but must be {wanted}"
            yield Problem(
                "takane-child-type", "", message, f"save {wanted} there", severity="error"
            )
            continue
        own, other = _dimensions(node.document), _dimensions(child.document)
        for child_axis, axis in rule.axes:
            if own and other and other[child_axis] != own[axis]:
                message = (
                    f"{place} has {other[child_axis]} {_AXES[child_axis]}, "
                    f"but its parent has {own[axis]} {_AXES[axis]}"
                )
                yield Problem("takane-children", "", message, "save the object again")
        key = rule.not_named
        if key and child.name and child.name == block_of(node.document, kind).get(key):
            message = f'"{child.name}" is also the name of {place}'
            yield Problem("takane-children", pointer(kind.name, key), message, "rename either")


def _applies(rule: FileRule, block: JsonObject, node: TakaneNode) -> bool:
    if rule.beside and rule.beside not in node.listings and rule.beside not in node.nested:
        return False
    return all(block.get(key) in values for key, values in (rule.when or {}).items())


def _one_child(
    node: TakaneNode, kind: TakaneType, folder: str, required: bool
) -> Iterator[Problem]:
    top = node.listings[""]
    is_expected = required or folder in top.folders or folder in top.files
    if is_expected and node.lacks_file(f"{folder}/{MARKER}"):
        message = f"the {kind.name} has no {folder}/{MARKER}"
        yield Problem("takane-file-missing", "", message, _RESTORE)


def _numbered_children(node: TakaneNode, folder: str, rule: ChildRule) -> Iterator[Problem]:
    if folder in node.listings[""].files or folder in node.nested:
        message = f"{folder} is not a folder of numbered objects"
        yield Problem("takane-children", "", message, f"save each object in {folder}/0, 1, ...")
    if (listing := node.listings.get(folder)) is None:
        return
    numbered = [name for name in listing.folders if name.isdecimal()]
    known = {*numbered, NAMES} if rule.holds == "named" else set(numbered)
    entries = (*listing.files, *listing.folders)
    if stray := [name for name in entries if name not in known and name[0] not in "._"]:
        message = f"{folder} holds {listed(stray, 'and')}, beside its numbered objects"
        hint = "move that elsewhere, or start its name with _"
        yield Problem("takane-children", "", message, hint)
    if rule.holds == "named":  # the reader has compared the names with the folders
        wanted = [NAMES]
    elif rule.holds == "consecutive":
        wanted = [f"{index}/{MARKER}" for index in range(len(numbered))]
    else:
        wanted = [f"{name}/{MARKER}" for name in numbered]
    for name in wanted:
        if node.lacks_file(f"{folder}/{name}"):
            yield Problem("takane-file-missing", "", f"there is no {folder}/{name}", _RESTORE)


def _wanted_instead(document: Json, rule: ChildRule) -> str | None:
    """What a child should have been. An application's own type may stand anywhere."""
    line = lineage(document)
    if line and rule.types and not any(kind.name in rule.types for kind in line):
        return f"a {listed(rule.types)}"
    if line and rule.needs and not any(rule.needs in kind.has for kind in line):
        return "an array or a table" if rule.needs == "dimensions" else "an object with a length"
    return None


def _dimensions(document: Json) -> list[float] | None:
    """The rows and columns of an experiment. Other types keep theirs in their data files."""
    for kind in lineage(document):
        if "dimensions" in (kind.fields or {}).get("required", ()):
            match block_of(document, kind).get("dimensions"):
                case [int() | float() as rows, int() | float() as columns]:
                    return [rows, columns]
    return None
