"""The repairs of one source. A node and its copies are repaired together or not at all."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from canonym.base.errors import SourceError
from canonym.base.findings import SEVERITY, Finding, Problem
from canonym.base.json_values import JsonObject
from canonym.formats.zarr.read.consolidated import AGAIN
from canonym.formats.zarr.read.staleness import staleness
from canonym.model import RawNode, Source
from canonym.names.resolver import Resolver
from canonym.repair.entries import StoredDocument
from canonym.repair.files import FileChange
from canonym.repair.model import Repair
from canonym.repair.node_files import NodeFiles, node_files_of
from canonym.repair.planner import Planner, RepairPlan

FORMATS = ("zarr3", "zarr2", "json")


@dataclass
class SourceRepairs:
    source: Source
    nodes: int = 0
    repairs: list[Repair] = field(default_factory=list)
    left_alone: list[Finding] = field(default_factory=list)
    changes: list[FileChange] = field(default_factory=list)  # in the order in which to write them

    def leave(self, path: str, problems: Iterable[Problem]) -> None:
        self.left_alone += (
            Finding(code, SEVERITY[code], self.source.name, path, at, message, hint)
            for code, at, message, hint, _ in dict.fromkeys(problems)
        )


def repair_source(resolver: Resolver, source: Source) -> SourceRepairs:
    """What to change in a source whose format is one of FORMATS. Nothing is written."""
    result, planner, keeping = SourceRepairs(source), resolver.shared(Planner), None
    for node in source.nodes():
        result.nodes += 1
        result.leave(node.path, (each for each in node.problems if each.code == "unreadable"))
        keeping = keeping or node_files_of(source, node, resolver.settings.limits)
        keeping.meet(node)
        copies = keeping.copies(node)
        if isinstance(node.document, dict) and node.format in FORMATS:
            _repair_node(result, planner, keeping, node, copies)
    result.changes = [file.change() for file in keeping.edited_files()] if keeping else []
    return result


def _repair_node(
    result: SourceRepairs,
    planner: Planner,
    keeping: NodeFiles,
    node: RawNode,
    copies: list[StoredDocument],
) -> None:
    plan = planner.plan(node.format, node.document)
    planned = [(copy, planner.plan(node.format, copy.document)) for copy in copies]
    if not plan.mends and not any(each.mends for _, each in planned):
        result.leave(node.path, plan.left_alone)
        return
    try:
        if own := keeping.own(node):
            planned.insert(0, (own, planner.plan(node.format, own.document)))
    except SourceError as error:
        result.leave(node.path, [Problem("unreadable", "", str(error), "repair or restore it")])
        return
    if obstacle := _obstacle(planned, plan):
        result.leave(node.path, [obstacle])
        return
    plan = planned[0][1]
    refused = {(problem.code, problem.pointer) for problem in plan.left_alone}
    mends: dict[tuple[str, str], str] = {}
    for entry, each in planned:
        # A copy that is out of date must not gain what its node was refused.
        if refused.isdisjoint((mend.code, mend.pointer) for mend in each.mends):
            entry.stage(each.edits)
            mends |= {(mend.code, mend.pointer): mend.message for mend in each.mends}
    name = result.source.name
    result.repairs += (
        Repair(code, name, node.path, at, text) for (code, at), text in mends.items()
    )
    result.leave(node.path, plan.left_alone)


def _obstacle(planned: list[tuple[StoredDocument, RepairPlan]], plan: RepairPlan) -> Problem | None:
    if not planned:
        message = "its file is not one JSON document of Zarr metadata, so it cannot be edited"
        return Problem(plan.mends[0].code, "", message, "run fix on the store itself")
    for entry, _ in planned:
        for file in entry.files:
            for problem in file.repeated:
                message = f"nothing is repaired, since in {file.name} {problem.message}"
                return problem._replace(pointer="", message=message)
    (first, first_plan), *others = planned
    for copy, each in others:
        if _in_step(first.document, copy.document) and not _in_step(first_plan.result, each.result):
            message = f"nothing is repaired, since its copy in {copy.files[0].name} would differ"
            return Problem("consolidated-stale", "", message, AGAIN)
    return None


def _in_step(own: JsonObject, copy: JsonObject) -> bool:
    return staleness(RawNode("/", "", own), RawNode("/", "", copy)) is None
