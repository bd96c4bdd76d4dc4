"""The repairs of a source, and which findings of a report they settle."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress

from canonym.base.errors import CanonymError
from canonym.base.findings import Finding
from canonym.editing.plans import Plan, PlannedRepair, SourceRepairs
from canonym.formats.table import format_named
from canonym.model import RawNode, Source
from canonym.names.resolver import Resolver

# The codes that repairs carry, each with the start of the pointers at which it can be repaired.
_REPAIRED = {"declaration-legacy": "", "name-deprecated": "", "url-stale": "", "not-portable": "/@"}
# The rules whose findings go when the attribute at their pointer is respelt, or is added.
_ADDED = "profile-standard-name-absent"
_MENDED = {"cf-standard-name-alias", "cf-units-informal", "profile-attribute-unwanted", _ADDED}
_MENDED |= {"profile-key", "profile-value", "profile-unit-spelling"}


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


def count_respellings(resolver: Resolver, sources: Iterable[Source]) -> int:
    """How many attributes `normalise` would respell, of those that `fix` leaves."""
    return sum(1 for source in sources for _ in _respellings(resolver, source))


def mendable(
    resolver: Resolver, sources: Iterable[Source], findings: Iterable[Finding]
) -> list[Finding]:
    """The findings that `normalise` mends and `fix` does not."""
    candidates: dict[str, list[Finding]] = defaultdict(list)
    for finding in (each for each in findings if each.rule in _MENDED):
        candidates[finding.source].append(finding)
    mended: list[Finding] = []
    for source in (each for each in sources if each.name in candidates):
        made = {
            (path, mark)
            for path, each in _respellings(resolver, source)
            for mark in (each.pointer, each.rule == _ADDED and each.rule)
        }
        mended += (
            each
            for each in candidates[source.name]
            if (each.path, each.pointer) in made or (each.path, each.rule) in made
        )
    return mended


def _respellings(resolver: Resolver, source: Source) -> Iterator[tuple[str, PlannedRepair]]:
    from canonym.repair.normalising import Normaliser, is_writable

    is_local = source.place and source.place.storage.local_path(source.place.key)
    if not (is_local and is_writable(source)):
        return
    with suppress(CanonymError):
        planner = Normaliser(resolver, source)
        for node in source.nodes():
            repairs = planner(node).repairs
            yield from ((node.path, each) for each in repairs if each.code not in _REPAIRED)


def _overlap(first: str, second: str) -> bool:
    """Whether one JSON Pointer is at or below the other."""
    return f"{first}/".startswith(f"{second}/") or f"{second}/".startswith(f"{first}/")
