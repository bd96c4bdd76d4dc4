"""Many Zarr nodes in one document: consolidated metadata and tree dumps."""

from collections.abc import Iterable, Iterator
from typing import cast

from canonym.base.findings import Problem
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.node_paths import child_path
from canonym.formats.zarr.read.nodes import V2_FILES, held_in, kind_of, merged_v2, refusal
from canonym.model import RawNode, unreadable

KEY = "consolidated_metadata"
CONSOLIDATE_AGAIN = "consolidate the store again, as with zarr.consolidate_metadata"
NO_ROOT = 'it has no "metadata" object with a root group in it'
_MAX_PATH_DEPTH = 2048  # more than fit in a path on disk or in a bucket

NodesByPath = dict[str, RawNode]


def in_order(nodes: Iterable[RawNode]) -> list[RawNode]:
    """Sorts nodes in walk order: parents first, and siblings by name."""
    return sorted(nodes, key=lambda node: node.path.split("/"))


def node_of(path: str, document: Json, node_format: str) -> RawNode:
    if cause := refusal(document):
        return unreadable(path, node_format, f"its entry cannot be used: {cause}")
    return RawNode(path, node_format, document, kind_of(document, node_format), pointer=None)


def add_problem(node: RawNode, problem: Problem) -> None:
    node.problems = [*node.problems, problem]


def path_below(parent: str, relative: str) -> str | None:
    """The node path that an entry names; None if no node can have that name."""
    steps = relative.strip("/").split("/")
    if "" in steps or "." in steps or ".." in steps or len(steps) > _MAX_PATH_DEPTH:
        return None
    return child_path(parent, "/".join(steps))


def inline_nodes(group: RawNode) -> NodesByPath | None:
    """The nodes in a group's consolidated metadata, if it has any. Faults go to the group."""
    block = group.document.get(KEY) if group.document else None
    if block is None:
        return None
    if type(block) is not dict or type(block.get("metadata")) is not dict:
        message = f'{KEY} has no "metadata" object, so it was not used'
        add_problem(
            group, Problem("consolidated-malformed", pointer(KEY), message, CONSOLIDATE_AGAIN)
        )
        return None
    nodes: NodesByPath = {}
    waiting = [(group.path, pointer(KEY, "metadata"), block["metadata"])]
    for parent, place, entries in waiting:
        for name, document in entries.items():
            path = path_below(parent, name)
            if path is None or (path in nodes and entries is block["metadata"]):
                add_problem(group, _bad_entry(name, place + pointer(name), path))
                continue
            inner = document.get(KEY) if type(document) is dict else None
            if type(inner) is dict and type(inner.get("metadata")) is dict:
                # zarr-python leaves an empty block in each group, which its own file has not.
                document = {key: value for key, value in document.items() if key != KEY}
                waiting.append((path, place + pointer(name, KEY, "metadata"), inner["metadata"]))
            nodes.setdefault(path, node_of(path, document, group.format))
    return nodes


def _bad_entry(name: str, place: str, path: str | None) -> Problem:
    if path is None:
        return Problem(
            "consolidated-malformed",
            place,
            f"the entry {name!r} is not a valid node path",
            CONSOLIDATE_AGAIN,
        )
    message = f"the entry {name!r} names a node a second time; the first is used"
    return Problem("key-repeated", place, message, CONSOLIDATE_AGAIN)


def is_zmetadata(value: Json) -> bool:
    return type(value) is dict and "zarr_consolidated_format" in value


def zmetadata_nodes(parsed: Parsed) -> NodesByPath | None:
    """The nodes in a .zmetadata file, with its root; None if it has no root."""
    entries = parsed.value.get("metadata") if type(parsed.value) is dict else None
    if type(entries) is not dict:
        return None
    faults = EmbeddedProblems(parsed.problems, (pointer("metadata", key) for key in entries))
    folders: dict[str, dict[str, Parsed]] = {}
    for key, value in entries.items():
        folder, _, name = key.replace("\\", "/").rpartition("/")
        path = path_below("/", folder) if folder else "/"
        if path is None or name in folders.get(path, ()):
            faults.elsewhere.append(_bad_entry(key, "", path))
        elif name in V2_FILES:
            folders.setdefault(path, {})[name] = Parsed(value, faults.at("metadata", key))
    if "/" not in folders:
        return None
    container = "Kerchunk" if "record_size" in parsed.value else ""  # its references are Parquet
    nodes = {path: held_in(container, _v2_node(path, files)) for path, files in folders.items()}
    nodes["/"].problems = [*nodes["/"].problems, *faults.elsewhere]
    return nodes


def _v2_node(path: str, files: dict[str, Parsed]) -> RawNode:
    own = files.get(".zarray") or files.get(".zgroup")
    if own is None:
        return unreadable(path, "zarr2", "it has a .zattrs, but no .zarray or .zgroup")
    if type(own.value) is not dict:
        return node_of(path, own.value, "zarr2")
    keys = {key: value for key, value in own.value.items() if key != KEY}
    document, problems = merged_v2(Parsed(keys, own.problems), files.get(".zattrs"))
    return RawNode(
        path, "zarr2", document, "array" if ".zarray" in files else "group", problems, pointer=None
    )


class EmbeddedProblems:
    """Assigns each parsing problem of a file to the embedded document that it is in."""

    def __init__(self, problems: Iterable[Problem], places: Iterable[str]) -> None:
        self.elsewhere: list[Problem] = []
        self._found: dict[str, list[Problem]] = {}
        known = set(places) if problems else set()
        for problem in problems:
            place = problem.pointer
            while place and place not in known:
                place = place.rpartition("/")[0]
            if place in known:
                within = problem._replace(pointer=problem.pointer[len(place) :])
                self._found.setdefault(place, []).append(within)
            else:
                self.elsewhere.append(problem._replace(pointer=""))

    def at(self, *steps: str) -> list[Problem]:
        return self._found.get(pointer(*steps), []) if self._found else []


def has_members(document: JsonObject) -> bool:
    """Whether this is a group as pydantic-zarr dumps it, with its children inside."""
    members = document.get("members", False)
    if type(members) is not dict:
        return members is None and "shape" not in document
    return all(type(member) is dict for member in members.values())


def member_nodes(parsed: Parsed, node_format: str) -> list[RawNode]:
    found = list(_members(parsed.value))
    faults = EmbeddedProblems(parsed.problems, (pointer(*steps) for _, steps, _ in found))
    nodes: NodesByPath = {}
    for path, steps, document in found:
        if path is None or path in nodes:
            add_problem(nodes["/"], _bad_entry(steps[-1], "", path))
        else:
            nodes[path] = node = node_of(path, document, node_format)
            node.problems = [*node.problems, *faults.at(*steps)]
    return in_order(nodes.values())


def _members(root: JsonObject) -> Iterator[tuple[str | None, tuple[str, ...], JsonObject]]:
    waiting: list[tuple[str | None, tuple[str, ...], JsonObject]] = [("/", (), root)]
    for path, steps, document in waiting:
        if path is not None and has_members(document):
            document = dict(document)
            for name, member in cast(JsonObject, document.pop("members") or {}).items():
                waiting.append((path_below(path, name), (*steps, "members", name), member))
        yield path, steps, document
