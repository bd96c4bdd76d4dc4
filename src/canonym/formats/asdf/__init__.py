"""ASDF files, and the YAML schemas and manifests that describe their tags."""

from typing import TYPE_CHECKING

from canonym.base.errors import SourceError
from canonym.base.iri import ATTR
from canonym.base.json_values import Json, JsonObject
from canonym.formats.base_context import BaseContext
from canonym.formats.checker import Checker
from canonym.formats.given_contexts import with_contexts
from canonym.formats.protocol import Expander, Format
from canonym.model import Candidate, RawNode, Source
from canonym.names.model import Meaning
from canonym.names.node import CanonicalNode
from canonym.storage.interface import Place

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


class Asdf(Format):
    names = ("asdf", "asdf-schema")
    shared_suffixes = (".yaml", ".yml", ".fits", ".fit", ".fts")
    suffixes = (".asdf", *shared_suffixes)
    is_json = False
    title = "ASDF, an ASDF schema"
    kinds = kinds_known_by_form = ("asdf-tag",)
    provenance = ("asdf_library", "history")

    def from_file(self, candidate: Candidate, place: Place, head: bytes) -> Source | None:
        from canonym.formats.asdf.read.detect import asdf_source

        return asdf_source(candidate, place, head)

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.asdf.names.expanders import expander

        return with_contexts(resolver, source, expander(resolver, source))

    def attributes(self, node: RawNode) -> JsonObject:
        from canonym.formats.asdf.read.attributes import own_values

        return own_values(node.document) if isinstance(node.document, dict) else {}

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.asdf.names.documents import compacted

        return compacted(resolver, document)

    def restore(
        self, resolver: "Resolver", documents: JsonObject, raw: JsonObject
    ) -> list[RawNode]:
        from canonym.formats.asdf.read.rebuild import rebuilt_nodes

        return rebuilt_nodes(raw, resolver.settings.limits)

    def resolve(self, resolver: "Resolver", name: str, kind: str) -> list[Meaning]:
        from canonym.formats.asdf.names.meanings import resolve

        return resolve(resolver, name)

    def base_context(self, resolver: "Resolver", node: RawNode) -> BaseContext:
        from canonym.formats.asdf.names.documents import key_uri
        from canonym.formats.asdf.read.tree import NODE, TAG

        tag = {"@id": key_uri(TAG), "@type": "@id"}
        return BaseContext({"@vocab": ATTR, TAG: tag, NODE: key_uri(NODE)}, is_stored=False)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.asdf.check.data import AsdfChecker
        from canonym.formats.asdf.check.schema_files import AsdfSchemaChecker

        return AsdfChecker if node_format == "asdf" else AsdfSchemaChecker

    def fingerprint(self, resolver: "Resolver", canonical: CanonicalNode) -> object:
        from canonym.formats.asdf.names.local_schemas import schema_packages
        from canonym.formats.asdf.read.tree import asdf_node

        # A schema's checks read its neighbours, and a `$ref` brings in an object of another file.
        links = canonical.links
        refers_out = any(link.outside and link.pointer.endswith("/$ref") for link in links)
        if canonical.node.format == "asdf-schema" or refers_out:
            return None
        if canonical.node.error:  # it stands for a file that could not be read
            return ()
        node = asdf_node(canonical.node)
        stored = ""
        if node.value is node.tree.root and (container := node.tree.container):
            if isinstance(container.blocks, SourceError):
                return None
            stored = ascii((container.blocks, container.fits))
        # The digest shows what JSON cannot, such as whether a date is in quotes.
        return ascii(canonical.facts), node.tree.digest, stored, resolver.shared(schema_packages)
