"""What each takane type asks of its OBJECT file and its folder: `artifactdb/takane.json`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json, JsonObject


class FileRule(NamedTuple):
    """Files that must be there."""

    names: list[str]
    when: dict[str, list[Json]] | None = None  # only if the block has these values; null: absent
    beside: str | None = None  # only if this folder is there


class ChildRule(NamedTuple):
    """A folder with a fixed name, which holds one object or several in numbered folders."""

    # Numbered folders may have gaps, or run from 0, or also be listed in names.json.
    holds: Literal["one", "numbered", "consecutive", "named"] = "one"
    required: bool = False
    types: Sequence[str] = ()  # each object is of one of these, or extends one
    needs: str | None = None  # or its type `has` this
    axes: Sequence[Sequence[int]] = ()  # an axis of the child, and the parent's of that length
    not_named: str | None = None  # a field of the parent's block that no child may be named as


@dataclass
class TakaneType:
    name: str
    extends: str | None = None
    newest: str = "1.0"  # the latest version whose rules are known
    has: Sequence[str] = ()  # "height", "dimensions"
    fields: JsonObject | None = None  # a JSON Schema for its block
    files: list[FileRule] = field(default_factory=list)
    children: dict[str, ChildRule] = field(default_factory=dict)


@cache
def takane_types() -> dict[str, TakaneType]:
    types = {}
    written = json.loads((BUNDLE / "artifactdb" / "takane.json").read_bytes())["types"]
    for name, rules in written.items():
        files = [FileRule(**rule) for rule in rules.pop("files", ())]
        children = {key: ChildRule(**rule) for key, rule in rules.pop("children", {}).items()}
        types[name] = TakaneType(name, files=files, children=children, **rules)
    return types


def lineage(document: Json) -> list[TakaneType]:
    """An object's type and those that it extends; none if its type is not takane's own."""
    name = document.get("type") if isinstance(document, dict) else None
    line = []
    while isinstance(name, str) and name in takane_types():
        line.append(takane_types()[name])
        name = line[-1].extends
    return line


def block_of(document: JsonObject, kind: TakaneType) -> JsonObject:
    block = document.get(kind.name)
    return block if isinstance(block, dict) else {}
