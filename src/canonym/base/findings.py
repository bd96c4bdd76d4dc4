"""Faults: a Problem is one within a node, and a Finding is one with its place in a source."""

from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.errors import Position
from canonym.base.rules import Rule, rule_named

ERROR_CODES = (
    "unreadable",
    "metadata-invalid",
    "name-invalid",
    "prefix-undefined",
    "name-collision",
    "key-unknown",
    "extension-malformed",
    "extension-unsupported",
    "context-invalid",
    "context-unavailable",
    "declaration-malformed",
    "identity-missing",
    "identity-conflict",
    "prefix-clash",
    "composition-closed",
    "link-dangling",
    "link-cycle",
    "schema-violation",
    "checksum-mismatch",
    "profile-violation",
)
WARNING_CODES = (
    "name-unregistered",
    "name-deprecated",
    "name-ambiguous",
    "name-shadowed",
    "must-understand",
    "not-portable",
    "declaration-legacy",
    "declaration-duplicate",
    "convention-undeclared",
    "property-unknown",
    "term-undefined",
    "link-type",
    "url-unversioned",
    "url-stale",
    "version-mismatch",
    "version-mixed",
    "schema-unavailable",
    "schema-style",
    "consolidated-stale",
    "geometry-invalid",
    "profile-spelling",
    "coverage-mismatch",
)
SEVERITY = dict.fromkeys(ERROR_CODES, "error") | dict.fromkeys(WARNING_CODES, "warning")


class Problem(NamedTuple):
    rule: str  # its id in contexts/checks/
    pointer: str  # into the node's document as written
    message: str  # what is wrong; it does not name the node, so that repeats fold
    hint: str  # what to write instead
    position: Position | None = None  # in the node's file, where that cannot be parsed
    presumed: bool = False  # found only by presuming a convention, so at most a warning
    severity: str = ""  # where it is not that of the code

    @property
    def code(self) -> str:
        return rule_named(self.rule).code


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault, or one thing that could not be checked."""

    code: str
    severity: str
    source: str
    path: str
    pointer: str
    message: str
    hint: str
    # Both are empty in an index that was written before there were rules.
    rule: str = field(default="", compare=False)
    impact: str = field(default="", compare=False)


def finding_of(problem: Problem, source: str, path: str, rule: Rule | None = None) -> Finding:
    """`rule` is for one that is not bundled."""
    rule = rule or rule_named(problem.rule)
    severity = "warning" if problem.presumed else problem.severity or SEVERITY[rule.code]
    _, at, message, hint, *_ = problem
    return Finding(rule.code, severity, source, path, at, message, hint, rule.id, rule.impact)
