"""Which of the well-known readers cannot open the arrays that go by."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from canonym.formats.readers import NodeVerdict, Readers
from canonym.formats.table import format_named
from canonym.names.node import CanonicalNode


@dataclass
class ReaderVerdict:
    """What the bundled table says of one reader."""

    name: str  # for `check --reader`
    label: str  # with its version
    refused: int = 0  # how many nodes it cannot open
    features: Counter[str] = field(default_factory=Counter)  # why, with a count of nodes
    uncertain: int = 0  # other nodes, with a name that it reads only at times or is not listed


class ReaderTally:
    def __init__(self) -> None:
        self._by_name: dict[str, ReaderVerdict] = {}

    @property
    def verdicts(self) -> list[ReaderVerdict]:
        """There are none until a node is met that needs something of its reader."""
        return list(self._by_name.values())

    @staticmethod
    def note(canonical: CanonicalNode) -> tuple[Sequence[NodeVerdict], bool] | None:
        verdicts = _table(canonical.node.format).verdicts(canonical)
        return (verdicts, canonical.node.lacks_its_kind) if verdicts else None

    def add(self, note: tuple[Sequence[NodeVerdict], bool]) -> None:
        verdicts, lacks_its_kind = note
        for name, label, refused, is_uncertain in verdicts:
            if (verdict := self._by_name.get(name)) is None:
                verdict = self._by_name[name] = ReaderVerdict(name, label)
            if refused:
                verdict.refused += 1
                verdict.features.update(refused)
            elif is_uncertain or lacks_its_kind:
                verdict.uncertain += 1


@cache
def _table(node_format: str) -> Readers:
    return format_named(node_format).readers()
