"""Lays the coordinates of a series end to end, and finds where they overlap or leave a gap."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from canonym.base.json_values import Json
from canonym.base.words import counted
from canonym.compare.coordinates import step_of, value_words
from canonym.compare.meanings import MeaningKey, attribute_key
from canonym.contents.keys import Key
from canonym.contents.nodes import DescribedNode
from canonym.values.calendars import CALENDARS, GREGORIAN, Calendar
from canonym.values.durations import duration_text
from canonym.values.times import DAY, text_moments

_NEAR = 0.01  # of a step: what rounding may add or take
_PRESSURE = re.compile(r"Pa$|pascals?$|bars?$|^mb$", re.IGNORECASE)
_WIDE = 10  # uneven steps leave a gap where they are this many times their mean


class Point(NamedTuple):
    at: float  # a number, or a moment
    value: Json


class Fault(NamedTuple):
    name: str
    holders: tuple[tuple[int, Json], ...]  # each source by number, with its value at fault
    reason: str  # {0} and {1} stand for those sources


@dataclass(eq=False)
class Span:
    """One source's part of the coordinate."""

    number: int
    length: int
    low: Point
    high: Point
    cells: tuple[Point, Point] | None  # the outer ends of its bounds
    order: str
    step: Json  # if it is regular
    scale: MeaningKey  # the calendar or the unit, without which two places cannot be compared
    month: float  # the mean length of one; 0 if its values are not times
    is_vertical: bool

    def beat(self, distance: float) -> float:
        """A distance, made even: a month is the same step whatever its length."""
        months = round(distance / self.month) if self.month else 0
        is_months = months and abs(distance - months * self.month) <= 2.5 * DAY
        return months * self.month if is_months else float(f"{distance:.6g}")

    @property
    def spacing(self) -> float:
        """Its mean step; 0 if it has one value."""
        return self.beat((self.high.at - self.low.at) / max(self.length - 1, 1))

    def cell(self, usual_step: float) -> float:
        """The mean size of its cells; 0 if its steps show that they do not lie side by side."""
        size = (self.cells[1].at - self.cells[0].at) / self.length if self.cells else 0
        is_checked = self.step and (self.month or usual_step)  # two uneven levels look regular
        return size if not is_checked or abs(size - self.spacing) < self.spacing / 20 else 0


def span_of(number: int, node: DescribedNode, length: int) -> Span | None:
    """None if its values are not known, or are labels."""
    calendar: Calendar | None = None
    named = str(node.attribute("calendar") or "").strip().lower()
    ends = [node.fact("firstValue"), node.fact("lastValue")]
    if "timeStart" in node.facts and "valuesDigest" in node.facts:
        calendar = CALENDARS.get(named, GREGORIAN)
        calendar, named = (GREGORIAN, "proleptic_gregorian") if calendar.real else (calendar, named)
        ends = [node.fact("timeStart"), node.fact("timeEnd")]
    elif not all(type(each) in (int, float) for each in ends):
        return None
    if "lowerBound" in node.facts and Key("climatology") not in node.attributes:
        ends += [node.fact("lowerBound"), node.fact("upperBound")]
    places = text_moments({"calendar": named}, ends)[1] if calendar else ends
    points = list(map(Point, places, ends))
    units = attribute_key("units", node.attribute("units"), node)
    return Span(
        number,
        length,
        min(points[:2]),
        max(points[:2]),
        (points[2], points[3]) if points[2:] else None,
        str(node.fact("order") or ""),
        step_of(node),
        calendar or units,
        (calendar.year_start(400) - calendar.year_start(0)) / 4800 * DAY if calendar else 0,
        _is_vertical(node),
    )


def _is_vertical(node: DescribedNode) -> bool:
    """As CF tells it: by its direction, its axis, or a unit of pressure."""
    if Key("positive") in node.attributes or node.attributes.get(Key("axis")) == "Z":
        return True
    return any(map(_PRESSURE.search, node.unit_texts))


