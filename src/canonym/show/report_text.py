"""Findings as text: grouped by node, with repeats folded, and then what was and was not checked."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from canonym.base.findings import Finding
from canonym.base.words import counted
from canonym.check.outcome import CombinedResults
from canonym.show.terminal import safe_text

_STYLES = {"error": "1;31", "warning": "1;33", "heading": "1", "aside": "2"}
_MOST_NAMED = 3  # of the other nodes that have a finding
_MOST_LISTED = 30  # lines in one part of the closing account


@dataclass
class Fold:
    """A finding, and the others of its source that say the same."""

    first: Finding
    places: int = 0  # further places in the same node
    nodes: dict[str, None] = field(default_factory=dict)  # the paths of further nodes


def folded(findings: Iterable[Finding]) -> list[Fold]:
    folds: dict[tuple[str, ...], Fold] = {}
    for finding in findings:
        key = (finding.source, finding.code, finding.severity, finding.message)
        if (fold := folds.get(key)) is None:
            folds[key] = Fold(finding)
        elif finding.path == fold.first.path:
            fold.places += 1
        else:
            fold.nodes[finding.path] = None
    return list(folds.values())


def headline(outcome: CombinedResults) -> str:
    summary = outcome.summary
    scope = counted(outcome.nodes, "node")
    if len(outcome.sources) > 1:
        scope += f" of {counted(len(outcome.sources), 'source')}"
    if outcome.nothing_checked:
        return f"nothing could be checked in {scope}"
    errors, warnings = counted(summary["errors"], "error"), counted(summary["warnings"], "warning")
    return f"{errors}, {warnings} in {scope}"


def report_lines(outcome: CombinedResults, colour: bool = False) -> Iterator[str]:
    def styled(text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{safe_text(text)}\x1b[0m" if colour else safe_text(text)

    node = None
    for fold in folded(outcome):
        finding = fold.first
        if node != (finding.source, finding.path):
            yield from [""] if node else []
            node = (finding.source, finding.path)
            yield styled(f"{finding.source}: {finding.path}", "heading")
        at = f" at {safe_text(finding.pointer)}" if finding.pointer else ""
        yield f"  {styled(finding.severity, finding.severity)} {safe_text(finding.code)}{at}"
        yield f"    {safe_text(finding.message)}"
        yield f"    hint: {safe_text(finding.hint)}"
        yield from (f"    {styled(repeat, 'aside')}" for repeat in _repeats(fold))
    yield from [""] if node else []
    yield styled(headline(outcome), "heading")
    for title, items in _account(outcome).items():
        if items:
            yield f"{title}:"
            yield from (f"  {safe_text(item)}" for item in items[:_MOST_LISTED])
        if len(items) > _MOST_LISTED:
            yield f"  and {len(items) - _MOST_LISTED:,} more; --to json lists them"


def _repeats(fold: Fold) -> Iterator[str]:
    if fold.places:
        yield f"and {counted(fold.places, 'more place')} in this node"
    if fold.nodes:
        named = [path for path, _ in zip(fold.nodes, range(_MOST_NAMED), strict=False)]
        named += ["..."] if len(fold.nodes) > _MOST_NAMED else []
        yield f"and {counted(len(fold.nodes), 'more node')}: {', '.join(named)}"


def _account(outcome: CombinedResults) -> dict[str, list[str]]:
    def with_counts(counts: dict[str, int], noun: str) -> list[str]:
        return [f"{phrase} ({counted(count, noun)})" for phrase, count in counts.items()]

    return {
        "Checked": with_counts(outcome.checked, "node"),
        "Not checked": with_counts(outcome.unchecked, "node"),
        "Not read": outcome.skipped,
        "Ignored": with_counts(outcome.ignored, "finding"),
    }
