"""What `info` reports: the sources, their totals, and the conventions that they use."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from canonym.contents.keys import Key
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.contents.readers import ReaderVerdict
from canonym.names.conventions.marks import text_of


class Totals(NamedTuple):
    sources: int
    nodes: int
    groups: int
    arrays: int
    bytes: int  # uncompressed, of the arrays whose size is known
    arrays_of_unknown_size: int
    arrays_without_unit: int | None  # None if it cannot be known
    unread_nodes: int


class ConventionUse(NamedTuple):
    label: str
    version: str | None
    uri: str
    presumed: bool


def lacks_unit(array: DescribedNode) -> bool:
    """Bounds have that of their coordinate."""
    return not array.unit_texts and array.fact("role") != "bounds"


def totals_of(sources: list[DescribedSource]) -> Totals:
    nodes = [node for source in sources for node in source.nodes]
    arrays = [node for node in nodes if node.kind == "array"]
    return Totals(
        sources=len(sources),
        nodes=len(nodes),
        groups=sum(node.kind == "group" for node in nodes),
        arrays=len(arrays),
        bytes=sum(node.bytes or 0 for node in arrays),
        arrays_of_unknown_size=sum(node.bytes is None for node in arrays),
        arrays_without_unit=sum(map(lacks_unit, arrays)),
        unread_nodes=sum(node.unread is not None for node in nodes),
    )


@dataclass
class Summary:
    sources: list[DescribedSource]
    readers: list[ReaderVerdict]
    saved: int  # how many of the sources are an index's, whose readers cannot be told
    not_read: list[str]
    passed_over: list[str]  # what a folder holds that is no source
    has_facts: bool = True  # an index from an earlier release has no common facts

    @cached_property
    def totals(self) -> Totals:
        totals = totals_of(self.sources)
        return totals if self.has_facts else totals._replace(arrays_without_unit=None)

    @cached_property
    def conventions(self) -> Counter[ConventionUse]:
        """Each convention and version, with the count of nodes that use it."""
        return Counter(
            use for source in self.sources for node in source.nodes for use in uses_of(node)
        )


def uses_of(node: DescribedNode) -> Iterator[ConventionUse]:
    declared = {
        ConventionUse(e.label, e.version or None, e.uri, False): None for e in node.conventions
    }
    yield from declared
    for each in node.presumed:
        yield ConventionUse(each.label, None, each.uri, True)
    # CF parts the names by commas if there are any, and otherwise by spaces.
    text = text_of(node.attributes.get(Key("Conventions")))
    names = re.split("[,;]" if "," in text else r";|\s+(?!v?[0-9])", text)
    known = [each.label.lower() for each in node.declared]
    for name in dict.fromkeys(map(str.strip, names)):
        if name and not any(re.search(rf"\b{re.escape(k)}(?![a-z])", name.lower()) for k in known):
            yield ConventionUse(name, None, "", False)
