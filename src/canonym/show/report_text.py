"""Findings as text: grouped by node, then what was and was not checked, then counts by code."""

from collections import Counter
from collections.abc import Iterator, Sequence

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.repeats import group_repeats
from canonym.show.summary import coverage_lists, headline
from canonym.show.terminal import safe_text

_STYLES = {"error": "1;31", "warning": "1;33", "heading": "1", "aside": "2"}
_MOST_NAMED = 3  # of the other nodes that have a finding
_MOST_LISTED = 30  # lines under one heading of the coverage


def report_lines(
    report: CombinedResults, colour: bool = False, repairable: Sequence[Finding] = ()
) -> Iterator[str]:
    def styled(text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{safe_text(text)}\x1b[0m" if colour else safe_text(text)

    node = None
    for finding, *repeats in group_repeats(report, "source", "code", "severity", "message"):
        if node != (finding.source, finding.path):
            if node:
                yield ""
            node = (finding.source, finding.path)
            yield styled(f"{finding.source}: {finding.path}", "heading")
        at = f" at {safe_text(finding.pointer)}" if finding.pointer else ""
        yield f"  {styled(finding.severity, finding.severity)} {safe_text(finding.code)}{at}"
        yield f"    {safe_text(finding.message)}"
        yield f"    hint: {safe_text(finding.hint)}"
        yield from (f"    {styled(line, 'aside')}" for line in _repeat_lines(finding, repeats))
    if node:
        yield ""
    yield styled(headline(report), "heading")
    for title, items in coverage_lists(report).items():
        if items:
            yield f"{title}:"
            for phrase, count in items[:_MOST_LISTED]:
                yield safe_text(f"  {phrase} {count}" if count else f"  {phrase}")
        if len(items) > _MOST_LISTED:
            yield f"  and {len(items) - _MOST_LISTED:,} more; --to json lists them"
    if report.findings:
        yield from _count_lines(report, repairable)


def _count_lines(report: CombinedResults, repairable: Sequence[Finding]) -> Iterator[str]:
    counts, repairs = report.counts, Counter(finding.code for finding in repairable)
    width = len(f"{max(counts.values()):,}")
    yield "Found:"
    for code, count in counts.items():
        can_repair = f" ({repairs[code]:,} repairable)" if code in repairs else ""
        yield f"  {count:>{width},} {safe_text(code)}{can_repair}"
    if repairable:
        yield f"canonym fix can repair {len(repairable):,} of {counted(len(report), 'finding')}."


def _repeat_lines(first: Finding, repeats: list[Finding]) -> Iterator[str]:
    if places := sum(each.path == first.path for each in repeats):
        yield f"and {counted(places, 'more place')} in this node"
    if paths := list(dict.fromkeys(each.path for each in repeats if each.path != first.path)):
        named = [*paths[:_MOST_NAMED], "..."] if len(paths) > _MOST_NAMED else paths
        yield f"and {counted(len(paths), 'more node')}: {', '.join(named)}"
