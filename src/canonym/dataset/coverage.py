"""A dataset's time and area: as stated, unless its coordinates say more or say otherwise."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.iri import CN, XSD, Typed
from canonym.base.json_values import Json
from canonym.dataset.boxes import Area, width
from canonym.dataset.facts import UNSETTLED, Fact
from canonym.dataset.properties import uris
from canonym.dataset.root_facts import SIDES, as_number, box_facts, time_fact
from canonym.names.attribute import Attribute
from canonym.names.node import CanonicalNode

ENDS = ("timeStart", "timeEnd")
STATED = frozenset(CN + name for name in (*ENDS, *SIDES, "timeStep", "resolution"))
_MINUTE, _DAY = 60e6, 86_400e6  # microseconds


class Period(NamedTuple):
    """In real moments: a day that only a model's calendar has is its month's last."""

    start: int
    end: int
    cell: float  # the usual step, or the length of a cell; 0 if it has neither
    step: Json
    is_sure: bool  # as for an area
    lag: int  # by which a date in its own calendar, which may be the one stated, can differ


class CoverageFault(NamedTuple):
    rule: str
    stated: Attribute | None  # None if a bbox or a record states it
    message: str
    hint: str


class RootCoverage:
    """Starts from what a root states. Each `settle_` method mends and completes that."""

    def __init__(self, root: CanonicalNode) -> None:
        self.facts: dict[str, list[Json]] = {}  # by local name
        for term, value in root.facts:
            if term in STATED:
                self.facts.setdefault(term.removeprefix(CN), []).append(value)
        self.faults: list[CoverageFault] = []
        self.compared = False  # whether anything stated was held to the coordinates
        self.doubts: dict[str, str] = {}  # why the stated `time` or `area` was not
        self.has_features = not root.attributes.values.keys().isdisjoint(uris("root", "features"))
        self._unsettled: list[str] = []
        self._keys: dict[str, Attribute] = {}
        for name in (*ENDS, *SIDES, "box_units"):
            if found := root.attributes.get(*uris("root", name)):
                self._keys[name] = found
        self._drop_impossible()

    def all_facts(self) -> Iterator[Fact]:
        yield from ((CN + name, value) for name, values in self.facts.items() for value in values)
        yield from ((UNSETTLED, phrase) for phrase in self._unsettled)

    def states(self, *names: str) -> bool:
        return any(name in self.facts for name in names)

    def leave(self, noun: str, names: tuple[str, ...], why: str) -> None:
        """Notes why the coordinates do not settle the time or the area."""
        if self.states(*names):
            self.doubts[noun] = why
        if not all(map(self.states, names)):
            self._unsettled.append(f"the {noun}, as {why}")

    def _said(self, name: str) -> str:
        if stated := self._keys.get(name):
            return f"{stated.key} is {stated.written!s:.40}"
        value = self.facts[name][0]
        return f"the stated {name} is {value.text if isinstance(value, Typed) else value}"

    def _impossible(self, name: str, message: str, hint: str, *dropped: str) -> None:
        self.faults.append(
            CoverageFault("coverage-impossible", self._keys.get(name), message, hint)
        )
        for each in dropped:
            self.facts.pop(each, None)

    def _drop_impossible(self) -> None:
        facts, keys = self.facts, self._keys
        if all(map(self.states, ENDS)) and _moment(facts[ENDS[0]][0]) > _moment(facts[ENDS[1]][0]):
            message = f"{self._said('timeStart')}, which is after the end: {self._said('timeEnd')}"
            self._impossible("timeStart", message, "put the earlier first", *ENDS)
        for name in (each for each in ENDS if each in keys and each not in facts):
            from canonym.values.times import is_no_date

            if is_no_date(str(keys[name].value)):
                message = f"{self._said(name)}, which no calendar has"
                self._impossible(name, message, "write a date such as 2000-01-31T12:00:00Z")
        if "south" in facts and "north" in facts and facts["south"][0] > facts["north"][0]:
            message = f"{self._said('south')}, which is above the north: {self._said('north')}"
            self._impossible("south", message, "write the southern edge as the least", *SIDES)
        if "box_units" not in keys or "deg" in str(keys["box_units"].value).lower():
            limits = zip(SIDES, (361, 90, 361, 90), strict=True)
            beyond = [n for n, most in limits if n in keys and abs(as_number(keys[n].value)) > most]
            for name in beyond[:1]:
                message = f"{self._said(name)}, which is not on the Earth"
                self._impossible(name, message, "write degrees north and east")

    def settle_time(self, period: Period) -> None:
        from canonym.values.calendars import GREGORIAN
        from canonym.values.times import written

        self.compared |= period.is_sure and self.states(*ENDS)
        for name, moment in zip(ENDS, period[:2], strict=True):
            text = written(int(moment), GREGORIAN).text
            if name in self.facts:
                if not period.is_sure or self._end_agrees(name, period):
                    continue
                message = f"{self._said(name)}, but the times {name[4:].lower()} at {text}"
                self._mismatch("coverage-time", name, message, f"write {text}")
            self.facts[name] = [Typed(text, XSD + "dateTime")]
        if period.step:
            self.facts["timeStep"] = [period.step]

    def _end_agrees(self, name: str, period: Period) -> bool:
        """A stated end may be a cell's centre or edge, or be given only to the day or the year."""
        meant = self.facts[name][:1]
        if name in self._keys:
            meant += (time_fact(end, self._keys[name].value)[1] for end in ENDS)
        moments = [_moment(each) for each in meant if isinstance(each, Typed)]
        inwards = [e - period.start if name == "timeStart" else period.end - e for e in moments]
        if period.start == period.end:  # one time may stand for a period of any length
            return min(inwards) <= _DAY + period.lag
        slack = max(1.1 * period.cell, _MINUTE) + period.lag
        margin = max(slack, min((period.end - period.start) / 100, _DAY))
        return min(inwards) <= slack and max(inwards) >= -margin

    def settle_area(self, area: Area) -> None:
        self.compared |= area.is_sure and self.states(*SIDES)
        true = {term.removeprefix(CN): value for term, value in box_facts(area.box)}
        for low, high in (("south", "north"), ("west", "east")):
            stated = {name: self.facts[name][0] for name in (low, high) if name in self.facts}
            wrong = _wrong_sides(stated, true[low], true[high], area.cell) if area.is_sure else []
            if wrong:
                span = f"from {true[low]:g} to {true[high]:g} degrees {high}"
                message = f"{self._said(wrong[0])}, but the coordinates run {span}"
                self._mismatch("coverage-area", wrong[0], message, f"state the coverage {span}")
            for name in (low, high):
                if name not in stated or name in wrong:
                    self.facts[name] = [true[name]]

    def _mismatch(self, rule: str, name: str, message: str, hint: str) -> None:
        hint += ", unless the coordinates are wrong"
        self.faults.append(CoverageFault(rule, self._keys.get(name), message, hint))


def _moment(time: Typed) -> int:
    from canonym.values.times import moment_or_text

    return int(moment_or_text(time.text)[0])


def _wrong_sides(stated: dict[str, float], low: float, high: float, cell: float) -> list[str]:
    """Of two opposite sides. One may be a cell's centre or edge, be rounded, or leave a margin."""
    slack = max(1.1 * cell, 1 if all(float(e).is_integer() for e in stated.values()) else 0.1)
    margin = max(slack, width(low, high) / 20)
    wrong = []
    for name, side in stated.items():
        inwards = side - low if name in ("south", "west") else high - side
        if not -margin <= math.remainder(inwards, 360) <= slack:
            wrong.append(name)
    if stated.keys() != {"west", "east"}:
        return wrong
    own, true = width(stated["west"], stated["east"]), width(low, high)
    if own >= 360 - slack and true >= 360 - margin:  # both go round, from wherever they start
        return []
    # One new side could turn the box inside out, so both are replaced.
    is_wrong = wrong or abs(own - true) > 2 * margin
    return sorted(stated, key=lambda name: name not in wrong) if is_wrong else []
