"""From an array's stored values to what they mean: numbers, times or labels."""

from dataclasses import replace
from fractions import Fraction

import numpy

from canonym.base.json_values import Json
from canonym.dataset.axes import TIMES, Axis
from canonym.dataset.coordinates import Array, Coordinate, Ends
from canonym.values import times
from canonym.values.times import DAY, SECOND, NotADateError, UndecodedError

# What netCDF leaves in a value that was never written, by type.
_UNWRITTEN = {"int16": -32767, "uint16": 65535, "int32": -2147483647, "uint32": 4294967295}
_UNWRITTEN |= {"int64": -9223372036854775806, "uint64": 18446744073709551614}
_UNWRITTEN_FLOAT = 9.969209968386869e36
_NOT_A_TIME = -(2**63)
_TICKS = {"ns": "ns", "us": "us", "ms": "ms", "s": "s", "m": "min", "h": "h"}


def decode(axis: Axis, stored: Array) -> Coordinate:
    """Applies `_Unsigned`, the missing and valid values, packing, and a time's units."""
    attributes = dict(axis.traits.attributes)
    missing = axis.traits.facts("missingValue")
    if axis.layout.missing == 0:  # a Zarr 2 writer's default, which marks nothing here
        missing = [each for each in missing if each != 0]
    if stored.dtype.kind == "M":
        axis = replace(axis, holds_dates=True)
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
    missing = [*(missing or [_UNWRITTEN.get(axis.layout.data_type)]), _NOT_A_TIME]
    packing = [attributes.get("scale_factor", 1), attributes.get("add_offset", 0)]
    scale, offset = (each[0] if isinstance(each, list) and each else each for each in packing)
    if not (_is_number(scale) and _is_number(offset)):
        fault = UndecodedError("a scale_factor or add_offset that is not a number")
        return Coordinate(axis, numpy.full(stored.shape, numpy.nan), None, fault=fault)
    if stored.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", "True"):
        span = 256**stored.itemsize
        stored = stored.astype(f"u{stored.itemsize}")
        missing, limits = (
            [each % span if type(each) is int and each < 0 else each for each in given]
            for given in (missing, limits)
        )
    narrow = stored.astype("float32") if is_single else stored  # JSON gives doubles
    if axis.kind not in TIMES:
        stored = narrow
    elif stored.dtype == "float32":  # a time has the digits that were meant, as in JSON
        stored = stored.astype(str).astype(float)
    numbers = stored.astype(float) * scale + offset
    valid = (abs(numbers) < 1e301) & (abs(stored.astype(float) / _UNWRITTEN_FLOAT - 1) > 1e-5)
    for value in filter(_is_number, missing):
        valid &= narrow != value
    for limit, within in zip(limits, (numpy.greater_equal, numpy.less_equal), strict=True):
        is_unpacked = type(limit) is float and "int" in axis.layout.data_type
        if _is_number(limit):
            valid &= within(numbers if is_unpacked else narrow, limit)
    numbers = numpy.where(valid, numbers, numpy.nan)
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
    ends = Ends(min(moments), max(moments), moments[0], moments[-1])
    by_text = dict(zip(given, moments, strict=True))
    origin = ends.least // DAY * DAY
    elapsed = numpy.reshape([float(by_text[e] - origin) if e else numpy.nan for e in labels], shape)
    return Coordinate(axis, elapsed, ends, calendar=calendar, elapsed=elapsed)
