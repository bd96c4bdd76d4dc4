"""Which format a JSON document is in, and the nodes of those formats that are only JSON."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Literal

from canonym.base.errors import SourceError
from canonym.base.findings import Problem
from canonym.base.iri import is_absolute
from canonym.base.values import Json, JsonObject, pointer
from canonym.read import consolidated
from canonym.read.json_text import parse_json
from canonym.read.model import Candidate, Node, Parsed, Source
from canonym.read.zarr_nodes import V2_FILES, Kind, kind_of, unreadable, why_refused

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
FORMATS = ("zarr3", "zarr2", "json", "json-ld", "json-schema", "canonical", *READERS)

_CANONICAL = "https://zarr.dev/v3/"
_JSON_LD_KEYS = frozenset(("@context", "@graph", "@id", "@type"))

Extent = Literal["whole", "subtree", "lone"]
Reading = tuple[str, Extent, Callable[[Parsed], list[Node]]]


def ask_readers(
    hook: str, modules: tuple[str, ...], candidate: Candidate, *given: object
) -> Source | None:
    """The first answer of these readers. With --format, only that format's reader is asked."""
    forced = candidate.settings.format
    for module in modules:
        if forced is None or READERS.get(forced) == module:
            recognise = getattr(import_module(f"canonym.read.{module}"), hook)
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

    def nodes() -> Iterator[Node]:
        return iter(unused.pop() if unused else nodes_of(reread()))

    return Source(candidate.name, candidate.iri, source_format, nodes, candidate.place, extent)


def _zarr_reading(candidate: Candidate, value: Json) -> Reading | None:
    """How to read Zarr documents and our own output, one or many."""
    forced = candidate.settings.format
    if forced in ("json", "json-ld", "json-schema"):
        return None
    if type(value) is dict and "zarr_format" not in value:
        if _is_path_map(value):
            zarr = next((format_of(doc) for doc in value.values() if _is_zarr(doc)), None)
            return forced or zarr or "canonical", _extent(value), partial(_mapped_nodes, forced)
        if is_line(value) and (one := _zarr_reading(candidate, {value["path"]: value["document"]})):
            node_format, extent, nodes_of = one
            return node_format, extent, lambda parsed: nodes_of(from_lines([parsed]))
        if consolidated.is_zmetadata(value):
            return "zarr2", "whole", partial(_zmetadata_nodes, candidate.name)
        if ".zgroup" in (references := _references(value)) or ".zarray" in references:
            return "zarr2", "whole", partial(_kerchunk_nodes, candidate)
    if forced == "canonical" or (candidate.walking and not _is_zarr(value)):
        return None
    if not (forced or _is_zarr(value) or file_name(candidate) == "zarr.json"):
        return None
    _require_zarr(candidate.name, value)
    node_format = forced or format_of(value)
    many = value.get(consolidated.KEY) or consolidated.has_members(value)
    return node_format, "subtree" if many else "lone", partial(_zarr_nodes, candidate, node_format)


def file_name(candidate: Candidate) -> str:
    return candidate.place.key.rpartition("/")[2].lower() if candidate.place else ""


def format_of(document: JsonObject) -> str:
    return "zarr2" if document.get("zarr_format") == 2 else "zarr3"


def _is_zarr(value: Json) -> bool:
    if type(value) is not dict:
        return False
    if "zarr_format" in value or value.get("node_type") in ("array", "group"):
        return True
    return (
        type(attributes := value.get("attributes")) is dict
        and value.keys() == {"attributes"}
        and "zarr_conventions" in attributes
    )


def _require_zarr(name: str, value: Json) -> None:
    if cause := why_refused(value):
        raise SourceError(f"{name}: {cause}")


def _is_path_map(value: JsonObject) -> bool:
    return (
        bool(value)
        and all(key.startswith("/") for key in value)
        and any(type(document) in (dict, list) for document in value.values())
    )


def _extent(documents: JsonObject) -> Extent:
    return "whole" if len(documents) > 1 and "/" in documents else "lone"


def is_line(value: Json) -> bool:
    """Whether this is one line of what `expand --to jsonl` prints."""
    if type(value) is not dict or "document" not in value or len(value) > 3:
        return False
    return type(path := value.get("path")) is str and path.startswith("/")


def from_lines(lines: list[Parsed]) -> Parsed:
    """JSON lines as the path-to-document object that says the same."""
    documents, problems = {}, []
    for value, faults in lines:
        place = pointer(value["path"])
        if value["path"] in documents:
            message = "two lines have this path; the last is used"
            problems.append(Problem("name-collision", place, message, "expand one source a file"))
        documents[value["path"]] = value["document"]
        for fault in faults:
            inside = fault.pointer.startswith("/document/")
            problems.append(fault._replace(pointer=place + fault.pointer[9:] * inside))
    return Parsed(documents, problems)


