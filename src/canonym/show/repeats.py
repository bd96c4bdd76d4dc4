"""Folding repeats, so that a report states each fault or change once."""

from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import TypeVar

from canonym.base.findings import Finding

T = TypeVar("T")
K = TypeVar("K")


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """In order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def group_repeats(findings: Iterable[Finding], *fields: str) -> list[list[Finding]]:
    """Groups the findings that agree on these fields, in order of first appearance."""
    return list(grouped(findings, attrgetter(*fields)).values())
