"""The grammar of `cell_methods`, and what its entries must name (CF 7.3, 7.4)."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.check.cf.model import Variable, Variables
from canonym.check.cf.tables import entry_fault, fault, shown, table
from canonym.values.units import is_udunits

_KEY = "cell_methods"
_WORD = r"[^\s:()]++(?!:)"
_ENTRY = re.compile(
    rf"(?P<names>(?:[^\s:()]++:\s++)++)(?P<method>anomaly_wrt(?=\s)|{_WORD})"
    rf"(?:(?<=anomaly_wrt)\s++{_WORD})?"
    rf"(?:\s++where\s++{_WORD}(?:\s++over\s++{_WORD})?)?"
    r"(?:\s++(?P<period>within|over)\s++(?:days|years)\b)?"
    r"(?:\s*+\((?P<note>(?:[^()]|\([^()]*+\))*+)\))?\s*+"
)
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_MOST_SQUARINGS = 8


class CellMethod(NamedTuple):
    names: list[str]
    method: str
    is_climatological: bool
    note: str  # the text in brackets


@lru_cache(1024)
def parse(text: str) -> tuple[CellMethod, ...] | None:
    """The entries of the text; None if it breaks the grammar."""
    entries, at = [], 0
    while at < len(text):
        match = _ENTRY.match(text, at)
        if match is None:
            return None
        names, method = match["names"].replace(":", " ").split(), match["method"].lower()
        entries.append(CellMethod(names, method, bool(match["period"]), match["note"] or ""))
        at = match.end()
    return tuple(entries)


def unit_power(variable: Variable) -> int:
    """The power to which its methods raise the quantity's units: 2 for a variance."""
    return 1 << min(count_methods(variable, "squares"), _MOST_SQUARINGS)


def count_methods(variable: Variable, trait: str) -> int:
    """How many of its methods have this trait in the table."""
    methods = table("cells")["methods"]
    return sum(trait in methods.get(each.method, ()) for each in parse(variable.text(_KEY)) or ())


def method_faults(variable: Variable) -> Iterator[Problem]:
    entries = parse(variable.text(_KEY))
    if entries is None:
        message = f"`cell_methods` cannot be read: {shown(variable.text(_KEY))}"
        hint = "write `name: method` for each, as in time: mean, and put any remark in brackets"
        yield fault("cf-cell-methods", _KEY, message, hint)
        return
    methods = table("cells")["methods"]
    for entry in entries:
        rule, version = "cf-cell-methods", variable.version
        if problem := entry_fault(rule, _KEY, "cell method", entry.method, methods, version):
            yield problem
        if entry.note.lstrip().startswith("interval:") and not _has_sound_intervals(entry):
            hint = "write one interval, or one for each name, as in (interval: 1 hr comment: TEXT)"
            yield fault(
                "cf-cell-interval",
                _KEY,
                f"`cell_methods` has a faulty interval: {shown(entry.note)}",
                hint,
            )
    if " where " in variable.text(_KEY):
        variable.unchecked.append("the area types in cell_methods")


def _has_sound_intervals(entry: CellMethod) -> bool:
    intervals = [each.split(None, 1) for each in entry.note.split("comment:")[0].split("interval:")]
    return len(intervals) - 1 in (1, len(entry.names)) and all(
        len(each) == 2 and _NUMBER.fullmatch(each[0]) and is_udunits(each[1])
        for each in intervals[1:]
    )


def method_names(
    variables: Variables, group: str, variable: Variable, is_standard_name: Callable[[str], bool]
) -> Iterator[Problem]:
    entries = parse(variable.text(_KEY))
    if not entries or variable.dimensions is None:
        return
    known = {"area", *variables.reach(group, variable), *variable.text("coordinates").split()}
    for name in dict.fromkeys(name for entry in entries for name in entry.names):
        if name not in known and not is_standard_name(name):
            message = f"`cell_methods` names {name}, which is not an axis of the variable"
            hint = "name one of its dimensions or scalar coordinates, a standard name, or area"
            yield fault("cf-cell-method-axis", _KEY, message, hint)
    for name in variable.dimensions:
        own = [each for each in entries if name in each.names and each.method != "anomaly_wrt"]
        if len(own) > 1 and not any(each.is_climatological for each in own):
            message = f"`cell_methods` names {name} twice, which only a climatology may"
            hint = "keep the last method, and describe the earlier ones in brackets after it"
            yield fault("cf-cell-method-axis", _KEY, message, hint)
