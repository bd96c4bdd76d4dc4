"""Every safe repair of one document.

A plan follows from the document alone. So a node and its consolidated copies get the same repairs,
in whichever order their files are written, and a run that was cut short can be run again.
"""

from dataclasses import replace
from typing import NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.formats.zarr.layouts import LAYOUTS
from canonym.formats.zarr.names.expander import CONSOLIDATED
from canonym.names.resolver import Resolver
from canonym.repair.aliases import replace_aliases
from canonym.repair.contexts import resolve_context
from canonym.repair.draft_forms import modernise_declarations
from canonym.repair.edits import Edit
from canonym.repair.model import ExpandedDocument, PlannedRepair
from canonym.repair.urls import refresh_urls

# A stage can create work for a later stage, but never for an earlier one.
_STAGES = (resolve_context, modernise_declarations, refresh_urls, replace_aliases)


class RepairPlan(NamedTuple):
    repairs: list[PlannedRepair]
    left_alone: list[Problem]
    result: JsonObject  # the repaired document, without its consolidated metadata

    @property
    def edits(self) -> list[Edit]:
        return [edit for repair in self.repairs for edit in repair.edits]


class Planner:
    def __init__(self, resolver: Resolver) -> None:
        # A repaired file must keep its meaning for those who read it with no --context.
        settings = resolver.settings
        self.resolver = Resolver(replace(settings, contexts=())) if settings.contexts else resolver

    def plan(self, node_format: str, document: JsonObject) -> RepairPlan:
        if LAYOUTS[node_format].is_node and CONSOLIDATED in document:  # copies are planned apart
            document = {key: value for key, value in document.items() if key != CONSOLIDATED}
        return self._plan(node_format, document)

    @cached(256, key=lambda node_format, document: (node_format, freeze(document)))
    def _plan(self, node_format: str, document: JsonObject) -> RepairPlan:
        expanded = ExpandedDocument(self.resolver, node_format, document)
        if expanded.canonical.document is None:
            faults = [p for p in expanded.canonical.problems if p.code.startswith("context-")]
            return RepairPlan([], faults, document)
        repairs: list[PlannedRepair] = []
        left_alone: list[Problem] = []
        for stage in _STAGES:
            outcomes = list(stage(expanded))
            left_alone += [each for each in outcomes if isinstance(each, Problem)]
            if found := [each for each in outcomes if isinstance(each, PlannedRepair)]:
                repairs += found
                expanded = expanded.after([edit for repair in found for edit in repair.edits])
        return RepairPlan(repairs, left_alone, expanded.document)
