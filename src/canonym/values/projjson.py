"""Read a CRS in PROJJSON."""

import json

from canonym.base.json_values import Json, JsonObject
from canonym.values.crs_codes import (
    Definition,
    MalformedCrsError,
    codes_of_parts,
    crs_code,
    preferred,
)
from canonym.values.wkt import is_degree

_WITH_DATUM = ("name", "datum datum_ensemble", "coordinate_system")
_DERIVED = ("name", "base_crs", "conversion", "coordinate_system")
_KINDS = ("Geographic", "Geodetic", "Vertical", "Engineering", "Parametric", "Temporal")
# Each type of CRS, with the members that it must have. Of the words in one text, any will do.
_REQUIRED: dict[str, tuple[str, ...]] = {
    **{f"{kind}CRS": _WITH_DATUM for kind in _KINDS},
    **{f"Derived{kind}CRS": _DERIVED for kind in (*_KINDS, "Projected")},
    "ProjectedCRS": _DERIVED,
    "CompoundCRS": ("name", "components"),
    "BoundCRS": ("source_crs", "target_crs", "transformation"),
    "CoordinateMetadata": ("crs",),
}


def is_projjson(value: JsonObject) -> bool:
    """Whether an object presents itself as PROJJSON."""
    return (
        str(value.get("type")).endswith(("CRS", "CoordinateMetadata"))
        or "projjson" in str(value.get("$schema"))
        or "coordinate_system" in value
        or (isinstance(value.get("id"), dict) and "authority" in value["id"])
    )


def read_projjson(crs: Json) -> Definition:
    """What a PROJJSON object states, or MalformedCrsError."""
    if not isinstance(crs, dict):
        raise MalformedCrsError("a CRS within it is not an object")
    ids = [crs["id"]] if "id" in crs else _list(crs.get("ids"))
    if not all(isinstance(one, dict) and {"authority", "code"} <= one.keys() for one in ids):
        raise MalformedCrsError("an id is not an object with an authority and a code")
    codes = preferred(crs_code(one["authority"], one["code"], one.get("version")) for one in ids)
    kind = str(crs.get("type"))
    content = json.dumps(normal_numbers({**crs, "$schema": None}), sort_keys=True)
    name = str(crs.get("name", kind))
    if "type" not in crs and codes:
        return Definition(name, codes, None, content, "it has no type")
    if kind not in _REQUIRED:
        cause = f"{kind[:40]!r} is not a type of CRS" if "type" in crs else "it has no type"
        raise MalformedCrsError(cause)
    lacks = _lacks(crs, kind)
    if kind == "CompoundCRS":
        parts = [read_projjson(part) for part in _list(crs.get("components"))]
        lacks = lacks or next((part.lacks for part in parts if part.lacks), None)
        is_geographic = parts[0].is_geographic if parts else None
        definition = Definition(name, codes or codes_of_parts(parts), is_geographic, content, lacks)
    elif kind in ("BoundCRS", "CoordinateMetadata") and _REQUIRED[kind][0] in crs:
        source = read_projjson(crs[_REQUIRED[kind][0]])
        definition = source._replace(
            codes=codes or source.codes, content=content, lacks=lacks or source.lacks
        )
    else:
        definition = Definition(name, codes, _is_geographic(crs), content, lacks)
    return definition


def normal_numbers(value: Json) -> Json:
    """The value with each whole number as an integer, so that 1.0 and 1 are written alike."""
    if isinstance(value, dict):
        return {key: normal_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [normal_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _list(value: Json) -> list[Json]:
    return value if isinstance(value, list) else []


def _member(value: Json, key: str) -> Json:
    return value.get(key) if isinstance(value, dict) else None


def _lacks(crs: JsonObject, kind: str) -> str | None:
    for keys in map(str.split, _REQUIRED[kind]):
        if not any(key in crs for key in keys):
            return f"{kind} has no {keys[0]}"
    return None


def _is_geographic(crs: JsonObject) -> bool | None:
    if crs["type"] not in ("GeographicCRS", "GeodeticCRS"):
        return False
    system = crs.get("coordinate_system")
    axes = _list(_member(system, "axis"))[:2]
    if not axes:
        return None
    meridian = _member(_member(crs.get("datum"), "prime_meridian"), "longitude")
    units = [_member(axis, "unit") for axis in axes]
    return (
        _member(system, "subtype") == "ellipsoidal"
        and not (_member(meridian, "value") if isinstance(meridian, dict) else meridian)
        and {str(_member(axis, "direction")) for axis in axes} == {"north", "east"}
        and all(unit == "degree" or is_degree(_member(unit, "conversion_factor")) for unit in units)
    )
