"""Periods, boxes, steps and sizes as a user types them, and how each is held to a dataset's."""

import math
import re
from calendar import monthrange
from collections.abc import Callable, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

from canonym.base.errors import CanonymError
from canonym.base.iri import Typed
from canonym.base.words import nearest
from canonym.contents.datasets import Box, DatasetSummary
from canonym.dataset.axes import DEGREE
from canonym.dataset.root_facts import as_number, time_fact
from canonym.values.times import SECOND, moment_or_text

_METRES = {"km": 1e3, "m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6}
_METRES |= {"nm": 1e-9, "arcmin": DEGREE / 60, "arcsec": DEGREE / 3600}
_METRES |= dict.fromkeys(("deg", "degree", "degrees", "°"), DEGREE)
_COUNT = r"(\d{1,12}(?:\.\d{1,12})?)"
_DURATION = re.compile(
    "P(?:{0}Y)?(?:{0}M)?(?:{0}W)?(?:{0}D)?(?:T(?:{0}H)?(?:{0}M)?(?:{0}S)?)?".format(_COUNT)  # noqa: UP032
)
_ROUNDING = 1e-9  # degrees
_NEARLY = 1.0001  # for a resolution that was worked out from 32-bit coordinates


def _read_period(given: Any) -> tuple[float, float]:
    """The first and last moment of `2020`, `2020-03/2020-06`, `2020/..`, a pair or a slice."""
    pair = (given.start, given.stop) if isinstance(given, slice) else given
    ends = pair if isinstance(pair, tuple | list) else str(given).split("/")
    texts = ["" if each is None else str(each).strip().removeprefix("..") for each in ends]
    if len(texts) > 2 or not any(texts):
        raise _not_a_period(given)
    start = _moment("timeStart", texts[0]) if texts[0] else -math.inf
    end = _moment("timeEnd", texts[-1]) if texts[-1] else math.inf
    if start > end:
        raise CanonymError(f"--time {'/'.join(texts)}: it ends before it starts")
    return start, end


def _moment(name: str, text: str) -> int:
    _, value = time_fact(name, _real_day(text))
    if not isinstance(value, Typed):
        raise _not_a_period(text)
    is_whole_day = name == "timeEnd" and value.text.endswith("23:59:59Z") and ":" not in text
    return int(moment_or_text(value.text)[0]) + (SECOND - 1) * is_whole_day


def _real_day(text: str) -> str:
    """30 February, which a model's calendar has, stands as that month's last day."""
    return re.sub(
        r"^(\d{4})-02-(?:29|30)",
        lambda day: f"{day[1]}-02-{monthrange(int(day[1]) or 400, 2)[1]}",
        text,
    )


def _not_a_period(given: object) -> CanonymError:
    return CanonymError(
        f"--time: {given!r} is not a date or a period",
        "write 2020, 2020-03-15, 2020-03/2020-06, or 2020/.. for an open end",
    )


def moment_of(text: str | None) -> int | None:
    """An end of a dataset's time, as periods are held to it."""
    moment = moment_or_text(_real_day(text))[0] if text else None
    return moment if isinstance(moment, int) else None


def _meets_period(period: tuple[float, float], dataset: DatasetSummary) -> bool | None:
    """None if that rests on an end that is not known."""
    first, last = moment_of(dataset.time_start), moment_of(dataset.time_end)
    if (first is not None and first > period[1]) or (last is not None and last < period[0]):
        return False
    known = [each for each in (first, last) if each is not None]
    return True if known and known[0] <= period[1] and known[-1] >= period[0] else None


def _read_box(given: str | Sequence[float]) -> Box:
    """Longitudes may run from 0 to 360, and a west above the east crosses the antimeridian."""
    parts = re.split(r"\s*,\s*|\s+", given.strip("[]() ")) if isinstance(given, str) else given
    sides = [as_number(str(each).replace("\u2212", "-")) for each in parts]
    hint = "write west,south,east,north in degrees, such as --bbox=-141,42,-52,83"
    if len(sides) != 4 or not all(map(math.isfinite, sides)):
        raise CanonymError(f"--bbox: {given!r} is not four numbers", hint)
    west, south, east, north = sides
    if abs(latitude := max(south, north, key=abs)) > 90:
        raise CanonymError(f"--bbox: {latitude:g} is not a latitude", hint)
    if abs(longitude := max(west, east, key=abs)) > 360:
        raise CanonymError(f"--bbox: {longitude:g} is not a longitude", hint)
    if south > north:
        raise CanonymError(f"--bbox: its south, {south:g}, is above its north, {north:g}", hint)
    return west, south, east, north


def _meets_box(one: Box, dataset: DatasetSummary) -> bool | None:
    def holds_west_of(box: Box, second: Box) -> bool:
        width = box[2] - box[0] if box[2] >= box[0] else (box[2] - box[0]) % 360
        return (second[0] - box[0] + _ROUNDING) % 360 <= width + 2 * _ROUNDING

    if (other := dataset.box) is None:
        return None
    are_level = one[1] <= other[3] and other[1] <= one[3]
    return are_level and (holds_west_of(one, other) or holds_west_of(other, one))


def duration_of(text: str) -> tuple[Fraction, Fraction] | None:
    """Its months and its seconds, so that PT24H is P1D, and P12M is P1Y."""
    match = _DURATION.fullmatch(text.strip().upper())
    counts = [Fraction(each or 0) for each in match.groups()] if match else []
    if not any(counts):
        return None
    years, months, weeks, days, hours, minutes, seconds = counts
    return 12 * years + months, (((7 * weeks + days) * 24 + hours) * 60 + minutes) * 60 + seconds


def _read_step(given: str | timedelta) -> tuple[Fraction, Fraction]:
    text = f"PT{given.total_seconds():f}S" if isinstance(given, timedelta) else str(given)
    if step := duration_of(text):
        return step
    count = text.strip().upper().removeprefix("P")
    meant = next(filter(duration_of, (f"P{count}", f"PT{count}")), None)
    hint = f"did you mean {meant}?" if meant else "write PT6H, P1D, P1M or P1Y"
    raise CanonymError(f"--step: {text!r} is not an ISO 8601 duration above 0", hint)


def _read_size(given: object) -> float:
    """In metres. A bare number could be degrees or metres, and is refused."""
    match = re.fullmatch(r"\s*([\d.]+(?:[eE][-+]?\d+)?)\s*(\S*)\s*", str(given))
    number, unit = (as_number(match[1]), match[2]) if match else (math.nan, "")
    if 0 < number < math.inf and unit in _METRES:
        return number * _METRES[unit]
    meant = match and unit not in _METRES and nearest(unit.lower(), _METRES, 0.6)
    hint = f"did you mean {number:g}{meant}?" if meant else "write 0.5deg, 25km, 100m or 1um"
    raise CanonymError(f"--resolution: {given!r} is not a size above 0 with its unit", hint)


def _has_step(step: tuple[Fraction, Fraction], dataset: DatasetSummary) -> bool | None:
    return duration_of(dataset.step) == step if dataset.step else None


def _is_as_fine(size: float, dataset: DatasetSummary) -> bool | None:
    return dataset.resolution <= size * _NEARLY if dataset.resolution else None


# By keyword: what a dataset may lack, how a value is read, and the test.
EXTENTS: dict[str, tuple[str, Callable[[Any], Any], Callable[..., bool | None]]] = {
    "time": ("time", _read_period, _meets_period),
    "bbox": ("area", _read_box, _meets_box),
    "step": ("step", _read_step, _has_step),
    "resolution": ("resolution", _read_size, _is_as_fine),
}
