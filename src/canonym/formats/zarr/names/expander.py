"""Expands and compacts Zarr v2 and v3 documents, and attributes given on their own."""

import marshal
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter

from canonym.base.caching import freeze
from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import CN, KEY
from canonym.base.json_values import Json, JsonObject, copied
from canonym.base.node_paths import child_path
from canonym.formats.protocol import ExpandDict
from canonym.formats.zarr.dimensions import dimension_names
from canonym.formats.zarr.names.documents import Expanded, ZarrDocuments
from canonym.formats.zarr.names.registry import Registry
from canonym.formats.zarr.names.structure import (
    PER_NODE_KEYS,
    ZarrStructure,
    ZarrStructures,
    compact_structure,
)
from canonym.model import RawNode, Source
from canonym.names.attributes.expander import AttributeExpander, compact_attributes
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

ATTRIBUTES, SHAPE, CONSOLIDATED = PER_NODE_KEYS


class ZarrExpander:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self.resolver = resolver
        self.registry = resolver.shared(Registry)
        self.structures = resolver.shared(ZarrStructures)
        self.documents = resolver.shared(ZarrDocuments)
        self.attributes = AttributeExpander(resolver, source, dimension_names)
        self._is_attributes = source.format == "json"

    def __call__(self, canonical: CanonicalNode) -> None:
        node = written = canonical.node
        if node.format == "canonical":
            # Declarations, links and faults are read from the raw form; the document stays.
            document = compact(self.resolver, node.document)
            version = document.get("zarr_format") if isinstance(document, dict) else None
            raw_format = "zarr2" if version == 2 else "zarr3" if is_node(document) else "json"
            node = canonical.node = replace(node, format=raw_format, document=document)
        self.expand(canonical)
        if written is not node and canonical.document is not None:
            canonical.document = written.document

    def expand(self, canonical: CanonicalNode) -> None:
        document = canonical.node.document
        if not isinstance(document, dict):
            canonical.document = _with_objects(self.resolver, document, self._expand_item)
            canonical.facts.append((KEY + "value", canonical.document))
            return
        at = "/@context"
        try:
            if canonical.node.format == "json":
                canonical.document = self.attributes.expand(canonical, document, "")
                if canonical.analyse:
                    self._share_declarations(canonical)
                return
            structure = self.structures.of(document)
            canonical.problems += structure.problems
            if canonical.analyse:
                self._analyse(canonical, document, structure)
            at = "/attributes/@context"
            if canonical.is_handed_out:
                common = self.documents.of(document, structure)
            else:
                common = structure.document.copy(), structure.uris
            canonical.document = self._expand_node(canonical, document, common)
        except (ContextError, UnavailableError) as error:
            canonical.problems.append(context_problem(error, at))

    def for_dicts(self, keys: Sequence[str]) -> ExpandDict:
        if self._is_attributes:
            return lambda document: self.attributes.expand(None, document, "")
        common_values = itemgetter(*(key for key in keys if key not in PER_NODE_KEYS))

        def expand(document: JsonObject) -> JsonObject:
            identity = common_values, marshal.dumps(common_values(document))
            return self._expand_node(None, document, self.documents.of(document, identity))

        return expand

    def _expand_node(
        self, canonical: CanonicalNode | None, document: JsonObject, common: Expanded
    ) -> JsonObject:
        """Fills in the node's own keys. Both the quick and the general path end here."""
        contexts = (document[CONTEXT],) if CONTEXT in document else ()
        expanded, uris = common
        if SHAPE in document:
            expanded[uris[SHAPE]] = copied(document[SHAPE])
        attributes = document.get(ATTRIBUTES)
        if type(attributes) is dict:
            expanded[uris[ATTRIBUTES]] = self._expand_attributes(canonical, attributes, contexts)
            if canonical and canonical.analyse:
                self._share_declarations(canonical)
        else:
            self.attributes.expand(canonical, {}, contexts=contexts)
            if attributes is not None:
                iri = uris[ATTRIBUTES]
                expanded[iri] = copied(attributes)
                if canonical:
                    canonical.facts.append((iri, attributes))
        if CONSOLIDATED in document:
            expand_child = partial(self._expand_child, canonical.node.path if canonical else "/")
            children = _rewrite_children(document[CONSOLIDATED], expand_child)
            expanded[uris[CONSOLIDATED]] = children
        return expanded

    def _expand_attributes(
        self, canonical: CanonicalNode | None, attributes: JsonObject, contexts: tuple[Json, ...]
    ) -> JsonObject:
        """For the graph, a node keeps its own facts though its attributes' context is not had."""
        try:
            return self.attributes.expand(canonical, attributes, "/attributes", (), contexts)
        except UnavailableError as error:
            if canonical is None or not canonical.analyse or CONTEXT not in attributes:
                raise
            canonical.problems.append(problem := context_problem(error, "/attributes/@context"))
            canonical.facts.append((CN + "unreadable", problem.message))
        # The context may give any key another meaning, so none of them is read.
        return self.attributes.expand(canonical, {}, "/attributes", (), contexts)

    def _share_declarations(self, canonical: CanonicalNode) -> None:
        if (iri := self.attributes.scopes.declarations_iri) in canonical.properties:
            self._share(canonical, iri, canonical.properties.pop(iri))

    def _analyse(
        self, canonical: CanonicalNode, document: JsonObject, structure: ZarrStructure
    ) -> None:
        canonical.shared_facts = structure.repeated
        canonical.extensions = structure.extensions
        if canonical.names is not None:
            canonical.names += structure.names()
        for at, path, optional in structure.references:
            from canonym.names.attributes.links import path_link

            link = path_link(canonical.node.path, at, path, "group", acyclic=True)
            canonical.links.append(link._replace(optional=optional))
        if SHAPE in document:
            self._share(canonical, structure.members[SHAPE].meaning.uri, document[SHAPE])
        if canonical.node.format == "zarr2" and (names := dimension_names(document)):
            self._share(canonical, self.registry.keys["dimension_names"], names)

    def _share(self, canonical: CanonicalNode, iri: str, value: Json) -> None:
        shared = self.structures.shared_fact(iri, freeze(value), value)
        canonical.shared_facts = [*canonical.shared_facts, shared]

    def _expand_item(self, attributes: JsonObject) -> JsonObject:
        return self.attributes.expand(None, attributes, "")

    def _expand_child(self, group_path: str, name: str, document: JsonObject) -> Json:
        """A consolidated child that cannot be expanded stays as written."""
        node = RawNode(child_path(group_path, name), "zarr3", document)
        child = CanonicalNode(node, analyse=False)
        self.expand(child)
        return copied(document) if child.document is None else child.document


