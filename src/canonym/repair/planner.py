"""Every safe repair of one document.

A plan follows from the document alone. So a node and its consolidated copies get the same repairs,
in whichever order their files are written, and a run that was cut short can be run again.
"""

from dataclasses import replace
from typing import NamedTuple

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.memo import Memo
from canonym.formats.zarr.names.expander import CONSOLIDATED
from canonym.names.resolver import Resolver
from canonym.repair.aliases import replace_aliases
from canonym.repair.contexts import resolve_context
from canonym.repair.edits import Edit
from canonym.repair.forms import modernise_declarations
from canonym.repair.model import ExpandedDocument, PlannedRepair
from canonym.repair.urls import refresh_urls

# In this order, each can uncover work for a later one, and none for an earlier one.
_STAGES = (resolve_context, modernise_declarations, refresh_urls, replace_aliases)


class RepairPlan(NamedTuple):
    mends: list[PlannedRepair]
    left_alone: list[Problem]
    result: JsonObject  # the repaired document, without its consolidated metadata

    @property
    def edits(self) -> list[Edit]:
        return [edit for mend in self.mends for edit in mend.edits]


class Planner:
    def __init__(self, resolver: Resolver) -> None:
        # A repaired file must keep its meaning for those who read it with no --context.
        settings = resolver.settings
        self.resolver = Resolver(replace(settings, contexts=())) if settings.contexts else resolver
        self._plans: Memo[tuple[str, bytes], RepairPlan] = Memo(256)

    def plan(self, node_format: str, document: JsonObject) -> RepairPlan:
        if node_format != "json" and CONSOLIDATED in document:  # each entry is planned by itself
            document = {key: value for key, value in document.items() if key != CONSOLIDATED}
        key = (node_format, freeze(document))
        return self._plans.get(key) or self._plans.keep(key, self._work_out(node_format, document))

    def _work_out(self, node_format: str, document: JsonObject) -> RepairPlan:
        reading = ExpandedDocument(self.resolver, node_format, document)
        if reading.canonical.document is None:
            faults = [p for p in reading.canonical.problems if p.code.startswith("context-")]
            return RepairPlan([], faults, document)
        mends: list[PlannedRepair] = []
        left_alone: list[Problem] = []
        for stage in _STAGES:
            outcomes = list(stage(reading))
            left_alone += [each for each in outcomes if isinstance(each, Problem)]
            if found := [each for each in outcomes if isinstance(each, PlannedRepair)]:
                mends += found
                reading = reading.after([edit for mend in found for edit in mend.edits])
        return RepairPlan(mends, left_alone, reading.document)
