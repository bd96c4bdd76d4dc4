"""What an exported context is made from, and what it is."""

from collections.abc import Sequence
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode
from canonym.names.conventions.declarations import Declaration
from canonym.names.resolver import Resolver


class ExportedContext(NamedTuple):
    context: JsonObject | None  # {"@context": ...}; None if there can be none, and `notes` says why
    notes: Sequence[str]  # what a JSON-LD processor will read otherwise than we do
    document: Json = None  # the node's document, with this context in place of its own
    document_notes: Sequence[str] = ()  # those of the notes that hold for `document` too


class NodeToExport(NamedTuple):
    resolver: Resolver
    node: RawNode
    canonical: Json
    declarations: Sequence[Declaration]  # its own, then those that groups above it pass down
    names_at: Sequence[str]  # the pointers of values that are names
    inferred: Sequence[str]  # the keys to which --infer gives their dialects' URIs
