"""What readers yield: sources, and their nodes with documents as written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from canonym.base.errors import CanonymError, LimitError, MissingExtraError, SourceError
from canonym.base.findings import Problem
from canonym.base.json_values import Json
from canonym.base.settings import Limits, Settings
from canonym.storage.interface import DeniedError, Listing, Place

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from canonym.storage.prefetch import OneAhead

NodeKind = Literal["array", "group"] | None
# Where link targets can be looked for: anywhere; only below this root, which is a node of a
# larger store; or nowhere, as for one document taken out of its store.
Extent = Literal["whole", "subtree", "lone"]


@dataclass(slots=True)
class RawNode:
    """A Zarr group or array, a CF group or variable, a tagged ASDF object or another document.

    A reader that has more to tell its later stages yields a subclass with more fields.
    """

    path: str
    format: str
    document: Json  # None: unreadable, and `problems` says why
    kind: NodeKind = None
    problems: Sequence[Problem] = ()  # faults met while reading
    # The storage keys of its own files: its document's, then its attributes' if they are apart.
    files: tuple[str, ...] = ()
    # With no files of its own: where its document is in the source's file, if that is known.
    pointer: str | None = ""
    error: CanonymError | None = None  # what made it unreadable
    gap: str = ""  # what was not read of a node that has a document, and why

    @property
    def is_root(self) -> bool:
        """Whether it stands for a whole dataset."""
        return self.path == "/"

    @property
    def lacks_its_kind(self) -> bool:
        """Whether it has a node_type that means nothing, so that no search for arrays finds it."""
        if self.kind or not isinstance(self.document, dict):
            return False
        return "node_type" in self.document and "zarr_format" in self.document


class ArrayLayout(NamedTuple):
    """An array's structure, in no format's terms. What is not soundly stated is left empty."""

    shape: tuple[int, ...] | None = None
    dimensions: tuple[str, ...] = ()  # their names, each empty if it has none
    data_type: str = ""  # as Zarr v3 names it
    item_bytes: int | None = None  # where the type's name does not settle it
    chunks: tuple[int, ...] | None = None
    shards: tuple[int, ...] | None = None
    codecs: tuple[str, ...] = ()  # the URIs of its codecs
    missing: int | float | str | None = None  # a missing value that is not among its attributes


class Absent:
    """An array has no values: none was ever written. That is no fault."""


@dataclass(frozen=True, slots=True)
class NotRead:
    """An array may have values, but they could not be had."""

    error: CanonymError  # a LimitError past the limit; `transient` in an outage

    @classmethod
    def over_limit(cls, limits: Limits) -> "NotRead":
        return cls(LimitError("", "coordinate_values", limits.coordinate_values))


ABSENT = Absent()
Values: TypeAlias = "NDArray[Any] | Absent | NotRead"
ValueReader: TypeAlias = Callable[[Sequence[str]], dict[str, Values]]


@dataclass(slots=True)
class Source:
    """One store or file: one named graph, within which links are followed."""

    name: str  # as the user would write it, with no secrets
    iri: str  # absolute, with no fragment
    format: str
    nodes: Callable[[], Iterator[RawNode]]  # reads afresh at each call; parents before children
    place: Place | None = None  # its folder or file; None for a Python value
    extent: Extent = "whole"
    _: KW_ONLY
    prefix: str = ""  # its path in the folder where it was found, such as /2024/a.zarr
    gaps: list[str] = field(default_factory=list)  # what could not be looked at, after nodes()
    # After nodes(): errors that hid nodes and are no node's own `error`, as when a listing failed.
    failures: list[CanonymError] = field(default_factory=list)
    start: Callable[[], None] | None = None  # begins the requests for nodes(), and does not wait
    values: ValueReader | None = None  # for `Format.values`, which says what it gives
    expect_values: Callable[[], None] | None = None  # before `start`: fetch likely coordinates too
    records: "OneAhead[list[RawNode]] | None" = None  # the request for those at a store's top
    is_store: bool = False  # its place is the folder of a group or an array
    unclaimed: Listing | None = None  # what lies in its folder and may be other sources
    is_canonical: bool = False  # it is what `expand` printed, not the original
    is_described: bool = False  # it is our description of a Python object, and was never a file
    root_holds_all: bool = False  # its root's document holds the documents of the other nodes


class Candidate(NamedTuple):
    """A folder, file or value that formats are asked to recognise."""

    name: str
    iri: str
    place: Place | None  # None for a Python value
    settings: Settings
    forced: bool = False  # --format names the format that is asked, so it need not recognise it
    walking: bool = False  # met in a folder, not named by the user
    # The node paths that a node links to, for stores that cannot be listed.
    follow: Callable[[RawNode], Iterable[str]] = lambda node: ()

    @property
    def file_name(self) -> str:
        """The last step of its path, in lower case."""
        return self.place.key.rpartition("/")[2].lower() if self.place else ""

    def source(
        self, source_format: str, nodes: Callable[[], Iterator[RawNode]], extent: Extent = "whole"
    ) -> Source:
        """The source that this has proved to be."""
        return Source(self.name, self.iri, source_format, nodes, self.place, extent)

    def one_node(self, node_format: str, document: Json, problems: Sequence[Problem]) -> Source:
        """The source of a file or value that is one document."""
        files = (self.place.key,) if self.place else ()
        node = RawNode("/", node_format, document, None, problems, files)
        return self.source(node_format, lambda: iter([node]), "lone")


def unreadable(
    path: str, node_format: str, error: CanonymError | str, files: tuple[str, ...] = ()
) -> RawNode:
    """A node that stands for a document which could not be read."""
    error = SourceError(error) if isinstance(error, str) else error
    hint = "repair or restore the file; nothing in it was checked"
    if isinstance(error, LimitError):
        hint = "raise the limit if you trust the file; nothing in it was checked"
    elif isinstance(error, MissingExtraError):
        hint = "install the extra; nothing in the file was checked"
    elif isinstance(error, DeniedError):
        hint = "check your credentials, or pass --anonymous for a public bucket"
    problem = Problem("file-unreadable", "", str(error), hint, error.position)
    return RawNode(path, node_format, None, None, [problem], files, None, error)
