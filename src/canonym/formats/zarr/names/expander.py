"""Zarr documents, v2 and v3, and loose attributes: expanding them, and the way back."""

from collections.abc import Callable
from dataclasses import replace

from canonym.base.caching import freeze
from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import KEY
from canonym.base.json_values import Json, JsonObject, copied
from canonym.base.memo import Memo
from canonym.base.node_paths import child_path
from canonym.formats.zarr.names.structure import (
    OWN_KEYS,
    ZarrStructure,
    ZarrStructures,
    compact_structure,
)
from canonym.model import RawNode, Source
from canonym.names.attributes.dimensions import dimension_names
from canonym.names.attributes.expander import AttributeExpander, compact_attributes
from canonym.names.attributes.links import path_link
from canonym.names.attributes.scope import CONTEXT
from canonym.names.model import CanonicalNode, SharedFacts, context_problem
from canonym.names.resolver import Resolver

ATTRIBUTES, SHAPE, CONSOLIDATED = OWN_KEYS


def _repeated_values(resolver: Resolver) -> Memo[tuple[str, bytes], SharedFacts]:
    return Memo()


class ZarrExpander:
    def __init__(self, resolver: Resolver, source: Source | None) -> None:
        self.resolver = resolver
        self.registry = resolver.registry
        self.structures = resolver.shared(ZarrStructures)
        self.values = resolver.shared(_repeated_values)
        self.attributes = AttributeExpander(resolver, source)
        self.declarations_iri = self.attributes.scopes.declarations_iri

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
            canonical.document = copied(document)
            canonical.facts.append((KEY + "value", document))
        elif canonical.node.format == "json":
            self._expand_attributes(canonical, document, "", ())
        else:
            self._expand_node(canonical, document)

    def _expand_node(self, canonical: CanonicalNode, document: JsonObject) -> None:
        contexts = (document[CONTEXT],) if CONTEXT in document else ()
        try:
            structure = self.structures.of(document, contexts)
        except (ContextError, UnavailableError) as error:
            canonical.problems.append(context_problem(error, "/@context"))
            return
        expanded, iris = structure.document(), structure.iris
        canonical.problems += structure.problems
        if canonical.analyse:
            self._survey(canonical, document, structure)
        if SHAPE in document:
            expanded[iris[SHAPE]] = copied(document[SHAPE])
        attributes = document.get(ATTRIBUTES)
        if type(attributes) is dict:
            self._expand_attributes(canonical, attributes, "/attributes", contexts)
            if canonical.document is None:
                return
            expanded[iris[ATTRIBUTES]] = canonical.document
        else:
            self.attributes.expand(canonical, {}, contexts=contexts)
            if attributes is not None:
                expanded[iris[ATTRIBUTES]] = copied(attributes)
                canonical.facts.append((iris[ATTRIBUTES], attributes))
        if CONSOLIDATED in document:
            members = document[CONSOLIDATED]
            expanded[iris[CONSOLIDATED]] = _each_member(members, self._member(canonical.node))
        canonical.document = expanded

    def _expand_attributes(
        self, canonical: CanonicalNode, attributes: JsonObject, at: str, contexts: tuple[Json, ...]
    ) -> None:
        try:
            expanded = self.attributes.expand(canonical, attributes, at, (), contexts)
        except (ContextError, UnavailableError) as error:
            canonical.problems.append(context_problem(error, at + "/@context"))
            return
        canonical.document = expanded
        if canonical.analyse:
            canonical.properties = properties = expanded.copy()
            if self.declarations_iri in properties:
                self._repeat(
                    canonical, self.declarations_iri, properties.pop(self.declarations_iri)
                )

    def _survey(
        self, canonical: CanonicalNode, document: JsonObject, structure: ZarrStructure
    ) -> None:
        canonical.repeated = structure.repeated
        canonical.extensions = structure.extensions
        if canonical.names is not None:
            canonical.names += structure.names()
        for at, path in structure.references:
            canonical.links.append(path_link(canonical.node.path, at, path, "group", acyclic=True))
        if SHAPE in document:
            self._repeat(canonical, structure.iris[SHAPE], document[SHAPE])
        if canonical.node.format == "zarr2" and (names := dimension_names(document)):
            self._repeat(canonical, self.registry.keys["dimension_names"], names)

    def _repeat(self, canonical: CanonicalNode, iri: str, value: Json) -> None:
        key, known = (iri, freeze(value)), self.values
        repeated = known.get(key) or known.keep(key, SharedFacts([(iri, copied(value))]))
        canonical.repeated = [*canonical.repeated, repeated]

    def _member(self, group: RawNode) -> Callable[[str, JsonObject], Json]:
        def expand_member(name: str, document: JsonObject) -> Json:
            node = RawNode(child_path(group.path, name), "zarr3", document)
            member = CanonicalNode(node, analyse=False)
            self.expand(member)
            return copied(document) if member.document is None else member.document

        return expand_member


def is_node(document: Json) -> bool:
    return isinstance(document, dict) and ("zarr_format" in document or "node_type" in document)


def compact(resolver: Resolver, document: Json) -> Json:
    if not isinstance(document, dict):
        return copied(document)
    keys = resolver.registry.keys
    if all(keys[key] not in document for key in ("zarr_format", "node_type", ATTRIBUTES)):
        return copied(document) if is_node(document) else compact_attributes(resolver, document)
    compacted = compact_structure(resolver.registry, resolver.overlay(), document)
    for key in OWN_KEYS:
        value = compacted.get(key)
        if key == ATTRIBUTES and isinstance(value, dict):
            compacted[key] = compact_attributes(resolver, value)
        elif key == CONSOLIDATED and key in compacted:
            compacted[key] = _each_member(value, lambda _, member: compact(resolver, member))
        elif key in compacted:
            compacted[key] = copied(value)
    return compacted


def _each_member(consolidated: Json, rewrite: Callable[[str, JsonObject], Json]) -> Json:
    members = consolidated.get("metadata") if isinstance(consolidated, dict) else None
    if not isinstance(members, dict):
        return copied(consolidated)
    # Parents first, whatever the order in the file: they may bring CF into force.
    done = {
        name: rewrite(name, members[name]) if is_member else copied(members[name])
        for name in sorted(members, key=lambda name: str(name).count("/"))
        for is_member in [isinstance(members[name], dict) and isinstance(name, str)]
    }
    return {
        key: {name: done[name] for name in members} if key == "metadata" else copied(value)
        for key, value in consolidated.items()
    }
