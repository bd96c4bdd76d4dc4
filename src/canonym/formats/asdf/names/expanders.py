"""Canonical nodes for the objects of an ASDF file, and for a schema or manifest file."""

from collections.abc import Iterator
from functools import partial

from canonym.base.caching import cached
from canonym.base.errors import UnavailableError
from canonym.base.iri import CN, RDF, Iri, node_iri
from canonym.base.json_values import Json
from canonym.base.settings import Limits
from canonym.dataset.facts import Statement
from canonym.formats.asdf.names import documents
from canonym.formats.asdf.names.documents import term
from canonym.formats.asdf.names.facts import AsdfFacts
from canonym.formats.asdf.names.library import AsdfSchemaLibrary, Pairing
from canonym.formats.asdf.names.links import AsdfLinkFinder
from canonym.formats.asdf.names.manifests import entries_of, is_manifest
from canonym.formats.asdf.names.meanings import meaning_of
from canonym.formats.asdf.names.schema import Schema
from canonym.formats.asdf.names.standard import parse_tag
from canonym.formats.asdf.read.tree import AsdfTree, Value, asdf_node, tag_of
from canonym.formats.protocol import Expander
from canonym.model import Source
from canonym.names.model import NameOccurrence
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_TYPE = RDF + "type"
_TAG_PARTS = ("tagOrganisation", "tagStandard", "tagName", "tagVersion")


def recorded_extensions(tree: AsdfTree) -> list[str]:
    """The extension URIs in a file's history."""
    value: Value = tree.root
    for key in ("history", "extensions"):
        value = value.get(key) if isinstance(value, dict) else None
    entries = value if isinstance(value, list) else []
    uris = (entry.get("extension_uri") for entry in entries if isinstance(entry, dict))
    return list(dict.fromkeys(str(uri) for uri in uris if isinstance(uri, str)))


def expander(resolver: Resolver, source: Source) -> Expander:
    library = resolver.shared(AsdfSchemaLibrary)
    if source.format == "asdf-schema":
        return partial(expand_schema, library, source)
    return DataExpander(library, source, resolver.settings.limits)


class FileTags:
    """Pairs tags with schemas for one file, whose header and history choose the manifest."""

    def __init__(self, library: AsdfSchemaLibrary, tree: AsdfTree) -> None:
        self.tree = tree
        self._library = library
        self._recorded = frozenset(recorded_extensions(tree))

    @cached()
    def pair(self, tag: str) -> Pairing:
        return self._library.pair(tag, self.tree.standard, self._recorded)


class DataExpander:
    def __init__(self, library: AsdfSchemaLibrary, source: Source, limits: Limits) -> None:
        self._library = library
        self._source = source
        self._linker = AsdfLinkFinder(source, limits)
        self._facts = AsdfFacts()
        self._tags: FileTags | None = None

    def __call__(self, canonical: CanonicalNode) -> None:
        _fill_document(canonical, self._source)
        if not canonical.analyse:
            return
        node = asdf_node(canonical.node)
        tree, facts = node.tree, canonical.facts
        canonical.path_is_pointer = True
        if self._tags is None or self._tags.tree is not tree:
            self._tags = FileTags(self._library, tree)
        self._linker.add_links(canonical, node)
        facts += [(CN + "yamlAnchor", anchor) for anchor in dict.fromkeys(node.anchors)]
        if node.value is tree.root:
            header = {"asdfFileFormat": tree.file_format, "asdfStandard": tree.standard}
            facts += [(CN + name, version) for name, version in header.items() if version]
            facts += [(CN + "asdfExtension", term(uri)) for uri in recorded_extensions(tree)]
        if (tag := tag_of(node.value)) is None:
            return
        pairing = self._tags.pair(tag)
        facts += [(CN + "schema", term(schema_id)) for schema_id in pairing.schema_ids]
        if pairing.schema_ids:
            facts.append((CN + "schemaFoundBy", pairing.found_by))
        canonical.about = self._statements(tag, pairing.schema_ids)
        self._facts.add(canonical, node, tag)
        if canonical.names is not None:
            canonical.names.append(NameOccurrence(meaning_of(self._library, tag, pairing), ""))

    @cached()
    def _statements(self, tag: str, schema_ids: tuple[str, ...]) -> tuple[Statement, ...]:
        return (*_about_tag(tag), *self._ancestry(schema_ids))

    def _ancestry(self, schema_ids: tuple[str, ...]) -> Iterator[Statement]:
        known = list(schema_ids)
        for schema_id in known:  # it grows as parents are found
            try:
                parents = self._library.schema(schema_id).parents()
            except UnavailableError:
                continue  # `check` reports it
            for parent in map(self._library.schema_id, parents):
                yield from _about(schema_id, [(CN + "extendsSchema", term(parent))])
                if parent not in known:
                    known.append(parent)


def own_schema(canonical: CanonicalNode, source: Source) -> Schema:
    """The schema in a schema file. Without an `id`, the file's IRI identifies it."""
    content = asdf_node(canonical.node).value
    declared = content.get("id")
    own_id = declared.partition("#")[0] if isinstance(declared, str) else ""
    return Schema(own_id or source.iri, content)


def expand_schema(library: AsdfSchemaLibrary, source: Source, canonical: CanonicalNode) -> None:
    _fill_document(canonical, source)
    if not canonical.analyse:
        return
    schema = own_schema(canonical, source)
    stated: list[tuple[str, Json]] = []
    if is_manifest(schema.content):
        entries = list(entries_of(schema.content))
        kind, tags = "Manifest", [entry.tag for entry in entries]
        targets = [schema_id for entry in entries for schema_id in entry.schema_ids]
        if extension := schema.text("extension_uri"):
            stated.append((CN + "asdfExtension", term(extension)))
    else:
        kind, tags = "Schema", [tag] if (tag := schema.text("tag")) else []
        targets = [library.schema_id(uri.partition("#")[0]) for _, uri in schema.references()]
        parents = map(library.schema_id, schema.parents())
        stated += [(CN + "extendsSchema", term(parent)) for parent in parents]
        stated += [(CN + "refersToTag", pattern) for _, pattern in schema.tag_patterns()]
    stated += [(CN + "refersToSchema", term(uri)) for uri in targets if uri != schema.id]
    stated += [(CN + "describesTag", term(tag)) for tag in tags]
    stated = list(dict.fromkeys(stated))
    canonical.facts += [(_TYPE, Iri(CN + kind)), *stated]
    about = [statement for tag in tags for statement in _about_tag(tag)]
    if schema.text("id"):
        canonical.facts.append((CN + "schemaId", term(schema.id)))
        about += _about(schema.id, [fact for fact in stated if fact[0] == CN + "extendsSchema"])
    if metaschema := schema.text("$schema"):
        canonical.facts.append((CN + "schema", term(metaschema)))
    canonical.about = about


def _fill_document(canonical: CanonicalNode, source: Source) -> None:
    canonical.document = documents.expanded(canonical.node.document)
    if canonical.analyse:
        iri_at = partial(node_iri, source.iri)
        canonical.properties = documents.properties(canonical.document, iri_at)


def _about(name: str, facts: list[tuple[str, Json]]) -> list[Statement]:
    subject = term(name)
    return [(subject, *fact) for fact in facts] if isinstance(subject, Iri) else []


def _about_tag(tag: str) -> list[Statement]:
    parts = zip(_TAG_PARTS, parse_tag(tag) or (), strict=False)
    facts = [(CN + name, part) for name, part in parts if part]
    return _about(tag, [(_TYPE, Iri(CN + "Tag")), *facts])
