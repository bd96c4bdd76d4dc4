"""What sources hold, as tables of text: the tree folded to fit, the sources, and their arrays."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from canonym.base.words import counted, shortened
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.summary import totals_of
from canonym.show import facts
from canonym.show.explore.info_facts import source_format
from canonym.show.explore.values import some_of, value_text
from canonym.show.facts import lengths_text, size_text
from canonym.show.repeats import grouped
from canonym.show.views.folding import Branch, Groups, choose_branches, group_similar
from canonym.show.views.outline import Subtree, tree_of

Line = Sequence[str] | str  # the cells of a row, or a note. A table's first row has its headings.

MOST_TREES = 3  # of more sources, the arrays are listed by path
_COLUMNS = ("dimensions", "type", "size", "chunks", "compression", "unit", "CRS", "name", "links")
_VARIES = "(+N) counts the other values that some sources have; canonym diff names them."
_MOST_ROWS = 50
_WIDEST = 40  # the most siblings that are shown in a tree that is folded
_ROOM = 55  # so that beside those, the first of them can still be opened
_MOST_OBJECTS = 15  # that are neither arrays nor groups; more would crowd out the arrays
_WIDEST_CRS = 28
_WIDEST_NAME = 40


def _cells(node: DescribedNode) -> tuple[str, ...]:
    """The text under each of _COLUMNS."""
    if node.unread is not None:
        return "(not read)", *[""] * (len(_COLUMNS) - 1)
    unit, systems = facts.unit_text(node), facts.crs_text(node, _WIDEST_CRS)
    if node.kind != "array":
        name = shortened(facts.note_text(node), _WIDEST_NAME) if node.attribute("name") else ""
        return "", facts.class_text(node), "", "", "", unit, systems, name, facts.links_text(node)
    chunks, shards = (lengths_text(node.fact(name)) for name in ("chunkShape", "shardShape"))
    return (
        facts.dimensions_text(node) or "?",
        node.data_type or "",
        "" if node.bytes is None else size_text(node.bytes),
        f"{chunks} in {shards}" if shards else chunks,
        ", ".join(map(str, node.facts.get("compression", ()))),
        unit,
        systems,
        "",
        "",
    )


def tree_table(source: DescribedSource, fold: bool) -> list[Line]:
    """Without `fold`, it has every node, and each node's attributes."""
    root = tree_of(source._replace(name="/"))
    apart = sum(each.size for each in root.children if each.is_provenance)
    is_crowded = fold and root.size - apart > _MOST_ROWS
    objects = sum(node.kind is None for node in source.nodes) - apart
    hides_objects = fold and root.arrays and (is_crowded or objects > _MOST_OBJECTS)
    looks = _looks(root) if is_crowded else {}

    def below(members: list[Subtree]) -> Groups:
        shown = [
            each
            for each in members[0].children
            if not (fold and each.is_provenance)
            if not hides_objects or each.arrays or each.node.kind or each.node.unread
        ]
        shown.sort(key=lambda each: each.kind != "array")
        return group_similar(shown, 2, lambda each: looks.get(each, each))

    room, widest = (_ROOM, _WIDEST) if is_crowded else (root.size + 2, root.size + 2)
    top = choose_branches([[root]], below, room, widest, deepest=room)
    return [("node", *_COLUMNS), *_lines(top.children[0], "", fold)]


def _looks(root: Subtree) -> dict[Subtree, int]:
    """A number for each node, which is the same for those that would be shown alike."""
    looks: dict[Subtree, int] = {}
    numbers: dict[Hashable, int] = {}
    for each in reversed(list(root.walk())):
        inside = tuple((child.name, looks[child]) for child in each.children)
        looks[each] = numbers.setdefault((each.kind, _cells(each.node), inside), len(numbers))
    return looks


def _lines(branch: Branch, margin: str, fold: bool) -> Iterator[Line]:
    first, *others = branch.members
    shown = {each for child in branch.children for each in child.members}
    left_out = [each for each in first.children if each not in shown]
    is_closed = bool(branch.omitted) and not shown
    inner = margin
    if first.node.format:  # else it is no node, and only holds others
        dimensions, *cells = _cells(first.node)
        said = ", ".join(filter(None, (dimensions, _contents(left_out) if is_closed else "")))
        name = (
            (first.name if fold else first.node.name or first.name) if margin else first.node.path
        )
        yield margin + name + ("/" if first.kind == "group" and name != "/" else ""), said, *cells
        inner += "  "
    if not fold:
        for key, value in first.node.attributes.items():
            yield f"{margin}    {key} = {value_text(value)}"
    for child in branch.children:
        yield from _lines(child, inner, fold)
    if left_out and not is_closed:
        yield f"{inner}and {_contents(left_out)} in {some_of([e.name for e in left_out], 3)}"
    if others:
        names = some_of([each.name for each in others], 8 if len(first.name) < 8 else 3)
        yield f"{margin}and {len(others):,} like {first.name}: {names}"


def _contents(trees: list[Subtree]) -> str:
    if arrays := sum(each.arrays for each in trees):
        size = sum(each.bytes for each in trees)
        return counted(arrays, "array") + (f" ({size_text(size)})" if size else "")
    return counted(sum(each.size for each in trees), "node")


def source_table(sources: list[DescribedSource], most: int | None) -> list[Line]:
    lines: list[Line] = [("source", "format", "arrays", "size", "title")]
    for source in sources[:most]:
        totals = totals_of([source])
        title = "(not wholly read)" if totals.unread_nodes else source.main.fact("title") or ""
        size = size_text(totals.bytes) if totals.bytes else ""
        title = shortened(str(title), most and 50)
        lines.append((source.name, source_format(source), f"{totals.arrays:,}", size, title))
    if more := len(sources) + 1 - len(lines):
        lines.append(f"and {counted(more, 'more source')}")
    return lines


def array_table(sources: list[DescribedSource], most: int) -> list[Line]:
    """Each path that has an array, the commonest first. Its size is that of all of them."""
    arrays = (node for source in sources for node in source.nodes if node.kind == "array")
    by_path = grouped(arrays, lambda node: node.path)
    lines: list[Line] = []
    varies = False
    for nodes in sorted(by_path.values(), key=len, reverse=True)[:most]:
        rows = list(map(_cells, nodes))
        texts = [_usual(column) for column in zip(*rows, strict=True)]
        size = sum(node.bytes or 0 for node in nodes)
        texts[_COLUMNS.index("size")] = size_text(size) if size else ""
        lines.append((nodes[0].path, f"{len(nodes):,}", *texts))
        varies |= len(set(rows)) > 1
    if more := len(by_path) - len(lines):
        lines.append(f"and arrays at {counted(more, 'more path')}")
    if varies:
        lines.append(_VARIES)
    return [("array", "sources", *_COLUMNS), *lines] if lines else []


def _usual(texts: tuple[str, ...]) -> str:
    counts = Counter(texts)
    usual = counts.most_common(1)[0][0]
    return f"{usual or 'none'} (+{len(counts) - 1:,})" if len(counts) > 1 else usual
