"""A node's common facts: as values for a DataFrame, and in words for the views."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from canonym.base.iri import CN, RDFS, SKOS, local_name
from canonym.base.words import counted
from canonym.dataset.model import DCTERMS
from canonym.show.explore.values import size_text
from canonym.show.views.graph_reader import GraphReader
from canonym.show.views.markup import Content, clipped, joined, muted, tag

SHAPE = "https://zarr.dev/v3/array/shape"
DIMENSION_NAMES = "https://zarr.dev/v3/array/dimension_names"
# An array's facts have the names of the columns of the bundled query `arrays`.
FACTS = {
    "dimensions": DIMENSION_NAMES,
    "shape": SHAPE,
    "type": CN + "dataType",
    "size": CN + "size",
    "bytes": CN + "bytes",
    "chunks": CN + "chunkShape",
    "shards": CN + "shardShape",
    "compression": CN + "compression",
    "unit_text": CN + "unitText",
    "unit": CN + "unit",
    "standard_name": CN + "standardName",
    "crs": CN + "crs",
    "missing_value": CN + "missingValue",
    **{name: DCTERMS + name for name in ("title", "description", "license", "creator")},
    "identifier": DCTERMS + "identifier",
    "time_start": CN + "timeStart",
    "time_end": CN + "timeEnd",
    **{side: CN + side for side in ("west", "south", "east", "north")},
}
_LISTS = ("dimensions", "shape", "chunks", "shards")
_LONGEST = 200


def fact_values(graph: GraphReader, node: str) -> Iterator[Any]:
    """A value for each of FACTS. A list, or several values, is a tuple; no value is None."""
    for name, predicate in FACTS.items():
        values = graph.values(node, predicate)
        if values and name in _LISTS:
            yield graph.items(str(values[0]))
        else:
            yield tuple(values) if values[1:] else next(iter(values), None)


def by(lengths: Iterable[Any]) -> str:
    """A shape, as 3x4 with a multiplication sign."""
    return "\N{MULTIPLICATION SIGN}".join(str(n) if type(n) is int else "?" for n in lengths)


def crs_name(graph: GraphReader, uri: str) -> str:
    """`EPSG:32633` for a system with an id; else its own name."""
    match uri.removeprefix("http://www.opengis.net/def/crs/").split("/"):
        case [authority, _, code] if ":" not in authority:
            return f"{authority}:{code}"
    return graph.text(uri, RDFS + "label") or uri


def standard_name(graph: GraphReader, uri: str) -> str:
    quantity = graph.text(uri, CN + "quantity") or uri
    name = graph.text(quantity, SKOS + "prefLabel") or local_name(quantity.rstrip("/"))
    return f"{name} {graph.text(uri, CN + 'modifier')}".strip()


def fact_rows(graph: GraphReader, node: str) -> list[tuple[str, Content]]:
    """A label and its words for each fact that a node's own line leaves out or shortens."""

    def texts(name: str) -> list[str]:
        values = graph.values(node, FACTS[name])
        return list(map(_text, values))

    def words(name: str) -> str:
        return clipped(", ".join(texts(name)), _LONGEST)

    def lengths(name: str) -> str:
        return by(graph.items(graph.text(node, FACTS[name])))

    def named(uri: str, name: str) -> Content:
        return tag("span", clipped(name, _LONGEST), title=clipped(uri, _LONGEST))

    size = [counted(n, "value") for n in graph.values(node, FACTS["size"]) if type(n) is int]
    size += [size_text(n) for n in graph.values(node, FACTS["bytes"]) if type(n) is int]
    codes = [named(uri, f"UCUM {graph.text(uri, CN + 'ucumCode')}") for uri in texts("unit")]
    unit = tag("span", "(", joined(", ", codes) or "not read as a unit", ")", class_="cn-muted")
    systems = [
        joined(" ", [named(uri, crs_name(graph, uri)), muted(_inherited(graph, node, uri))])
        for uri in texts("crs")
    ]
    names = (named(uri, standard_name(graph, uri)) for uri in texts("standard_name"))
    box = [f"{side} {words(side)}" for side in ("west", "south", "east", "north") if words(side)]
    times = [f"from {text}" for text in texts("time_start")]
    times += [f"to {text}" for text in texts("time_end")]
    rows: dict[str, Content] = {
        **{name: words(name) for name in ("title", "license", "creator", "identifier")},
        "unit": words("unit_text") and joined(" ", [words("unit_text"), unit]),
        "CRS": joined(", ", systems),
        "standard name": joined(", ", names),
        "missing value": words("missing_value"),
        "time": " ".join(times),
        "box": ", ".join(box),
        "size": ", ".join(size),
        "chunks": lengths("chunks"),
        "shards": lengths("shards"),
        "compression": words("compression"),
    }
    return [(label, content) for label, content in rows.items() if content]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return json.dumps(value)  # NaN, as attributes spell it
    return value.isoformat() if isinstance(value, date) else str(value)


def _inherited(graph: GraphReader, node: str, crs: str) -> str:
    for properties in graph.texts(node, CN + "inherited"):
        if crs in graph.texts(properties, CN + "crs"):
            group = graph.text(properties, CN + "inheritedFrom")
            return f"(inherited from {graph.text(group, CN + 'path')})"
    return ""
