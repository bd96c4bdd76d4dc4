"""Findings as text: by node for one small source, and else by rule, the most harmful first."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from canonym.base.findings import Finding
from canonym.base.rules import IMPACTS
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.repeats import by_message, by_rule, group_repeats, grouped
from canonym.show.summary import (
    NO_IMPACT,
    coverage_lists,
    extent,
    folded_coverage,
    headline,
    kind_of,
)
from canonym.show.terminal import safe_text

_STYLES = {"error": "1;31", "warning": "1;33", "heading": "1", "aside": "2"}
_MOST_NAMED = 3  # of the other nodes that have a finding
_MOST_BY_NODE = 25  # distinct findings of one source
_MOST_LINES = 250  # examples are added while the report stays within this
_EXAMPLES = 3  # of each rule, or more if that makes fewer than _MOST_BY_NODE in all

Styled = Callable[[str, str], str]


def report_lines(
    report: CombinedResults,
    colour: bool = False,
    repairable: Sequence[Finding] = (),
    everything: bool = False,
    respellable: Sequence[Finding] = (),
) -> Iterator[str]:
    def styled(text: str, style: str) -> str:
        return f"\x1b[{_STYLES[style]}m{safe_text(text)}\x1b[0m" if colour else safe_text(text)

    repairs = [
        f"canonym {can} {len(mended):,} of {counted(len(report), 'finding')}."
        for can, mended in (("fix can repair", repairable), ("normalise can mend", respellable))
        if mended
    ]
    total = styled(headline(report), "heading")
    coverage = list(_coverage_lines(report, everything))
    repeats = group_repeats(report, "code", "severity", "message")
    if len(report.sources) <= 1 and len(repeats) <= _MOST_BY_NODE and not everything:
        yield from _node_lines(repeats, styled)
        yield from (total, *coverage, *_count_lines(report, repairable), *repairs)
        return
    ending = [*coverage, *_impact_totals(report), *repairs, total]
    rules = [by_message(each) for each in by_rule(report)]
    counts = list(map(len, rules)) if everything else _fitting(rules, _MOST_LINES - len(ending))
    impact = None
    for examples, count in zip(rules, counts, strict=True):
        if impact != examples[0][0].impact:
            impact = examples[0][0].impact
            title = f"{impact.upper()}: {IMPACTS[impact]}" if impact else NO_IMPACT
            yield from (styled(title, "heading"), "")
        yield from _rule_lines(examples, count, everything, styled)
    if not everything and len(report) > sum(counts):
        yield "For more, use --all, --select RULE or canonym explain RULE."
    yield from ending


def _node_lines(repeats: list[list[Finding]], styled: Styled) -> Iterator[str]:
    for node, groups in grouped(repeats, lambda group: (group[0].source, group[0].path)).items():
        yield styled(": ".join(node), "heading")
        for first, *others in groups:
            names = [name for name in (first.rule, first.impact) if name not in ("", first.code)]
            about = styled(f" ({', '.join(names)})", "aside") if names else ""
            at = safe_text(first.code + _at(first))
            yield f"  {styled(first.severity, first.severity)} {at}{about}"
            yield f"    {safe_text(first.message)}"
            yield f"    hint: {safe_text(first.hint)}"
            yield from (f"    {styled(line, 'aside')}" for line in _repeat_lines(first, others))
        yield ""


def _repeat_lines(first: Finding, repeats: list[Finding]) -> Iterator[str]:
    if places := sum(each.path == first.path for each in repeats):
        yield f"and {counted(places, 'more place')} in this node"
    if paths := list(dict.fromkeys(each.path for each in repeats if each.path != first.path)):
        named = [*paths[:_MOST_NAMED], "..."] if len(paths) > _MOST_NAMED else paths
        yield f"and {counted(len(paths), 'more node')}: {', '.join(named)}"


def _count_lines(report: CombinedResults, repairable: Sequence[Finding]) -> Iterator[str]:
    if counts := report.counts:
        repairs = Counter(finding.code for finding in repairable)
        width = len(f"{max(counts.values()):,}")
        yield "Found:"
        for code, count in counts.items():
            can_repair = f" ({repairs[code]:,} repairable)" if code in repairs else ""
            yield f"  {count:>{width},} {safe_text(code)}{can_repair}"


def _fitting(rules: list[list[list[Finding]]], lines: int) -> list[int]:
    """How many examples each rule gets. All get one before any gets two, and `form` waits."""
    most = max(_EXAMPLES, _MOST_BY_NODE // max(len(rules), 1))
    turns = sorted(
        (turn * (_EXAMPLES if examples[0][0].impact == "form" else 1), at)
        for at, examples in enumerate(rules)
        for turn in range(min(most, len(examples)))
    )
    headings = 2 * len({examples[0][0].impact for examples in rules}) + 2 * len(rules) + 1
    given = Counter(at for _, at in turns[: max(lines - headings, 0) // 3])
    return [given[at] for at in range(len(rules))]


def _rule_lines(
    examples: list[list[Finding]], count: int, everything: bool, styled: Styled
) -> Iterator[str]:
    findings = [finding for group in examples for finding in group]
    first = findings[0]
    shown = f"; {count} of {len(examples):,} messages shown" if 0 < count < len(examples) else ""
    about = safe_text(f" ({kind_of(findings)}): {extent(findings)}{shown}")
    yield styled(first.rule or first.code, first.severity) + about
    for at, group in enumerate(examples[:count]):
        yield f"  {safe_text(group[0].message)}"
        if not at or group[0].hint != examples[at - 1][0].hint:
            yield f"    hint: {safe_text(group[0].hint)}"
        places = [
            f"{each.source}: {each.path}{_at(each)}" for each in group[: None if everything else 1]
        ]
        if len(places) < len(group):
            others = len({each.source for each in group}) - 1
            places[0] += f", and {len(group) - 1:,} more"
            places[0] += f" ({counted(others, 'other source')})" if others else ""
        yield from (f"    {styled(place, 'aside')}" for place in places)
    yield ""


def _at(finding: Finding) -> str:
    return f" at {finding.pointer}" if finding.pointer else ""


def _impact_totals(report: CombinedResults) -> Iterator[str]:
    found = grouped(report, lambda finding: finding.impact)
    if found:
        yield "Found:"
    for impact in (*IMPACTS, ""):
        if impact in found:
            yield f"  {impact or 'no rule':8}  {extent(found[impact])}"


def _coverage_lines(report: CombinedResults, everything: bool) -> Iterator[str]:
    for title, items in (coverage_lists if everything else folded_coverage)(report).items():
        if items:
            yield f"{title}:"
            yield from (safe_text(f"  {phrase} {count}".rstrip()) for phrase, count in items)
