"""STAC 1.1 Items, with the datacube extension."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from canonym.base.json_values import Json, JsonObject
from canonym.contents.coordinates import Coordinate
from canonym.contents.datasets import DatasetSummary
from canonym.graph.ntriples import digest
from canonym.publish.entries import Entry, creators, table
from canonym.publish.geometry import geojson
from canonym.values.calendars import GREGORIAN
from canonym.values.licences import SPDX
from canonym.values.times import moment_or_text, real_moment, written

VERSION = "1.1.0"
_DOI = "https://doi.org/"
_PLAIN_STEP = re.compile(r"\w+(?:[.-]\w+)*", re.ASCII)
_AXES = {"longitude": "x", "latitude": "y", "x": "x", "y": "y", "vertical": "z"}


def item(entry: Entry) -> JsonObject:
    dataset = entry.dataset
    start, end = _period([dataset.time_start, dataset.time_end])
    dois = [each for each in dataset.identifiers if re.match(rf"{_DOI}10\.\w{{4,}}/", each)][:1]
    licence, links = licence_of(dataset.licenses, bool(dataset.rights))
    dimensions, variables = _dimensions(dataset), dict(_variables(dataset))
    producers = [
        given({"name": name or uri, "roles": ["producer"], "url": uri})
        for name, uri in creators(dataset)
    ]
    properties = given({"title": dataset.title, "description": dataset.description})
    properties["datetime"] = start if start == end else None
    properties |= {} if start == end else {"start_datetime": start, "end_datetime": end}
    properties |= given(
        {
            "license": licence,
            "rights": dataset.rights,
            "providers": producers,
            "keywords": dataset.attributes["keywords"],
            "sci:doi": dois and unquote(dois[0].removeprefix(_DOI)),
            "externalIds": [{"value": each} for each in dataset.identifiers if each not in dois],
            "gsd": dataset.resolution,
        }
    )
    if dimensions or variables:
        properties |= {"cube:dimensions": dimensions, "cube:variables": variables}
    assets: JsonObject = {}
    for number, (url, media_type, role) in enumerate(entry.files, 1):
        asset = given({"href": url, "type": media_type, "roles": [role]})
        assets[f"{role}-{number}" if role in assets else role] = asset
    extensions = table()["stac_extensions"].items()
    return {
        "type": "Feature",
        "stac_version": VERSION,
        "stac_extensions": [url for key, url in extensions if key in properties],
        "id": item_id(entry.key),
        "geometry": dataset.box and geojson(dataset.box),
        **given({"bbox": list(dataset.box or ())}),
        "properties": properties,
        "links": [*links, *({"rel": "cite-as", "href": each} for each in dois)],
        "assets": assets,
    }


def given(members: JsonObject) -> JsonObject:
    return {key: value for key, value in members.items() if value}


def item_id(key: str) -> str:
    """From its path alone, and safe as a file's name. Two paths never give one id."""
    steps = key.split("/")
    if all(map(_PLAIN_STEP.fullmatch, steps)) and len(joined := "--".join(steps)) <= 200:
        return joined
    words = re.findall(r"[\w.]+", key, re.ASCII)
    return f"{'-'.join(words)[-150:].strip('.-') or 'item'}---{digest(key)}"


def licence_of(uris: list[str], has_terms: bool = False) -> tuple[str | None, list[JsonObject]]:
    """One SPDX id, or else `other` and a link to each."""
    if len(uris) == 1 and uris[0].startswith(SPDX):
        return uris[0].removeprefix(SPDX), []
    return "other" if uris or has_terms else None, [{"rel": "license", "href": e} for e in uris]


def _period(texts: list[Json]) -> list[str]:
    """From the first to the last. 30 February is the start, or the end, of February's last day."""
    moments = [each for each in map(moment_or_text, texts) if not isinstance(each, str)]
    start = min(real_moment(*each, is_end=False) for each in moments)
    end = max(real_moment(*each, is_end=True) for each in moments)
    return [written(each, GREGORIAN).text for each in (start, end)]


def _variables(dataset: DatasetSummary) -> Iterator[tuple[str, JsonObject]]:
    for each in dataset.variables:
        names = [name.rpartition("/")[2] for name in each.dimensions]
        about = {"description": each.long_name, "unit": each.unit}
        about |= {"standard_name": each.standard_name}
        yield each.name, {"type": "data", "dimensions": names if all(names) else []} | given(about)


def _dimensions(dataset: DatasetSummary) -> JsonObject:
    used = {name: None for each in dataset.variables for name in each.dimensions if name}
    lengths: dict[str, set[int | None]] = {}
    for name, length in (used | dataset.dimensions if used else dataset.dimensions).items():
        if name in used or any(each.name == name for each in dataset.coordinates):
            lengths.setdefault(name.rpartition("/")[2], set()).add(length)
    found = {}
    for name, sizes in lengths.items():
        if own := [each for each in dataset.coordinates if each.name == name]:
            found[name] = _dimension(own, dataset.step)
        elif len(sizes) == 1 and (size := sizes.pop()):
            found[name] = {"type": "index", "extent": [0, size - 1]}
        else:
            found[name] = {"type": "other", "extent": [None, None]}
    if dataset.step and all(each.get("step") != dataset.step for each in found.values()):
        period = _period([dataset.time_start, dataset.time_end])
        found["time"] = {"type": "temporal", "extent": period, "step": dataset.step}
    return found


def _dimension(coordinates: list[Coordinate], time_step: str | None) -> JsonObject:
    """Groups may each have a coordinate of this name. It then spans them all."""
    first = coordinates[0]
    if any((e.kind, e.unit, e.epsg) != (first.kind, first.unit, first.epsg) for e in coordinates):
        first = first._replace(kind="", unit=None, ends=[])
        if any(each.kind != "time" for each in coordinates):
            return {"type": "other", "extent": [None, None]}
        first = first._replace(kind="time")
    is_known = all(each.ends for each in coordinates)
    ends = [end for each in coordinates for end in each.ends]
    step = first.step if all(each.step == first.step for each in coordinates) else None
    if first.kind.endswith("time"):
        is_known = is_known and all(isinstance(each, str) for each in ends)
        extent: Json = _period(ends) if is_known else [None, None]
        return {"type": "temporal", "extent": extent} | given({"step": step == time_step and step})
    found = {"type": "other", "extent": [min(ends), max(ends)] if is_known else [None, None]}
    # The extension takes an x or y with no reference system for degrees.
    is_placed = first.epsg or (first.kind not in ("x", "y") and "rad" not in (first.unit or ""))
    if first.kind == "vertical" or (first.kind in _AXES and is_known and is_placed):
        found |= {"type": "spatial", "axis": _AXES[first.kind]}
        found |= given({"reference_system": first.epsg})
    return found | given({"step": step and abs(step), "unit": first.unit})
