"""What a value means, as a key: two values mean the same if their keys are equal."""

import math
import re
import struct
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from canonym.base.json_values import Json
from canonym.contents.keys import Key, known
from canonym.contents.nodes import DescribedNode
from canonym.dataset.arrays import missing_value_facts
from canonym.values.calendars import CALENDARS
from canonym.values.identifiers import identifier_uri
from canonym.values.licences import licence_uri
from canonym.values.times import NotADateError, UndecodedError, iso_time, time_scale, written

MeaningKey = Hashable

# UDUNITS reads all of these as `degree`, and CF tells latitude from longitude by them.
_DIRECTION = re.compile(r"degrees?_?([NSEWT])(?:orth|outh|ast|est|rue)?\b", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Reading:
    """A value that was understood, such as a unit. It equals no plain value."""

    kind: str
    value: Hashable


class Members(frozenset[tuple[str, MeaningKey]]):
    """An object's key. A list's is a plain tuple."""

    __slots__ = ()


_ONLY_IN_CF = ("coordinates", "set of names", "conventions", "calendar")
_NAN = Reading("number", "NaN")
_TRUTH = {True: Reading("truth", True), False: Reading("truth", False)}  # True == 1 in Python


def plain_key(value: Json) -> MeaningKey:
    """The order of an object's members does not count, nor 1 against 1.0. NaN equals NaN."""
    if isinstance(value, list):
        return tuple(map(plain_key, value))
    if isinstance(value, dict):
        return Members((name, plain_key(item)) for name, item in value.items())
    if type(value) is bool:
        return _TRUTH[value]
    key: MeaningKey = _NAN if type(value) is float and math.isnan(value) else value
    return key


def attribute_key(meaning: str, value: Json, node: DescribedNode) -> MeaningKey:
    """As `plain_key`, but units, systems and their like are read, at any depth."""
    if (read := _READERS.get(meaning)) and (reading := read(value, node)):
        return Reading(meaning, reading)
    if isinstance(value, dict):
        return Members(
            (key, attribute_key(_nested_meaning(key), item, node)) for key, item in value.items()
        )
    if isinstance(value, list):
        return tuple(attribute_key("", item, node) for item in value)
    return plain_key(value)


def _nested_meaning(key: str) -> str:
    """CF's attributes are never nested, so a bare key of the same name holds free text."""
    if not isinstance(key, Key) or (key.is_bare and key.meaning in _ONLY_IN_CF):
        return ""
    return key.meaning


def other_spellings(key: MeaningKey) -> Iterator[MeaningKey]:
    """What a netCDF attribute may have become in JSON, which has no types of number.

    A float may be written with a double's digits, and netCDF cannot tell one item from a list.
    """
    items = key if isinstance(key, tuple) else (key,)
    widened = tuple(map(_widened, items))
    quoted = tuple("NaN" if item == _NAN else item for item in items)
    for spelling in (widened, items, quoted):
        yield spelling
        if len(spelling) == 1:
            yield spelling[0]


def _widened(number: MeaningKey) -> MeaningKey:
    if type(number) is float and as_elements("float32", number) == [number]:
        with suppress(OverflowError):
            return float(struct.unpack("<f", struct.pack("<f", number))[0])
    return number


def as_elements(data_type: str, stated: Json) -> list[Json]:
    """A value, or each of a list, as an array of this type holds it."""
    return [value for _, value in missing_value_facts(data_type, [stated]).facts]


def _unit(value: Json, node: DescribedNode) -> Hashable:
    """Only the text that gave the node its unit is read, since only its grammar is known."""
    text = str(value).removesuffix(".0") if type(value) in (int, float) else value
    if not isinstance(text, str) or "unit" not in node.facts:
        return None
    texts, uris = node.facts["unitText"], node.facts["unit"]
    if len(texts) != len(uris) or (text := text.rstrip("\0")) not in texts:
        return None
    calendar = node.attribute("calendar") or "standard"
    return uris[texts.index(text)], *_beyond_the_unit(text, str(calendar))


@lru_cache(4096)
def _beyond_the_unit(text: str, calendar: str) -> tuple[str, str | None]:
    """What a unit's URI leaves out: the direction of degrees, and the origin of a time."""
    directions = "".join(_DIRECTION.findall(text)).upper()
    origin = reference_time(text)
    if origin is not None:
        attributes = {"units": f"seconds since {origin}", "calendar": calendar}
        with suppress(UndecodedError, NotADateError):
            scale = time_scale(attributes)
            origin = written(scale.start, scale.calendar).text
    return directions, origin


def reference_time(text: str) -> str | None:
    from canonym.values.units import read_unit

    unit = read_unit(text, "udunits")
    return unit.reference_time if unit else None


def _tagged_unit(value: Json, node: DescribedNode) -> Hashable:
    from canonym.values.units import read_unit

    is_unit = str(node.attribute("tag")).startswith(known()["unit_tag"])
    unit = read_unit(value, "vounit") if is_unit and isinstance(value, str) else None
    return unit.uri if unit else None


def _calendar(value: Json, node: DescribedNode) -> Hashable:
    calendar = CALENDARS.get(value.strip().lower()) if isinstance(value, str) else None
    return next((name for name, each in CALENDARS.items() if each is calendar), None)


def _standard_name(value: Json, node: DescribedNode) -> Hashable:
    is_own = value is node.attribute("standard name")
    return str(node.fact("standardName") or "") if is_own else None


def _names(value: Json, node: DescribedNode) -> Hashable:
    return frozenset(value.split()) if isinstance(value, str) else None


def _conventions(value: Json, node: DescribedNode) -> Hashable:
    """CF allows commas in this list alone."""
    return _names(value.replace(",", " "), node) if isinstance(value, str) else None


def _time(value: Json, node: DescribedNode) -> Hashable:
    return iso_time(value) if isinstance(value, str) else None


def crs_uri(value: Json) -> str | None:
    from canonym.values.crs import read_crs

    is_number = isinstance(value, str) and value.isascii() and value.isdigit()
    crs = read_crs(f"EPSG:{value}" if is_number else value)
    return crs.uri if crs else None


_READERS: dict[str, Callable[[Json, DescribedNode], Hashable]] = {
    "units": _unit,
    "unit": _unit,
    "scalar": _tagged_unit,
    "calendar": _calendar,
    "standard name": _standard_name,
    "coordinates": _names,
    "set of names": _names,
    "conventions": _conventions,
    "time": _time,
    "crs": lambda value, node: crs_uri(value),
    "licence": lambda value, node: licence_uri(value) if isinstance(value, str) else None,
    "identifier": lambda value, node: identifier_uri(value) if isinstance(value, str) else None,
}
