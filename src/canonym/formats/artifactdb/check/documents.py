"""Checks an ArtifactDB document against its schema and its data file."""

from collections.abc import Iterator

from canonym.base.caching import cached
from canonym.base.errors import SourceError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.iri import without_secrets
from canonym.base.json_values import JsonObject, pointer
from canonym.dataset.model import Dataset
from canonym.formats.artifactdb.check.pointers import Pointers
from canonym.formats.artifactdb.names.documents import redirections
from canonym.formats.artifactdb.names.library import ArtifactSchemaLibrary, MissingSchemaError
from canonym.formats.artifactdb.names.uris import schema_name, schema_uri
from canonym.formats.artifactdb.read.project import ArtifactNode, project_path
from canonym.formats.checker import Checker, Coverage
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.parts import properties_of
from canonym.schemas.style import style
from canonym.schemas.validation import JsonSchema
from canonym.storage.interface import Place


class _CompiledSchemas:
    """Each merged schema, compiled once for a run."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver

    @cached(failures=UnavailableError)
    def of(self, name: str) -> JsonSchema:
        schema = self._resolver.shared(ArtifactSchemaLibrary).merged(name).schema
        return JsonSchema(self._resolver.loader, schema, schema_uri(name))


def _unavailable(error: UnavailableError, where: str) -> Problem:
    hint = "repair the schema; `canonym check` on its folder says more"
    if isinstance(error, MissingSchemaError):
        hint = error.remedy
    return Problem("schema-not-at-hand", where, str(error), hint)


def _empty_scopes(document: JsonObject, schema: JsonObject) -> Iterator[Problem]:
    """A search for a type asks whether its scope exists, and an empty one does not."""
    for key, definition in properties_of(schema).items():
        if document.get(key) == {} and (known := list(properties_of(definition))):
            message = f'the scope "{key}" is empty, so a search by type will miss the document'
            yield style(pointer(key), message, f'give it a property, such as "{known[0]}"')


class ArtifactDbChecker(Checker):
    def __init__(self, resolver: Resolver, dataset: Dataset, coverage: Coverage) -> None:
        super().__init__(resolver, dataset, coverage)
        self._pointers = Pointers(all_seen=self.source.extent == "whole")

    def check(self, canonical: CanonicalNode) -> Iterator[Problem]:
        node, document = canonical.node, canonical.node.document
        if not isinstance(document, dict) or not document:
            hint = 'write an object with "$schema" and "path"'
            yield Problem(
                "artifactdb-document", "", "the document is empty, or not an object", hint
            )
            return
        assert isinstance(node, ArtifactNode)
        targets = [target for _, target in redirections(document)]
        if any(target.get("type") != "local" for target in targets):
            self.coverage.unchecked["remote redirections"] += 1
        schema, problems = self._against_schema(document)
        yield from problems
        if schema is not None and not problems:
            yield from _empty_scopes(document, schema)
        self._pointers.add(canonical, bool(targets))
        has_broken_pointer = any(
            "/resource/" in f"{each.pointer}/" for each in (*problems, *canonical.problems)
        )
        self._pointers.all_seen &= not (node.base or node.beside_unreadable or has_broken_pointer)
        if project_path(document.get("path")) is None:
            where = "/path" if "path" in document else ""
            message = '"path" does not name a file inside the project'
            hint = "write the path from the project's root, with no leading / and no way above it"
            yield Problem("artifactdb-path", where, message, hint)
        elif not targets:
            yield from self._against_data(document, schema, node)

    def finish(self) -> Iterator[tuple[str, Problem]]:
        return self._pointers.faults(self.coverage)

    def _against_schema(self, document: JsonObject) -> tuple[JsonObject | None, list[Problem]]:
        name = schema_name(document.get("$schema"))
        if name is None:
            where = "/$schema" if "$schema" in document else ""
            message = '"$schema" does not name a schema as TYPE/vN.json'
            hint = 'write the type and its major version, such as "csv_data_frame/v1.json"'
            problem = Problem("artifactdb-document", where, message, hint)
        else:
            try:
                compiled = self.resolver.shared(_CompiledSchemas).of(name)
                used = f"(schema {without_secrets(name)})"
                problems = [
                    Problem("artifactdb-schema-violation", at, f"{message} {used}", hint)
                    for at, _, message, hint, key in compiled.violations(document)
                    if at != "/path" and (at, key) != ("", "path")  # judged by our own rule
                ]
                self.coverage.checked["ArtifactDB schemas"] += 1
                return compiled.schema, problems
            except UnavailableError as error:
                problem = _unavailable(error, "/$schema")
        self.coverage.unchecked["ArtifactDB schemas"] += 1
        return None, [problem]

    def _against_data(
        self, document: JsonObject, schema: JsonObject | None, node: ArtifactNode
    ) -> Iterator[Problem]:
        attributes = (schema or {}).get("_attributes")
        written = document.get("md5sum")
        if isinstance(attributes, dict) and attributes.get("metadata_only") is True:
            if node.data is not None:
                yield Problem(
                    "artifactdb-path",
                    "/path",
                    "this type is metadata_only, so its path must be that of the document itself",
                    f'write "path": "{document["path"]}.json", here and in pointers to it',
                )
        elif not isinstance(written, str):
            return  # the schema says whether it may be left out
        elif node.data is not None:
            yield from self._checksum(node, node.data, written)
        elif node.describes_itself and schema is not None:
            message = "md5sum describes a data file, but path names the document itself"
            hint = "give the data file's path, and store the document as that path plus .json"
            yield Problem("artifactdb-path", "/path", message, hint)
        else:
            self.coverage.unchecked["md5sum, with no data file beside the document"] += 1

    def _checksum(self, node: ArtifactNode, data: Place, written: str) -> Iterator[Problem]:
        path = node.document["path"]
        try:
            found = node.checksums.of(data)
        except (SourceError, OSError) as error:
            self.coverage.unchecked["md5sum, where the data file cannot be read"] += 1
            message = f"the data file cannot be read, so md5sum was not verified: {error}"
            yield Problem("file-unreadable", "/path", message, "make the file readable")
            return
        if found is None:
            self.coverage.unchecked["md5sum, with no data file beside the document"] += 1
            if self.source.extent != "lone":
                hint = "put the file back beside its document, or remove the document"
                yield Problem(
                    "artifactdb-data-missing", "/path", f'the data file "{path}" is missing', hint
                )
            return
        self.coverage.checked["md5sum"] += 1
        if found != written.lower():
            message = f"md5sum is {written}, but the data file's is {found}"
            hint = "restore the file. If it was changed on purpose, write its new md5sum"
            yield Problem("checksum-mismatch", "/md5sum", message, hint)