def _plain_reading(candidate: Candidate, value: Json) -> Reading | None:
    """How to read a document that is one node and belongs to no family."""
    forced = candidate.settings.format
    if forced in READERS or forced in ("zarr3", "zarr2") or type(value) not in (dict, list):
        return None
    node_format = forced or _plain_format(candidate, value)
    if node_format is None:
        return None
    return node_format, "lone", partial(_one_node, candidate, node_format)


def _plain_format(candidate: Candidate, value: Json) -> str | None:
    objects = value if type(value) is list else [value]
    keys = {key for item in objects if type(item) is dict for key in item}
    if type(value) is dict:
        if "zarr_conventions" in keys:
            return "json"
        if "json-schema.org/" in str(value.get("$schema")):
            return "json-schema" if not candidate.walking or _describes_attributes(value) else None
        if f"{_CANONICAL}zarr_format" in keys or (keys and all(map(is_absolute, keys))):
            return "canonical"
    if keys & _JSON_LD_KEYS or file_name(candidate).endswith(".jsonld"):
        return "json-ld"
    # A folder's package.json is not metadata, and must not make a check pass.
    return None if candidate.walking and not candidate.settings.contexts else "json"


def _describes_attributes(schema: JsonObject) -> bool:
    return type(properties := schema.get("properties")) is dict and "attributes" in properties


def _own_keys(candidate: Candidate) -> tuple[str, ...]:
    return (candidate.place.key,) if candidate.place else ()


def _canonical_kind(document: Json) -> Kind:
    if type(document) is not dict or f"{_CANONICAL}zarr_format" not in document:
        return None
    return "array" if f"{_CANONICAL}array/shape" in document else "group"


def _one_node(candidate: Candidate, node_format: str, parsed: Parsed) -> list[Node]:
    kind = _canonical_kind(parsed.value) if node_format == "canonical" else None
    return [Node("/", node_format, parsed.value, kind, parsed.problems, _own_keys(candidate))]


def _zarr_nodes(candidate: Candidate, node_format: str, parsed: Parsed) -> list[Node]:
    document = parsed.value
    _require_zarr(candidate.name, document)
    if consolidated.has_members(document):
        return consolidated.member_nodes(parsed, node_format)
    kind = kind_of(document, node_format)
    root = Node("/", node_format, document, kind, parsed.problems, _own_keys(candidate))
    inline = consolidated.inline_nodes(root)
    return [root, *consolidated.in_order(inline.values())] if inline else [root]


def _zmetadata_nodes(name: str, parsed: Parsed) -> list[Node]:
    nodes = consolidated.zmetadata_nodes(parsed)
    if nodes is None:
        raise SourceError(f'{name}: it has no "metadata" object with a root group in it')
    return consolidated.in_order(nodes.values())


def _references(value: Json) -> JsonObject:
    """The keys of a Kerchunk file: version 1 has them under `refs`, version 0 at the top."""
    references = value.get("refs", value) if type(value) is dict else None
    return references if type(references) is dict else {}


def _kerchunk_nodes(candidate: Candidate, parsed: Parsed) -> list[Node]:
    """Each metadata file is there as JSON text or as an object. No reference is followed."""
    entries, broken = {}, {}
    problems = [problem._replace(pointer="") for problem in parsed.problems]
    for key, entry in _references(parsed.value).items():
        folder, _, name = key.rpartition("/")
        if name not in V2_FILES:
            continue
        try:
            if type(entry) is str:
                text = entry.encode(errors="surrogatepass")
                entry, faults = parse_json(text, name, candidate.settings.limits)
                place = pointer("metadata", key)
                problems += (fault._replace(pointer=place + fault.pointer) for fault in faults)
        except SourceError as error:
            broken[consolidated.path_below("/", folder) or "/"] = error
        entries[key] = entry
    nodes = _zmetadata_nodes(candidate.name, Parsed({"metadata": entries}, problems))
    return [unreadable(n.path, "zarr2", broken[n.path]) if n.path in broken else n for n in nodes]


def _mapped_nodes(forced: str | None, parsed: Parsed) -> list[Node]:
    documents = parsed.value
    if type(documents) is not dict:
        raise SourceError("the file changed while it was being read")
    faults = consolidated.Faults(parsed.problems, map(pointer, documents))
    nodes = []
    for path, document in documents.items():
        node_format = forced or (format_of(document) if _is_zarr(document) else "canonical")
        if node_format != "canonical":
            node = consolidated.node_of(path, document, node_format)
        elif type(document) in (dict, list):
            node = Node(path, node_format, document, _canonical_kind(document), (), ())
        else:
            node = unreadable(path, node_format, "its entry holds no document")
        node.problems = [*node.problems, *faults.at(path)]
        nodes.append(node)
    # Other families order their nodes as written, and compact must give that order back.
    if all(node.kind or node.document is None for node in nodes):
        return consolidated.in_order(nodes)
    return nodes
