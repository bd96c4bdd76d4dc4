"""A coordinate's values, unpacked and decoded, and the few facts that sum them up."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy
from numpy.typing import NDArray

from canonym.base.iri import CN, XSD, Typed
from canonym.base.json_values import Json
from canonym.dataset.axes import TIMES, Axis
from canonym.dataset.facts import Fact
from canonym.values import times
from canonym.values.calendars import Calendar
from canonym.values.durations import duration_text, month_step
from canonym.values.numbers import roundest
from canonym.values.times import DAY, SECOND, NotADateError, UndecodedError

Array = NDArray[Any]

# What netCDF leaves in a value that was never written, by type.
_UNWRITTEN = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}
_UNWRITTEN |= {"int64": -9223372036854775806, "uint64": 18446744073709551614}
_UNWRITTEN_FLOAT = 9.969209968386869e36
_NOT_A_TIME = -(2**63)
_TICKS = {"ns": "ns", "us": "us", "ms": "ms", "s": "s", "m": "min", "h": "h"}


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
        slack = noise / own.mean() * size / self.steps.size
        length = times.rounded(Fraction(size), Fraction(slack), 3600 * SECOND, 60 * SECOND)
        return Typed(duration_text(length), XSD + "duration") if is_even and length else None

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


def decode(axis: Axis, stored: Array) -> Coordinate:
    """Applies `_Unsigned`, the missing and valid values, packing, and a time's units."""
    attributes = dict(axis.traits.attributes)
    missing = axis.traits.facts("missingValue")
    if axis.layout.missing == 0:  # a Zarr 2 writer's default, which marks nothing here
        missing = [each for each in missing if each != 0]
    if stored.dtype.kind == "M":
        tick = numpy.datetime_data(stored.dtype)[0]
        stored = stored.astype(f"M8[{tick if tick in _TICKS else 'D'}]").astype("int64")
        units = f"{_TICKS.get(tick, 'd')} since 1970-01-01"
        attributes, missing = {"units": units, "calendar": "proleptic_gregorian"}, []
    elif stored.dtype.kind in "mb":
        stored = stored.astype("int64")
    elif stored.dtype.kind not in "fiu":
        return _from_text(axis, stored, missing)
    with numpy.errstate(all="ignore"):
        return _from_numbers(axis, stored, attributes, missing)


def _is_number(value: Json) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def _from_numbers(
    axis: Axis, stored: Array, attributes: dict[str, Json], missing: list[Json]
) -> Coordinate:
    limits = attributes.get("valid_range")
    if not isinstance(limits, list) or len(limits) != 2:
        limits = [attributes.get("valid_min"), attributes.get("valid_max")]
    is_single = stored.dtype == "float32" or axis.layout.data_type == "float32"
    missing = [*(missing or [_UNWRITTEN.get(stored.dtype.name)]), _NOT_A_TIME]
    if stored.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", "True"):
        span = 256**stored.itemsize
        stored = stored.astype(f"u{stored.itemsize}")
        missing, limits = (
            [each % span if type(each) is int and each < 0 else each for each in given]
            for given in (missing, limits)
        )
    valid = numpy.isfinite(stored) & (abs(stored.astype(float) / _UNWRITTEN_FLOAT - 1) > 1e-5)
    # JSON gives doubles, whatever the type. A time keeps their digits, which a float would lose.
    narrow = stored.astype("float32") if is_single else stored
    stored = stored if axis.kind in TIMES else narrow
    for value in filter(_is_number, missing):
        valid &= narrow != value
    for limit, within in zip(limits, (numpy.greater_equal, numpy.less_equal), strict=True):
        if _is_number(limit):
            valid &= within(stored, limit)
    packing = [attributes.get("scale_factor", 1), attributes.get("add_offset", 0)]
    scale, offset = (each[0] if isinstance(each, list) and each else each for each in packing)
    if not (_is_number(scale) and _is_number(offset)):
        fault = UndecodedError("a scale_factor or add_offset that is not a number")
        return Coordinate(axis, numpy.full(stored.shape, numpy.nan), None, fault=fault)
    numbers = numpy.where(valid, stored.astype(float) * scale + offset, numpy.nan)
    kept = stored[valid]
    if not kept.size:
        return Coordinate(axis, numbers, None)
    ends = [*(kept.min(), kept.max())[:: 1 if scale >= 0 else -1], kept[0], kept[-1]]
    is_exact = stored.dtype.kind != "f" and type(scale) is type(offset) is int
    # Writers keep about 7 digits of a float and 15 of a double.
    precision = Fraction(0 if is_exact else 1, 10**7 if is_single else 10**14)
    shown = Ends(*(float(str(each)) * scale + offset for each in ends))
    plain = Coordinate(axis, numbers, shown, float(precision), kept)
    if axis.kind not in TIMES:
        return plain
    try:
        calendar, start, step = times.time_scale(attributes)
        passed = [(Fraction(e.item()) * Fraction(scale) + Fraction(offset)) * step for e in ends]
        moments = Ends(*(times.moment_after(start, each, precision) for each in passed))
    except (UndecodedError, NotADateError) as fault:
        return replace(plain, fault=fault)
    # Integers are subtracted as they are, since a double cannot hold today's nanoseconds.
    wide = stored.astype(float if stored.dtype.kind == "f" else "int64")
    beyond = (wide - numpy.array(ends[0]).astype(wide.dtype)) * float(Fraction(scale) * step)
    elapsed = beyond + float(start + passed[0] - moments.least // DAY * DAY)
    slack, best = abs(numbers) * float(step * precision), numpy.round(elapsed)
    for unit in (1000, SECOND):
        nearest = numpy.round(elapsed / unit) * unit
        best = numpy.where(abs(nearest - elapsed) <= slack, nearest, best)
    best = numpy.where(valid, best, numpy.nan)
    return replace(plain, ends=moments, calendar=calendar, elapsed=best)


def _from_text(axis: Axis, stored: Array, missing: list[Json]) -> Coordinate:
    shape = stored.shape
    labels = ["" if each in missing else str(each).rstrip("\0") for each in stored.ravel().tolist()]
    given = list(filter(None, labels))
    ends = Ends(min(given), max(given), given[0], given[-1]) if given else None
    plain = Coordinate(axis, numpy.zeros(shape), ends, labels=labels)
    if axis.kind not in TIMES or not given:
        return plain
    try:
        calendar, moments = times.text_moments(axis.traits.attributes, given)
    except (UndecodedError, NotADateError) as fault:
        return replace(plain, fault=fault)
    ends, by_text = (
        Ends(min(moments), max(moments), moments[0], moments[-1]),
        dict(zip(given, moments, strict=True)),
    )
    origin = ends.least // DAY * DAY
    elapsed = numpy.reshape([float(by_text[e] - origin) if e else numpy.nan for e in labels], shape)
    return Coordinate(axis, elapsed, ends, calendar=calendar, elapsed=elapsed)
