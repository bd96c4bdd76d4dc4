"""What the views of an archive and of its nodes share. Each part is made once, when first shown."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from canonym.api.inputs import Inputs
from canonym.base.caching import cached
from canonym.base.json_values import JsonObject
from canonym.formats.table import format_named

if TYPE_CHECKING:
    from canonym.api.report import Report
    from canonym.contents.nodes import DescribedNode, DescribedSource
    from canonym.show.views.outline import Outline, Subtree


class Shown:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs

    @cached_property
    def report(self) -> "Report":
        """Not read afresh: these must be the sources of the graph that is drawn."""
        from canonym.api.report import Report
        from canonym.check.engine import CheckOptions

        return Report.of(self.inputs.results(CheckOptions()), self.inputs.skipped, [])

    @cached_property
    def outline(self) -> "Outline":
        from canonym.show.views.outline import outline_of

        return outline_of(self.inputs.store, self.report, self._sources)

    @cached_property
    def _sources(self) -> list["DescribedSource"]:
        from canonym.contents.reader import stored_sources

        return list(stored_sources(self.inputs.store))

    @cached_property
    def nodes(self) -> dict[str, "DescribedNode"]:
        """By IRI. Unlike the outline, they need no check."""
        return {node.iri: node for source in self._sources for node in source.nodes}

    def attributes_of(self, tree: "Subtree") -> JsonObject:
        """As written, which the graph does not keep. An index has none."""
        return self._attributes(tree.source).get(tree.node.path, {})

    @cached(16)
    def _attributes(self, source_iri: str) -> dict[str, JsonObject]:
        return {
            node.path: format_named(node.format).attributes(node)
            for source in self.inputs.unindexed
            if source.iri == source_iri
            for node in source.nodes()
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # a pickled or copied node does not take its archive along
