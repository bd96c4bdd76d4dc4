"""The inputs and results that all kinds of repair share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject, Steps
from canonym.formats.zarr.layouts import LAYOUTS
from canonym.formats.zarr.names.expander import ATTRIBUTES, ZarrExpander
from canonym.formats.zarr.read.nodes import kind_of
from canonym.model import RawNode, Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.repair.edits import Edit, edited

_NO_SOURCE = Source("", "", "", lambda: iter(()), extent="lone")


@dataclass(frozen=True, slots=True)
class Repair:
    """One fault that is repaired. `code` is the finding that `check` gives for it."""

    code: str
    source: str
    path: str
    pointer: str
    message: str


class PlannedRepair(NamedTuple):
    """The edits of one repair, verified by expanding the edited document."""

    code: str
    pointer: str
    message: str
    edits: Sequence[Edit]


class UnsafeError(Exception):
    """A repair would lose or guess something."""

    def __init__(self, reason: str, hint: str) -> None:
        super().__init__(reason)
        self.reason, self.hint = reason, hint


class ExpandedDocument:
    """A Zarr document, or loose attributes, together with its canonical form."""

    def __init__(self, resolver: Resolver, node_format: str, document: JsonObject) -> None:
        self.resolver = resolver
        self.format = node_format
        self.document = document
        self.layout = LAYOUTS[node_format]
        self.attributes_at: Steps = (ATTRIBUTES,) if self.layout.is_node else ()
        kind = kind_of(document, node_format) if self.layout.is_node else None
        self.canonical = CanonicalNode(RawNode("/", node_format, document, kind))
        ZarrExpander(resolver, _NO_SOURCE).expand(self.canonical)

    def after(self, edits: Sequence[Edit]) -> "ExpandedDocument":
        return ExpandedDocument(self.resolver, self.format, edited(self.document, edits))

    @property
    def attributes(self) -> JsonObject:
        attributes = self.document.get(ATTRIBUTES) if self.layout.is_node else self.document
        return attributes if isinstance(attributes, dict) else {}

    @property
    def declarations(self) -> list[Declaration]:
        return [each for each in self.canonical.declarations if not each.implied]

    def meaning(self, *without: str) -> tuple[Json, JsonObject]:
        """The canonical structure, and the canonical attributes less those with these URIs."""
        structure = dict(self.canonical.document or {})
        iri = self.resolver.implicit_keys[ATTRIBUTES]
        attributes = structure.pop(iri, None) if self.layout.is_node else structure
        if not isinstance(attributes, dict):
            return [structure, attributes], {}
        kept = {key: value for key, value in attributes.items() if key not in without}
        return structure if self.layout.is_node else None, kept


def same(first: Json, second: Json) -> bool:
    """Strict equality: key order counts, 1 differs from 1.0, and NaN equals NaN."""
    if isinstance(first, dict) and isinstance(second, dict):
        return list(first) == list(second) and all(map(same, first.values(), second.values()))
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(same, first, second))
    if isinstance(first, str) and isinstance(second, str):
        return first == second
    equal = first == second or (first != first and second != second)
    return type(first) is type(second) and bool(equal)


def require_same(before: Json, after: Json, hint: str) -> None:
    if not same(before, after):
        raise UnsafeError("the URI of a name would change", hint)
