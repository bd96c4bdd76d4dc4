"""CF datasets, as netCDF files and as CF-JSON."""

from typing import TYPE_CHECKING, Any

from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.formats.base_context import BaseContext
from canonym.formats.checker import Checker
from canonym.formats.protocol import Expander, Format, LayoutReader
from canonym.model import Candidate, RawNode, Source
from canonym.names.model import Meaning
from canonym.names.node import CanonicalNode
from canonym.storage.interface import Place

if TYPE_CHECKING:
    from canonym.editing.plans import Planner, SourceRepairs
    from canonym.names.renames import Renames
    from canonym.names.resolver import Resolver


class _CfFamily(Format):
    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.netcdf.names.expander import CfExpander

        return CfExpander(resolver, source)

    def layout_reader(self, resolver: "Resolver") -> LayoutReader:
        from canonym.formats.netcdf.names.structure import CfStructure

        return resolver.shared(CfStructure).layout

    def base_context(self, resolver: "Resolver", node: RawNode) -> BaseContext:
        from canonym.formats.netcdf.names.base_context import base_context

        return base_context(resolver, node)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.netcdf.check.checker import CfChecker

        return CfChecker

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        from canonym.formats.netcdf.read.tree import CfNode

        node = canonical.node
        if not isinstance(node, CfNode):
            return ()
        return [
            node.attribute_types,
            *(node.definition, node.chunks, node.filters),
        ]

    def write(
        self, resolver: "Resolver", source: Source, planner: "Planner"
    ) -> "SourceRepairs | None":
        return self.copy(resolver, source, planner, None)

    def copy(
        self, resolver: "Resolver", source: Source, planner: "Planner", renames: "Renames | None"
    ) -> "SourceRepairs | None":
        from canonym.formats.netcdf.write import cf_json, netcdf

        if source.is_canonical:
            return None
        write = cf_json.write if self.is_json else netcdf.write
        return write(source, planner, resolver.settings.limits, renames)


class Netcdf(_CfFamily):
    names = ("netcdf",)
    suffixes = (".nc", ".nc3", ".nc4", ".cdf", ".netcdf")
    is_json = False
    title = "netCDF"

    def xarray_input(self, resolver: "Resolver", source: Source) -> tuple[Any, dict[str, Any]]:
        from canonym.formats.netcdf.read.as_xarray import netcdf_input

        return netcdf_input(source)

    def from_file(self, candidate: Candidate, place: Place, head: bytes) -> Source | None:
        from canonym.formats.netcdf.read.netcdf import netcdf_source

        claimed = candidate.forced or candidate.file_name.endswith(self.suffixes)
        return netcdf_source(candidate, place, head, claimed)


class CfJson(_CfFamily):
    names = ("cf-json",)
    looks_into = ("dimensions", "groups", "variables")
    kinds = ("standard-name",)

    def xarray_input(self, resolver: "Resolver", source: Source) -> tuple[Any, dict[str, Any]]:
        from canonym.formats.netcdf.read.as_xarray import cf_json_input

        return cf_json_input(source, resolver.settings.limits)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        from canonym.formats.netcdf.read.cf_json import cf_json_source

        return cf_json_source(candidate, parsed)

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.netcdf.names.expander import compact

        return compact(resolver, document)

    def restore(
        self, resolver: "Resolver", documents: JsonObject, raw: JsonObject
    ) -> list[RawNode]:
        from canonym.formats.netcdf.names.expander import restore

        return restore(resolver, documents, raw)

    def resolve(self, resolver: "Resolver", name: str, kind: str) -> list[Meaning]:
        from canonym.names.cf.standard_names import standard_name

        return [standard_name(resolver, name)]
