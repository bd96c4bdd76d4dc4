"""A coordinate's decoded values, and the few facts that sum them up."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from canonym.base.iri import CN, XSD, Typed
from canonym.base.json_values import Json
from canonym.dataset.axes import Axis
from canonym.dataset.facts import Fact
from canonym.values import times
from canonym.values.calendars import Calendar
from canonym.values.durations import duration_text, month_step
from canonym.values.numbers import roundest
from canonym.values.times import DAY, SECOND, NotADateError, UndecodedError

Array = NDArray[Any]


class Ends(NamedTuple):
    """Each is a number, a label, or with a calendar a moment."""

    least: Json
    greatest: Json
    first: Json
    last: Json


@dataclass(eq=False)
class Coordinate:
    axis: Axis
    numbers: Array  # in its own units, with NaN for what is missing
    ends: Ends | None  # None if every value is missing
    precision: float = 0  # of its numbers, as a share of their size
    stored: Array | None = None  # the values that are not missing, before unpacking
    labels: list[str] | None = None  # in place of numbers
    calendar: Calendar | None = None  # if it was decoded as times
    elapsed: Array | None = None  # then: microseconds from the start of its earliest day
    fault: UndecodedError | NotADateError | None = None  # why it was not
    bounds: "Coordinate | None" = None

    @property
    def values(self) -> Array:
        return self.numbers if self.elapsed is None else self.elapsed

    @cached_property
    def steps(self) -> Array:
        is_line = self.numbers.ndim == 1 and self.labels is None
        return numpy.diff(self.values[~numpy.isnan(self.values)] if is_line else [])

    @cached_property
    def spacing(self) -> float:
        """The usual size of a step, or else of a cell; 0 if it has neither."""
        sizes = abs(self.steps[self.steps != 0])
        if not sizes.size and self.cells:
            sizes = numpy.ptp(self.cells.values, axis=-1).ravel()
            sizes = sizes[~numpy.isnan(sizes)]
        return float(numpy.sort(sizes)[sizes.size // 2]) if sizes.size else 0.0

    @cached_property
    def order(self) -> str:
        if not self.steps.size:
            return ""
        steps = self.steps
        if self.stored is not None and not steps.all():  # nanoseconds, and vast integers
            steps = numpy.diff(numpy.unique(self.stored, return_inverse=True)[1])
        low, high = steps.min(), steps.max()
        if low > 0 or high < 0:
            return "increasing" if low > 0 else "decreasing"
        return "unordered" if low < 0 < high else "repeating"

    @cached_property
    def step(self) -> Json:
        """Its size, where every step is the same but for rounding; a duration for times."""
        if not self.order.endswith("creasing") or self.steps.size + 1 < self.numbers.size:
            return None
        assert self.ends
        size = (self.ends.greatest - self.ends.least) / self.steps.size
        own = abs(numpy.diff(self.numbers))
        noise = 2 * self.precision * abs(self.numbers).max()
        is_even = numpy.ptp(own) <= min(noise + own.mean() * 1e-3, own.mean() / 4)
        if self.calendar is None:
            return roundest(size, noise / self.steps.size) if is_even else None
        if abs(self.steps).min() >= 27 * DAY:
            origin = self.ends.least // DAY * DAY
            moments = sorted(origin + int(each) for each in self.values)
            if months := month_step(moments, self.calendar, exactly=bool(is_even)):
                return Typed(months, XSD + "duration")
        slack = noise * size / (own.sum() or 1) + numpy.ptp(self.steps) / 2
        length = times.rounded(Fraction(size), Fraction(slack), 3600 * SECOND, 60 * SECOND)
        is_chance = self.steps.size == 1 and length > 60 * SECOND and length % (60 * SECOND)
        is_regular = is_even and length and not is_chance
        return Typed(duration_text(length), XSD + "duration") if is_regular else None

    @cached_property
    def cells(self) -> "Coordinate | None":
        """Its bounds, if they lie around its values, as those that were never written do not."""
        bounds = self.bounds
        if not (bounds and bounds.ends and self.ends) or bounds.calendar is not self.calendar:
            return None
        if bounds.labels is not None or self.labels is not None or not bounds.numbers.ndim:
            return None
        if math.prod(bounds.numbers.shape[:-1]) != self.numbers.size:
            return None
        offsets = bounds.values.reshape(self.numbers.size, -1) - self.values.reshape(-1, 1)
        if self.calendar:
            offsets += float((bounds.ends.least // DAY - self.ends.least // DAY) * DAY)
        elif self.axis.kind == "longitude":
            offsets = shorter_way(offsets)
        low, high = numpy.fmin.reduce(offsets, axis=1), numpy.fmax.reduce(offsets, axis=1)
        slack = high - low + (SECOND if self.calendar else 1e-4)
        return None if ((low > slack) | (high < -slack)).mean() > 0.1 else bounds

    def facts(self) -> Iterator[Fact]:
        if self.ends is None:
            return
        yield CN + "valuesDigest", self._digest()
        named = {"firstValue": self.ends.first, "lastValue": self.ends.last}
        if self.calendar:
            named |= {"timeStart": self.ends.least, "timeEnd": self.ends.greatest}
        if self.cells and (outer := self.cells.ends):
            named |= {"lowerBound": outer.least, "upperBound": outer.greatest}
        yield from ((CN + name, self.term(value)) for name, value in named.items())
        if self.order:
            yield CN + "order", self.order
        if self.step:
            yield CN + "step", self.step

    def term(self, value: Json) -> Json:
        if self.calendar is None:
            return value
        moment = times.written(value, self.calendar)
        return Typed(moment.text, XSD + "dateTime") if moment.gregorian else moment.text

    def tidy(self, number: float) -> float:
        """Without the digits that only its type brings: 0.1, not 0.10000000149."""
        return roundest(number, max(abs(number) * self.precision * 0.6, 1e-11))

    def text_at(self, index: int) -> str:
        if self.calendar and self.ends:
            moment = self.ends.least // DAY * DAY + int(self.values[index])
            return times.written(moment, self.calendar).text
        return f"{self.tidy(self.numbers[index]):.12g}"

    def _digest(self) -> str:
        assert self.ends
        head: list[Json] = [self.numbers.shape, self.labels]
        if self.calendar:
            head += [self.calendar.real or self.calendar.year_start(1), self.ends.least // DAY]
        elif self.stored is not None and self.stored.dtype.kind in "iu":
            head += [int(each) for each in self.stored[abs(self.stored.astype(float)) >= 2**53]]
        values = numpy.where(numpy.isnan(self.values), numpy.inf, self.values + 0.0)
        content = json.dumps(head).encode() + values.astype("<f8").tobytes()
        return hashlib.sha256(content).hexdigest()[:32]


def shorter_way(degrees: Array) -> Array:
    """Differences of longitude, each as the shorter way round."""
    return numpy.where(abs(degrees) > 180, (degrees + 180) % 360 - 180, degrees)
