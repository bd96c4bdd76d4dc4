"""A node's facts in words, which are the same in text and in every view."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.iri import local_name
from canonym.base.json_values import Json
from canonym.base.words import counted, shortened
from canonym.contents.keys import about_format, known
from canonym.contents.nodes import DescribedNode, UsedConvention
from canonym.show.repeats import grouped
from canonym.values.licences import SPDX

SIDES = ("west", "south", "east", "north")
_SIZES = ("kB", "MB", "GB", "TB", "PB", "EB")
_LENGTHS = (("km", 1e3), ("m", 1), ("mm", 1e-3), ("um", 1e-6), ("nm", 1e-9))


class Phrase(NamedTuple):
    text: str
    uri: str = ""  # of what it names
    aside: str = ""


def fact_phrases(node: DescribedNode) -> dict[str, list[Phrase]]:
    """The words for each fact that the node has, under its heading."""

    def plain(*texts: str) -> list[Phrase]:
        return [Phrase(text) for text in texts if text]

    def texts(name: str) -> list[str]:
        return sorted(map(_text, node.facts.get(name, ())))

    def named(name: str) -> Iterator[Phrase]:
        for uri in texts(name):
            group = node.inherited.get(uri)
            yield Phrase(node.labels.get(uri, uri), uri, f"inherited from {group}" if group else "")

    codes = ", ".join(f"UCUM {each.text}" for each in named("unit")) or "not read as a unit"
    unit = Phrase(unit_text(node), " ".join(texts("unit")), codes)
    start, end = (", ".join(texts(name)) for name in ("timeStart", "timeEnd"))
    sides = ((side, node.fact(side)) for side in SIDES)
    size = [counted(n, "value") for n in node.facts.get("size", ()) if type(n) is int]
    licences = [Phrase(uri.removeprefix(SPDX), uri) for uri in texts("license")]
    phrases = {
        "title": plain(*texts("title")),
        "licence": licences or plain(*texts("rights")),
        "creator": plain(*texts("creator")),
        "identifier": plain(*texts("identifier")),
        "links": plain(links_text(node)),
        "unit": [unit] if unit.text else [],
        "CRS": list(named("crs")),
        "standard name": list(named("standardName")),
        "missing value": plain(*texts("missingValue")),
        "time": plain(f"{start or '?'} to {end or '?'}") if start or end else [],
        "time step": plain(*texts("timeStep")),
        "area": plain(*(f"{side} {n:g}" for side, n in sides if isinstance(n, float))),
        "resolution": plain(length_text(node.fact("resolution"))),
        "size": plain(*size, "" if node.bytes is None else size_text(node.bytes)),
        "chunks": plain(lengths_text(node.fact("chunkShape"))),
        "shards": plain(lengths_text(node.fact("shardShape"))),
        "compression": plain(*texts("compression")),
    }
    return {heading: found for heading, found in phrases.items() if found}


def _text(value: Json) -> str:
    if isinstance(value, float):
        return json.dumps(value)  # NaN, as attributes spell it
    return str(value.get("@value", value) if isinstance(value, dict) else value)


def kind_text(node: DescribedNode) -> str:
    if node.unread is not None:
        return "unreadable node"
    return node.kind or class_text(node) or node.format


def class_text(node: DescribedNode) -> str:
    """What an object that is neither array nor group is: the end of its type, tag or schema."""
    if not node.kind and (classes := node.attribute("class")):
        uris = classes if isinstance(classes, list) else [classes]
        return ", ".join(local_name(str(each)) for each in uris)
    schema = node.attribute("schema") or (not node.declared and node.fact("schema"))
    if node.kind or not isinstance(named := node.attribute("tag") or schema, str):
        return ""
    steps = named.rpartition(":")[2].split("/")
    return steps[-2] if steps[-1].endswith(".json") and steps[1:] else "/".join(steps[-2:])


def note_text(node: DescribedNode) -> str:
    """Its name or long name, or its value if it is a scalar, or its standard name."""
    for value in map(node.attribute, ("long name", "scalar", "name")):
        if value is not None and not isinstance(value, list):
            return "" if node.name and _text(value) == node.name else _text(value)
    return node.labels.get(str(node.fact("standardName")), "")


def with_prefixes(value: Json) -> Json:
    """A copy in which a key of a well-known vocabulary is short, as `schema:name`."""
    if isinstance(value, list):
        return list(map(with_prefixes, value))
    if not isinstance(value, dict):
        return value
    return {_short(key): with_prefixes(item) for key, item in value.items()}


def _short(key: str) -> str:
    found = (
        f"{p}:{key[len(uri) :]}" for p, uri in known()["prefixes"].items() if key.startswith(uri)
    )
    return next(found, key)


def entity_text(name: str) -> str:
    """A long id keeps its end, which tells it from its neighbours."""
    name = re.sub(r"^https?://(www\.)?", "", name)
    return name if len(name) <= 40 else f"{name[:15]}…{name[-24:]}"


def links_text(node: DescribedNode) -> str:
    """`author: #ann; hasPart: 3`, for a record or one of its entities."""
    if not node.holder and not about_format(node.format).get("is_record"):
        return ""
    by_term = grouped(node.links, lambda link: link.term).items()
    said = (
        (term, len(links) if links[1:] else entity_text(links[0].written))
        for term, links in by_term
    )
    return "; ".join(term if term == end else f"{term}: {end}" for term, end in said)


def dimensions_text(node: DescribedNode) -> str:
    """`(time: 3, lat: 4)`, with a length alone where its dimension has no name."""
    if (dimensions := node.dimensions) is None:
        return ""
    parts = ((f"{name}: " if name else "") + lengths_text([n]) for name, n in dimensions)
    return f"({', '.join(parts)})"


def lengths_text(lengths: Json, times: str = "x") -> str:
    items = lengths if isinstance(lengths, list) else []
    return times.join(str(each) if type(each) is int else "?" for each in items)


def unit_text(node: DescribedNode) -> str:
    return ", ".join(sorted(node.unit_texts))


def crs_text(node: DescribedNode, widest: int | None = None) -> str:
    return ", ".join(shortened(label, widest) for label in sorted(set(node.systems.values())))


def release_text(used: UsedConvention) -> str:
    return f"v{used.version}" if used.version[:1].isdigit() else used.version


def length_text(metres: Json) -> str:
    """Such as 27.8 km or 325 nm."""
    if type(metres) is not float:
        return ""
    unit, size = next((each for each in _LENGTHS if metres >= each[1] * 0.9995), _LENGTHS[-1])
    return f"{float(f'{metres / size:.3g}'):g} {unit}"


def size_text(size: int) -> str:
    if size < 1000:
        return f"{size} B"
    for power, unit in enumerate(_SIZES, 1):
        if size < 999.5 * 1000**power:
            return f"{size / 1000**power:.3g} {unit}"
    return f"over 1,000 {_SIZES[-1]}"
