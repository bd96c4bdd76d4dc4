"""What a root says of its whole dataset: its title, licence, creator, identifier and coverage."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from canonym.base.iri import CN, XSD, Iri, Typed, is_iri, without_secrets
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.facts import DCTERMS, UNSETTLED, Fact
from canonym.dataset.properties import section, texts_at, values_at
from canonym.values.identifiers import identifier_uri
from canonym.values.licences import licence_uri

SIDES = ("west", "south", "east", "north")
_DATE_ALONE = re.compile(r"\d{4}(?:(-?\d\d?)(-?\d\d?)?)?")
NO_AREA = (UNSETTLED, "spatial coverage that is not in degrees of longitude and latitude")


def dataset_facts(properties: JsonObject, is_geographic: bool = False) -> Iterator[Fact]:
    """`is_geographic`: the node states a CRS, which is one of longitude and latitude."""
    paths = section("root")
    for name in ("title", "description"):
        for text in texts_at(properties, paths[name])[:1]:
            yield DCTERMS + name, text
    yield from licence_facts(texts_at(properties, paths["license"]))
    for name in ("creator", "identifier"):
        for text in texts_at(properties, paths[name]):
            uri = identifier_uri(text)
            yield DCTERMS + name, Iri(uri) if uri else text
    for text in texts_at(properties, paths["creator_url"]):
        if uri := identifier_uri(text):
            yield DCTERMS + "creator", Iri(uri)
    for name in ("timeStart", "timeEnd"):
        for value in values_at(properties, paths[name]):
            yield time_fact(name, value)
    yield from _box(properties, is_geographic)


def licence_facts(texts: list[str]) -> list[Fact]:
    """One licence, from the forms in which it is stated. Other text is kept as rights."""
    if not texts:
        return []
    urls = (without_secrets(text) for text in texts if is_url(text))
    if uri := next(filter(None, map(licence_uri, texts)), None) or next(urls, None):
        return [(DCTERMS + "license", Iri(uri))]
    return [
        (DCTERMS + "rights", texts[0]),
        (UNSETTLED, "licences that are not one SPDX id or URL"),
    ]


def is_url(text: str) -> bool:
    return text.startswith(("http://", "https://")) and is_iri(text)


def time_fact(name: str, value: Json) -> Fact:
    """An end such as 2020-12 runs to the last second of that month."""
    from calendar import monthrange

    from canonym.values.times import iso_time

    if isinstance(value, str) and (text := iso_time(value)):
        if name == "timeEnd" and (date := _DATE_ALONE.fullmatch(value.strip("\0 "))):
            year, month = text[:4], text[5:7] if date[1] else "12"
            day = text[8:10] if date[2] else monthrange(int(year) or 400, int(month))[1]
            text = f"{year}-{month}-{day}T23:59:59Z"
        return CN + name, Typed(text, XSD + "dateTime")
    return UNSETTLED, "time coverage that is not an ISO 8601 date"


def _box(properties: JsonObject, is_geographic: bool) -> list[Fact]:
    paths = section("root")
    sides = {side: value for side in SIDES for value in values_at(properties, paths[side])}
    units = texts_at(properties, paths["box_units"]) if sides else []
    if not sides:
        stated = paths["box_in_degrees"] + (paths["box_in_crs"] if is_geographic else [])
        box = next(values_at(properties, stated), None)
        if not isinstance(box, list) or len(box) not in (4, 6):  # six have heights too
            return []
        half = len(box) // 2
        sides = dict(zip(SIDES, (*box[:2], *box[half : half + 2]), strict=True))
    degrees = {side: as_number(value) for side, value in sides.items()}
    limits = dict(zip(SIDES, (361, 90, 361, 90), strict=True))  # cell edges may pass 360
    in_range = all(abs(number) <= limits[side] for side, number in degrees.items())
    if not in_range or not all("deg" in text.lower() for text in units):
        return [NO_AREA]
    return _side_facts(degrees)


def box_facts(box: Iterable[float]) -> list[Fact]:
    """From its west, south, east and north."""
    return _side_facts(dict(zip(SIDES, box, strict=True)))


def _side_facts(degrees: dict[str, float]) -> list[Fact]:
    if degrees.get("east", math.nan) - degrees.get("west", math.nan) >= 360:
        degrees |= {"west": -180.0, "east": 180.0}
    return [(CN + side, _within_half_turn(number)) for side, number in degrees.items()]


def as_number(value: Json) -> float:
    with suppress(ValueError, OverflowError):
        if type(value) in (int, float, str):
            return float(value)
    return math.nan


def _within_half_turn(degrees: float) -> float:
    return degrees if abs(degrees) <= 180 else round(math.remainder(degrees, 360), 10)
