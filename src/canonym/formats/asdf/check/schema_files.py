"""Checks a schema or manifest file, for its author."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from canonym.base.caching import cached
from canonym.base.errors import SourceError, UnavailableError
from canonym.base.findings import Problem
from canonym.base.json_values import pointer
from canonym.base.settings import Limits
from canonym.formats.asdf.check import style as rules
from canonym.formats.asdf.check.contradictions import contradictions
from canonym.formats.asdf.check.defaults import filled_copies, takes_defaults
from canonym.formats.asdf.check.keywords import same
from canonym.formats.asdf.check.references import (
    SchemaReferences,
    UnresolvedReference,
    borrowed_tables,
)
from canonym.formats.asdf.check.spelling import keyword_faults
from canonym.formats.asdf.check.validator import Validator
from canonym.formats.asdf.check.violations import NO_SCHEMA
from canonym.formats.asdf.names.expanders import own_schema
from canonym.formats.asdf.names.library import AsdfSchemaLibrary
from canonym.formats.asdf.names.local_schemas import LocalSchemas
from canonym.formats.asdf.names.manifests import entries_of, is_manifest
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import (
    id_by_common_practice,
    id_by_prefix_rule,
    standard,
    tag_matches,
)
from canonym.formats.asdf.read.nodes import split_into_nodes
from canonym.formats.asdf.read.surroundings import folder_around
from canonym.formats.asdf.read.tree import AsdfTree, asdf_node, tag_of
from canonym.formats.asdf.read.yaml_tree import parse_yaml
from canonym.formats.checker import Checker
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.schemas.parts import properties_of
from canonym.schemas.style import style
from canonym.schemas.wording import listed
from canonym.storage.interface import Place

_FIX_REFERENCE = "correct it, or give the schema that it names with --catalog DIR"
_OWN_NAMES = (("id",), ("tag",), ("$schema",))  # the writing rules say more about these
_MAX_LEVELS = 32


class _Neighbours(LocalSchemas):
    """Also keeps the schemas that a later file with the same id displaces."""

    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        self.files: dict[str, list[tuple[str, Schema]]] = {}  # by id, each with its file's name

    def add(self, data: bytes, name: str) -> None:
        earlier, self.schemas = self.schemas, {}
        super().add(data, name)
        for schema in self.schemas.values():
            self.files.setdefault(schema.id, []).append((name, schema))
        earlier.update(self.schemas)
        self.schemas = earlier


class _FolderSchemas:
    """Reads the schemas of each folder once in a run."""

    def __init__(self, resolver: Resolver) -> None:
        self._limits = resolver.settings.limits

    @cached(key=lambda folder, levels: (folder and folder.iri, levels))
    def read(self, folder: Place | None, levels: int) -> _Neighbours:
        schemas = _Neighbours(self._limits)
        if folder is not None:
            schemas.add_place(folder, levels)
        return schemas


class AsdfSchemaChecker(Checker):
    def check(self, canonical: CanonicalNode) -> Iterable[Problem]:
        self._tree: AsdfTree = asdf_node(canonical.node).tree
        self._library = self.resolver.shared(AsdfSchemaLibrary)
        self._schemas = SchemaReferences(self._find)
        self._own = schema = own_schema(canonical, self.source)
        if is_manifest(schema.content):
            self.coverage.checked["ASDF manifests: their form, and the schemas they list"] += 1
            return [*self._check_against(standard()["manifest_schema"]), *self._check_entries()]
        self.coverage.checked["ASDF schemas: writing rules, metaschema and references"] += 1
        return [
            *self._check_names(),
            *self._check_unique(),
            *self._check_form(),
            *keyword_faults(schema, self._declared_keywords(), self.coverage),
            *self._check_references(),
            *self._check_extension(),
            *contradictions(schema, self._schemas),
            *self._check_examples(),
        ]

    @cached_property
    def _neighbours(self) -> _Neighbours:
        """The other schemas in the folder that the user named, or else in this file's folder."""
        levels = _MAX_LEVELS if self.source.prefix else 0
        folder = folder_around(self.source, self.resolver.settings.limits)
        return self.resolver.shared(_FolderSchemas).read(folder, levels)

    def _ids_of(self, tag: str) -> list[str]:
        """The schemas that manifests pair with a tag."""
        entries = (*self._neighbours.entries.get(tag, ()), *self._library.entries(tag))
        return [schema_id for entry in entries for schema_id in entry.schema_ids]

    def _find(self, name: str) -> Schema:
        if name == self._own.text("tag"):
            return self._own
        if not self.resolver.loader.mapped(name):
            neighbours = self._neighbours
            listed_ids = [
                uri for entry in neighbours.entries.get(name, ()) for uri in entry.schema_ids
            ]
            for schema_id in (
                name,
                neighbours.claims.get(name),
                *listed_ids,
                id_by_prefix_rule(name),
            ):
                if schema_id in neighbours.schemas:
                    return self._own if schema_id == self._own.id else neighbours.schemas[schema_id]
        return self._library.schema(name)

    def _check_names(self) -> Iterator[Problem]:
        schema = self._own
        if self._tree.yaml_version != (1, 1):
            hint = "begin the file with the two lines `%YAML 1.1` and `---`"
            yield style("", "the schema does not declare YAML 1.1", hint)
        yield from rules.metaschema_faults(schema)
        id_faults = list(rules.id_faults(schema, self._is_metaschema(schema)))
        yield from id_faults
        yield from rules.tag_faults(schema, not id_faults, self._ids_of)

    def _check_unique(self) -> Iterator[Problem]:
        """In a folder, the first file with an id keeps it. An exact copy does no harm."""
        files = self._neighbours.files.get(self._own.id, [])
        for name, other in files[:1] if self.source.prefix else files:
            if not same(other.content, self._own.content, set()):
                message = f"{name} has the same id, so only one of the two is ever used"
                yield style("/id", message, "give each schema an id of its own, or a new version")
                return

    def _declared_keywords(self) -> set[str]:
        target = self._schemas.target(self._own.text("$schema") or "", self._own)
        if isinstance(target, UnresolvedReference) or target[0] is self._own:
            return set()
        line = self._schemas.lineage(target[0])
        return {
            key for schema in line for part in schema.parts for key in properties_of(part.schema)
        }

    def _is_metaschema(self, schema: Schema) -> bool:
        return any(one.id == standard()["yaml_schema"] for one in self._schemas.lineage(schema))

    def _check_form(self) -> Iterator[Problem]:
        """Validates the schema against its own metaschema, or else against YAML Schema."""
        names = [standard()["yaml_schema"]]
        if declared := self._own.text("$schema"):
            hint = f"write `$schema: {names[0]}`, or name a metaschema that extends that one"
            target = self._schemas.target(declared, self._own)
            if isinstance(target, UnresolvedReference):
                yield style("/$schema", f"the metaschema is unknown: {target.reason}", hint)
            elif self._is_metaschema(target[0]):
                names = [declared.partition("#")[0]]
            elif not self._is_metaschema(self._own):
                yield style("/$schema", "the metaschema does not extend YAML Schema", hint)
        yield from self._check_against(names[0])

    def _check_against(self, name: str) -> Iterator[Problem]:
        try:
            metaschema = self._find(name)
        except UnavailableError as error:
            yield Problem("schema-not-at-hand", "", str(error), "upgrade asdf-standard")
            return
        seen = set()
        allowed = dict(borrowed_tables(self._own))
        for fault in Validator(self._schemas).validate(self._own.content, metaschema):
            place = pointer(*fault.steps)
            is_ruled = fault.steps in _OWN_NAMES and not is_manifest(self._own.content)
            if is_ruled or place in allowed or (place, fault.identity) in seen:
                continue
            seen.add((place, fault.identity))
            if fault.keyword == NO_SCHEMA:
                message = f"its form was checked only in part: {fault.text}"
                yield Problem("schema-not-at-hand", place, message, _FIX_REFERENCE)
            else:
                message = f"{fault.message('the document')} (schema {fault.schema_id})"
                yield Problem("schema-file-invalid", place, message, fault.hint)

    def _check_references(self) -> Iterator[Problem]:
        schema = self._own
        for part in schema.parts:
            if not isinstance(part.schema.get("$ref", ""), str):
                place = part.pointer + "/$ref"
                yield style(place, "a `$ref` is not a string", "give an id or a tag")
        for place, uri in (*schema.references(), *borrowed_tables(schema)):
            is_local = uri.partition("#")[0] == schema.id
            # With no id there is nothing to resolve a relative name against; that is reported.
            if not schema.text("id") and not is_local and uri.startswith(self.source.iri[:5]):
                continue
            if isinstance(target := self._schemas.target(uri, schema), UnresolvedReference):
                hint = "correct the pointer" if target.schema_exists else _FIX_REFERENCE
                yield style(place, f"the reference does not resolve: {target.reason}", hint)
        for place, pattern in schema.tag_patterns():
            if not self._is_known_tag(pattern):
                message = f"no known tag matches {pattern}"
                yield style(place, message, "correct it, or install the package that defines it")

    def _is_known_tag(self, pattern: str) -> bool:
        if pattern.startswith("tag:yaml.org,2002:"):
            return True
        known = (*self._library.tags, *self._neighbours.entries, *self._neighbours.claims)
        if any(tag_matches(pattern, tag) for tag in (self._own.text("tag"), *known)):
            return True
        ids = id_by_prefix_rule(pattern) or pattern.replace("/tags/", "/schemas/", 1)
        others = (*self._neighbours.schemas, *self._library.local.schemas)
        if any(tag_matches(ids, schema_id) for schema_id in others):
            return True
        return not isinstance(self._schemas.target(pattern, self._own), UnresolvedReference)

    def _check_extension(self) -> Iterator[Problem]:
        """`allOf` cannot add keys to an object that its parent has closed."""
        added = [name for part in self._own.unconditional_parts() for name in properties_of(part)]
        for parent in self._schemas.lineage(self._own)[1:]:
            for part in parent.unconditional_parts():
                closed = part.get("additionalProperties") is False
                new = [repr(name) for name in added if name not in properties_of(part)]
                if closed and new and "patternProperties" not in part:
                    yield style(
                        "/allOf" if "allOf" in self._own.content else "",
                        f"it adds {listed(new, 'and')} to {parent.id}, which allows no other keys",
                        "do not extend it: `allOf` cannot undo `additionalProperties: false`",
                    )

    def _check_examples(self) -> Iterator[Problem]:
        examples = self._own.content.get("examples")
        if not isinstance(examples, list):
            return
        for index, example in enumerate(examples):
            text = example[-1] if isinstance(example, list) and example else None
            tree = self._parse_example(text) if isinstance(text, str) else None
            values = tree.objects.values() if tree else ()
            own = [value for value in values if self._describes(tag_of(value))]
            if not own:
                self.coverage.unchecked["ASDF schema examples that hold no object of its tag"] += 1
                continue
            self.coverage.checked["ASDF schema examples"] += 1
            filled = None
            # An example of three items names its standard second, as `asdf-standard-1.6.0`.
            if len(example) < 3 or takes_defaults(str(example[1])):
                filled = filled_copies(((value, self._own) for value in own), self._schemas)
            validator = Validator(self._schemas, tree, filled=filled)
            faults = [fault for value in own for fault in validator.validate(value, self._own)]
            for fault in dict.fromkeys(fault for fault in faults if not fault.is_gap):
                where = f" at {pointer(*fault.steps)}" if fault.steps else ""
                message = f"the example breaks the schema{where}: {fault.message()}"
                yield style(pointer("examples", index), message, fault.hint)

    def _parse_example(self, text: str) -> AsdfTree | None:
        limits = self.resolver.settings.limits
        directives = f"%TAG ! {standard()['default_tag_prefix']}\n---\n"
        try:
            tree = parse_yaml(directives + text, "an example", limits)
            split_into_nodes(tree, "asdf", "an example", limits)
        except SourceError:
            return None  # an example may be only a sketch
        return tree

    def _describes(self, tag: str | None) -> bool:
        if tag is None:
            return False
        ids = self._ids_of(tag) or [id_by_prefix_rule(tag) or id_by_common_practice(tag) or tag]
        return tag == self._own.text("tag") or self._own.id in ids

    def _check_entries(self) -> Iterator[Problem]:
        seen = set()
        for entry in entries_of(self._own.content):
            if entry.tag in seen:
                yield style(entry.pointer, f"{entry.tag} is listed twice", "keep one entry")
            seen.add(entry.tag)
            for schema_id in entry.schema_ids:
                if isinstance(
                    target := self._schemas.target(schema_id, self._own), UnresolvedReference
                ):
                    message = f"the reference does not resolve: {target.reason}"
                    yield style(entry.pointer + "/schema_uri", message, _FIX_REFERENCE)
