"""What sources hold, as a notebook shows it."""

from collections.abc import Iterable
from html import escape

from canonym.base.findings import Finding
from canonym.contents.nodes import DescribedSource, UsedConvention
from canonym.contents.summary import Summary
from canonym.show.explore.info_facts import convention_text, fact_lines, totals_text
from canonym.show.explore.info_rows import MOST_TREES, Line, array_table, source_table
from canonym.show.explore.values import plain_json
from canonym.show.views.attributes import pairs_table
from canonym.show.views.badges import badge, hue
from canonym.show.views.markup import (
    Content,
    Markup,
    asset,
    clipped,
    joined,
    muted,
    notes_view,
    standalone,
    tag,
)
from canonym.show.views.outline import tree_of
from canonym.show.views.tables import row, table
from canonym.show.views.tree import tree

_MOST_LISTED = 25  # conventions, sources, or arrays that they share
_WIDEST_CELL = 48
_FRAME = (
    'title="Explore the datasets" sandbox="allow-scripts" width="100%" height="720" '
    'style="border: 1px solid #8885; box-sizing: border-box"'
)


def info_view(summary: Summary, page: str | None = None) -> str:
    """The page has a frame to itself. The summary stays outside, for hosts that strip frames."""
    view: Content = summary_view(summary)
    if page:
        frame = Markup(f'<iframe {_FRAME} srcdoc="{escape(page)}"></iframe>')
        view = [frame, tag("details", tag("summary", "Summary"), view, open=True)]
    return standalone(tag("style", asset("explore.css")), view)


def source_view(source: DescribedSource, findings: Iterable[Finding]) -> Content:
    return summary_view(Summary([source], [], 0, [], []), findings)


def summary_view(summary: Summary, findings: Iterable[Finding] = ()) -> Content:
    """`findings` are those of a lone source."""
    sources = summary.sources
    name = tag("b", clipped(sources[0].name, 200)) if len(sources) == 1 else None
    facts: list[tuple[str, Content]] = [(h, clipped(text, 300)) for h, text in fact_lines(summary)]
    badges = {
        badge(convention_text(use), hue(UsedConvention(use.label, "", use.uri)), use.uri): None
        for use, _ in summary.conventions.most_common(_MOST_LISTED)
    }
    if len(sources) > MOST_TREES:
        contents = _table(array_table(sources, _MOST_LISTED))
    else:
        roots = [tree_of(each, findings) for each in sources]
        contents = tree(roots, lambda each: plain_json(each.node.attributes, strict=False))
    return (
        tag("p", joined(" · ", [name, totals_text(summary)]), class_="cn-head"),
        pairs_table([("Conventions", joined(" ", badges)), *facts] if badges else facts),
        _table(source_table(sources, _MOST_LISTED)) if len(sources) > 1 else None,
        contents,
        notes_view("Not read", summary.not_read),
        notes_view("Passed over", summary.passed_over),
    )


def _table(lines: list[Line]) -> Content:
    """A column that has only its heading is left out."""
    if not lines:
        return None
    headings, *rows = (line for line in lines if not isinstance(line, str))
    used = [at for at in range(len(headings)) if any(each[at] for each in rows)]
    body = (row(*(_cell(each[at]) for at in used)) for each in rows)
    notes = (tag("p", muted(line)) for line in lines if isinstance(line, str))
    return [table([headings[at] for at in used], body, "cn-contents"), *notes]


def _cell(text: str) -> Content:
    short = clipped(text, _WIDEST_CELL)
    return text if short == text else tag("span", short, title=clipped(text, 1000))
