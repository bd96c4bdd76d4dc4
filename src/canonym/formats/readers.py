"""What a format knows of the programs that read it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from canonym.base.findings import Problem
from canonym.formats.checker import Coverage
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver


class Reader(Protocol):
    def check(self, canonical: CanonicalNode, coverage: Coverage) -> Iterator[Problem]:
        """Why it cannot open a node. One of another format is counted as unchecked."""


class NodeVerdict(NamedTuple):
    """Whether one well-known reader opens one node."""

    name: str  # for `check --reader`
    label: str  # with its version
    refused: Sequence[str]  # the features that it is known not to read
    is_uncertain: bool  # it reads a name only at times, or the name is not listed


class Readers:
    """A format's table of readers. This one is empty."""

    names: Sequence[str] = ()  # for --reader

    def chosen(
        self, resolver: Resolver, names: Sequence[str], supports: str | None
    ) -> list[Reader]:
        """The readers that --reader and --supports stand for. Raises CanonymError."""
        return []

    def verdicts(self, canonical: CanonicalNode) -> Sequence[NodeVerdict]:
        """One for each of `names`; none if the node needs nothing of its reader."""
        return ()
