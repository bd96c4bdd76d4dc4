"""The results of expansion: the meanings of names, and links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from canonym.base.errors import CanonymError, NotAllowedError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.json_values import Json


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
    property: str = ""  # the URI of the attribute that holds it, if a convention makes it a link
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


def context_problem(error: CanonymError, at: str) -> Problem:
    """The problem to report for a context that is unavailable or invalid."""
    if isinstance(error, UnavailableError):
        hint = "fetch it with --online, or give a copy with --map URL=PATH"
        if isinstance(error, NotAllowedError):  # its own hint names the option that is needed
            error, hint = error.replace(hint=""), error.hint
        return Problem("context-unavailable", at, f"cannot get the context {error}", hint)
    return Problem("context-invalid", at, f"not valid JSON-LD: {error}", "correct the @context")


def spoils_attributes(problem: Problem) -> bool:
    """Whether this fault leaves a Zarr node with its own keys read, and its attributes not."""
    return (problem.code, problem.pointer) == ("context-unavailable", "/attributes/@context")
