"""The parts that all forms of a report share: the headline, and what was checked."""

from collections.abc import Sequence

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.repeats import grouped

NO_IMPACT = "NO RULE: An earlier canonym saved these. Update the index to give them rules."
_MOST_LISTED = 16  # lines under one heading, when they are folded

Lists = dict[str, list[tuple[str, str]]]  # by heading: a phrase and its count, if any


def headline(report: CombinedResults) -> str:
    scope = counted(report.nodes, "node")
    if len(report.sources) > 1:
        scope += f" of {counted(len(report.sources), 'source')}"
    if report.nothing_checked:
        return f"nothing could be checked in {scope}"
    errors, warnings = len(report.errors), len(report.warnings)
    text = f"{counted(errors, 'error')}, {counted(warnings, 'warning')} in {scope}"
    if report.baseline is not None:
        text += "; of the baseline, {hidden:,} hidden and {mended:,} mended".format(
            **report.baseline
        )
        text += f", {left:,} not looked for" if (left := report.baseline["unchecked"]) else ""
    return text


def extent(findings: Sequence[Finding]) -> str:
    sources = {finding.source for finding in findings}
    return f"{counted(len(findings), 'finding')} in {counted(len(sources), 'source')}"


def kind_of(findings: Sequence[Finding]) -> str:
    """The severities of one rule's findings, and its code if that is not its id."""
    severities, first = " and ".join(sorted({each.severity for each in findings})), findings[0]
    return severities if first.rule in ("", first.code) else f"{severities} {first.code}"


def coverage_lists(report: CombinedResults) -> Lists:
    """What was and was not checked."""
    return {
        "Checked": _with_counts(report.checked, "node"),
        "Not checked": _with_counts(report.unchecked, "node"),
        "Not read": [(note, "") for note in report.skipped],
        "Ignored": _with_counts(report.ignored, "finding"),
    }


def folded_coverage(report: CombinedResults) -> Lists:
    """The same. In a long list, like items share a line, and the rarest are only counted."""
    lists = coverage_lists(report)
    counts = {"Checked": report.checked, "Not checked": report.unchecked, "Ignored": report.ignored}
    for title, items in lists.items():
        if len(items) <= _MOST_LISTED:
            continue
        if title in counts:  # what is said of the user's own rules and readers comes first
            items.sort(key=lambda item: (not _was_asked_for(item[0]), -counts[title][item[0]]))
            alike = grouped(
                items,
                lambda item: item[0] if _was_asked_for(item[0]) else tuple(item[0].split()[:3]),
            )
        else:
            alike = grouped(items, lambda item: item[0].rpartition(": ")[2])
        groups = list(alike.values())
        items[:] = [
            (
                f"{phrase} {count}".rstrip()
                + (f", and {len(rest):,} more like it" if rest else ""),
                "",
            )
            for (phrase, count), *rest in groups[:_MOST_LISTED]
        ]
        if left := sum(map(len, groups[_MOST_LISTED:])):
            items.append((f"and {left:,} more; --all lists them", ""))
    return lists


def _was_asked_for(phrase: str) -> bool:
    return phrase.startswith(("the rule ", "the names that "))


def _with_counts(counts: dict[str, int], noun: str) -> list[tuple[str, str]]:
    return [(phrase, f"({counted(count, noun)})") for phrase, count in counts.items()]
