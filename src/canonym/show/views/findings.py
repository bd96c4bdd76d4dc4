"""Findings as a table in which repeats share a row, and what was and was not checked."""

from collections import Counter
from collections.abc import Iterable

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.outcome import CombinedResults
from canonym.show.report_text import headline
from canonym.show.views.badges import badge
from canonym.show.views.markup import Markup, clipped, joined, markup, muted, tag
from canonym.show.views.tables import code, row, table

_LONGEST = 1000  # characters in a message or a hint
_MOST_LISTED = 100  # lines in one part of the account


def report_view(outcome: CombinedResults) -> Markup:
    """For a notebook."""
    found = findings_table(outcome, rows=50, places=200, rest=".to_pandas() gives them all")
    return markup(
        [tag("p", tag("b", headline(outcome)), class_="cn-head"), found, account(outcome)]
    )


def findings_table(outcome: CombinedResults, rows: int, places: int, rest: str) -> Markup:
    """Errors first. Codes share the `rows`, and rows the `places`; `rest` says where more are."""
    repeats = _repeats(outcome)
    shown = _fair_share(repeats, rows)
    with_source = len(outcome.sources) > 1
    each_lists = places // max(sum(len(each) > 1 for each in shown), 1)
    body = [_row(each, min(each_lists, places // 10), with_source, rest) for each in shown]
    left_out = len(outcome) - sum(map(len, shown))
    note = f"{counted(left_out, 'more finding')} not shown; {rest}."
    return markup(
        [
            table(["finding", "node and place", "what is wrong"], body, "cn-findings")
            if body
            else None,
            tag("p", muted(note)) if left_out else None,
        ]
    )


def _repeats(findings: Iterable[Finding]) -> list[list[Finding]]:
    found: dict[tuple[str, ...], list[Finding]] = {}
    for each in findings:
        found.setdefault((each.severity, each.code, each.message, each.hint), []).append(each)
    return sorted(found.values(), key=lambda repeats: repeats[0].severity != "error")


def _fair_share(repeats: list[list[Finding]], most: int) -> list[list[Finding]]:
    seen: Counter[str] = Counter()
    turns = []
    for at, (first, *_) in enumerate(repeats):
        turns.append((seen[first.code], at))
        seen[first.code] += 1
    return [repeats[at] for at in sorted(at for _, at in sorted(turns)[:most])]


def _row(repeats: list[Finding], places: int, with_source: bool, rest: str) -> Markup:
    def place(finding: Finding) -> Markup:
        source = muted(clipped(finding.source, 200)) if with_source else None
        pointer = tag("span", code(finding.pointer), class_="cn-muted")
        return joined(
            tag("br"), [source, tag("b", code(finding.path)), finding.pointer and pointer]
        )

    first, *others = repeats
    listed = [tag("li", place(each), class_="cn-place") for each in others[:places]]
    if unlisted := len(others[places:]):
        listed.append(tag("li", muted(f"and {unlisted:,} more; {rest}")))
    more = tag(
        "details", tag("summary", "and " + counted(len(others), "more place")), tag("ul", listed)
    )
    hint = first.hint and muted("Hint: " + clipped(first.hint, _LONGEST))
    return row(
        [badge(first.code, first.severity), tag("br"), muted(first.severity)],
        [tag("div", place(first), class_="cn-place"), more if others else None],
        joined(tag("br"), [clipped(first.message, _LONGEST), hint]),
        data_severity=first.severity,
        data_code=first.code,
        data_count=str(len(repeats)),
    )


def account(outcome: CombinedResults, only_gaps: bool = False) -> Markup:
    """How far the check went. What it did not reach starts open."""
    parts = {
        "Not checked": _with_counts(outcome.unchecked, "node"),
        "Not read": [markup(clipped(each, _LONGEST)) for each in outcome.skipped],
        "Ignored": _with_counts(outcome.ignored, "finding"),
        "Checked": [] if only_gaps else _with_counts(outcome.checked, "node"),
    }
    return markup(_part(title, items) for title, items in parts.items() if items)


def _with_counts(counts: dict[str, int], noun: str) -> list[Markup]:
    return [
        joined(" ", [clipped(phrase, _LONGEST), muted(f"({counted(count, noun)})")])
        for phrase, count in counts.items()
    ]


def _part(title: str, items: list[Markup]) -> Markup:
    heading = tag("summary", f"{title} ", muted(f"({len(items):,})"))
    if more := len(items[_MOST_LISTED:]):
        items = [*items[:_MOST_LISTED], muted(f"and {more:,} more")]
    is_open = title != "Checked" and len(items) <= 8
    listed = tag("ul", (tag("li", item) for item in items))
    return tag("details", heading, listed, open=is_open, class_="cn-account")
