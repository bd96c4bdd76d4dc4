"""Checks Zarr nodes and loose attributes: structure, conventions, OME-Zarr and the hierarchy."""

from collections.abc import Iterable

from canonym.base.findings import Problem
from canonym.dataset.model import Dataset
from canonym.formats.checker import Checker, Coverage
from canonym.formats.zarr.check.convention_schemas import ConventionSchemas
from canonym.formats.zarr.check.core import CoreStructure
from canonym.formats.zarr.check.hierarchy import HierarchyChecker
from canonym.formats.zarr.check.ome.checker import OmeChecker
from canonym.formats.zarr.check.parts import dimension_faults
from canonym.names.cf.text_attributes import TextAttributes
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_CORE = {"zarr3": "Zarr v3 structure and names", "zarr2": "Zarr v2 structure and names"}
_PRESUMED = (
    "{label} in full: it is only presumed, so its faults are warnings; "
    "--context {option} declares it"
)


class ZarrChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._cf_text = resolver.shared(TextAttributes)
        self._core = resolver.shared(CoreStructure)
        self._schemas = resolver.shared(ConventionSchemas)
        self._ome = OmeChecker(resolver, dataset, coverage)
        self._hierarchy = HierarchyChecker(resolver, dataset, coverage)

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        node, coverage = canonical.node, self.coverage
        problems: list[Problem] = []
        if node.format in _CORE and isinstance(node.document, dict):
            verdict = self._core.check(canonical)
            problems += verdict.problems
            problems += self._cf_text.faults(canonical)
            if node.format == "zarr2":
                problems += dimension_faults(node.document)
            coverage.checked[_CORE[node.format]] += 1
            for phrase in verdict.unchecked:
                coverage.unchecked[phrase] += 1
        elif self.source.is_canonical and self.source.gaps:
            coverage.unchecked["canonical JSON that is not of one whole source"] += 1
        elif not canonical.declarations:
            coverage.unchecked["plain JSON that declares no convention"] += 1
        for each in canonical.presumes:
            if each.presumed_by and not each.presumed_by.graph_only:
                coverage.unchecked[
                    _PRESUMED.format(label=each.label, option=each.label.lower())
                ] += 1
        # A group may describe nodes that have no attributes of their own.
        if (canonical.properties or self._ome.has_groups) and isinstance(node.document, dict):
            problems += self._ome.check(canonical)
        if canonical.declarations:
            problems += self._schemas.check(canonical, coverage, self._ome.covers(node.path))
        problems += self._hierarchy.check(canonical)
        return problems

    def finish(self) -> Iterable[tuple[str, Problem]]:
        return (*self._ome.finish(), *self._hierarchy.finish())
