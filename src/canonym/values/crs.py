"""One URI for a coordinate reference system, from the id that its text states."""

import hashlib
import json
import re
import struct
from functools import cache, lru_cache
from typing import NamedTuple

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import shortened
from canonym.values.crs_codes import (
    CrsCode,
    Definition,
    MalformedCrsError,
    claims_a_number,
    edition,
    is_listed,
    is_listed_as_geographic,
    issued,
    read_codes,
)
from canonym.values.projjson import is_projjson, normal_numbers, read_projjson
from canonym.values.wkt import is_wkt, read_wkt

_OURS = "urn:canonym:crs:"
# Each pair is one system with its axes in either order.
_AXES_SWAPPED = [
    (CrsCode("OGC", ogc), CrsCode("EPSG", epsg))
    for ogc, epsg in (("CRS84", "4326"), ("CRS84h", "4979"), ("CRS83", "4269"), ("CRS27", "4267"))
]
_CLOSE_MATCHES = {a.uri: b.uri for pair in _AXES_SWAPPED for a, b in (pair, pair[::-1])}
_PADDING = "\0 \t\r\n"
_PROJ_FLAGS = ("no_defs", "type", "wktext")  # these say nothing of the system


class Crs(NamedTuple):
    uri: str
    code: str | None  # such as EPSG:32633, or EPSG:32633+5773
    label: str  # the code, or else the name that the definition gives
    is_geographic: bool  # known to be degrees north, and east of the zero meridian
    close_match: str | None  # the URI of the same system with its axes swapped


class _Reading(NamedTuple):
    crs: Crs | None = None
    fault: tuple[str, str] | None = None


def read_crs(value: Json) -> Crs | None:
    """The CRS of a code, WKT, PROJJSON, a PROJ string, or the attributes of a CF grid mapping.

    None if the value is none of these, or cannot be parsed.
    """
    return _read(value).crs


def crs_fault(value: Json) -> tuple[str, str] | None:
    """A message and a hint, for a code that its authority lacks, or malformed WKT or PROJJSON.

    A value with neither a fault nor a CRS is in no form that we know, and was not judged.
    """
    return _read(value).fault


def _read(value: Json) -> _Reading:
    if isinstance(value, str):
        return _read_text(value)
    if isinstance(value, dict):
        try:
            return _read_text(json.dumps(value, default=str))
        except (ValueError, TypeError, RecursionError):  # a huge integer, or not JSON at all
            return _Reading()
    if type(value) in (int, float) and 0 <= value < 1e18 and value == int(value):
        return _read_text(f"EPSG:{int(value)}")
    return _Reading()


@lru_cache(maxsize=4096)
def _read_text(text: str) -> _Reading:
    text = text.strip(_PADDING)
    language = "PROJJSON" if text.startswith("{") else "WKT"
    try:
        definition = _definition(text)
    except MalformedCrsError as error:
        return _Reading(None, _malformed(language, str(error)))
    if definition is None and claims_a_number(text):
        message = f"the code in {shortened(text, 80)!r} is not a number"
        return _Reading(
            None, (message, "write the authority and its number alone, as in EPSG:4326")
        )
    if definition is None:
        return _Reading()
    if definition.lacks:
        crs = _crs(definition) if definition.codes else None
        return _Reading(crs, _malformed(language, definition.lacks))
    unlisted = (_unlisted(code) for code in definition.codes if not is_listed(code))
    return _Reading(_crs(definition), next(unlisted, None))


def _definition(text: str) -> Definition | None:
    if text.startswith("{"):
        try:
            return _read_object(json.loads(text))
        except MalformedCrsError:
            raise
        except RecursionError:
            raise MalformedCrsError("it nests too deeply") from None
        except ValueError as error:
            raise MalformedCrsError(f"it is not JSON ({error})") from None
    if is_wkt(text):
        return read_wkt(text)
    if codes := read_codes(text):
        return Definition(text, codes, None, text)
    return _read_proj_string(text)


def _read_object(value: JsonObject) -> Definition | None:
    if "grid_mapping_name" not in value and is_projjson(value):
        return read_projjson(value)
    for key in ("crs_wkt", "spatial_ref"):  # in CF, WKT is the fuller form of the parameters
        text = value.get(key)
        if isinstance(text, str) and read_crs(text):
            return _definition(text.strip(_PADDING))
    return _read_grid_mapping(value)


@cache
def _grid_mapping_table() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "crs" / "grid-mapping.json").read_bytes())
    return table


