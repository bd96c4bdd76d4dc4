"""The time and the area that a record states, and what in them cannot be."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from canonym.base.iri import Typed
from canonym.base.json_values import Json
from canonym.dataset.boxes import Box, around
from canonym.dataset.entities import flat, part, record_paths, texts_of, values_along
from canonym.dataset.facts import UNSETTLED, Fact
from canonym.dataset.root_facts import NO_AREA, as_number, box_facts, time_fact
from canonym.values.calendars import GREGORIAN
from canonym.values.times import is_impossible_time, moment_or_text

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_WKT = re.compile(r"(?:<([^>]*)>\s*)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\s*Z?\s*\(", re.I)
_GEOJSON = re.compile(r'(?!.*"crs")\{.*"coordinates"', re.DOTALL)


class Fault(NamedTuple):
    rule: str
    written: Json  # the value at fault
    message: str


class StatedCoverage:
    """Several periods or places give the one that holds them all. One that is unread gives none."""

    def __init__(self, stated: Callable[[str], list[Json]]) -> None:
        self.faults: list[Fault] = []
        periods = list(map(_period, flat(stated("period"))))
        ends = [next(iter(texts_of(stated(name))), "") for name in ("timeStart", "timeEnd")]
        if any(ends):
            periods.append((ends[0], ends[1], ends[1] or ends[0]))
        boxes = [box for place in flat(stated("place")) for box in self._boxes(place)]
        boxes += map(self._bbox, stated("bbox"))
        self.facts = self._time(periods)
        if boxes:
            sound = list(filter(None, boxes))
            self.facts += box_facts(around(sound)) if sound == boxes else [NO_AREA]

    def _time(self, periods: list[tuple[str, str, str]]) -> list[Fact]:
        read = []
        for start, end, written in periods:
            first, last = time_fact("timeStart", start), time_fact("timeEnd", end)
            read += [(start, first), (end, last)]
            if impossible := [e for e in (start, end) if is_impossible_time(e, GREGORIAN)]:
                if UNSETTLED in (first[0], last[0]):  # else it is 24:00, or a leap second
                    message = f"the time coverage has {impossible[0]!r}, which is no date"
                    self.faults.append(Fault("record-time-impossible", written, message))
            elif UNSETTLED not in (first[0], last[0]) and _moment(first) > _moment(last):
                message = f"the time coverage starts at {start}, after its end at {end}"
                self.faults.append(Fault("record-time-impossible", written, message))
                return [(UNSETTLED, "time coverage that ends before it starts")]
        if unread := [fact for text, fact in read if fact[0] == UNSETTLED and text]:
            return unread[:1]
        halves = ((min, read[::2]), (max, read[1::2]))
        return [
            outermost((fact for _, fact in half), key=_moment)
            for outermost, half in halves
            if half and all(text for text, _ in half)
        ]

    def _boxes(self, place: Json) -> Iterator[Box | None]:
        """None for one that is unread. A place that is only named has none at all."""
        if texts := part(place, "box") or part(place, "points"):
            is_box = bool(part(place, "box"))
            for text in texts:
                numbers = list(map(as_number, re.split(r"[\s,]+", text)))
                if is_box:  # the lower corner and then the upper, each with its latitude first
                    swapped = numbers[1::-1] + numbers[:1:-1]
                    yield self._checked(swapped, text, "box")
                else:
                    yield self._spanned(numbers[1::2], numbers[::2], text)
        elif texts := part(place, "geometry"):
            yield from self._geometry(texts[0])
        else:
            for point in (place, *values_along(place, record_paths("parts")["geo"])):
                for x, y in zip(part(point, "longitude"), part(point, "latitude"), strict=False):
                    sides = [as_number(x), as_number(y)] * 2
                    is_read = not any(map(math.isnan, sides))  # it may be in minutes and seconds
                    yield self._checked(sides, y, "point", f"{y} {x}") if is_read else None

    def _geometry(self, text: str) -> Iterator[Box | None]:
        wkt = _WKT.match(text)
        system = wkt and wkt[1] and wkt[1].rpartition("/")[2]
        if not (wkt or _GEOJSON.match(text)) or system not in (None, "CRS84", "4326"):
            yield None
            return
        rings = r"\(([^()]+)\)" if wkt else r"((?:\[[^][]+\][\s,]*)+)"
        for ring in re.findall(rings, text):
            pairs = re.findall(rf"(?:^|[,\[])\s*({_NUMBER})[\s,]+({_NUMBER})", ring)
            xs, ys = ([float(pair[axis]) for pair in pairs] for axis in (0, 1))
            yield self._spanned(ys, xs, text) if system == "4326" else self._spanned(xs, ys, text)

    def _spanned(self, xs: list[float], ys: list[float], text: str) -> Box | None:
        if not xs or len(xs) != len(ys) or any(map(math.isnan, xs + ys)):
            return None
        return self._checked([min(xs), min(ys), max(xs), max(ys)], text, "shape")

    def _bbox(self, stated: Json) -> Box | None:
        numbers = list(map(as_number, stated)) if isinstance(stated, list) else []
        return self._checked(numbers[:2] + numbers[3:5] if len(numbers) == 6 else numbers, stated)

    def _checked(
        self, sides: list[float], written: Json, noun: str = "bbox", shown: str = ""
    ) -> Box | None:
        if len(sides) != 4 or not all(map(math.isfinite, sides)):
            fault = "is not the four numbers of two corners"
        elif abs(latitude := max(sides[1::2], key=abs)) > 90:
            fault = f"has a latitude of {latitude:g}"
        elif abs(longitude := max(sides[::2], key=abs)) > 361:
            fault = f"has a longitude of {longitude:g}"
        elif sides[1] > sides[3]:
            fault = f"has its south, {sides[1]:g}, above its north, {sides[3]:g}"
        else:
            return sides[0], sides[1], sides[2], sides[3]
        message = f"the {noun} {(shown or written)!r:.80} {fault}"
        self.faults.append(Fault("record-box-impossible", written, message))
        return None


def _period(value: Json) -> tuple[str, str, str]:
    """Its start and its end, each empty if it is open, and the text that states them."""
    if not (texts := texts_of([value])):
        start, end = (next(iter(part(value, name)), "") for name in ("start", "end"))
        return (start, end, end or start) if start or end else ("?", "?", "")
    start, slash, end = (each.strip() for each in texts[0].partition("/"))
    if slash and not re.match(r"[-+]?\d{4}|\.\.|$", end):  # `2020/13` is no interval of years
        return "?", "?", texts[0]
    return start.strip("."), end.strip(".") if slash else start, texts[0]


def _moment(fact: Fact) -> int:
    assert isinstance(fact[1], Typed)
    return int(moment_or_text(fact[1].text)[0])
