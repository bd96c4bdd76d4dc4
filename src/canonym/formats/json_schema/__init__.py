"""JSON Schema files, such as those of Zarr conventions."""

from typing import TYPE_CHECKING

from canonym.base.json_text import Parsed
from canonym.base.json_values import Json
from canonym.formats.checker import Checker
from canonym.formats.given_contexts import with_contexts
from canonym.formats.protocol import Expander, Format
from canonym.model import Candidate, Source
from canonym.schemas.parts import is_json_schema, properties_of

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver


class JsonSchemaFile(Format):
    names = ("json-schema",)
    looks_into = ("$id", "$schema")

    def from_json(self, candidate: Candidate, parsed: Parsed) -> Source | None:
        value = parsed.value
        if candidate.forced:
            is_wanted = type(value) in (dict, list)
        else:  # of the many schemas in a folder, only a convention's is ours to check
            is_wanted = is_json_schema(value) and (
                not candidate.walking or "attributes" in properties_of(value)
            )
        return candidate.one_node("json-schema", *parsed) if is_wanted else None

    def expander(self, resolver: "Resolver", source: Source) -> Expander:
        from canonym.formats.json_schema.names import expander

        return with_contexts(resolver, source, expander(resolver, source))

    def compact(self, resolver: "Resolver", document: Json) -> Json:
        from canonym.formats.json_schema.names import compact

        return compact(resolver, document)

    def checker(self, node_format: str) -> type[Checker]:
        from canonym.formats.json_schema.check import ConventionSchemaChecker

        return ConventionSchemaChecker
