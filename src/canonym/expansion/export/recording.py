"""Keeps what each node's context needs as the nodes go by, and exports it on demand."""

from dataclasses import dataclass, field
from typing import Any

from canonym.base.node_paths import ancestors
from canonym.expansion.export.model import ExportedContext, NodeToExport
from canonym.model import Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


@dataclass(eq=False)
class ContextExport:
    """A node's context, which is worked out when it is first asked for."""

    state: NodeToExport | ExportedContext

    def get(self) -> ExportedContext:
        from canonym.expansion.export.contexts import export_context

        state = self.state
        self.state = result = export_context(state) if isinstance(state, NodeToExport) else state
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        """A resolver cannot be pickled or copied, so the copy holds the result alone."""
        return ContextExport, (self.get(),)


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
        state: NodeToExport | ExportedContext = NodeToExport(
            self._resolver,
            named.node,
            named.document,
            [*named.declarations, *above],
            [use.pointer for use in named.names or () if use.meaning.kind != "key"],
            list(named.attributes.renamed),
        )
        if source.is_canonical:
            why = "it is what expand printed, whose names are URIs already; give the original"
            state = ExportedContext(None, [why])
        named.export = ContextExport(state)


def _passes_down(declaration: Declaration) -> bool:
    implication = declaration.convention and declaration.convention.implied_by
    return bool(declaration.implied and implication and implication.descendants)
