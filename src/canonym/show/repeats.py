"""Folding repeats, so that a report states each fault or change once."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import TypeVar

from canonym.base.findings import Finding

T = TypeVar("T")
K = TypeVar("K")
_HARM = ("breaks", "misleads", "", "form")  # an old index's findings have no impact


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """In order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def group_repeats(findings: Iterable[Finding], *fields: str) -> list[list[Finding]]:
    """Groups the findings that agree on these fields, in order of first appearance."""
    return list(grouped(findings, attrgetter(*fields)).values())


def by_rule(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Each rule's findings: by impact, then those with errors, then those of the most sources."""

    def order(group: list[Finding]) -> tuple[int, str, int, str, str]:
        severity, sources = min(each.severity for each in group), {each.source for each in group}
        return _HARM.index(group[0].impact), severity, -len(sources), group[0].code, group[0].rule

    return sorted(group_repeats(findings, "impact", "rule", "code"), key=order)


def by_message(findings: list[Finding]) -> list[list[Finding]]:
    """One rule's findings by what they say: errors first, then those of the most sources."""
    return sorted(
        group_repeats(findings, "severity", "message", "hint"),
        key=lambda group: (group[0].severity, -len({each.source for each in group})),
    )
