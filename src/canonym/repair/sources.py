"""The repairs of one source. A node and its copies are repaired together or not at all."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field

from canonym.base.errors import SourceError
from canonym.base.findings import SEVERITY, Finding, Problem
from canonym.base.json_values import JsonObject
from canonym.formats.zarr.layouts import LAYOUTS
from canonym.formats.zarr.read.consolidated import CONSOLIDATE_AGAIN
from canonym.formats.zarr.read.staleness import staleness
from canonym.model import RawNode, Source
from canonym.names.resolver import Resolver
from canonym.repair.files import FileChange
from canonym.repair.model import Repair
from canonym.repair.node_files import NodeFiles, node_files_of
from canonym.repair.planner import Planner, RepairPlan
from canonym.repair.stored_documents import StoredDocument

FORMATS = tuple(LAYOUTS)


@dataclass
class SourceRepairs:
    source: Source
    nodes: int = 0
    repairs: list[Repair] = field(default_factory=list)
    left_alone: list[Finding] = field(default_factory=list)
    changes: list[FileChange] = field(default_factory=list)  # in the order in which to write them

    def leave_alone(self, path: str, problems: Iterable[Problem]) -> None:
        self.left_alone += (
            Finding(code, SEVERITY[code], self.source.name, path, at, message, hint)
            for code, at, message, hint, *_ in dict.fromkeys(problems)
        )


def repair_source(
    resolver: Resolver, source: Source, paths: Container[str] | None = None
) -> SourceRepairs:
    """Plans the repairs of a source whose format is in FORMATS, or of some nodes of it.

    Nothing is written.
    """
    result, planner, node_files = SourceRepairs(source), resolver.shared(Planner), None
    for node in source.nodes():
        result.nodes += 1
        result.leave_alone(node.path, (each for each in node.problems if each.code == "unreadable"))
        node_files = node_files or node_files_of(source, node, resolver.settings.limits)
        node_files.find_copies(node)
        is_wanted = paths is None or node.path in paths
        if is_wanted and isinstance(node.document, dict) and node.format in FORMATS:
            _repair_node(result, planner, node_files, node)
    result.changes = [file.change() for file in node_files.edited_files()] if node_files else []
    return result


def _repair_node(
    result: SourceRepairs, planner: Planner, node_files: NodeFiles, node: RawNode
) -> None:
    copies = node_files.take_copies(node)
    plan = planner.plan(node.format, node.document)
    planned = [(copy, planner.plan(node.format, copy.document)) for copy in copies]
    if not plan.repairs and not any(each.repairs for _, each in planned):
        result.leave_alone(node.path, plan.left_alone)
        return
    try:
        if own := node_files.own_document(node):
            planned.insert(0, (own, planner.plan(node.format, own.document)))
    except SourceError as error:
        result.leave_alone(
            node.path, [Problem("unreadable", "", str(error), "repair or restore it")]
        )
        return
    if reason := _reason_to_skip(planned, plan):
        result.leave_alone(node.path, [reason])
        return
    plan = planned[0][1]
    refused = {(problem.code, problem.pointer) for problem in plan.left_alone}
    messages: dict[tuple[str, str], str] = {}
    for stored, each in planned:
        # A copy that is out of date must not gain what its node was refused.
        if refused.isdisjoint((repair.code, repair.pointer) for repair in each.repairs):
            stored.stage(each.edits)
            messages |= {(repair.code, repair.pointer): repair.message for repair in each.repairs}
    for (code, at), message in messages.items():
        result.repairs.append(Repair(code, result.source.name, node.path, at, message))
    result.leave_alone(node.path, plan.left_alone)


def _reason_to_skip(
    planned: list[tuple[StoredDocument, RepairPlan]], plan: RepairPlan
) -> Problem | None:
    if not planned:
        message = "its file is not one JSON document of Zarr metadata, so it cannot be edited"
        return Problem(plan.repairs[0].code, "", message, "run fix on the store itself")
    for stored, _ in planned:
        for file in stored.files:
            for problem in file.repeated:
                message = f"nothing is repaired, since in {file.name} {problem.message}"
                return problem._replace(pointer="", message=message)
    (first, first_plan), *others = planned
    for copy, each in others:
        if _copy_matches(first.document, copy.document) and not _copy_matches(
            first_plan.result, each.result
        ):
            message = f"nothing is repaired, since its copy in {copy.files[0].name} would differ"
            return Problem("consolidated-stale", "", message, CONSOLIDATE_AGAIN)
    return None


def _copy_matches(own: JsonObject, copy: JsonObject) -> bool:
    return staleness(RawNode("/", "", own), RawNode("/", "", copy)) is None
