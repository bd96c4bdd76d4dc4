"""Says what is checked of a record. Its faults are met while it is expanded, in faults.py."""

from collections.abc import Iterable

from canonym.base.findings import Problem
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode


class JsonLdChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        self.coverage.checked["JSON-LD syntax and contexts"] += 1
        what = "a record" if canonical.node.path == "/" else "the crate at the root"
        self.coverage.checked[f"the terms, identities, links and coverage of {what}"] += 1
        self.coverage.unchecked["JSON-LD values against their vocabularies"] += 1
        self.coverage.unchecked["whether the files and URLs that a record describes exist"] += 1
        return ()


class StacChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        self.coverage.checked["STAC's time and box"] += 1
        self.coverage.unchecked["STAC's schemas, links and assets"] += 1
        return ()
