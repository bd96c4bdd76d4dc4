"""What a format tells the rest of canonym. docs/adding-a-format.md shows how to write one."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from canonym.base.iri import ATTR
from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.base.settings import Limits
from canonym.formats.base_context import BaseContext
from canonym.formats.checker import Checker
from canonym.model import ABSENT, ArrayLayout, Candidate, NotRead, RawNode, Source, Values
from canonym.names.model import Meaning
from canonym.names.node import CanonicalNode
from canonym.storage.interface import Listing, Place

if TYPE_CHECKING:
    from canonym.editing.plans import Planner, SourceRepairs
    from canonym.formats.readers import Readers
    from canonym.names.renames import Renames
    from canonym.names.resolver import Resolver

Expander = Callable[[CanonicalNode], None]
ExpandDict = Callable[[JsonObject], Json]
LayoutReader = Callable[[CanonicalNode], ArrayLayout | None]


@runtime_checkable
class DictExpander(Protocol):
    """What an expander may offer, so that `canonym.expand` serves its dicts quickly."""

    def for_dicts(self, keys: Sequence[str]) -> ExpandDict:
        """A function from a dict with these keys, its source's only node, to the canonical form.

        It raises on any fault that spoils the result. It copies all of the dict with `copied`,
        which refuses what is not JSON. It is called for many dicts, and from any thread.
        """


class Format(Protocol):
    """A format subclasses this, and overrides what applies to it.

    Every command imports every format, so a method imports what it needs itself.
    Each `from_` method gives None for what is not of its format.
    """

    names: tuple[str, ...]  # for --format, and the `format` of its sources and nodes
    suffixes: tuple[str, ...] = ()  # of its files, beside .json and its like
    shared_suffixes: tuple[str, ...] = ()  # those of them that other kinds of file have too
    is_json: bool = True  # whether its files are JSON text
    title: str = ""  # where they are not JSON, what a message calls them
    kinds: tuple[str, ...] = ()  # of the names that it resolves, for --as
    kinds_known_by_form: tuple[str, ...] = ()  # such a name has a URI even if nothing lists it
    looks_into: tuple[str, ...] = ()  # the keys whose values `from_json` reads
    provenance: tuple[str, ...] = ()  # a root's keys that say what wrote it; views put them last

    def from_store(self, candidate: Candidate, place: Place) -> Source | None:
        """Recognise a folder without listing it, which a server may forbid or be slow to do."""
        return None

    def from_folder(self, candidate: Candidate, place: Place, listing: Listing) -> Source | None:
        """Recognise a folder by what it holds."""
        return None

    def from_file(self, candidate: Candidate, place: Place, head: bytes) -> Source | None:
        """Recognise a file by its name and its first bytes."""
        return None

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        """Recognise a parsed JSON file, or a Python dict or list."""
        return None

    def from_object(self, candidate: Candidate, value: object) -> Source | None:
        """Recognise an object of another library."""
        return None

    def record_in(self, store: Place, limits: Limits) -> RawNode | None:
        """A file of its own format that lies at the top of a store, and describes that."""
        return None

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        """A function that fills in each readable node, parents first.

        By default, a node's whole document is taken as attributes.
        """
        from canonym.names.attributes.expander import AttributeExpander

        attributes = AttributeExpander(resolver, source)

        def expand(canonical: CanonicalNode) -> None:
            canonical.document = attributes.expand(canonical, canonical.node.document, "")

        return expand

    def layout_reader(self, resolver: "Resolver") -> LayoutReader:
        """A function that gives an expanded array's structure, and None for any other node."""
        return lambda canonical: None

    def values(
        self, resolver: "Resolver", source: Source, paths: Sequence[str]
    ) -> dict[str, Values]:
        """The values of the arrays at these paths. Ask once, after the source's last node.

        Each path has one of three answers:
        - A numpy array of the values as stored, neither masked nor scaled. Text has the kind `U`,
          and netCDF's characters are joined along their last dimension. Where a part was never
          written, or is null, it holds NaN, NaT or empty text, and so integers become floats.
        - `ABSENT`: nothing was written, or the source holds no values. It is no cause for alarm.
        - `NotRead`, whose `error` says why. An outage is added to `source.failures` too.

        The limit `coordinate_values` bounds one call, and the smallest arrays are read first.
        With `Settings.coordinates` off, all are absent. A reader supplies `Source.values`.
        """
        is_wanted = paths and resolver.settings.coordinates
        found = source.values(paths) if source.values and is_wanted else {}
        for path, each in found.items():
            if isinstance(each, NotRead) and each.error.transient:
                source.failures.append(each.error.replace(place=f"{source.name}#{path}"))
        return {path: found.get(path, ABSENT) for path in paths}

    def xarray_input(
        self, resolver: "Resolver", source: Source
    ) -> tuple[Any, dict[str, Any]] | None:
        """What `xarray.open_dataset` takes for this source, and its options; None if nothing."""
        return None

    def attributes(self, node: RawNode) -> JsonObject:
        """What views show as a node's attributes: a group's or an array's, else all its members."""
        found = node.document
        if node.kind and isinstance(found, dict):
            found = found.get("attributes")
        return found if isinstance(found, dict) else {}

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        """A canonical document with raw names again; None if it is not of this format."""
        return None

    def restore(
        self, resolver: "Resolver", documents: JsonObject, raw: JsonObject
    ) -> list[RawNode]:
        """A source's nodes again, from its canonical and its compacted documents, by path."""
        return []

    def resolve(self, resolver: "Resolver", name: str, kind: str) -> list[Meaning]:
        """Each meaning of a name of one of its `kinds`; none if it cannot be such a name."""
        return []

    def suggest(self, resolver: "Resolver", name: str) -> list[str]:
        """Its own names that are spelt nearly as one that no format resolves."""
        return []

    def base_context(self, resolver: "Resolver", node: RawNode) -> BaseContext:
        """The terms that every exported context has. By default, the document is attributes."""
        return BaseContext({"@vocab": ATTR})

    def checker(self, node_format: str) -> type[Checker]:
        """The checks of its nodes. By default there are none, and the report says so."""
        return Checker

    def readers(self) -> "Readers":
        """What is known of the programs that read it. By default, nothing."""
        from canonym.formats.readers import Readers

        return Readers()

    def planner(self, resolver: "Resolver") -> "Planner | None":
        """A function that gives the safe repairs of one of its nodes; None if it has none."""
        return None

    def write(
        self, resolver: "Resolver", source: Source, planner: "Planner"
    ) -> "SourceRepairs | None":
        """A source's files as they are after the planner's edits; None if it cannot write them.

        The planner may be anyone's. Nothing on disk changes: that is left to the caller.
        """
        return None

    def copy(
        self, resolver: "Resolver", source: Source, planner: "Planner", renames: "Renames"
    ) -> "SourceRepairs | None":
        """As `write`, for a whole copy in which variables and dimensions are renamed too.

        The planner sees the old names, and edits the attributes that name them. The format renames
        the arrays and dimensions themselves, when the result's `make_copy` is called.
        """
        return None

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        """Plain values on which a node's triples and findings depend, beside its documents.

        With None, the default, an index checks the source in full to see if it has changed.
        """
        return None
