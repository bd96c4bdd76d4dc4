"""What each of Zarr's repairs works on: a document, expanded again to verify every edit."""

from collections.abc import Callable, Sequence

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, Steps
from canonym.editing.edits import Edit, edited, same
from canonym.editing.plans import PlannedRepair
from canonym.formats.zarr.names.expander import ATTRIBUTES, ZarrExpander
from canonym.formats.zarr.names.registry import Registry
from canonym.formats.zarr.read.nodes import kind_of
from canonym.formats.zarr.write.layouts import LAYOUTS
from canonym.model import RawNode, Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_NO_SOURCE = Source("", "", "", lambda: iter(()), extent="lone")

Outcome = PlannedRepair | Problem
Proposal = tuple[str, list[Edit]]  # what is done, and its edits


class UnsafeError(Exception):
    """A repair would lose or guess something."""

    def __init__(self, reason: str, hint: str) -> None:
        super().__init__(reason)
        self.reason, self.hint = reason, hint


def attempt(rule: str, at: str, what: str, propose: Callable[[], Proposal]) -> Outcome:
    """The proposed repair of a fault, or the reason why it is left alone."""
    try:
        return PlannedRepair(rule, at, *propose())
    except UnsafeError as error:
        return Problem(rule, at, f"{what} stays: {error.reason}", error.hint)


class ExpandedDocument:
    """A Zarr document, or loose attributes, together with its canonical form."""

    def __init__(self, resolver: Resolver, node_format: str, document: JsonObject) -> None:
        self.resolver = resolver
        self.registry = resolver.shared(Registry)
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


def require_same(before: Json, after: Json, hint: str) -> None:
    if not same(before, after):
        raise UnsafeError("the URI of a name would change", hint)
