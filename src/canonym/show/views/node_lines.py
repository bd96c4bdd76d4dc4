"""The one line that stands for a node in the tree, or for several that are alike."""

from rich.cells import cell_len

from canonym.show.facts import crs_text, dimensions_text, note_text, size_text, unit_text
from canonym.show.views.badges import badge, convention_badge, tally
from canonym.show.views.folding import description, names_of, shared
from canonym.show.views.markup import Markup, clipped, joined, muted, tag
from canonym.show.views.outline import Subtree

_MOST_CONVENTIONS = 12
_COLUMNS = {"name": 32, "dimensions": 40, "type": 10, "unit": 14}  # the most that each is padded to


def node_line(members: list[Subtree], name: str = "") -> Markup:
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
    crs = clipped(shared(crs_text(each.node) for each in members), 40)
    note = clipped(shared(note_text(each.node) for each in members), 200)
    remark = note and tag("em", note, class_="cn-muted cn-remark")
    if cells := _cells(members):
        texts = cells | {"name": title}
        columns = [tag("span", text, class_=f"cn-cell cn-{key}") for key, text in texts.items()]
        line = joined(" ", [*columns, crs and tag("span", crs), *badges, remark])
        return tag("span", line, class_="cn-columns")
    unit = clipped(shared(unit_text(each.node) for each in members), 60)
    about = joined(muted(" · "), [muted(_about(members)), unit, crs, remark])
    return joined(" ", [title, about, *badges])


def column_widths(siblings: list[list[Subtree]]) -> str | None:
    """A style that aligns the columns of these lines. A very long cell pushes only its own line."""
    if not (rows := [cells for members in siblings if (cells := _cells(members))]):
        return None
    widths = {
        key: max((n for row in rows if (n := cell_len(row[key])) <= most), default=0)
        for key, most in _COLUMNS.items()
    }
    return ";".join(f"--cn-{key}:{width}ch" for key, width in widths.items())


def _cells(members: list[Subtree]) -> dict[str, str]:
    first = members[0]
    if members[1:] or first.kind != "array":
        return {}
    texts = (
        first.name,
        dimensions_text(first.node) or "array",
        first.node.data_type or "",
        unit_text(first.node),
    )
    return {key: clipped(text, 120) for key, text in zip(_COLUMNS, texts, strict=True)}


def _about(members: list[Subtree]) -> str:
    kind, _ = description(members)
    nodes = [each.node for each in members]
    layout = [shared(map(dimensions_text, nodes)), shared(e.data_type or "" for e in nodes)]
    parts = [clipped(" ".join(filter(None, [kind, *layout])), 120)]
    if members[1:]:
        parts.append("alike")
    if below := sum(child.size for node in members for child in node.children):
        parts.append(f"{below:,} below")
    if size := sum(node.bytes for node in members):
        is_whole = not any(node.unsized for node in members)
        parts.append(size_text(size) if is_whole else f"at least {size_text(size)}")
    return ", ".join(filter(None, parts))
