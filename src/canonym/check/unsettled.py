"""Lists under "Not checked" the values whose text gave no common fact."""

from collections.abc import Iterable

from canonym.base.caching import cached
from canonym.base.findings import Problem
from canonym.dataset.facts import UNSETTLED
from canonym.formats.checker import Checker
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode


class UnsettledValues(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        phrases = [value for name, value in canonical.facts if name == UNSETTLED]
        for shared in canonical.shared_facts:
            phrases += self._phrases(shared)
        if phrases:
            self.coverage.unchecked.update(set(phrases))
        return ()

    @cached()
    def _phrases(self, shared: SharedFacts) -> list[str]:
        return [value for name, value in shared.facts if name == UNSETTLED]
