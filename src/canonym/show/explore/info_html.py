"""What sources hold, as a notebook shows it. A node's name opens on its attributes."""

from collections.abc import Iterator, Sequence

from canonym.base.words import counted, shortened
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.summary import ConventionUse, Summary
from canonym.show.explore.info_facts import (
    SOURCE_COLUMNS,
    convention_text,
    fact_lines,
    source_cells,
    totals_text,
)
from canonym.show.explore.info_rows import (
    COLUMNS,
    MOST_TREES,
    VARIES_NOTE,
    TreeRow,
    row_cells,
    shared_arrays,
    tree_rows,
)
from canonym.show.explore.values import value_text
from canonym.show.explore.view_parts import notes_view, view
from canonym.show.views.badges import badge, hue
from canonym.show.views.markup import Content, Markup, clipped, joined, muted, tag
from canonym.show.views.outline import ShownConvention
from canonym.show.views.tables import code, row, table

_MOST_ROWS = 60
_MOST_LISTED = 25  # sources, or arrays that they share
_MOST_ATTRIBUTES = 50
_WIDEST_CELL = 48


def info_view(summary: Summary) -> str:
    sources = summary.sources
    name = tag("b", clipped(sources[0].name, 200)) if len(sources) == 1 else None
    facts: list[tuple[str, Content]] = [(h, clipped(text, 300)) for h, text in fact_lines(summary)]
    if uses := [use for use, _ in summary.conventions.most_common(_MOST_LISTED)]:
        facts.insert(0, ("Conventions", joined(" ", dict.fromkeys(map(_badge, uses)))))
    return view(
        tag("p", joined(" · ", [name, totals_text(summary)]), class_="cn-head"),
        tag("table", (tag("tr", tag("th", h), tag("td", t)) for h, t in facts), class_="cn-facts"),
        _contents(sources),
        notes_view("Not read", summary.not_read),
        notes_view("Passed over", summary.passed_over),
    )


def _badge(use: ConventionUse) -> Markup:
    return badge(convention_text(use), hue(ShownConvention(use.label, "", use.uri)), use.uri)


def _contents(sources: list[DescribedSource]) -> Iterator[Content]:
    if len(sources) > 1:
        yield _table(SOURCE_COLUMNS, list(map(source_cells, sources[:_MOST_LISTED])))
        yield _more(len(sources) - _MOST_LISTED, "more source")
    if len(sources) <= MOST_TREES:
        for source in sources:
            yield tag("p", tag("b", clipped(source.name, 200))) if len(sources) > 1 else None
            yield _tree(source)
    elif arrays := shared_arrays(sources):
        shown = arrays[:_MOST_LISTED]
        rows = [(each.path, f"{each.sources:,}", *each.cells) for each in shown]
        yield _table(("array", "sources", *COLUMNS), rows)
        yield _more(len(arrays) - len(shown), "more array")
        yield tag("p", muted(VARIES_NOTE)) if any(each.varies for each in shown) else None


def _more(count: int, noun: str) -> Content:
    return tag("p", muted(f"and {counted(count, noun)}; .to_json() has all")) if count > 0 else None


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    used = [at for at in range(len(headings)) if any(each[at] for each in rows)]
    body = (row(*(_cell(each[at]) for at in used)) for each in rows)
    return table([headings[at] for at in used], body, "cn-contents")


def _cell(text: str) -> Content:
    short = clipped(text, _WIDEST_CELL)
    return text if short == text else tag("span", short, title=clipped(text, 1000))


def _tree(source: DescribedSource) -> Markup:
    rows = [(each, row_cells(each)) for each in tree_rows(source, _MOST_ROWS)]
    used = [at for at in range(len(COLUMNS)) if any(texts[at] for _, texts in rows)]

    def line(each: TreeRow, texts: tuple[str, ...]) -> Markup:
        margin = f"padding-left: {each.depth * 1.1:.1f}em"
        if each.node is None:
            note = tag("div", muted(each.name), class_="cn-note")
            return tag("tr", tag("td", note, colspan=len(used) + 1, style=margin))
        name = tag("td", _with_attributes(each.name, each.node), style=margin)
        return tag("tr", name, (tag("td", _cell(texts[at])) for at in used))

    body = (line(*each) for each in rows)
    return table(["node", *(COLUMNS[at] for at in used)], body, "cn-contents")


def _with_attributes(name: str, node: DescribedNode) -> Markup:
    shown = list(node.attributes.items())[:_MOST_ATTRIBUTES]
    lines: list[Content] = [
        [muted(clipped(key, 100) + ": "), code(shortened(value_text(value), 300))]
        for key, value in shown
    ]
    if more := len(node.attributes) - len(shown):
        lines.append(muted(f"and {more:,} more"))
    label = code(clipped(name, _WIDEST_CELL))
    if not lines:
        return tag("div", label, class_="cn-leaf")
    attributes = tag("div", (tag("div", each) for each in lines), class_="cn-attributes")
    return tag("details", tag("summary", label), attributes)
