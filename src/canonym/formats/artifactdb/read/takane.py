"""takane objects: folders with an OBJECT file, whose children are the objects below them."""

import json
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.findings import Problem
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import ancestors
from canonym.formats.artifactdb.read.files import JsonFolder
from canonym.model import Candidate, RawNode, Source
from canonym.storage.interface import Listing, Place, child_key

MARKER = "OBJECT"
NAMES = "names.json"


@dataclass(slots=True, kw_only=True)
class TakaneNode(RawNode):
    """A takane object, with its position in the tree of objects."""

    name: str | None = None  # what its parent's names.json calls it
    children: list[str] = field(default_factory=list)  # their node paths
    # Both by path from its folder: those children, and the folders that are part of none of them.
    nested: dict[str, "TakaneNode"] = field(default_factory=dict, repr=False)
    listings: dict[str, Listing] = field(default_factory=dict)

    def adopt(self, child: "TakaneNode") -> None:
        self.children.append(child.path)
        self.nested[self.relative(child.path)] = child

    def relative(self, path: str) -> str:
        return path[len(self.path) :].lstrip("/")

    def lacks_file(self, relative: str) -> bool:
        """Whether the listings show that a file is missing. One that failed shows nothing."""
        folder = ""
        *steps, name = relative.split("/")
        for step in steps:
            if step not in self.listings[folder].folders:
                return True
            folder = child_key(folder, step)
            if folder not in self.listings:
                return False
        return name not in self.listings[folder].files


def is_object(value: Json, file: str) -> bool:
    """A file named OBJECT, or a value with nothing but a type and versioned blocks."""
    if file.rpartition("/")[2] == MARKER:
        return True
    if not isinstance(value, dict) or not isinstance(value.get("type"), str):
        return False
    blocks = [block for key, block in value.items() if key != "type"]
    return value["type"] in value.keys() - {"type"} and all(
        isinstance(block, dict) and isinstance(block.get("version"), str) for block in blocks
    )


def _names(
    tree: JsonFolder, folder: str, listing: Listing, objects: Container[str]
) -> tuple[list[str], list[Problem]]:
    """The names that a names.json gives to the numbered objects beside it."""
    file = child_key(folder, NAMES)
    names, problems = tree.parse(file)
    if names is None:
        return [], list(problems)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        hint = 'write one name for each numbered folder, such as ["counts", "logcounts"]'
        return [], [Problem("takane-children", "", f"{file} is not a list of strings", hint)]
    numbered = {name for name in listing.folders if name.isdecimal()}
    faults = []
    if unnamed := sorted(numbered - {str(index) for index in range(len(names))}):
        faults.append(f"{file} has no name for the folder {', '.join(unnamed)}")
    if "" in names or len(set(names)) < len(names):
        faults.append(f"{file} has an empty or repeated name")
    hint = "give each numbered folder a name of its own, in their order"
    problems = [Problem("takane-children", "", fault, hint) for fault in faults]
    for index, name in enumerate(names):
        child = child_key(folder, str(index))
        marker = child_key(child, MARKER)
        if str(index) not in numbered or not (marker in objects or tree.has(marker)):
            message = f'{file} lists "{name}", but there is no {child}/{MARKER}'
            hint = "put the object back, or remove the name and renumber the folders"
            problems.append(Problem("takane-file-missing", "", message, hint))
    return names, problems


def _nodes(tree: JsonFolder, gaps: list[str]) -> Iterator[RawNode]:
    nodes: dict[str, TakaneNode] = {}
    called: dict[str, str] = {}
    listings = dict(tree.walk(gaps))
    folders = {at: None for at in listings if not at or MARKER in listings[at].files}
    markers = [child_key(at, MARKER) for at in folders]
    objects = tree.parse_each(markers)
    for folder, listing in listings.items():
        path = f"/{folder}"
        parent = next((above for above in ancestors(path) if above in nodes), "/")
        if folder in folders:
            file = child_key(folder, MARKER)
            value, problems = objects[file]
            keys = (tree.place(file).key,)
            nodes[path] = TakaneNode(
                path, "takane", value, None, problems, keys, name=called.get(path)
            )
            nodes[path].listings[""] = listing
            if folder:
                nodes[parent].adopt(nodes[path])
        elif parent in nodes:
            nodes[parent].listings[nodes[parent].relative(path)] = listing
            if NAMES not in listing.files:
                continue
            names, faults = _names(tree, folder, listing, objects)
            nodes[parent].problems = [*nodes[parent].problems, *faults]
            called |= {f"{path}/{at}": name for at, name in enumerate(names)}
    yield from nodes.values()


def nested_objects(documents: JsonObject) -> list[RawNode]:
    """The nodes of objects that are known only by their paths and documents."""
    nodes = {path: TakaneNode(path, "takane", documents[path]) for path in documents}
    for path in nodes:
        if parent := next((above for above in ancestors(path) if above in nodes), None):
            nodes[parent].adopt(nodes[path])
    return list(nodes.values())


@cache
def _only_in_an_object() -> list[list[str]]:
    facts = json.loads((BUNDLE / "artifactdb" / "takane.json").read_bytes())
    return list(facts["only_in_an_object"])


def _has_lost_marker(tree: JsonFolder, listing: Listing) -> bool:
    entries = {*listing.files, *listing.folders}
    return any(
        files[0].partition("/")[0] in entries and all(map(tree.has, files))
        for files in _only_in_an_object()
    )


def folder_source(candidate: Candidate, place: Place, listing: Listing) -> Source | None:
    tree = JsonFolder(place, candidate.settings.limits)
    if MARKER not in listing.files and not _has_lost_marker(tree, listing):
        return None
    gaps: list[str] = []
    return Source(
        candidate.name, candidate.iri, "takane", lambda: _nodes(tree, gaps), place, gaps=gaps
    )


def lone_source(candidate: Candidate, parsed: Parsed) -> Source:
    node = TakaneNode("/", "takane", parsed.value, None, parsed.problems)
    return candidate.source("takane", lambda: iter([node]), "lone")
