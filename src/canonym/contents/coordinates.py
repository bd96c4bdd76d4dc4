"""What the coordinate of a dimension measures, and how far it runs."""

from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.iri import CN
from canonym.base.json_values import Json
from canonym.contents.nodes import DescribedNode
from canonym.dataset.axes import Traits, is_named, table, unit_size
from canonym.names.model import SharedFacts

_EPSG = "/def/crs/EPSG/0/"


class Coordinate(NamedTuple):
    name: str
    kind: str  # vertical, one of coordinates.json's `kinds`, or empty
    ends: list[Json]  # its least and greatest number or time; empty if they are not known
    step: Json  # a number, or for times a duration
    unit: str | None
    epsg: int | None  # of the arrays along it, if it is in metres and they have one CRS


def coordinates_of(arrays: list[DescribedNode]) -> Iterator[Coordinate]:
    for array in arrays:
        name = array.path.rpartition("/")[2]
        if [each.rpartition("/")[2] for each, _ in array.dimensions or ()] != [name]:
            continue
        unit = next(iter(array.unit_texts), None)
        ends = [array.fact("firstValue"), array.fact("lastValue")]
        is_ordered = array.fact("order") in ("increasing", "decreasing") or array.fact("size") == 1
        ends = sorted(ends) if is_ordered and all(type(e) in (int, float) for e in ends) else []
        if "timeStart" in array.facts and "timeEnd" in array.facts:
            kind, ends = "time", [str(array.fact("timeStart")), str(array.fact("timeEnd"))]
        else:
            kind = _kind(array, name, unit)
        epsg = None
        if kind in ("x", "y") and unit_size(unit or "m", "metres") == 1:
            along = (e for e in arrays if any(pair[0] == name for pair in e.dimensions or ()))
            codes = {uri.partition(_EPSG)[2] for each in along for uri in each.systems}
            epsg = int(code) if len(codes) == 1 and (code := codes.pop()).isdecimal() else None
        yield Coordinate(name, kind, ends, array.fact("step"), unit, epsg)


def _kind(array: DescribedNode, name: str, unit: str | None) -> str:
    stated = {str(key): value for key, value in array.attributes.items()} | {"units": unit}
    names = [(CN + "standardName", each) for each in array.facts.get("standardName", ())]
    traits = Traits(stated, [SharedFacts(names)])
    if traits.kind:
        return traits.kind
    is_marked = traits.text("axis") == "Z" or traits.text("positive").lower() in ("up", "down")
    if is_marked or traits.standard_name in table()["vertical_names"]:
        return "vertical"
    return next((each for each in ("x", "y") if not names and is_named(each, name)), "")
