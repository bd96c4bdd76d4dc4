"""Folding repeated findings, so that a report states each fault once."""

from collections.abc import Iterable
from operator import attrgetter

from canonym.base.findings import Finding


def group_repeats(findings: Iterable[Finding], *fields: str) -> list[list[Finding]]:
    """Groups the findings that agree on these fields, in order of first appearance."""
    key = attrgetter(*fields)
    groups: dict[object, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(key(finding), []).append(finding)
    return list(groups.values())
