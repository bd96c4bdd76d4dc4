"""The results of expansion: canonical nodes, and the meanings of their names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from canonym.base.errors import CanonymError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode

if TYPE_CHECKING:
    from canonym.names.attributes.scope import ObjectScope
    from canonym.names.conventions.declarations import Declaration


@dataclass(frozen=True, slots=True)
class Meaning:
    """A name with its URI, and where that came from."""

    name: str
    kind: str
    uri: str
    origin: str  # the context, registry or rule that gave the URI
    # core, registered, known, unregistered, alias, ambiguous, context, uri, undefined or invalid
    status: str
    note: str = ""

    def __str__(self) -> str:
        return self.uri


class NameOccurrence(NamedTuple):
    """A name at a place in a document."""

    meaning: Meaning
    pointer: str
    must_understand: bool = True


class Link(NamedTuple):
    """A reference from a node to another node, a dimension, a file or a URL."""

    pointer: str
    written: str
    paths: tuple[str, ...] = ()  # node paths to try, in order
    expects: tuple[str, ...] = ()  # the target should have one of these as rdf:type or cn:isA
    origin: str | None = None  # the node path that it leads from, if not the node that holds it
    acyclic: bool = False  # following such links must never lead back
    outside: str | None = None  # with no `paths`: the IRI of the file or other thing that it names
    found: bool | None = None  # with no `paths`: whether that is there; None if not looked for
    noun: str = "node"  # what it should name, for messages
    from_root: bool = False  # finding it needs the groups above the node, up to the store's root
    lateral: bool = False  # failing `paths`, the nearest array of this name will do, as in CF
    optional: bool = False  # the source says that the target may be in another file
    presumed: bool = False  # it is a link only by a convention that is presumed


class Composition(NamedTuple):
    """A property of one convention inside an object of another."""

    inner: str
    outer: str
    pointer: str


@dataclass(eq=False, frozen=True, slots=True)
class SharedFacts:
    """Facts common to many nodes, such as a codec chain. They are serialised once."""

    facts: Sequence[tuple[str, Json]]


class LinkedAttributes(NamedTuple):
    """Attributes with a context in force, which the graph reads as JSON-LD."""

    written: JsonObject
    keys: dict[str, str]  # the written key of each property, by its IRI
    scope: "ObjectScope"


@dataclass(slots=True)
class CanonicalNode:
    """A node whose names are URIs."""

    node: RawNode
    document: Json = None  # canonical JSON; None if it could not be read or expanded
    # The node's properties in the graph. Keys are IRIs; objects and lists become resources.
    properties: JsonObject = field(default_factory=dict)
    facts: list[tuple[str, Json]] = field(default_factory=list)  # properties that may repeat
    shared_facts: Sequence[SharedFacts] = ()
    about: Sequence[tuple[str, str, Json]] = ()  # statements on shared things, such as a tag
    declarations: Sequence["Declaration"] = ()
    extensions: list[NameOccurrence] = field(default_factory=list)  # Zarr's, at any depth
    compositions: list[Composition] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)  # faults met while expanding
    names: list[NameOccurrence] | None = None  # every name, in order; kept only where asked for
    presumes: Sequence[str] = ()  # the URIs of conventions whose keys it has, with no mark
    # The keys of marked and presumed conventions, under their owners' URIs.
    inferred: JsonObject | None = None
    linked_data: list[Json] | None = None  # expanded JSON-LD, whose statements join the graph
    linked_attributes: LinkedAttributes | None = None
    path_is_pointer: bool = False  # its path is a JSON Pointer, which its values' IRIs continue
    analyse: bool = True  # False: only `document` and the faults that prevent it are wanted

    @property
    def is_handed_out(self) -> bool:
        """Whether a user gets its document. If not, that may share parts, and is only read."""
        return not self.analyse or self.names is not None

    def blocking_problem(self) -> Problem | None:
        """Why this node has no canonical document."""
        problems = (*self.node.problems, *self.problems)
        spoiling = [each for each in problems if each.code.startswith(("unreadable", "context-"))]
        return next(iter(spoiling or problems), None)


def context_problem(error: CanonymError, at: str) -> Problem:
    """The problem to report for a context that is unavailable or invalid."""
    if isinstance(error, UnavailableError):
        hint = "fetch it with --online, or give a copy with --map URL=PATH"
        return Problem("context-unavailable", at, f"cannot get the context {error}", hint)
    return Problem("context-invalid", at, f"not valid JSON-LD: {error}", "correct the @context")
