"""What readers yield: sources, and their nodes with documents as written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.base.settings import Settings
from canonym.storage.interface import Place


@dataclass(slots=True)
class RawNode:
    """A Zarr group or array, a CF group or variable, a tagged ASDF object or another document."""

    path: str
    format: str  # zarr3, zarr2, json, json-ld, canonical, cf-json, netcdf, asdf, artifactdb, ...
    document: Json  # None: unreadable, and `problems` says why
    kind: Literal["array", "group"] | None = None
    problems: Sequence[Problem] = ()  # faults met while reading
    detail: object = None  # what the format's reader passes on to its later stages


@dataclass(slots=True)
class Source:
    """One store or file: one named graph, within which links are followed."""

    name: str  # as the user would write it, with no secrets
    iri: str  # absolute, with no fragment
    format: str
    nodes: Callable[[], Iterator[RawNode]]  # reads afresh at each call; parents before children
    place: Place | None = None  # its folder or file; None for a Python object or standard input
    # Where link targets can be looked for: anywhere; only below this root, which is a node of a
    # larger store; or nowhere, as for one document taken out of its store.
    extent: Literal["whole", "subtree", "lone"] = "whole"
    prefix: str = ""  # its path in the folder where it was found, such as /2024/a.zarr
    gaps: list[str] = field(
        default_factory=list
    )  # what could not be looked at; whole after nodes()


class Candidate(NamedTuple):
    """A folder, file or value that readers are asked about.

    A reader module defines any of these, each returning None for what is not of its format:

        from_folder(candidate, listing) -> Source | None
        from_file(candidate, head) -> Source | None       given the file's first bytes
        from_json(candidate, parsed) -> Source | None
    """

    name: str
    iri: str
    place: Place | None  # None for a Python value
    settings: Settings
    forced: bool = False  # --format names this reader, so it need not recognise the input
    walking: bool = False  # met in a folder, not named by the user
    # The node paths that a node links to, for stores that cannot be listed.
    follow: Callable[[RawNode], Iterable[str]] = lambda node: ()
