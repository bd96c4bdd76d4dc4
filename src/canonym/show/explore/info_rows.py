"""A source's tree as rows, folded to fit, which the text and the notebook view both show."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.json_values import Json
from canonym.base.node_paths import ancestors
from canonym.base.words import counted, shortened
from canonym.contents.keys import about_format
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.show.explore.values import size_text, some_of, value_text

COLUMNS = ("dimensions", "type", "size", "chunks", "compression", "unit", "CRS")
MOST_TREES = 3  # of more sources, the arrays are listed by path
VARIES_NOTE = "(+N) counts the other values that some sources have; canonym diff names them."
_MOST_OBJECTS = 15  # that are neither arrays nor groups; more would crowd out the arrays
_WIDEST_CRS = 28
_DEEPEST = 1000


class TreeRow(NamedTuple):
    depth: int
    name: str  # of the node, or with no node, a note on what is left out
    node: DescribedNode | None = None
    note: str = ""


@dataclass(eq=False)
class _Branch:
    node: DescribedNode
    name: str
    children: list["_Branch"] = field(default_factory=list)
    arrays: int = 0  # these three count the node and all below it
    nodes: int = 0
    size: int = 0
    likeness: int = 0  # equal for branches that would be shown alike


class _Folding(NamedTuple):
    alike: bool = False  # siblings that are alike share their rows
    arrays_only: bool = False  # objects that hold no array are counted, not shown
    children: int | None = None
    depth: int = _DEEPEST  # groups this deep are closed
    sample: bool = False  # but for the first among its siblings


_FOLDINGS = [
    _Folding(),
    _Folding(True),
    _Folding(True, True),
    _Folding(True, True, 40),
    *(
        _Folding(True, True, children, depth, sample)
        for children in (40, 12)
        for depth in (4, 3, 2, 1)
        for sample in (True, False)
    ),
]


def cells(node: DescribedNode) -> tuple[str, ...]:
    """The text under each of COLUMNS."""
    unit, systems = (
        ", ".join(node.unit_texts),
        ", ".join(shortened(label, _WIDEST_CRS) for label in node.systems.values()),
    )
    if node.kind != "array":
        return "", "", "", "", "", unit, systems
    chunks, shards = (_lengths(node.fact(name)) for name in ("chunkShape", "shardShape"))
    return (
        _dimensions(node),
        node.data_type or "",
        size_text(node.fact("bytes")) if "bytes" in node.facts else "",
        f"{chunks} in {shards}" if shards else chunks,
        ", ".join(node.facts.get("compression", ())),
        unit,
        systems,
    )


def row_cells(row: TreeRow) -> tuple[str, ...]:
    """As `cells`. Where a node has no dimensions, it says what is folded in it."""
    if row.node is None:
        return ("",) * len(COLUMNS)
    dimensions, data_type, *others = cells(row.node)
    said = "(not read)" if row.node.unread else dimensions
    return ", ".join(filter(None, (said, row.note))), data_type or type_of(row.node), *others


def _lengths(lengths: Json) -> str:
    return "x".join(map(str, lengths or ()))


def _dimensions(node: DescribedNode) -> str:
    shape, names = node.structure.get("shape"), node.structure.get("dimension_names")
    if not isinstance(shape, list):
        shape = ["?"] * len(names) if isinstance(names, list) else None
    if shape is None:
        return "?"
    if not isinstance(names, list) or len(names) != len(shape):
        names = [None] * len(shape)
    lengths = (each if each == "?" else value_text(each) for each in shape)
    parts = (f"{name}: {size}" if name else size for name, size in zip(names, lengths, strict=True))
    return f"({', '.join(parts)})"


def type_of(node: DescribedNode) -> str:
    """What an object that is neither array nor group is: the end of its tag or its schema."""
    named = node.attributes.get("!tag") or node.attributes.get("$schema") or node.fact("schema")
    if node.kind or not isinstance(named, str):
        return ""
    steps = named.replace(":", "/").split("/")
    return steps[-2] if steps[-1].endswith(".json") and steps[1:] else steps[-1]


def tree_rows(source: DescribedSource, most: int | None) -> list[TreeRow]:
    """The rows of the least folded tree that has no more than `most`. None folds nothing."""
    if most is None:
        return list(_rows(_tree(source.nodes), 0, _Folding()))
    hidden = about_format(source.nodes[0].format).get("bookkeeping", ()) if source.nodes else ()
    below = tuple(f"{path}/" for path in hidden)
    nodes = [node for node in source.nodes if not f"{node.path}/".startswith(below)]
    roots, rows = _tree(nodes), list[TreeRow]()
    has_arrays = any(root.arrays for root in roots)
    is_crowded = sum(node.kind is None for node in nodes) > _MOST_OBJECTS
    for folding in _FOLDINGS:
        folding = folding._replace(arrays_only=has_arrays and (is_crowded or folding.arrays_only))
        if len(rows := list(_rows(roots, 0, folding))) <= most:
            break
    if count := len(source.nodes) - len(nodes):
        rows.append(TreeRow(1, f"and {counted(count, 'object')} in {' and '.join(hidden)}"))
    return rows


def _tree(nodes: list[DescribedNode]) -> list[_Branch]:
    branches = {node.path: _Branch(node, node.path) for node in nodes}
    roots = []
    for path, branch in branches.items():
        above = next((each for each in ancestors(path) if each in branches), None)
        if above is None:
            roots.append(branch)
        else:
            branch.name = path[len(above.rstrip("/")) + 1 :]
            branches[above].children.append(branch)
    likenesses: dict[Hashable, int] = {}
    for path in sorted(branches, key=len, reverse=True):
        branch = branches[path]
        node, children = branch.node, branch.children
        children.sort(key=lambda each: each.node.kind != "array")
        branch.arrays = (node.kind == "array") + sum(each.arrays for each in children)
        branch.nodes = 1 + sum(each.nodes for each in children)
        branch.size = (node.fact("bytes") or 0) + sum(each.size for each in children)
        inside = tuple((each.name, each.likeness) for each in children)
        look = (node.kind, node.unread, type_of(node), cells(node), inside)
        branch.likeness = likenesses.setdefault(look, len(likenesses))
    return roots


def _rows(branches: list[_Branch], depth: int, folding: _Folding) -> Iterator[TreeRow]:
    alike: dict[object, list[_Branch]] = {}
    left_out = []
    for branch in branches:
        node = branch.node
        if folding.arrays_only and depth and not (branch.arrays or node.kind or node.unread):
            left_out.append(branch)
        else:
            alike.setdefault(branch.likeness if folding.alike else branch, []).append(branch)
    groups = list(alike.values())
    shown = groups[: folding.children]
    sample = next((each[0] for each in shown if each[0].children and folding.sample), None)
    for first, *others in shown:
        is_closed = depth >= folding.depth and bool(first.children) and first is not sample
        note = _contents(first.children) if is_closed else ""
        is_folder = first.node.kind == "group" and first.name != "/"
        yield TreeRow(depth, first.name + ("/" if is_folder else ""), first.node, note)
        if not is_closed:
            yield from _rows(first.children, depth + 1, folding)
        if others:
            names = some_of([each.name for each in others], 8 if len(first.name) < 8 else 3)
            yield TreeRow(depth, f"and {len(others):,} like {first.name}: {names}")
    left_out += (branch for group in groups[len(shown) :] for branch in group)
    if left_out:
        names = some_of([each.name for each in left_out], 3)
        yield TreeRow(depth, f"and {_contents(left_out)} in {names}")


def _contents(branches: list[_Branch]) -> str:
    if arrays := sum(each.arrays for each in branches):
        size = sum(each.size for each in branches)
        return counted(arrays, "array") + (f" ({size_text(size)})" if size else "")
    return counted(sum(each.nodes for each in branches), "node")


class SharedArray(NamedTuple):
    """The arrays that many sources have at one path."""

    path: str
    sources: int
    cells: tuple[str, ...]  # under each of COLUMNS: the usual text, and a count of others
    varies: bool


def shared_arrays(sources: list[DescribedSource]) -> list[SharedArray]:
    """Each path that has an array, the commonest first. Its size is that of all of them."""
    by_path: dict[str, list[DescribedNode]] = {}
    for source in sources:
        for node in source.nodes:
            if node.kind == "array":
                by_path.setdefault(node.path, []).append(node)
    found = []
    for path, nodes in by_path.items():
        rows = list(map(cells, nodes))
        texts = [_usual(column) for column in zip(*rows, strict=True)]
        size = sum(node.fact("bytes") or 0 for node in nodes)
        texts[COLUMNS.index("size")] = size_text(size) if size else ""
        found.append(SharedArray(path, len(nodes), tuple(texts), len(set(rows)) > 1))
    return sorted(found, key=lambda each: -each.sources)


def _usual(texts: tuple[str, ...]) -> str:
    counts = Counter(texts)
    usual = counts.most_common(1)[0][0]
    return f"{usual or 'none'} (+{len(counts) - 1:,})" if len(counts) > 1 else usual
