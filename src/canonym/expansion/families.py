"""Which module expands, compacts and resolves the names of each format."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from canonym.base.json_values import Json, JsonObject
from canonym.model import RawNode, Source
from canonym.names.model import CanonicalNode, Meaning

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


class Family(Protocol):
    """The functions of a family's module. Those that it has no use for are left out."""

    def expander(self, resolver: "Resolver", source: Source) -> Callable[[CanonicalNode], None]:
        """A function that fills in each readable node of this source, parents first."""

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        """A canonical document with raw names again; None if it is not of this family."""

    def restore(
        self, resolver: "Resolver", documents: JsonObject, raw: JsonObject
    ) -> list[RawNode]:
        """A source's nodes, from canonical documents and `compact`'s answer for each, by path."""

    def resolve(self, resolver: "Resolver", name: str) -> list[Meaning]:
        """Each meaning of a name of this family's kind; none if it cannot be such a name."""


_BY_FORMAT = {
    "zarr3": "zarr",
    "zarr2": "zarr",
    "json": "zarr",
    "canonical": "zarr",
    "json-ld": "jsonld",
    "cf-json": "cf",
    "netcdf": "cf",
    "asdf": "asdf",
    "asdf-schema": "asdf",
    "artifactdb": "artifactdb",
    "artifactdb-schema": "artifactdb",
    "takane": "artifactdb",
    "json-schema": "schema_files",
}
_MODULES = {
    "zarr": "zarr.names.expander",
    "cf": "cf.names.expander",
    "asdf": "asdf.names",
    "artifactdb": "artifactdb.names",
    "jsonld": "jsonld.names",
    "schema_files": "json_schema.names",
}
BY_KIND = {"standard-name": "cf", "asdf-tag": "asdf", "artifactdb-schema": "artifactdb"}
KINDS = (
    "codec",
    "data-type",
    "chunk-grid",
    "chunk-key-encoding",
    "storage-transformer",
    "extension",
    "key",
    "convention",
    *BY_KIND,
)
# Zarr comes last: it takes any object as attributes.
COMPACTING = ("cf", "asdf", "artifactdb", "schema_files", "zarr")


def family(name: str) -> Family:
    return cast(Family, import_module(f"canonym.formats.{_MODULES[name]}"))


@cache
def family_of(node_format: str) -> Family:
    return family(_BY_FORMAT[node_format])