class Line:
    """Spans on one scale, from the lowest up."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans = sorted(spans, key=lambda each: (each.low.at, each.high.at))
        orders = Counter(each.order for each in self.spans)
        self.is_descending = orders["decreasing"] > orders["increasing"]
        self.joins: list[tuple[Span, Span]] = []  # each span, after the one that reaches furthest
        self.highest = self.spans[0]
        for span in self.spans[1:]:
            self.joins.append((self.highest, span))
            self.highest = max(span, self.highest, key=lambda each: each.high.at)
        self._distances = [a.beat(d) for a, b in self.joins if (d := b.low.at - a.high.at) > 0]

    @cached_property
    def step(self) -> float:
        """The step that most of the series keeps; 0 if it has none."""
        votes: Counter[float] = Counter()
        for span in self.spans:
            if span.step:
                votes[span.spacing] += span.length - 1
        if self.spans[0].is_vertical:  # levels are often uneven, and a few may look even
            is_even = all(e.step and _is_near(e.spacing, min(votes)) for e in self.spans)
            return min(votes) if is_even and max(e.length for e in self.spans) > 2 else 0
        votes.update(self._distances)
        step = min(votes, key=lambda each: (-votes[each], each), default=0)
        keeping = sum(count for each, count in votes.items() if _is_near(each, step))
        total = sum(each.length - 1 for each in self.spans) + len(self._distances)
        are_multiples = all(_is_near(each, round(each / step) * step) for each in votes)
        if are_multiples and self.spans[0].month:  # a record in time often lacks a few steps
            keeping += sum(each.length - 1 for each in self.spans if _holes(each, step))
        is_kept = 2 * keeping > total or (2 * keeping == total and are_multiples)
        return step if is_kept and total > 1 else 0

    @cached_property
    def step_text(self) -> Json:
        """A duration or a number, as a source has it if one does."""
        own = (each.step for each in self.spans if each.step and _is_near(each.spacing, self.step))
        return next(own, None) or self._written(self.step) if self.step else None

    @property
    def is_even(self) -> bool:
        """Whether every step is the usual one, or a gap of whole steps."""
        inside = (e.spacing for e in self.spans if e.length > 1 and not _holes(e, self.step))
        return bool(self.step) and all(
            [_is_near(each, self.step) for each in inside]
            + [_is_near(each, round(each / self.step) * self.step) for each in self._distances]
        )

    def _written(self, distance: float) -> Json:
        if not (month := self.spans[0].month):
            return distance
        if distance == (months := round(distance / month)) * month:
            return f"P{months}M" if months % 12 else f"P{months // 12}Y"
        return duration_text(round(distance))

    def faults(self) -> Iterator[Fault]:
        for span in self.spans:
            yield from self._within(span)
        for before, after in self.joins:
            yield from self._between(before, after)

    def _within(self, span: Span) -> Iterator[Fault]:
        usual = "decreasing" if self.is_descending else "increasing"
        if span.order not in ("", usual):
            words = {"repeating": "repeats a value", "unordered": "has values out of order"}
            reason = words.get(span.order, f"is {span.order}, and the series is {usual}")
            yield Fault("order", ((span.number, span.order),), f"{{0}} {reason}")
        elif holes := _holes(span, self.step):
            ends = f"{value_words(span.low.value)} and {value_words(span.high.value)}"
            reason = f"{{0}} lacks {counted(holes, 'step')} between {ends}"
            yield Fault("gap", ((span.number, span.length),), reason)
        elif self.step and span.step and not _is_near(span.spacing, self.step):
            steps = f"{value_words(span.step)}, and the series of {value_words(self.step_text)}"
            yield Fault("step", ((span.number, span.step),), f"{{0}} has steps of {steps}")

    def _between(self, before: Span, after: Span) -> Iterator[Fault]:
        end, start = before.high, after.low
        distance, reason = before.beat(start.at - end.at), ""
        steps = distance / self.step if self.step else 1
        if distance <= 0:
            first, last = value_words(start.value), value_words(min(end, after.high).value)
            name, reason = "overlap", f"{{0}} and {{1}} both hold {first}"
            reason = reason if first == last else f"{{0}} and {{1}} both cover {first} to {last}"
        elif (
            (cell := min(before.cell(self.step), after.cell(self.step))) > 0
            and before.cells
            and after.cells
        ):
            end, start = before.cells[1], after.cells[0]
            # Cells that overlap at each step, as those of sums from one start do, are meant to.
            is_meant = self.step and before.length == 1 and _is_near(steps, 1)
            # Some writers end a day's cell at 23:00.
            slack = cell / (4 if self.step else 20 if before.month else 1000)
            if start.at - end.at > slack or (end.at - start.at > slack and not is_meant):
                name = "gap" if start.at > end.at else "overlap"
                reason = "the cells of {0} end at {end}, and those of {1} start at {start}"
        elif steps < 0.5 + _NEAR and after.spacing >= self.step * (1 - _NEAR) * (after.length > 1):
            name = "overlap"
            reason = "{0} ends at {end}, and {1} starts within the same step, at {start}"
        elif self._is_gap(distance, before, after):
            name, reason = "gap", "{0} ends at {end}, and {1} starts at {start}"
            if self.step and _is_near(steps, round(steps)):
                reason += f", with {counted(round(steps) - 1, 'step')} missing"
        if reason:
            reason = reason.format(
                "{0}", "{1}", end=value_words(end.value), start=value_words(start.value)
            )
            yield Fault(name, ((before.number, end.value), (after.number, start.value)), reason)

    def _is_gap(self, distance: float, before: Span, after: Span) -> bool:
        if self.step:
            own = max(each.spacing if each.step else 0 for each in (before, after))
            return distance > (1.5 - _NEAR) * max(self.step, own)
        return not before.is_vertical and distance > _WIDE * max(before.spacing, after.spacing) > 0


def _is_near(size: float, other: float) -> bool:
    return math.isclose(size, other, rel_tol=_NEAR)


def _holes(span: Span, step: float) -> int:
    """How many steps an uneven span lacks, if it would otherwise keep this step."""
    if span.step or not step or span.order not in ("increasing", "decreasing"):
        return 0
    steps = span.beat(span.high.at - span.low.at) / step
    lacking = round(steps) + 1 - span.length
    return lacking if abs(steps - round(steps)) < 0.1 and 0 < lacking < span.length else 0
