"""The URI of one unit, coordinate reference system or licence, for `resolve`."""

import json
from collections.abc import Callable
from contextlib import suppress

from canonym.base.json_values import Json
from canonym.names.model import Meaning


def _unit(text: str) -> Meaning:
    """CF's grammar comes first; the note says where another reads the text differently."""
    from canonym.values.units import Grammar, read_unit
    from canonym.values.units.informal import read_informal

    titles: dict[Grammar, str] = {
        "udunits": "UDUNITS",
        "ucum": "UCUM",
        "vounit": "VOUnit",
        "ome": "OME's list",
    }
    found = {title: unit for key, title in titles.items() if (unit := read_unit(text, key))}
    if not found and (informal := read_informal(text)[1]):
        found = {"informal use": informal}
    if not found:
        return _invalid(text, "unit", "it is not a unit in UDUNITS, UCUM, VOUnit or OME's list")
    origin, unit = next(iter(found.items()))
    others = [f"{each.code} in {title}" for title, each in found.items() if each.uri != unit.uri]
    note = f"UCUM code {unit.code}" + (f"; but it is {' and '.join(others)}" if others else "")
    return Meaning(text, "unit", unit.uri, origin, "known", note)


def _crs(text: str) -> Meaning:
    from canonym.values.crs import read_crs

    value: Json = text
    if text.lstrip().startswith("{"):
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
    if (crs := read_crs(value)) is None:
        cause = "give a code such as EPSG:4326, an OGC URN or URL, WKT, PROJJSON or a PROJ string"
        return _invalid(text, "crs", cause)
    if crs.code:
        return Meaning(text, "crs", crs.uri, "the id that it states", "known", crs.label)
    note = f"{crs.label}; it states no id"
    return Meaning(text, "crs", crs.uri, "a digest of its content", "unregistered", note)


def _licence(text: str) -> Meaning:
    from canonym.values.licences import licence_uri

    if uri := licence_uri(text):
        return Meaning(text, "license", uri, "the SPDX licence list", "registered")
    return _invalid(text, "license", "it does not name one licence in SPDX's list")


def _invalid(text: str, kind: str, cause: str) -> Meaning:
    return Meaning(text, kind, text, "as written", "invalid", cause)


VALUE_KINDS: dict[str, Callable[[str], Meaning]] = {"unit": _unit, "crs": _crs, "license": _licence}
