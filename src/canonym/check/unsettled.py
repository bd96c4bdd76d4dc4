"""Lists under "Not checked" the values whose text gave no common fact."""

from collections.abc import Iterable

from canonym.base.findings import Problem
from canonym.facts.model import UNSETTLED, facts_of
from canonym.formats.checker import Checker
from canonym.names.model import CanonicalNode


class UnsettledValues(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        for phrase in {value for name, value in facts_of(canonical) if name == UNSETTLED}:
            self.coverage.unchecked[phrase] += 1
        return ()
