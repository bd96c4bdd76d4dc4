"""A node whose names are URIs: the one model that the graph and the checks read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.model import ArrayLayout, RawNode, ValueReader
from canonym.names.attribute import NO_ATTRIBUTES, Attributes
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import Composition, Link, NameOccurrence, SharedFacts
from canonym.names.scope import ObjectScope


class LinkedAttributes(NamedTuple):
    """Attributes with a context in force, which the graph reads as JSON-LD."""

    written: JsonObject
    keys: dict[str, str]  # the written key of each property, by its IRI
    scope: ObjectScope


@dataclass(slots=True)
class CanonicalNode:
    """A node whose names are URIs."""

    node: RawNode
    document: Json = None  # canonical JSON; None if it could not be read or expanded
    attributes: Attributes = NO_ATTRIBUTES  # those of a group, an array or a loose JSON object
    layout: ArrayLayout | None = None  # an array's
    dimensions: Collection[str] | None = None  # those in scope, where the format declares them
    # The node's properties in the graph. Keys are IRIs; objects and lists become resources.
    properties: JsonObject = field(default_factory=dict)
    facts: list[tuple[str, Json]] = field(default_factory=list)  # properties that may repeat
    shared_facts: Sequence[SharedFacts] = ()
    about: Sequence[tuple[str, str, Json]] = ()  # statements on shared things, such as a tag
    declarations: Sequence[Declaration] = ()
    extensions: list[NameOccurrence] = field(default_factory=list)  # Zarr's, at any depth
    compositions: list[Composition] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # faults met while expanding
    names: list[NameOccurrence] | None = None  # every name, in order; kept only where asked for
    presumes: Sequence[Convention] = ()  # the conventions whose keys it has, with no mark
    linked_data: list[Json] | None = None  # expanded JSON-LD, whose statements join the graph
    statements: Sequence[tuple[str, str, Json]] = ()  # on other things in its own source
    of_root: Sequence[tuple[str, Json]] = ()  # the facts that a record in a store gives its root
    read_values: ValueReader | None = None  # a root has it, for use after the last node
    linked_attributes: LinkedAttributes | None = None
    path_is_pointer: bool = False  # its path is a JSON Pointer, which its values' IRIs continue
    analyse: bool = True  # False: only `document` and the faults that prevent it are wanted

    @property
    def is_handed_out(self) -> bool:
        """Whether a user gets its document. If not, that may share parts, and is only read."""
        return not self.analyse or self.names is not None

    def only_presumes(self, label: str) -> bool:
        """Whether it has this convention's keys, and nothing declares or marks that."""
        return bool(self.presumes) and any(each.label == label for each in self.presumes)

    def blocking_problem(self) -> Problem | None:
        """Why this node has no canonical document."""
        problems = (*self.node.problems, *self.problems)
        spoiling = [each for each in problems if each.code.startswith(("unreadable", "context-"))]
        return next(iter(spoiling or problems), None)
