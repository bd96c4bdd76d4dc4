"""The nodes of one JSON document, for each format that is only JSON."""

from canonym.base.errors import SourceError
from canonym.base.json_text import Parsed, parse_json
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.zarr.read import consolidated
from canonym.formats.zarr.read.nodes import V2_FILES, Kind, kind_of, unreadable, why_refused
from canonym.model import Candidate, RawNode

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


def require_zarr(name: str, value: Json) -> None:
    if cause := why_refused(value):
        raise SourceError(f"{name}: {cause}")


def _own_keys(candidate: Candidate) -> tuple[str, ...]:
    return (candidate.place.key,) if candidate.place else ()


def _canonical_kind(document: Json) -> Kind:
    if type(document) is not dict or f"{CANONICAL}zarr_format" not in document:
        return None
    return "array" if f"{CANONICAL}array/shape" in document else "group"


def one_node(candidate: Candidate, node_format: str, parsed: Parsed) -> list[RawNode]:
    kind = _canonical_kind(parsed.value) if node_format == "canonical" else None
    return [RawNode("/", node_format, parsed.value, kind, parsed.problems, _own_keys(candidate))]


def zarr_nodes(candidate: Candidate, node_format: str, parsed: Parsed) -> list[RawNode]:
    document = parsed.value
    require_zarr(candidate.name, document)
    if consolidated.has_members(document):
        return consolidated.member_nodes(parsed, node_format)
    kind = kind_of(document, node_format)
    root = RawNode("/", node_format, document, kind, parsed.problems, _own_keys(candidate))
    inline = consolidated.inline_nodes(root)
    return [root, *consolidated.in_order(inline.values())] if inline else [root]


def zmetadata_nodes(name: str, parsed: Parsed) -> list[RawNode]:
    nodes = consolidated.zmetadata_nodes(parsed)
    if nodes is None:
        raise SourceError(f'{name}: it has no "metadata" object with a root group in it')
    return consolidated.in_order(nodes.values())


def kerchunk_references(value: Json) -> JsonObject:
    """The keys of a Kerchunk file: version 1 has them under `refs`, version 0 at the top."""
    references = value.get("refs", value) if type(value) is dict else None
    return references if type(references) is dict else {}


def kerchunk_nodes(candidate: Candidate, parsed: Parsed) -> list[RawNode]:
    """Each metadata file is there as JSON text or as an object. No reference is followed."""
    entries, broken = {}, {}
    problems = [problem._replace(pointer="") for problem in parsed.problems]
    for key, entry in kerchunk_references(parsed.value).items():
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
    nodes = zmetadata_nodes(candidate.name, Parsed({"metadata": entries}, problems))
    return [unreadable(n.path, "zarr2", broken[n.path]) if n.path in broken else n for n in nodes]


def mapped_nodes(forced: str | None, parsed: Parsed) -> list[RawNode]:
    documents = parsed.value
    if type(documents) is not dict:
        raise SourceError("the file changed while it was being read")
    faults = consolidated.Faults(parsed.problems, map(pointer, documents))
    nodes = []
    for path, document in documents.items():
        node_format = forced or (format_of(document) if is_zarr(document) else "canonical")
        if node_format != "canonical":
            node = consolidated.node_of(path, document, node_format)
        elif type(document) in (dict, list):
            node = RawNode(path, node_format, document, _canonical_kind(document), (), ())
        else:
            node = unreadable(path, node_format, "its entry holds no document")
        node.problems = [*node.problems, *faults.at(path)]
        nodes.append(node)
    # Other families order their nodes as written, and compact must give that order back.
    if all(node.kind or node.document is None for node in nodes):
        return consolidated.in_order(nodes)
    return nodes
