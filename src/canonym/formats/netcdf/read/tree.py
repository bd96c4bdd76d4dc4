"""The groups and variables of a CF dataset as nodes. netCDF headers arrive in CF-JSON's shape."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.node_paths import child_path, parent_path
from canonym.model import RawNode

MEMBERS: dict[str, Literal["array", "group"]] = {"variables": "array", "groups": "group"}
_TEXT_TYPE = re.compile(r"char|string", re.IGNORECASE)
_NUMBER_TYPE = re.compile(r"u?(byte|short|int|long|float|double|real)(8|16|32|64)?", re.IGNORECASE)
_NUMBER_AS_TEXT = re.compile(r"[-+]?(nan|inf|\.?[0-9])", re.IGNORECASE)


@dataclass(slots=True)
class CfTree:
    """The nodes of one file."""

    nodes: dict[str, "CfNode"] = field(default_factory=dict)  # by path, parents first


@dataclass(slots=True, kw_only=True)
class CfNode(RawNode):
    """A group or variable of a dataset."""

    tree: CfTree = field(repr=False, compare=False)
    dimensions: Mapping[str, Json]  # those in scope: its group's and each ancestor's
    dimensions_broken: bool = False  # one of those groups has `dimensions` of the wrong shape
    # Only netCDF states these. CF-JSON keeps an attribute's type, if any, in the document.
    attribute_types: Mapping[str, str] = field(default_factory=dict)  # by name, such as "float"
    definition: str = ""  # of an enum, compound or variable-length type
    chunks: list[int] | None = None  # None where it is stored in one piece
    filters: Sequence[str] = ()  # as netCDF4-python names them, such as "zlib" and "shuffle"


def is_typed(value: Json) -> bool:
    """Whether an attribute is written as NCO and ERDDAP do: {"type": "char", "data": "K"}.

    Any other object with those keys is the user's own, as {"type": "buoy", "data": "raw"} is.
    """
    if not isinstance(value, dict) or value.keys() != {"type", "data"}:
        return False
    name, data = str(value["type"]), value["data"]
    if isinstance(data, dict):
        return False
    may_be_number = not isinstance(data, str) or _NUMBER_AS_TEXT.match(data)
    return bool(_TEXT_TYPE.fullmatch(name) or (may_be_number and _NUMBER_TYPE.fullmatch(name)))


def plain_attributes(document: Json) -> JsonObject:
    """A node's attributes, with typed ones as their bare values."""
    attributes = document.get("attributes") if isinstance(document, dict) else None
    if not isinstance(attributes, dict):
        return {}
    return {key: value["data"] if is_typed(value) else value for key, value in attributes.items()}


def dimension_names(variable: JsonObject) -> list[str] | None:
    """A variable's dimensions: none for a scalar, and None if `shape` is malformed."""
    shape = variable.get("shape", [])
    if isinstance(shape, list) and all(isinstance(name, str) for name in shape):
        return shape
    return None


def is_size(value: Json) -> bool:
    whole = value.is_integer() if isinstance(value, float) else isinstance(value, int)
    return whole and not isinstance(value, bool) and value >= 0


def declared_size(member: CfNode, name: str) -> Json:
    """The declared size of a dimension, given by name or path. KeyError if undeclared."""
    if name in member.dimensions or not name.startswith("/"):
        return member.dimensions[name]
    path, _, name = name.rpartition("/")
    return member.tree.nodes[path or "/"].dimensions[name]


def sizes(member: CfNode, names: list[str]) -> list[int] | None:
    """The length of each dimension; None unless all are soundly declared."""
    try:
        written = [declared_size(member, name) for name in names]
    except KeyError:
        return None
    return [int(size) for size in written] if all(map(is_size, written)) else None


def read_tree(root: JsonObject, node_format: str, problems: Sequence[Problem] = ()) -> CfTree:
    """Split a dataset into nodes. Each problem, with its pointer into the file, goes to its own."""
    tree = CfTree()
    by_pointer = {}
    top = CfNode("/", node_format, root, "group", tree=tree, dimensions={})
    for node in _group(top):
        tree.nodes[node.path] = by_pointer[node.pointer] = node
    for problem in problems:
        owner = problem.pointer
        while owner not in by_pointer:
            owner = owner.rpartition("/")[0]
        node = by_pointer[owner]
        node.problems = [*node.problems, problem._replace(pointer=problem.pointer[len(owner) :])]
    return tree


def joined_tree(documents: JsonObject) -> JsonObject | None:
    """The dataset that has these nodes, by path; None if they are not a whole one.

    A node with no members and no `dimensions` is taken for a variable.
    """
    joined = {path: dict(document) for path, document in documents.items()}
    root: JsonObject | None = joined.get("/")
    if root is None or "shape" in root or "type" in root:
        return None
    parents = {parent_path(path) for path in joined}
    for path, document in joined.items():
        if path != "/":
            key = "groups" if path in parents or "dimensions" in document else "variables"
            parent = joined.get(parent_path(path) or "/")
            if parent is None or not isinstance(parent.setdefault(key, {}), dict):
                return None
            parent[key][path.rpartition("/")[2]] = document
    return root


def _group(group: CfNode) -> Iterator[CfNode]:
    """A group, whose document loses its members, and then each node below it."""
    written, own = group.document, group.document.get("dimensions", {})
    if not isinstance(own, dict):
        group.dimensions_broken = True
    elif own:
        group.dimensions = {**group.dimensions, **own}
    # `variables` or `groups` of the wrong shape stays in the document, for the checker to report.
    members = {key: written[key] for key in MEMBERS if isinstance(written.get(key), dict)}
    group.document = {key: value for key, value in written.items() if key not in members}
    yield group
    for key, named in members.items():
        for name, value in named.items():
            path, problems = _free_path(group.tree, group.path, name)
            at = f"{group.pointer}{pointer(key, name)}"
            node = replace(
                group, path=path, document=value, kind=MEMBERS[key], problems=problems, pointer=at
            )
            if not isinstance(value, dict):
                noun = key.removesuffix("s")
                hint = f'write the {noun} as {{"attributes": {{...}}, ...}}'
                problems.append(
                    Problem("cf-json-structure", "", f"a {noun} must be an object", hint)
                )
                yield replace(node, document=None)
            elif node.kind == "array":
                yield node
            else:
                yield from _group(node)


def _free_path(tree: CfTree, parent: str, name: str) -> tuple[str, list[Problem]]:
    """A path of its own for every member, even one whose name cannot be a step of a path."""
    step, problems = name.replace("/", "%2F"), []
    if step in ("", ".", ".."):
        step += "~"
    if step != name:
        message = f"{name!r} cannot name a variable or group"
        hint = "give it a name with no slash; members of a group go under `groups`"
        problems.append(Problem("cf-json-member-name", "", message, hint))
    elif child_path(parent, step) in tree.nodes:
        message = f"two members of one group are named {name!r}"
        problems.append(Problem("cf-json-namesakes", "", message, "rename one of them"))
    while child_path(parent, step) in tree.nodes:
        step += "~"
    return child_path(parent, step), problems
