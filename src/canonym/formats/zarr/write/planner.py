"""Every safe repair of one document.

A plan follows from the document alone. So a node and its consolidated copies get the same repairs,
in whichever order their files are written, and a run that was cut short can be run again.
"""

from dataclasses import replace

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.editing.plans import Plan, PlannedRepair
from canonym.formats.zarr.names.expander import CONSOLIDATED
from canonym.formats.zarr.write.aliases import replace_aliases
from canonym.formats.zarr.write.contexts import resolve_context
from canonym.formats.zarr.write.documents import ExpandedDocument
from canonym.formats.zarr.write.draft_forms import modernise_declarations
from canonym.formats.zarr.write.layouts import LAYOUTS
from canonym.formats.zarr.write.urls import refresh_urls
from canonym.model import RawNode
from canonym.names.model import spoils_attributes
from canonym.names.resolver import Resolver

# A stage can create work for a later stage, but never for an earlier one.
_STAGES = (resolve_context, modernise_declarations, refresh_urls, replace_aliases)


class ZarrPlanner:
    def __init__(self, resolver: Resolver) -> None:
        # A repaired file must keep its meaning for those who read it with no --context.
        settings = resolver.settings
        self.resolver = Resolver(replace(settings, contexts=())) if settings.contexts else resolver

    def __call__(self, node: RawNode) -> Plan:
        document = node.document
        if LAYOUTS[node.format].is_node and CONSOLIDATED in document:  # copies are planned apart
            document = {key: value for key, value in document.items() if key != CONSOLIDATED}
        return self._plan(node.format, document)

    @cached(256, key=lambda node_format, document: (node_format, freeze(document)))
    def _plan(self, node_format: str, document: JsonObject) -> Plan:
        expanded = ExpandedDocument(self.resolver, node_format, document)
        faults = [p for p in expanded.canonical.problems if p.code.startswith("context-")]
        if expanded.canonical.document is None or any(map(spoils_attributes, faults)):
            return Plan(left_alone=faults)
        repairs: list[PlannedRepair] = []
        left_alone: list[Problem] = []
        for stage in _STAGES:
            outcomes = list(stage(expanded))
            left_alone += [each for each in outcomes if isinstance(each, Problem)]
            if found := [each for each in outcomes if isinstance(each, PlannedRepair)]:
                repairs += found
                expanded = expanded.after([edit for repair in found for edit in repair.edits])
        return Plan(repairs, left_alone)
