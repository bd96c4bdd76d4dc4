"""Findings as a table in which repeats share a row, and what was and was not checked."""

from collections import Counter

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.repeats import by_message, by_rule
from canonym.show.summary import coverage_lists, headline, kind_of
from canonym.show.views.badges import badge
from canonym.show.views.markup import Markup, clipped, joined, markup, muted, notes_view, tag
from canonym.show.views.tables import code, row, table

_LONGEST = 1000  # characters in a message or a hint


def report_view(report: CombinedResults) -> Markup:
    """A report as a notebook shows it."""
    found = findings_table(report, rows=50, places=200, rest=".to_pandas() gives them all")
    return markup(
        [tag("p", tag("b", headline(report)), class_="cn-head"), found, coverage_view(report)]
    )


def findings_table(report: CombinedResults, rows: int, places: int, rest: str) -> Markup:
    """At most `rows` rows, by rule, and `places` repeats. `rest` says where more are."""
    repeats = [group for findings in by_rule(report) for group in by_message(findings)]
    shown = _fair_share(repeats, rows)
    with_source = len(report.sources) > 1
    each_lists = places // max(sum(len(each) > 1 for each in shown), 1)
    body = [_row(each, min(each_lists, places // 10), with_source, rest) for each in shown]
    left_out = len(report) - sum(map(len, shown))
    note = f"{counted(left_out, 'more finding')} not shown; {rest}."
    return markup(
        [
            table(["finding", "node and place", "what is wrong"], body, "cn-findings")
            if body
            else None,
            tag("p", muted(note)) if left_out else None,
        ]
    )


def _fair_share(repeats: list[list[Finding]], most: int) -> list[list[Finding]]:
    """Picks `most` groups, taking from each rule in turn so that none is crowded out."""
    seen: Counter[str] = Counter()
    turns = []
    for at, (first, *_) in enumerate(repeats):
        turns.append((seen[first.rule or first.code], at))
        seen[first.rule or first.code] += 1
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
    labels = filter(None, (kind_of([first]), first.impact))
    return row(
        joined(tag("br"), [badge(first.rule or first.code, first.severity), *map(muted, labels)]),
        [tag("div", place(first), class_="cn-place"), more if others else None],
        joined(tag("br"), [clipped(first.message, _LONGEST), hint]),
        data_severity=first.severity,
        data_code=first.code,
        data_impact=first.impact,
        data_count=str(len(repeats)),
    )


def coverage_view(report: CombinedResults, only_gaps: bool = False) -> Markup:
    """What was and was not checked. Short lists of gaps start open."""
    lists = coverage_lists(report)
    checked = lists.pop("Checked")
    if not only_gaps:
        lists["Checked"] = checked  # last, after the gaps
    return markup(
        notes_view(title, list(map(_counted_note, notes)), is_open=title != "Checked")
        for title, notes in lists.items()
    )


def _counted_note(note: tuple[str, str]) -> Markup:
    return joined(" ", [clipped(note[0], _LONGEST), muted(note[1])])