def is_node(document: Json) -> bool:
    return isinstance(document, dict) and ("zarr_format" in document or "node_type" in document)


def compact(resolver: Resolver, document: Json) -> Json:
    if not isinstance(document, dict):
        return _with_objects(resolver, document, partial(compact_attributes, resolver))
    keys = resolver.implicit_keys
    if all(keys[key] not in document for key in ("zarr_format", "node_type", ATTRIBUTES)):
        return copied(document) if is_node(document) else compact_attributes(resolver, document)
    compacted = compact_structure(resolver.shared(Registry), resolver.overlay(), document)
    for key in PER_NODE_KEYS:
        value = compacted.get(key)
        if key == ATTRIBUTES and isinstance(value, dict):
            compacted[key] = compact_attributes(resolver, value)
        elif key == CONSOLIDATED and key in compacted:
            compacted[key] = _rewrite_children(value, lambda _, member: compact(resolver, member))
        elif key in compacted:
            compacted[key] = copied(value)
    return compacted


def _with_objects(resolver: Resolver, value: Json, rewrite: Callable[[JsonObject], Json]) -> Json:
    """A list stays as written, unless --context gives the keys of its objects a meaning."""
    if not isinstance(value, list) or not resolver.settings.contexts:
        return copied(value)
    return [rewrite(item) if isinstance(item, dict) else copied(item) for item in value]


def _rewrite_children(consolidated: Json, rewrite: Callable[[str, JsonObject], Json]) -> Json:
    members = consolidated.get("metadata") if isinstance(consolidated, dict) else None
    if not isinstance(members, dict):
        return copied(consolidated)
    # Parents first, whatever the order in the file: they may bring CF into force.
    done = {}
    for name in sorted(members, key=lambda name: name.count("/")):
        member = members[name]
        done[name] = rewrite(name, member) if isinstance(member, dict) else copied(member)
    return {
        key: {name: done[name] for name in members} if key == "metadata" else copied(value)
        for key, value in consolidated.items()
    }
