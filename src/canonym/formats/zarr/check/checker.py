"""Checks Zarr nodes and loose attributes: structure, conventions, OME-Zarr and the hierarchy."""

import os
from collections.abc import Iterable, Iterator

from canonym.base.findings import Problem
from canonym.dataset.model import Dataset
from canonym.formats.checker import Checker, Coverage
from canonym.formats.zarr.check.convention_schemas import ConventionSchemas
from canonym.formats.zarr.check.core import CoreStructure
from canonym.formats.zarr.check.hierarchy import HierarchyChecker
from canonym.formats.zarr.check.ome.checker import OmeChecker
from canonym.formats.zarr.check.parts import dimension_faults
from canonym.formats.zarr.read.nodes import HeldNode
from canonym.model import RawNode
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
            if node.format == "zarr2":
                problems += dimension_faults(node.document)
                problems += self._separator_faults(node)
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

    def _separator_faults(self, node: RawNode) -> Iterator[Problem]:
        """Looks for the first chunk under the other separator. No folder is listed."""
        shape, stated = node.document.get("shape"), node.document.get("dimension_separator")
        if not self.source.place or type(shape) is not list or len(shape) < 2:
            return
        file = node.files and self.source.place.storage.local_path(node.files[0])
        if not file:
            if stated is None and not isinstance(node, HeldNode):
                self.coverage.unchecked["that chunks with no dimension_separator are flat"] += 1
            return
        nested, flat = (
            os.path.join(file.parent, key) for key in ("0", "0" + ".0" * (len(shape) - 1))
        )
        if stated == "/":
            used = os.path.isfile(flat) and not os.path.isdir(nested) and "."
        else:
            used = os.path.isdir(nested) and not os.path.isfile(flat) and "/"
        if used:
            message = (
                f'the names of the chunks have the separator "{used}", which dimension_separator '
                "does not say, so readers find only the fill value"
            )
            hint = f'write "dimension_separator": "{used}"'
            yield Problem("zarr-separator", "/dimension_separator", message, hint)

    def finish(self) -> Iterable[tuple[str, Problem]]:
        return (*self._ome.finish(), *self._hierarchy.finish())
