"""The repairs of a source, and which findings of a report they settle."""

from collections import defaultdict
from collections.abc import Container, Iterable

from canonym.base.errors import CanonymError
from canonym.base.findings import Finding
from canonym.editing.plans import Plan, SourceRepairs
from canonym.formats.table import format_named
from canonym.model import RawNode, Source
from canonym.names.resolver import Resolver

# The codes that repairs carry, each with the start of the pointers at which it can be repaired.
_REPAIRED = {"declaration-legacy": "", "name-deprecated": "", "url-stale": "", "not-portable": "/@"}


def repair_source(
    resolver: Resolver, source: Source, paths: Container[str] | None = None
) -> SourceRepairs | None:
    """The repairs of a source, or of some of its nodes; None if its format has none."""
    owner = format_named(source.format)
    if (planner := owner.planner(resolver)) is None:
        return None

    def plan(node: RawNode) -> Plan:
        return planner(node) if paths is None or node.path in paths else Plan()

    return owner.write(resolver, source, plan)


def repairable(
    resolver: Resolver, sources: Iterable[Source], findings: Iterable[Finding]
) -> list[Finding]:
    """The repairs are really planned, so this is exact."""
    candidates: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        if finding.code in _REPAIRED and finding.pointer.startswith(_REPAIRED[finding.code]):
            candidates[finding.source].append(finding)
    return [
        finding
        for source in sources
        if source.name in candidates
        for finding in _repairable_in(resolver, source, candidates[source.name])
    ]


def _repairable_in(resolver: Resolver, source: Source, findings: list[Finding]) -> list[Finding]:
    if not (source.place and source.place.storage.local_path(source.place.key)):
        return []
    try:
        planned = repair_source(resolver, source, {finding.path for finding in findings})
    except CanonymError:
        return []
    pointers = defaultdict(list)
    for repair in planned.repairs if planned else ():
        pointers[repair.path, repair.code].append(repair.pointer)
    return [
        finding
        for finding in findings
        if any(_overlap(finding.pointer, at) for at in pointers[finding.path, finding.code])
    ]


def _overlap(first: str, second: str) -> bool:
    """Whether one JSON Pointer is at or below the other."""
    return f"{first}/".startswith(f"{second}/") or f"{second}/".startswith(f"{first}/")
