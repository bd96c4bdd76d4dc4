"""The result of a comparison."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Variant(NamedTuple):
    """One value of a property, and the sources that have it or another spelling of it."""

    value: Any  # as the first of them writes it; None if it is absent
    absent: bool
    total: int  # how many sources have it
    sources: tuple[str, ...]  # their names; none are listed where most sources lack something


@dataclass(frozen=True)
class Difference:
    """A property of one node on which the sources disagree.

    For two sources, `values` has the first's and then the second's. For more, the usual value
    comes first, and then the others from the rarest up.
    """

    path: str
    kind: str  # node, structure, convention, attribute or storage
    property: str  # such as `units`, or `multiscales/layout/0/asset`; empty for a whole node
    values: tuple[Variant, ...]
    below: int = 0  # for a whole node: how many nodes below it come and go with it

    def is_scattered(self) -> bool:
        """Whether nearly every source has a value of its own, as with `history`."""
        total = sum(each.total for each in self.values)
        return len(self.values) > 2 and 2 * len(self.values) > total >= 2 * self.values[0].total


@dataclass
class Comparison:
    sources: list[str]
    differences: list[Difference]
    nodes: int  # the distinct paths that were compared
    not_compared: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # what a folder holds that is no source
    ignored: dict[str, int] = field(default_factory=dict)  # how many differences each name hid

    @property
    def same(self) -> bool:
        """Whether everything was compared, and nothing differs."""
        return not self.differences and not self.not_compared
