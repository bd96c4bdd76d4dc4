"""What passes through `Format.write`: a plan for each node goes in, and changed files come out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from canonym.base.findings import Finding, Problem, finding_of
from canonym.base.json_values import Json
from canonym.base.rules import rule_named
from canonym.editing.edits import Edit
from canonym.editing.files import FileChange
from canonym.model import RawNode, Source

SPELLING = "profile-spelling"  # the code of a respelling that no rule of `check` asks for


class PlannedRepair(NamedTuple):
    """Edits of a node's document that are made together or not at all."""

    rule: str
    pointer: str
    message: str
    edits: Sequence[Edit]

    @property
    def code(self) -> str:
        return rule_named(self.rule).code


class Plan(NamedTuple):
    """What to change in one document, in order, and what is left alone there."""

    repairs: Sequence[PlannedRepair] = ()
    left_alone: Sequence[Problem] = ()

    @property
    def edits(self) -> list[Edit]:
        return [edit for repair in self.repairs for edit in repair.edits]


# A format that stores a node more than once asks for a plan for each copy, as that copy has it.
Planner = Callable[[RawNode], Plan]


@dataclass(frozen=True, slots=True)
class Repair:
    """One fault that is repaired. `code` is the finding that `check` gives for it."""

    code: str
    source: str
    path: str
    pointer: str
    message: str


@dataclass(frozen=True, slots=True)
class Change:
    """One value that changes. `old` is None where it is added, and `new` where it is removed.

    So a key that is renamed is two changes. With no `pointer`, it is an array's own name.
    """

    source: str
    path: str
    pointer: str
    old: Json
    new: Json
    reason: str


@dataclass
class SourceRepairs:
    source: Source
    nodes: int = 0
    repairs: list[Repair] = field(default_factory=list)
    left_alone: list[Finding] = field(default_factory=list)
    changes: list[FileChange] = field(default_factory=list)  # in the order in which to write them
    # From `Format.copy`: makes the copy, a file or a folder, at a path that is free, and verifies
    # it. `changes` are then only shown. Raises CanonymError or OSError; the caller cleans up.
    make_copy: Callable[[Path], None] | None = None
    # Where two copies differ in a time stamp: whether a file is the copy that an earlier run made.
    is_copy: Callable[[Path], bool] | None = None

    def leave_alone(self, path: str, problems: Iterable[Problem]) -> None:
        self.left_alone += (
            finding_of(Problem(*each[:4]), self.source.name, path)
            for each in dict.fromkeys(problems)
        )
