"""The parts that all forms of a report share: the headline, and what was checked."""

from canonym.base.words import counted
from canonym.check.results import CombinedResults


def headline(report: CombinedResults) -> str:
    scope = counted(report.nodes, "node")
    if len(report.sources) > 1:
        scope += f" of {counted(len(report.sources), 'source')}"
    if report.nothing_checked:
        return f"nothing could be checked in {scope}"
    errors, warnings = len(report.errors), len(report.warnings)
    return f"{counted(errors, 'error')}, {counted(warnings, 'warning')} in {scope}"


def coverage_lists(report: CombinedResults) -> dict[str, list[tuple[str, str]]]:
    """What was and was not checked, by heading. An item is a phrase and its count, if any."""

    def with_counts(counts: dict[str, int], noun: str) -> list[tuple[str, str]]:
        return [(phrase, f"({counted(count, noun)})") for phrase, count in counts.items()]

    return {
        "Checked": with_counts(report.checked, "node"),
        "Not checked": with_counts(report.unchecked, "node"),
        "Not read": [(note, "") for note in report.skipped],
        "Ignored": with_counts(report.ignored, "finding"),
    }
