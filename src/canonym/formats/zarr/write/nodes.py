"""Makes the planned edits of a source. A node and its copies change together or not at all."""

from dataclasses import replace

from canonym.base.errors import CanonymError, SourceError
from canonym.base.findings import Problem
from canonym.base.json_values import JsonObject
from canonym.base.settings import Limits
from canonym.editing.edits import edited
from canonym.editing.plans import Plan, Planner, Repair, SourceRepairs
from canonym.formats.zarr.read.consolidated import CONSOLIDATE_AGAIN
from canonym.formats.zarr.read.staleness import staleness
from canonym.formats.zarr.write.layouts import LAYOUTS
from canonym.formats.zarr.write.node_files import NodeFiles, node_files_of
from canonym.formats.zarr.write.stored_documents import StoredDocument
from canonym.model import RawNode, Source
from canonym.names.renames import Renames


def write(
    source: Source, planner: Planner, limits: Limits, renames: Renames | None = None
) -> SourceRepairs:
    """With `renames`, for a copy, consolidated metadata lists the arrays by their new names."""
    result, node_files = SourceRepairs(source), None
    for node in source.nodes():
        result.nodes += 1
        result.leave_alone(node.path, (each for each in node.problems if each.code == "unreadable"))
        node_files = node_files or node_files_of(source, node, limits)
        node_files.find_copies(node)
        if isinstance(node.document, dict) and node.format in LAYOUTS:
            copies = node_files.take_copies(node)
            if reason := _repair_node(result, planner, node_files, node, copies):
                if renames:  # its links would be left behind
                    cause = f"node {node.path} cannot follow the new names: {reason.message}"
                    raise CanonymError(cause, reason.hint, place=source.name)
                result.leave_alone(node.path, [reason])
            if renames and node.kind == "array" and (new := renames.path(node.path)) != node.path:
                for copy in copies:
                    copy.rename(node.path.rpartition("/")[2], new.rpartition("/")[2])
    result.changes = [file.change() for file in node_files.edited_files()] if node_files else []
    return result


def _repair_node(
    result: SourceRepairs,
    planner: Planner,
    node_files: NodeFiles,
    node: RawNode,
    copies: list[StoredDocument],
) -> Problem | None:
    """Stages a node's edits, or else gives the reason why it cannot be edited."""
    plan = planner(node)
    planned = [(copy, planner(replace(node, document=copy.document))) for copy in copies]
    if not plan.repairs and not any(each.repairs for _, each in planned):
        result.leave_alone(node.path, plan.left_alone)
        return None
    try:
        if own := node_files.own_document(node):
            planned.insert(0, (own, planner(replace(node, document=own.document))))
    except SourceError as error:
        return Problem("file-unreadable", "", str(error), "repair or restore it")
    if reason := _reason_to_skip(planned, plan):
        return reason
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
    return None


def _reason_to_skip(planned: list[tuple[StoredDocument, Plan]], plan: Plan) -> Problem | None:
    if not planned:
        message = "its file is not one JSON document of Zarr metadata, so it cannot be edited"
        return Problem(plan.repairs[0].rule, "", message, "name the store itself")
    for stored, _ in planned:
        for file in stored.files:
            for problem in file.repeated:
                message = f"nothing is repaired, since in {file.name} {problem.message}"
                return problem._replace(pointer="", message=message)
    (first, first_plan), *others = planned
    for copy, each in others:
        if _copy_matches(first.document, copy.document) and not _copy_matches(
            edited(first.document, first_plan.edits), edited(copy.document, each.edits)
        ):
            message = f"nothing is repaired, since its copy in {copy.files[0].name} would differ"
            return Problem("consolidated-stale", "", message, CONSOLIDATE_AGAIN)
    return None


def _copy_matches(own: JsonObject, copy: JsonObject) -> bool:
    return staleness(RawNode("/", "", own), RawNode("/", "", copy)) is None
