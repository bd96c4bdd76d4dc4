"""Zarr v3 and v2, and the JSON that is read as Zarr's is: loose attributes, and our own output."""

from typing import TYPE_CHECKING, Any

from canonym.base.json_text import Parsed
from canonym.base.json_values import Json
from canonym.base.python_values import is_of_library
from canonym.formats.base_context import BaseContext
from canonym.formats.checker import Checker
from canonym.formats.protocol import Expander, Format, LayoutReader
from canonym.model import Candidate, RawNode, Source
from canonym.names.model import Meaning
from canonym.names.node import CanonicalNode
from canonym.storage.interface import Listing, Place

if TYPE_CHECKING:
    from canonym.editing.plans import Planner, SourceRepairs
    from canonym.formats.readers import Readers
    from canonym.names.renames import Renames
    from canonym.names.resolver import Resolver


class _ZarrFamily(Format):
    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.zarr.names.expander import ZarrExpander

        return ZarrExpander(resolver, source)

    def layout_reader(self, resolver: "Resolver") -> LayoutReader:
        from canonym.formats.zarr.array_layout import ZarrLayouts

        return resolver.shared(ZarrLayouts).of

    def base_context(self, resolver: "Resolver", node: RawNode) -> BaseContext:
        from canonym.formats.zarr.base_context import base_context
        from canonym.formats.zarr.names.registry import Registry

        return base_context(resolver.shared(Registry), node)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.zarr.check.checker import ZarrChecker

        return ZarrChecker


class _Original(_ZarrFamily):
    """Metadata as its author wrote it, which may be repaired."""

    def planner(self, resolver: "Resolver") -> "Planner":
        from canonym.formats.zarr.write.planner import ZarrPlanner

        return resolver.shared(ZarrPlanner)

    def write(self, resolver: "Resolver", source: Source, planner: "Planner") -> "SourceRepairs":
        from canonym.formats.zarr.write.nodes import write

        return write(source, planner, resolver.settings.limits)

    def copy(
        self, resolver: "Resolver", source: Source, planner: "Planner", renames: "Renames"
    ) -> "SourceRepairs":
        from canonym.formats.zarr.write.copying import copy

        return copy(source, planner, renames, resolver.settings.limits)

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        return ()


class Zarr(_Original):
    names = ("zarr3", "zarr2")
    looks_into = ("consolidated_metadata", "members", "refs", "document")
    suffixes = (".zmetadata", ".zarray", ".zgroup", ".zattrs")
    kinds = (
        "codec",
        "data-type",
        "chunk-grid",
        "chunk-key-encoding",
        "storage-transformer",
        "extension",
        "key",
        "convention",
    )

    def xarray_input(self, resolver: "Resolver", source: Source) -> tuple[Any, dict[str, Any]]:
        from canonym.formats.zarr.read.as_xarray import xarray_input

        return xarray_input(source)

    def from_store(self, candidate: Candidate, place: Place) -> Source | None:
        from canonym.formats.zarr.read.store import store_at

        return store_at(candidate, place)

    def from_folder(self, candidate: Candidate, place: Place, listing: Listing) -> Source | None:
        # Icechunk's format has `refs` in its version 1, and `repo` in 2.
        has_branches = "refs" in listing.folders or "repo" in listing.files
        if "snapshots" not in listing.folders or not has_branches:
            return None
        from canonym.formats.zarr.read.icechunk import repository_at

        return repository_at(candidate, place)

    def from_file(self, candidate: Candidate, place: Place, head: bytes) -> Source | None:
        from canonym.formats.zarr.read.nodes import V2_FILES
        from canonym.formats.zarr.read.store import v2_node_at

        is_v2 = candidate.file_name in V2_FILES and candidate.settings.format != "zarr3"
        return v2_node_at(candidate, place) if is_v2 else None

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        from canonym.formats.zarr.read.documents import zarr_source

        return zarr_source(candidate, parsed)

    def from_object(self, candidate: Candidate, value: object) -> Source | None:
        if not is_of_library(value, "zarr") and not is_of_library(value, "icechunk"):
            return None
        from canonym.formats.zarr.read.objects import source_of_zarr

        return source_of_zarr(value, candidate)

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.zarr.names.expander import compact

        is_node = isinstance(document, dict) and resolver.implicit_keys["zarr_format"] in document
        return compact(resolver, document) if is_node else None

    def resolve(self, resolver: "Resolver", name: str, kind: str) -> list[Meaning]:
        from canonym.formats.zarr.names.lookup import meanings

        return meanings(resolver, name, kind)

    def readers(self) -> "Readers":
        from canonym.formats.zarr.check.readers import ZarrReaders

        return ZarrReaders()

    def suggest(self, resolver: "Resolver", name: str) -> list[str]:
        from canonym.formats.zarr.names.registry import Registry

        points = resolver.shared(Registry).points.values()
        return [near for point in points if (near := point.nearest(name))]


class PlainJson(_Original):
    """A node's attributes, with no node around them."""

    names = ("json",)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        value = parsed.value
        declares = type(value) is dict and "zarr_conventions" in value
        if declares or (candidate.forced and type(value) in (dict, list)):
            return candidate.one_node("json", *parsed)
        return None

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.zarr.names.expander import compact

        return compact(resolver, document)


class CanonicalJson(_ZarrFamily):
    """What `expand` printed."""

    names = ("canonical",)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        from canonym.formats.zarr.read.documents import canonical_source, zarr_source

        by_path = zarr_source(candidate, parsed) if candidate.forced else None
        return by_path or canonical_source(candidate, parsed)