def is_parameter(key: str, value: Json = None) -> bool:
    """Whether an attribute of a grid mapping may define the system, though CF may not list it."""
    table = _grid_mapping_table()
    if key in table["parameters"]:
        return True
    is_numeric = type(value[0] if isinstance(value, list) and value else value) in (int, float)
    is_possible = is_numeric or re.search(table["others"], key, re.IGNORECASE)
    return bool(is_possible) and not re.search(table["never"], key, re.IGNORECASE)


def _narrowed(value: Json) -> Json:
    """6.08 for 6.079999923706055, which is that float as a copy in JSON writes it."""
    if type(value) is not float or len(repr(value)) < 16 or not abs(value) < 1e38:
        return value
    shorter = (float(f"{value:.{digits}g}") for digits in range(1, 10))
    return next((e for e in shorter if struct.unpack("f", struct.pack("f", e))[0] == value), value)


def _read_grid_mapping(attributes: JsonObject) -> Definition | None:
    name = attributes.get("grid_mapping_name")
    if not isinstance(name, str) or not name.strip():
        return None
    name = name.strip()
    parameters: JsonObject = {"grid_mapping_name": name}
    for key, value in attributes.items():
        if is_parameter(key, value):  # netCDF does not tell a list of one from its item
            items = list(map(_narrowed, value if isinstance(value, list) else [value]))
            parameters[key] = items[0] if len(items) == 1 else items
    is_geographic = name == "latitude_longitude" and not parameters.get(
        "longitude_of_prime_meridian"
    )
    content = json.dumps(normal_numbers(parameters), sort_keys=True)
    return Definition(name, (), is_geographic, content)


def _read_proj_string(text: str) -> Definition | None:
    parameters: dict[str, str] = {}
    for word in " ".join(text.split()).replace(" =", "=").replace("= ", "=").split():
        match = re.fullmatch(r"\+?([A-Za-z]\w*)(?:=(\S+))?", word)
        if match is None:
            return None
        if match[1] not in _PROJ_FLAGS:
            parameters.setdefault(match[1], _normal_number(match[2] or ""))
    projection = parameters.get("proj")
    if not (projection or parameters.get("init")) or projection == "pipeline":
        return None
    content = " ".join(f"+{key}={value}".rstrip("=") for key, value in sorted(parameters.items()))
    if list(parameters) == ["init"]:  # any other parameter overrides what the code means
        codes = read_codes(parameters["init"])
        return Definition(content, codes, None, content) if codes else None
    is_geographic = (
        projection in ("longlat", "latlong", "lonlat", "latlon")
        and parameters.get("pm", "0") in ("0", "greenwich")
        and parameters.get("axis", "enu") in ("enu", "neu")
    )
    return Definition(content, (), is_geographic, content)


def _normal_number(text: str) -> str:
    try:
        return repr(float(text) + 0.0).removesuffix(".0")
    except ValueError:
        return text


def _crs(definition: Definition) -> Crs:
    is_geographic = bool(definition.is_geographic)
    if not definition.codes:
        digest = hashlib.sha256(definition.content.encode(errors="surrogatepass")).hexdigest()
        return Crs(_OURS + digest[:32], None, definition.name, is_geographic, None)
    first, *others = map(issued, definition.codes)
    if is_listed(first):  # where the text and its id disagree, nothing is settled
        is_geographic = is_listed_as_geographic(first) and definition.is_geographic is not False
    code = str(first)
    for other in others:
        is_short = other.authority == first.authority == "EPSG"
        code += f"+{other.code if is_short else other}"
    uri = _OURS + code if others else first.uri
    return Crs(uri, code, code, is_geographic, _CLOSE_MATCHES.get(uri))


def _malformed(language: str, cause: str) -> tuple[str, str]:
    return (
        f"the {language} is malformed: {cause}",
        f"export the whole {language} again from the tool that defined the CRS",
    )


def _unlisted(code: CrsCode) -> tuple[str, str]:
    message = f"{code} is not a CRS in the list of {edition(code.authority)}"
    if issued(code) != code:
        return message, f"write {issued(code)}, the code that was issued for this system"
    for authority in ("EPSG", "ESRI"):
        if code.authority in ("EPSG", "ESRI") and is_listed(other := CrsCode(authority, code.code)):
            return message, f"{other} exists; write that if it is the system of the data"
    return message, f"check the code with {code.authority}; if it is newer than that list, keep it"
