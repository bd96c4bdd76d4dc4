"""Reads nodes from one JSON file or value: Zarr documents, or the output of `expand`."""

from functools import partial

from canonym.base.errors import SourceError
from canonym.base.iri import is_absolute
from canonym.base.json_lines import from_lines, is_line
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.zarr.read import consolidated
from canonym.formats.zarr.read.kerchunk import kerchunk_chunk, kerchunk_nodes, kerchunk_references
from canonym.formats.zarr.read.nodes import kind_of, refusal
from canonym.formats.zarr.read.values import ArrayValues
from canonym.model import Candidate, Extent, NodeKind, RawNode, Source, unreadable

CANONICAL = "https://zarr.dev/v3/"


def format_of(document: JsonObject) -> str:
    return "zarr2" if document.get("zarr_format") == 2 else "zarr3"


def is_zarr(value: Json) -> bool:
    if type(value) is not dict:
        return False
    if "zarr_format" in value or value.get("node_type") in ("array", "group"):
        return True
    return (
        type(attributes := value.get("attributes")) is dict
        and value.keys() == {"attributes"}
        and "zarr_conventions" in attributes
    )


def zarr_source(candidate: Candidate, parsed: Parsed) -> Source | None:
    """Reads a Zarr document, or a map of node paths to documents, as a source."""
    forced, value = candidate.settings.format, parsed.value
    if type(value) is dict and "zarr_format" not in value:
        if is_line(value) and _is_path_map({value["path"]: value["document"]}):
            value = (parsed := from_lines([parsed])).value
        if _is_path_map(value):
            zarr = next((format_of(doc) for doc in value.values() if is_zarr(doc)), None)
            extent: Extent = "whole" if len(value) > 1 and "/" in value else "lone"
            nodes = mapped_nodes(forced, parsed)
            return _source(candidate, forced or zarr or "canonical", nodes, extent)
        if consolidated.is_zmetadata(value):
            return _source(candidate, "zarr2", zmetadata_nodes(candidate.name, parsed), "whole")
        if ".zgroup" in (references := kerchunk_references(value)) or ".zarray" in references:
            nodes = kerchunk_nodes(candidate, parsed)
            source = _source(candidate, "zarr2", nodes, "whole")
            chunk = partial(kerchunk_chunk, candidate, value)
            remote = bool(candidate.place and candidate.place.storage.remote)
            arrays = ArrayValues(chunk, candidate.settings.limits, remote)
            source.values = partial(arrays.of, again=lambda paths: nodes)
            return source
    if forced == "canonical" or (candidate.walking and not is_zarr(value)):
        return None
    if not (forced or is_zarr(value) or candidate.file_name == "zarr.json"):
        return None
    if refused := refusal(value):
        raise refused.replace(place=candidate.name)
    node_format = forced or format_of(value)
    if consolidated.has_members(value):
        nodes = consolidated.member_nodes(parsed, node_format)
        return _source(candidate, node_format, nodes, "subtree")
    kind = kind_of(value, node_format)
    root = RawNode("/", node_format, value, kind, parsed.problems, _own_keys(candidate))
    nodes = [root, *consolidated.in_order((consolidated.inline_nodes(root) or {}).values())]
    extent = "subtree" if value.get(consolidated.KEY) else "lone"
    source = _source(candidate, node_format, nodes, extent)
    source.root_holds_all = node_format == "zarr3"
    return source


def canonical_source(candidate: Candidate, parsed: Parsed) -> Source | None:
    """Reads one document of `expand`'s output as a source."""
    value = parsed.value
    is_marked = type(value) is dict and (
        f"{CANONICAL}zarr_format" in value or (bool(value) and all(map(is_absolute, value)))
    )
    if not is_marked and not (candidate.forced and type(value) in (dict, list)):
        return None
    kind = _canonical_kind(value)
    node = RawNode("/", "canonical", value, kind, parsed.problems, _own_keys(candidate))
    return _source(candidate, "canonical", [node], "lone")


def _source(
    candidate: Candidate, source_format: str, nodes: list[RawNode], extent: Extent
) -> Source:
    source = candidate.source(source_format, lambda: iter(nodes), extent)
    source.is_canonical = source_format == "canonical"
    return source


def _is_path_map(value: JsonObject) -> bool:
    is_keyed_by_path = all(key.startswith("/") for key in value)
    return is_keyed_by_path and any(type(document) in (dict, list) for document in value.values())


def _own_keys(candidate: Candidate) -> tuple[str, ...]:
    return (candidate.place.key,) if candidate.place else ()


def _canonical_kind(document: Json) -> NodeKind:
    if type(document) is not dict or f"{CANONICAL}zarr_format" not in document:
        return None
    return "array" if f"{CANONICAL}array/shape" in document else "group"


def zmetadata_nodes(name: str, parsed: Parsed) -> list[RawNode]:
    nodes = consolidated.zmetadata_nodes(parsed)
    if nodes is None:
        raise SourceError(consolidated.NO_ROOT, place=name)
    return consolidated.in_order(nodes.values())


def mapped_nodes(forced: str | None, parsed: Parsed) -> list[RawNode]:
    documents = parsed.value
    faults = consolidated.EmbeddedProblems(parsed.problems, map(pointer, documents))
    nodes = []
    for path, document in documents.items():
        node_format = forced or (format_of(document) if is_zarr(document) else "canonical")
        if node_format != "canonical":
            node = consolidated.node_of(path, document, node_format)
        elif type(document) in (dict, list):
            node = RawNode(path, node_format, document, _canonical_kind(document), pointer=None)
        else:
            node = unreadable(path, node_format, "its entry holds no document")
        node.problems = [*node.problems, *faults.at(path)]
        nodes.append(node)
    # Other families order their nodes as written, and compact must give that order back.
    if all(node.kind or node.document is None for node in nodes):
        return consolidated.in_order(nodes)
    return nodes
