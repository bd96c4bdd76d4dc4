"""Collects warnings about nodes that failed to read or expand."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from canonym.base.findings import SEVERITY
from canonym.dataset.facts import not_read_text
from canonym.model import NotRead, ValueReader, Values
from canonym.names.node import CanonicalNode


class ExpansionWarnings:
    """Warnings in the order met, each kept once however often a source is read."""

    def __init__(self) -> None:
        self.missing: dict[str, None] = {}  # why each node lacks its canonical form, or a part
        self.unresolved: dict[str, None] = {}  # parts not read, or read without their own context
        self.faults: dict[str, None] = {}  # errors that did not stop a node's expansion
        self._noted: set[tuple[str, str]] = set()  # a repeated fault is reported only once

    def watch(self, source_name: str, nodes: Iterable[CanonicalNode]) -> Iterator[CanonicalNode]:
        for canonical in nodes:
            if canonical.document is None or canonical.problems or canonical.node.problems:
                self._note(source_name, canonical)
            if gap := canonical.node.gap:
                self.unresolved[f"{source_name}: node {canonical.node.path}: {gap}"] = None
            if canonical.read_values:
                canonical.read_values = partial(self._values, source_name, canonical.read_values)
            if canonical.node.lacks_its_kind:
                place = f"{source_name}: node {canonical.node.path}"
                self.faults[f"{place}: its node_type says neither array nor group"] = None
            yield canonical

    def _values(self, name: str, read: ValueReader, paths: Sequence[str]) -> dict[str, Values]:
        found = read(paths)
        for path, each in found.items():
            if isinstance(each, NotRead):
                self.unresolved[f"{name}: node {path}: {not_read_text(each)}"] = None
        return found

    def add(self, other: "ExpansionWarnings") -> None:
        self.missing |= other.missing
        self.unresolved |= other.unresolved
        self.faults |= other.faults

    def _note(self, source_name: str, canonical: CanonicalNode) -> None:
        place = f"{source_name}: node {canonical.node.path}"
        if canonical.document is None:
            problem = canonical.blocking_problem()
            cause = f"{problem.message} ({problem.hint})" if problem else "it holds no document"
            self.missing[f"{place}: {cause}"] = None
            return
        for problem in (*canonical.node.problems, *canonical.problems):
            code, message, hint = problem.code, problem.message, problem.hint
            if SEVERITY.get(code) != "error" or (source_name, message) in self._noted:
                continue
            self._noted.add((source_name, message))
            if code.startswith("context-"):  # a part of the node lacks the URIs that it should have
                notes = self.unresolved if problem.severity == "warning" else self.missing
                notes[f"{place}: {message} ({hint})"] = None
            else:
                self.faults[f"{place}: {code}: {message}"] = None
