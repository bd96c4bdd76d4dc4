"""ArtifactDB projects, documents and schema files, and the folders of takane, its successor."""

from typing import TYPE_CHECKING

from canonym.base.json_text import Parsed
from canonym.base.json_values import Json, JsonObject
from canonym.formats.checker import Checker
from canonym.formats.given_contexts import with_contexts
from canonym.formats.protocol import Expander, Format
from canonym.model import Candidate, RawNode, Source
from canonym.names.model import Meaning
from canonym.storage.interface import Listing, Place

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


class ArtifactDb(Format):
    names = ("artifactdb", "artifactdb-schema", "takane")
    looks_into = ("$id", "$schema")
    kinds = kinds_known_by_form = ("artifactdb-schema",)

    def from_folder(self, candidate: Candidate, place: Place, listing: Listing) -> Source | None:
        from canonym.formats.artifactdb.read.detect import folder_source

        return folder_source(candidate, place, listing)

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        from canonym.formats.artifactdb.read.detect import document_source

        return document_source(candidate, parsed)

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.artifactdb.names.expander import expander

        return with_contexts(resolver, source, expander(resolver, source))

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.artifactdb.names.expander import compact

        return compact(resolver, document)

    def restore(
        self, resolver: "Resolver", documents: JsonObject, raw: JsonObject
    ) -> list[RawNode]:
        from canonym.formats.artifactdb.names.expander import restore

        return restore(documents, raw)

    def resolve(self, resolver: "Resolver", name: str, kind: str) -> list[Meaning]:
        from canonym.formats.artifactdb.names.expander import resolve

        return resolve(resolver, name)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.artifactdb.check.documents import ArtifactDbChecker
        from canonym.formats.artifactdb.check.style import ArtifactDbSchemaChecker
        from canonym.formats.artifactdb.check.takane import TakaneChecker

        if node_format == "takane":
            return TakaneChecker
        return ArtifactDbChecker if node_format == "artifactdb" else ArtifactDbSchemaChecker
