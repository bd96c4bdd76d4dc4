"""What a format's own checks look like."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from canonym.base.findings import Problem
from canonym.names.node import CanonicalNode

if TYPE_CHECKING:
    from canonym.dataset.model import Dataset
    from canonym.names.resolver import Resolver


@dataclass
class Coverage:
    """What was and was not checked, each as a short phrase with a count of nodes."""

    checked: Counter[str] = field(default_factory=Counter)
    unchecked: Counter[str] = field(default_factory=Counter)


class Checker:
    """Checks the nodes of one source for what SPARQL rules cannot see.

    Work that holds for a whole run, such as compiled schemas, goes in `resolver.shared(...)`.
    """

    def __init__(self, resolver: "Resolver", dataset: "Dataset", coverage: Coverage) -> None:
        self.resolver = resolver
        self.dataset = dataset  # it has each node before `check` does
        self.source = dataset.source
        self.coverage = coverage

    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        """The faults of one node that was read and expanded."""
        self.coverage.unchecked[f"the structure of {canonical.node.format}"] += 1
        return ()

    def finish(self) -> Iterable[tuple[str, Problem]]:
        """Faults that show only after the last node, each with its node's path."""
        return ()
