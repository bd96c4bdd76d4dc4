"""Hides the findings that an earlier `check --to json` holds."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from canonym.base.addresses import is_url
from canonym.base.errors import CanonymError
from canonym.base.findings import Finding
from canonym.base.settings import Settings
from canonym.names.contexts.files import read_json

_Parts = tuple[str, ...]
# How a finding is known again at its place, the surest way first. Either may have no rule.
_MARKS: tuple[Callable[[Finding, bool], str], ...] = (
    lambda finding, is_old: finding.message,
    lambda finding, is_old: finding.rule,
    lambda finding, is_old: finding.rule if is_old else "",
    lambda finding, is_old: "" if is_old else finding.rule,
)


class Baseline(NamedTuple):
    findings: list[Finding]
    sources: list[str]  # with those that had no finding, if the report lists them

    def new_among(
        self, found: list[Finding], sources: list[str], codes: Collection[str]
    ) -> tuple[list[Finding], dict[str, int]]:
        """The findings that it lacks, and what became of its own. Each of those hides one."""
        today = _names_today(self.sources, sources)
        old = [replace(e, source=today[e.source]) for e in self.findings if e.source in today]
        elsewhere = len(self.findings) - len(old)
        unread = {(each.source, each.path) for each in found if each.code == "unreadable"}
        new = found
        for mark in _MARKS:
            old_keys = [(*_place(each), mark(each, True)) for each in old]
            new_keys = [(*_place(each), mark(each, False)) for each in new]
            old, new = _unmatched(old, old_keys, new_keys), _unmatched(new, new_keys, old_keys)
        mended = sum(each.code in codes and unread.isdisjoint(_at_or_above(each)) for each in old)
        unknown = elsewhere + len(old) - mended
        return new, {"hidden": len(found) - len(new), "mended": mended, "unchecked": unknown}


def read_baseline(file: str | os.PathLike[str], settings: Settings) -> Baseline:
    report = read_json(Path(file), settings)
    names = [field.name for field in fields(Finding)]
    try:
        findings = [
            Finding(**{key: str(each[key]) for key in names if key in each})
            for each in report["findings"]
        ]
        sources = [str(name) for name in report.get("sources", ())]
    except (LookupError, TypeError):
        hint = "make one with canonym check SOURCE --to json -o FILE"
        raise CanonymError("a baseline must be a JSON report", hint, place=str(file)) from None
    return Baseline(findings, list(dict.fromkeys([*sources, *(e.source for e in findings)])))


def _place(finding: Finding) -> _Parts:
    return finding.source, finding.path, finding.pointer, finding.code, finding.severity


def _unmatched(findings: list[Finding], keys: list[_Parts], others: list[_Parts]) -> list[Finding]:
    left, kept = Counter(others), []
    for finding, key in zip(findings, keys, strict=True):
        left[key] -= 1
        if left[key] < 0:
            kept.append(finding)
    return kept


def _at_or_above(finding: Finding) -> Iterator[tuple[str, str]]:
    steps = finding.path.split("/")
    return ((finding.source, "/".join(steps[:end]) or "/") for end in range(1, len(steps) + 1))


def _names_today(old: list[str], new: list[str]) -> dict[str, str]:
    """Pairs the sources, as they are or by the one move of a folder that pairs the most."""
    now = {_parts(name, absolute=True): name for name in new}
    in_place = {name: now[at] for name in old if (at := _parts(name, absolute=True)) in now}
    then = {_parts(name, absolute=False): name for name in old}
    moves = (
        {then[at]: now[to] for at in then if (to := after + at[len(before) :]) in now}
        for before in _common_folders(list(then))
        for after in _common_folders(list(now))
    )
    return in_place if len(in_place) == len(old) else max([in_place, *moves], key=len)


def _parts(name: str, absolute: bool) -> _Parts:
    name = name.replace("\\", "/")  # a baseline may be from Windows
    if not is_url(name):
        name = (os.path.abspath if absolute else os.path.normpath)(name).replace("\\", "/")
    return tuple(name.rstrip("/").split("/"))


def _common_folders(paths: Sequence[_Parts]) -> list[_Parts]:
    """Those that hold all the paths, the innermost first."""
    ends = range(min(map(len, paths), default=0) - 1, -1, -1)
    return [paths[0][:end] for end in ends if len({path[:end] for path in paths}) == 1]
