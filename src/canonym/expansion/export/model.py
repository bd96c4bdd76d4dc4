"""What an exported context is made from, and what it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import ancestors
from canonym.model import RawNode, Source
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

if TYPE_CHECKING:
    from canonym.names.conventions.declarations import Declaration


class ExportedContext(NamedTuple):
    context: JsonObject | None  # {"@context": ...}; None if there can be none, and `notes` says why
    notes: Sequence[str]  # what a JSON-LD processor will read otherwise than we do
    document: Json = None  # the node's document, with this context in place of its own
    document_notes: Sequence[str] = ()  # those of the notes that hold for `document` too


@dataclass(eq=False)
class ContextExport:
    """Keeps what a node's context needs, and works it out when it is first asked for."""

    resolver: Resolver
    node: RawNode
    canonical: Json
    declarations: Sequence["Declaration"]  # its own, then those that groups above it pass down
    names_at: Sequence[str]  # the pointers of values that are names
    inferred: Sequence[str]  # the URIs that its dialects' keys have under --infer
    result: ExportedContext | None = None

    def get(self) -> ExportedContext:
        from canonym.expansion.export.contexts import export_context

        self.result = self.result or export_context(self)
        return self.result

    def __reduce__(self) -> tuple[Any, ...]:
        """A resolver cannot be pickled or copied, so the copy holds the result alone."""
        return ContextExport, (None, None, None, (), (), (), self.get())


@dataclass(slots=True)
class ExportableNode(CanonicalNode):
    """A node that was expanded with every name recorded, so that its context can be exported."""

    export: ContextExport | None = field(default=None, repr=False)


class ExportRecorder:
    """Follows one source's nodes, parents first, and gives each its ContextExport."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._passed_down: dict[str, list[Declaration]] = {}

    def record(self, named: ExportableNode, source: Source) -> None:
        if named.document is None:
            return
        path = named.node.path
        if passed := [each for each in named.declarations if _passes_down(each)]:
            self._passed_down[path] = passed
        above = [each for at in ancestors(path) for each in self._passed_down.get(at, ())]
        named.export = ContextExport(
            self._resolver,
            named.node,
            named.document,
            [*named.declarations, *above],
            [use.pointer for use in named.names or () if use.meaning.kind != "key"],
            list(named.inferred or ()),
        )
        if source.is_canonical:
            why = "it is what expand printed, whose names are URIs already; give the original"
            named.export.result = ExportedContext(None, [why])


def _passes_down(declaration: "Declaration") -> bool:
    implication = declaration.convention and declaration.convention.implied_by
    return bool(declaration.implied and implication and implication.descendants)
