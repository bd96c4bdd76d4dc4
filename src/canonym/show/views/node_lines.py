"""The one line that stands for a node in the tree, or for several that are alike."""

from rich.cells import cell_len

from canonym.show.explore.values import size_text
from canonym.show.views.badges import badge, convention_badge, tally
from canonym.show.views.folding import description, names_of, shared
from canonym.show.views.markup import Markup, clipped, joined, muted, tag
from canonym.show.views.outline import OutlineNode

_MOST_CONVENTIONS = 12
_COLUMNS = {"name": 32, "dimensions": 40, "type": 10, "unit": 14}  # the most that each is padded to


def node_line(members: list[OutlineNode], name: str = "") -> Markup:
    """Arrays have their name, dimensions, type and unit in columns. Other nodes have words."""
    first = members[0]
    title = tag("code", clipped(name or names_of(members), 120))
    unlisted = len(first.conventions[_MOST_CONVENTIONS:])
    counts = tally(sum(e.errors for e in members), sum(e.warnings for e in members))
    badges = [
        *map(convention_badge, first.conventions[:_MOST_CONVENTIONS]),
        muted(f"and {unlisted:,} more" if unlisted else ""),
        *(badge(*each) for each in counts),
    ]
    crs = clipped(shared(node.crs for node in members), 40)
    note = clipped(shared(node.note for node in members), 200)
    remark = note and tag("em", note, class_="cn-muted cn-remark")
    if cells := _cells(members):
        texts = cells | {"name": title}
        columns = [tag("span", text, class_=f"cn-cell cn-{key}") for key, text in texts.items()]
        line = joined(" ", [*columns, crs and tag("span", crs), *badges, remark])
        return tag("span", line, class_="cn-columns")
    unit = clipped(shared(node.unit for node in members), 60)
    about = joined(muted(" · "), [muted(_about(members)), unit, crs, remark])
    return joined(" ", [title, about, *badges])


def column_widths(siblings: list[list[OutlineNode]]) -> str | None:
    """A style that aligns the columns of these lines. A very long cell pushes only its own line."""
    if not (rows := [cells for members in siblings if (cells := _cells(members))]):
        return None
    widths = {
        key: max((n for row in rows if (n := cell_len(row[key])) <= most), default=0)
        for key, most in _COLUMNS.items()
    }
    return ";".join(f"--cn-{key}:{width}ch" for key, width in widths.items())


def dimensions_text(node: OutlineNode) -> str:
    """`(time: 3, lat: 4)`, with a length alone where its dimension has no name."""
    if node.lengths is None:
        return ""
    names = node.dimensions if len(node.dimensions) == len(node.lengths) else ()
    parts = [str(length) if type(length) is int else "?" for length in node.lengths]
    for at, name in enumerate(names):
        if name:
            parts[at] = f"{name}: {parts[at]}"
    return f"({', '.join(parts)})"


def _cells(members: list[OutlineNode]) -> dict[str, str]:
    node = members[0]
    if members[1:] or node.kind != "array":
        return {}
    texts = node.name, dimensions_text(node) or "array", node.data_type, node.unit
    return {key: clipped(text, 120) for key, text in zip(_COLUMNS, texts, strict=True)}


def _about(members: list[OutlineNode]) -> str:
    kind, _ = description(members)
    layout = [shared(map(dimensions_text, members)), shared(e.data_type for e in members)]
    parts = [clipped(" ".join(filter(None, [kind, *layout])), 120)]
    if members[1:]:
        parts.append("alike")
    if below := sum(child.size for node in members for child in node.children):
        parts.append(f"{below:,} below")
    if size := sum(node.bytes for node in members):
        is_whole = not any(node.unsized for node in members)
        parts.append(size_text(size) if is_whole else f"at least {size_text(size)}")
    return ", ".join(filter(None, parts))
