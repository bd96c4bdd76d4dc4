"""The code that an authority gives a CRS: its spellings, and the bundled list of codes."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from canonym.base.files import BUNDLE
from canonym.base.json_values import JsonObject

# Each authority's part of an OGC URI.
_REGISTERS = {
    "EPSG": "EPSG/0",
    "ESRI": "ESRI/0",
    "IAU_2015": "IAU/2015",
    "IGNF": "IGNF/0",
    "NKG": "NKG/0",
    "OGC": "OGC/1.3",
}
_NUMBERED = ("EPSG", "ESRI", "IAU_2015")
_OGC_URL = r"https?://(?:www\.)?opengis\.net"
_PLAIN_EPSG = re.compile("EPSG:([1-9][0-9]{0,8})")  # by far the commonest, so it is tried first
_SPELLINGS = (
    r"(?:urn:(?:x-)?(?:ogc|opengis):(?:def:)?crs:)?"
    r"(?P<authority>\w+) ?:(?:(?P<version>[\d.]*):)? ?(?P<code>[\w.]+)",
    _OGC_URL + r"/def/crs/(?P<authority>\w+)/(?P<version>[\d.]+)/(?P<code>[\w.]+)/?",
    _OGC_URL + r"/gml/srs/(?P<authority>epsg)\.xml#(?P<code>\d+)",
    r"https?://(?:www\.)?spatialreference\.org/ref/(?P<authority>\w+)/(?P<code>\d+)/?",
    r"https?://(?P<authority>epsg)\.io/(?P<code>\d+)/?",
    r"(?P<authority>epsg|esri)[ _-]?(?P<code>\d+)",
    r"(?P<authority>crs)(?P<code>84h?|83|27)",
)


class CrsCode(NamedTuple):
    authority: str
    code: str

    def __str__(self) -> str:
        return f"{self.authority}:{self.code}"

    @property
    def uri(self) -> str:
        register = "OGC/0" if self.code == "CRS84h" else _REGISTERS[self.authority]
        return f"http://www.opengis.net/def/crs/{register}/{self.code}"


class Definition(NamedTuple):
    """What a definition of a CRS states, in whichever language it is written."""

    name: str
    codes: tuple[CrsCode, ...]  # its own, or one for each part of a compound CRS, or none
    is_geographic: bool | None  # None where the text leaves it open
    content: str  # the same however the text is laid out
    lacks: str | None = None  # a required part that is left out


class MalformedCrsError(ValueError):
    """Text that starts as WKT or PROJJSON, and is not. The message is the cause."""


def crs_code(authority: object, code: object, version: object = None) -> CrsCode | None:
    """The normal form of a code, if we know its authority and it has that authority's form."""
    name, text = str(authority).strip().upper(), str(code).strip().upper().removesuffix(".0")
    if name in ("IAU", "IAU2015") and str(version or 0).removesuffix(".0") in ("0", "2015"):
        name = "IAU_2015"
    if name in ("CRS", "OGC") and text.removesuffix("H").isdigit():
        name, text = "OGC", f"CRS{text}"
    if name in _NUMBERED:
        return CrsCode(name, str(int(text))) if re.fullmatch(r"[0-9]{1,18}", text) else None
    if name == "OGC":  # its register also holds systems of time and of grid indexes
        is_spatial = re.fullmatch(r"CRS[0-9]+H?", text)
        return CrsCode(name, text.replace("H", "h")) if is_spatial else None
    if name in _REGISTERS and code is not None and re.fullmatch(r"[A-Z0-9_.]+", text):
        return CrsCode(name, text)
    return None


def preferred(codes: Iterable[CrsCode | None]) -> tuple[CrsCode, ...]:
    """One of the ids of a CRS, whatever their order: EPSG's, if it has one."""
    return tuple(sorted(code for code in codes if code)[:1])


def codes_of_parts(parts: list[Definition]) -> tuple[CrsCode, ...]:
    if all(part.codes for part in parts):
        return tuple(code for part in parts for code in part.codes)
    return ()


def read_codes(text: str) -> tuple[CrsCode, ...]:
    """The one code that a text spells, or those of a compound CRS, or none."""
    if plain := _PLAIN_EPSG.fullmatch(text):
        return (CrsCode("EPSG", plain[1]),)
    if text.lower().startswith("urn:ogc:def:crs,"):
        parts = [f"urn:ogc:def:{part}" for part in text.split(",")[1:]]
    elif start := re.match(_OGC_URL + r"/def/crs-compound\?", text):
        parts = [part.partition("=")[2] for part in sorted(text[start.end() :].split("&"))]
    else:
        parts = text.split("+")
    codes: list[CrsCode] = []
    for part in map(str.strip, parts):
        if part.isdigit():
            code = crs_code(codes[-1].authority if codes else "EPSG", part)
        else:
            code = _read_code(part)
        if code is None:
            return ()
        codes.append(code)
    return tuple(codes)


def _read_code(text: str) -> CrsCode | None:
    for spelling in _SPELLINGS:
        if match := re.fullmatch(spelling, text, re.IGNORECASE | re.ASCII):
            return crs_code(**match.groupdict())
    return None


def claims_a_number(text: str) -> bool:
    """Whether it starts as a code of an authority whose codes are numbers."""
    start = rf"(?:urn:\S*:|\+init=)?(?:EPSG|ESRI) ?:|{_OGC_URL}/def/crs/(?:EPSG|ESRI)/"
    return re.match(start, text, re.IGNORECASE) is not None


def issued(code: CrsCode) -> CrsCode:
    """The authority's own code, where this one is an alias that it never issued."""
    alias = _table()["aliases"].get(str(code))
    return CrsCode(*alias.split(":")) if alias else code


@cache
def _table() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "crs" / "codes.json").read_bytes())
    return table


@cache
def _ranges(authority: str, column: str) -> list[tuple[int, int]]:
    ranges = (
        item.split("-") for item in " ".join(_table()["authorities"][authority][column]).split()
    )
    return [(int(ends[0]), int(ends[-1])) for ends in ranges]


def _is_in(code: CrsCode, column: str) -> bool:
    if code.authority not in _NUMBERED:
        return code.code in " ".join(_table()["authorities"][code.authority][column]).split()
    ranges, number = _ranges(code.authority, column), int(code.code)
    after = bisect_right(ranges, number, key=lambda ends: ends[0])
    return after > 0 and number <= ranges[after - 1][1]


def is_listed(code: CrsCode) -> bool:
    return _is_in(code, "codes")


def is_listed_as_geographic(code: CrsCode) -> bool:
    return _is_in(code, "geographic")


def edition(authority: str) -> str:
    """The version and date of the bundled list of an authority's codes."""
    return str(_table()["authorities"][authority]["edition"])
