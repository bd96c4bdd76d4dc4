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
    kind: str  # node, structure, convention, attribute or storage; or series, with `along`
    property: str  # such as `units`, or `multiscales/layout/0/asset`; empty for a whole node
    values: tuple[Variant, ...]
    below: int = 0  # for a whole node: how many nodes below it come and go with it
    reason: str = ""  # for a fault of a series: what it is, in a sentence

    def is_scattered(self) -> bool:
        """Whether nearly every source has a value of its own, as with `history`."""
        total = sum(each.total for each in self.values)
        return len(self.values) > 2 and 2 * len(self.values) > total >= 2 * self.values[0].total


class Joining(NamedTuple):
    """What the sources would give if they were joined. What is not known is None."""

    dimension: str
    order: list[str]  # the sources that have it, as they would follow each other
    length: int
    has_coordinate: bool
    other_attributes: list[str]  # those that differ and spoil nothing
    first: Any = None  # a number, or a time as text
    last: Any = None
    bounds: tuple[Any, Any] | None = None  # the least and the greatest
    step: Any = None  # a number or a duration, if it is regular


@dataclass
class Comparison:
    sources: list[str]
    differences: list[Difference]
    nodes: int  # the distinct paths that were compared
    not_compared: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # what a folder holds that is no source
    ignored: dict[str, int] = field(default_factory=dict)  # how many differences each name hid
    coordinates: bool = True  # whether their values were to be compared
    along: Joining | None = None

    @property
    def same(self) -> bool:
        """Whether everything was compared, and nothing differs."""
        return not self.differences and not self.not_compared
