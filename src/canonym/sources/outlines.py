"""Recognises a Python dict by its outline: its keys, and the few values that tell formats apart."""

from collections.abc import Hashable

from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.base.settings import Settings
from canonym.model import Candidate, Source
from canonym.sources.documents import source_of_json

# Some format reads the value of each of these, in order to recognise a document or find its nodes.
_LOOKED_INTO = {"$id", "$schema", "consolidated_metadata", "members", "refs", "document"}
_LOOKED_INTO |= {"dimensions", "groups", "variables"}


def outline_of(value: JsonObject) -> tuple[Hashable, ...]:
    is_typed_by_a_key = "type" in value and str(value["type"]) in value
    return value.get("zarr_format"), value.get("node_type"), is_typed_by_a_key, *value


def source_of_outline(settings: Settings, outline: tuple[Json, ...]) -> Source | None:
    """The source of every dict with this outline, whose one node has a stand-in for the dict.

    None if the outline does not settle the format, or the dict is not itself the only node.
    """
    version, node_type, is_typed_by_a_key, *keys = outline
    if is_typed_by_a_key or keys == ["attributes"] or not _LOOKED_INTO.isdisjoint(keys):
        return None
    if keys and all(key.startswith("/") for key in keys):  # they may be the paths of nodes
        return None
    known = {"zarr_format": version, "node_type": node_type}
    stand_in = {key: known.get(key) for key in keys}
    source = source_of_json(Candidate("<value>", "", None, settings), Parsed(stand_in))
    if source is None or source.is_canonical:
        return None
    return source if [node.document is stand_in for node in source.nodes()] == [True] else None
