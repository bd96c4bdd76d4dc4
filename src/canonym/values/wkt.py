"""Read a CRS in well-known text: WKT1, ESRI's form of it, and WKT2."""

import json
import math
import re
from typing import NamedTuple

from canonym.values.crs_codes import (
    CrsCode,
    Definition,
    MalformedCrsError,
    codes_of_parts,
    crs_code,
    preferred,
)

_DEEPEST = 32  # real systems nest fewer than 10 levels
_LONG_KEYWORDS = {
    "GEOGRAPHICCRS": "GEOGCRS",
    "GEODETICCRS": "GEODCRS",
    "PROJECTEDCRS": "PROJCRS",
    "VERTICALCRS": "VERTCRS",
    "ENGINEERINGCRS": "ENGCRS",
    "GEODETICDATUM": "DATUM",
    "TRF": "DATUM",
    "PRIMEMERIDIAN": "PRIMEM",
    "SPHEROID": "ELLIPSOID",
}
_GEODETIC_PARTS = ("DATUM ENSEMBLE BASEGEOGCRS BASEGEODCRS", "CS")
# Each kind of CRS, with the parts that it must have. Of the words in one text, any will do.
_REQUIRED: dict[str, tuple[str, ...]] = {
    "GEOGCS": ("DATUM",),
    "GEOCCS": ("DATUM",),
    "PROJCS": ("GEOGCS", "PROJECTION"),
    "GEOGCRS": _GEODETIC_PARTS,
    "GEODCRS": _GEODETIC_PARTS,
    "PROJCRS": ("BASEGEOGCRS BASEGEODCRS", "CONVERSION"),
    "BOUNDCRS": ("SOURCECRS", "TARGETCRS", "ABRIDGEDTRANSFORMATION"),
    "VERTCRS": ("CS",),
    "VERT_CS": ("VERT_DATUM",),
    "VERTCS": (),
    "LOCAL_CS": (),
    "FITTED_CS": (),
    "COMPD_CS": (),
    "COMPOUNDCRS": (),
    "COORDINATEMETADATA": (),
    "DERIVEDPROJCRS": (),
    "ENGCRS": (),
    "IMAGECRS": (),
    "PARAMETRICCRS": (),
    "TIMECRS": (),
}
_MEASURES = ("ELLIPSOID", "PRIMEM", "PARAMETER", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT")
_CLOSERS = {"[": "]", "(": ")"}
_TOKEN = r'"[^"]*(?:""[^"]*)*"|[^\s\[\](),"]+|\S'


class _Element(NamedTuple):
    keyword: str
    values: list[str | float]
    children: list["_Element"]

    def all(self, *keywords: str) -> list["_Element"]:
        return [child for child in self.children if child.keyword in keywords]

    def number(self) -> float | None:
        """The number after the name, as in UNIT["degree",0.01745]."""
        value = self.values[1] if len(self.values) > 1 else None
        return value if isinstance(value, float) else None


def is_wkt(text: str) -> bool:
    """Whether a text starts as the WKT of a CRS does."""
    start = re.match(r"\s*(\w+)\s*[\[(]", text)
    return start is not None and _keyword(start[1]) in _REQUIRED


def read_wkt(text: str) -> Definition:
    """What a text that `is_wkt` states, or MalformedCrsError."""
    first, *others = _WktParser(text).elements()
    if others:  # ESRI writes a compound CRS as its two parts, with a comma between
        if [other.keyword for other in others] != ["VERTCS"]:
            raise MalformedCrsError(f"{others[0].keyword} stands outside {first.keyword}")
        first = _Element("COMPD_CS", first.values[:1], [first, *others])
    return _definition(first)


def _keyword(word: str) -> str:
    return _LONG_KEYWORDS.get(word.upper(), word.upper())


class _WktParser:
    def __init__(self, text: str) -> None:
        self.tokens = re.finditer(_TOKEN, text)
        self.token, self.position = "", 0
        self.take()

    def take(self) -> str:
        taken, match = self.token, next(self.tokens, None)
        self.token, self.position = (match[0], match.start() + 1) if match else ("", 0)
        if self.token == '"':
            raise MalformedCrsError(f"the quote at character {self.position} is never closed")
        return taken

    def unexpected(self, wanted: str, inside: str) -> MalformedCrsError:
        if not self.token:
            return MalformedCrsError(f"it ends before {inside} is closed")
        found = self.token[:20]
        return MalformedCrsError(f"expected {wanted} at character {self.position}, not {found!r}")

    def elements(self) -> list[_Element]:
        top = _Element("the text", [], [])
        self.items(top, 0)
        if self.token or top.values:
            raise MalformedCrsError(f"it goes on after {top.children[-1].keyword} is closed")
        return top.children

    def items(self, parent: _Element, depth: int) -> None:
        if depth > _DEEPEST:
            raise MalformedCrsError(f"it nests more than {_DEEPEST} levels deep")
        while True:
            if self.token in ("", "[", "]", "(", ")", ","):
                raise self.unexpected("a value", parent.keyword)
            word = self.take()
            if self.token in _CLOSERS and word.isidentifier():
                child, closer = _Element(_keyword(word), [], []), _CLOSERS[self.take()]
                self.items(child, depth + 1)
                if self.token != closer:
                    raise self.unexpected(f"',' or '{closer}'", child.keyword)
                self.take()
                parent.children.append(child)
            else:
                parent.values.append(_value(word))
            if self.token != ",":
                return
            self.take()


def _value(word: str) -> str | float:
    if word.startswith('"'):
        return word[1:-1].replace('""', '"')
    try:
        return float(word) + 0.0  # the sum turns -0 into 0
    except ValueError:
        return word.lower()


def _definition(crs: _Element) -> Definition:
    name = str(crs.values[0]) if crs.values else crs.keyword
    codes = preferred(_code(stated) for stated in crs.all("ID", "AUTHORITY"))
    content, lacks = json.dumps(crs), _lacks(crs)
    if crs.keyword in ("COMPD_CS", "COMPOUNDCRS"):
        parts = _parts(crs)
        if len(parts) < 2:
            lacks = f"{crs.keyword} holds fewer than two systems"
        is_geographic = parts[0].is_geographic if parts else None
        return Definition(name, codes or codes_of_parts(parts), is_geographic, content, lacks)
    if crs.keyword in ("BOUNDCRS", "COORDINATEMETADATA"):
        # The coordinates are in the source CRS. The rest gives a way to another CRS, or an epoch.
        sources = _parts(next(iter(crs.all("SOURCECRS")), crs))
        if not sources:
            raise MalformedCrsError(f"{crs.keyword} holds no source CRS")
        return sources[0]._replace(codes=codes or sources[0].codes, content=content, lacks=lacks)
    return Definition(name, codes, _is_geographic(crs), content, lacks)


def _parts(element: _Element) -> list[Definition]:
    return [_definition(part) for part in element.all(*_REQUIRED)]


def _code(stated: _Element) -> CrsCode | None:
    return crs_code(*stated.values[:3]) if len(stated.values) > 1 else None


def _lacks(element: _Element) -> str | None:
    for keywords in map(str.split, _REQUIRED.get(element.keyword, ())):
        if not element.all(*keywords):
            return f"{element.keyword} has no {keywords[0]}"
    if element.keyword in _MEASURES and element.number() is None:
        return f"{element.keyword} has no number after its name"
    return next(filter(None, map(_lacks, element.children)), None)


def _is_geographic(crs: _Element) -> bool | None:
    if crs.keyword not in ("GEOGCS", "GEOGCRS", "GEODCRS"):
        return False
    is_derived = crs.all("DERIVINGCONVERSION", "EXTENSION")  # as a rotated pole is
    if is_derived or any(meridian.number() for meridian in crs.all("PRIMEM")):
        return False
    if any(system.values[:1] != ["ellipsoidal"] for system in crs.all("CS")):
        return False
    axes = crs.all("AXIS")[:2]
    if axes and {word for axis in axes for word in axis.values[1:2]} != {"north", "east"}:
        return False
    units = [unit for owner in (*axes, crs) for unit in owner.all("UNIT", "ANGLEUNIT")]
    return all(is_degree(unit.number()) for unit in units) if units else None


def is_degree(radians: object) -> bool:
    return isinstance(radians, float) and math.isclose(radians, math.pi / 180, rel_tol=1e-5)
