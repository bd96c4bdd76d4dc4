"""Which format a JSON document is in."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Literal

from canonym.base.iri import is_absolute
from canonym.base.json_lines import from_lines, is_line
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.formats.zarr.read import consolidated
from canonym.formats.zarr.read.documents import (
    CANONICAL,
    format_of,
    is_zarr,
    kerchunk_nodes,
    kerchunk_references,
    mapped_nodes,
    one_node,
    require_zarr,
    zarr_nodes,
    zmetadata_nodes,
)
from canonym.model import Candidate, RawNode, Source

# The module that reads each format which has one of its own.
READERS = {
    "asdf": "asdf",
    "asdf-schema": "asdf",
    "cf-json": "cf_json",
    "netcdf": "netcdf",
    "artifactdb": "artifactdb",
    "artifactdb-schema": "artifactdb",
    "takane": "artifactdb",
}
_MODULES = {
    "asdf": "asdf.read",
    "artifactdb": "artifactdb.read",
    "cf_json": "cf.read.cf_json",
    "netcdf": "cf.read.netcdf",
}
FORMATS = ("zarr3", "zarr2", "json", "json-ld", "json-schema", "canonical", *READERS)

_JSON_LD_KEYS = frozenset(("@context", "@graph", "@id", "@type"))

Extent = Literal["whole", "subtree", "lone"]
Reading = tuple[str, Extent, Callable[[Parsed], list[RawNode]]]


def ask_readers(
    hook: str, modules: tuple[str, ...], candidate: Candidate, *given: object
) -> Source | None:
    """The first answer of these readers. With --format, only that format's reader is asked."""
    forced = candidate.settings.format
    for module in modules:
        if forced is None or READERS.get(forced) == module:
            recognise = getattr(import_module(f"canonym.formats.{_MODULES[module]}"), hook)
            source: Source | None = recognise(candidate._replace(forced=bool(forced)), *given)
            if source is not None:
                return source
    return None


def source_of_json(
    candidate: Candidate, parsed: Parsed, again: Callable[[], Parsed] | None = None
) -> Source | None:
    """The source in a document; None if it is not metadata, or not of the format asked for."""
    forced = candidate.settings.format
    reading = None if forced in READERS else _zarr_reading(candidate, parsed.value)
    if reading is None:
        if source := ask_readers("from_json", ("artifactdb", "cf_json"), candidate, parsed):
            return source
        if (reading := _plain_reading(candidate, parsed.value)) is None:
            return None
    source_format, extent, nodes_of = reading
    unused = [nodes_of(parsed)]
    reread = again or (lambda: parsed)

    def nodes() -> Iterator[RawNode]:
        return iter(unused.pop() if unused else nodes_of(reread()))

    return Source(candidate.name, candidate.iri, source_format, nodes, candidate.place, extent)


def _zarr_reading(candidate: Candidate, value: Json) -> Reading | None:
    """How to read Zarr documents and our own output, one or many."""
    forced = candidate.settings.format
    if forced in ("json", "json-ld", "json-schema"):
        return None
    if type(value) is dict and "zarr_format" not in value:
        if _is_path_map(value):
            zarr = next((format_of(doc) for doc in value.values() if is_zarr(doc)), None)
            return forced or zarr or "canonical", _extent(value), partial(mapped_nodes, forced)
        if is_line(value) and (one := _zarr_reading(candidate, {value["path"]: value["document"]})):
            node_format, extent, nodes_of = one
            return node_format, extent, lambda parsed: nodes_of(from_lines([parsed]))
        if consolidated.is_zmetadata(value):
            return "zarr2", "whole", partial(zmetadata_nodes, candidate.name)
        if ".zgroup" in (references := kerchunk_references(value)) or ".zarray" in references:
            return "zarr2", "whole", partial(kerchunk_nodes, candidate)
    if forced == "canonical" or (candidate.walking and not is_zarr(value)):
        return None
    if not (forced or is_zarr(value) or file_name(candidate) == "zarr.json"):
        return None
    require_zarr(candidate.name, value)
    node_format = forced or format_of(value)
    many = value.get(consolidated.KEY) or consolidated.has_members(value)
    return node_format, "subtree" if many else "lone", partial(zarr_nodes, candidate, node_format)


def file_name(candidate: Candidate) -> str:
    return candidate.place.key.rpartition("/")[2].lower() if candidate.place else ""


def _is_path_map(value: JsonObject) -> bool:
    return (
        bool(value)
        and all(key.startswith("/") for key in value)
        and any(type(document) in (dict, list) for document in value.values())
    )


def _extent(documents: JsonObject) -> Extent:
    return "whole" if len(documents) > 1 and "/" in documents else "lone"


def _plain_reading(candidate: Candidate, value: Json) -> Reading | None:
    """How to read a document that is one node and belongs to no family."""
    forced = candidate.settings.format
    if forced in READERS or forced in ("zarr3", "zarr2") or type(value) not in (dict, list):
        return None
    node_format = forced or _plain_format(candidate, value)
    if node_format is None:
        return None
    return node_format, "lone", partial(one_node, candidate, node_format)


def _plain_format(candidate: Candidate, value: Json) -> str | None:
    objects = value if type(value) is list else [value]
    keys = {key for item in objects if type(item) is dict for key in item}
    if type(value) is dict:
        if "zarr_conventions" in keys:
            return "json"
        if "json-schema.org/" in str(value.get("$schema")):
            return "json-schema" if not candidate.walking or _describes_attributes(value) else None
        if f"{CANONICAL}zarr_format" in keys or (keys and all(map(is_absolute, keys))):
            return "canonical"
    if keys & _JSON_LD_KEYS or file_name(candidate).endswith(".jsonld"):
        return "json-ld"
    # A folder's package.json is not metadata, and must not make a check pass.
    return None if candidate.walking and not candidate.settings.contexts else "json"


def _describes_attributes(schema: JsonObject) -> bool:
    return type(properties := schema.get("properties")) is dict and "attributes" in properties
