"""Checks an ordinary JSON-LD document, which need only expand without error."""

from collections.abc import Iterable

from canonym.base.findings import Problem
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode


class JsonLdChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        self.coverage.checked["JSON-LD syntax and contexts"] += 1
        self.coverage.unchecked["JSON-LD values against their vocabularies"] += 1
        return ()
