"""Expands and compacts CF-JSON and netCDF nodes."""

from dataclasses import replace

from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import CN, Iri, decode_name, encode_name
from canonym.base.json_values import Json, JsonObject, copied, pointer
from canonym.base.node_paths import parent_path
from canonym.formats.netcdf.names.prefixes import Prefixes, compact_name
from canonym.formats.netcdf.names.structure import CfStructure
from canonym.formats.netcdf.names.types import attribute_types
from canonym.formats.netcdf.read.tree import (
    CfNode,
    CfTree,
    dimension_names,
    is_typed,
    joined_tree,
    plain_attributes,
    read_tree,
)
from canonym.model import RawNode, Source
from canonym.names.attributes.expander import AttributeExpander, compact_attributes
from canonym.names.attributes.keys import collision
from canonym.names.cf.links import LABEL
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

PREFIXES = CN + "prefixes"  # the netCDF-LD prefixes that a document uses, for the way back
_AT = "/attributes"


class CfExpander:
    def __init__(self, resolver: Resolver, source: Source) -> None:
        self.resolver = resolver
        self.structure = resolver.shared(CfStructure)
        self.walker = AttributeExpander(resolver, source, dimension_names)
        self.contexts: tuple[Json, ...] = ()
        self.prefixes: Prefixes | None = None

    def __call__(self, canonical: CanonicalNode) -> None:
        node, structure = canonical.node, self.structure
        assert isinstance(node, CfNode)
        if self.prefixes is None:
            self.prefixes = self._read_root(canonical, node.tree)
        attributes, used = plain_attributes(node.document), dict[str, str]()
        expanded = self._attributes(canonical, attributes, self.prefixes, used)
        document: JsonObject = {}
        for key, value in node.document.items():
            if key == "attributes":
                is_object = isinstance(value, dict)
                document[structure.attributes] = (
                    self._with_types(value, expanded) if is_object else copied(value)
                )
            elif (key, node.kind) != ("data", "array") and (key, node.path) != (CONTEXT, "/"):
                document[structure.namespace + encode_name(key)] = copied(value)
        canonical.document = document | {PREFIXES: used} if used else document
        canonical.problems += self.prefixes.problems.get(node.path, ())
        if canonical.analyse:
            missing = canonical.attributes.get(*structure.missing_value_uris)
            canonical.attributes.types = attribute_types(node, missing)
            canonical.dimensions = None if node.dimensions_broken else node.dimensions
            canonical.facts += structure.facts(node, expanded)
            group = parent_path(node.path) if node.kind == "array" else node.path
            canonical.links += self.prefixes.links(group or "/", attributes)

    def _read_root(self, root: CanonicalNode, tree: CfTree) -> Prefixes:
        """A file is one document, so its top-level @context reaches all of its nodes."""
        if CONTEXT in root.node.document:
            try:
                self.resolver.overlay(root.node.document[CONTEXT])
                self.contexts = (root.node.document[CONTEXT],)
            except (ContextError, UnavailableError) as error:
                root.problems.append(context_problem(error, pointer(CONTEXT)))
        return Prefixes(tree, self.structure.netcdf_ld, self.resolver.overlay(*self.contexts))

    def _attributes(
        self,
        canonical: CanonicalNode,
        attributes: JsonObject,
        prefixes: Prefixes,
        used: dict[str, str],
    ) -> JsonObject:
        """Canonical attributes in their written order, each as its bare value."""
        if not prefixes.namespaces:
            return self.walker.expand(canonical, attributes, _AT, (LABEL,), self.contexts)
        given: JsonObject = {}
        written: dict[str, str] = {}  # the keys of those URIs that came from a prefix
        for key, value in attributes.items():
            uri = prefixes.expand(key, used)
            if uri in attributes or uri in given:
                spare = self.walker.scopes.find({}, "").scope.top.mapping(key).iri
                canonical.problems.append(collision(key, written.get(uri, uri), uri, spare, _AT))
                uri = None
            elif uri:
                written[uri] = key
            given[uri or key] = prefixes.expand(value, used) or value
        expanded = self.walker.expand(canonical, given, _AT, (LABEL,), self.contexts)
        for iri, value in zip(list(expanded), attributes.values(), strict=True):
            if prefixes.expand(value, {}):
                expanded[iri] = canonical.properties[iri] = Iri(expanded[iri])
        _point_at_written_keys(canonical, written)
        return expanded

    def _with_types(self, written: JsonObject, expanded: JsonObject) -> JsonObject:
        type_key, value_key = self.structure.typed_keys
        return {
            iri: {type_key: raw["type"], value_key: value} if is_typed(raw) else value
            for (iri, value), raw in zip(expanded.items(), written.values(), strict=True)
        }


def _point_at_written_keys(canonical: CanonicalNode, written: dict[str, str]) -> None:
    places = {_AT + pointer(uri): _AT + pointer(key) for uri, key in written.items()}

    def moved(at: str) -> str:
        top = "/".join(at.split("/")[:3])
        return places.get(top, top) + at[len(top) :]

    canonical.problems = [each._replace(pointer=moved(each.pointer)) for each in canonical.problems]
    canonical.links = [each._replace(pointer=moved(each.pointer)) for each in canonical.links]
    if (own := canonical.attributes).written:
        own.written = {written.get(key, key): value for key, value in own.written.items()}
        own.inferred = {iri: (written.get(k, k), why) for iri, (k, why) in own.inferred.items()}
    for index, use in enumerate(canonical.names or ()):
        assert canonical.names is not None
        meaning = use.meaning
        if meaning.kind == "key" and use.pointer in places:
            meaning = replace(meaning, name=written[meaning.name], origin="a netCDF-LD prefix")
        canonical.names[index] = use._replace(meaning=meaning, pointer=moved(use.pointer))


def compact(resolver: Resolver, document: Json) -> Json:
    if not isinstance(document, dict):
        return None
    structure = resolver.shared(CfStructure)
    attributes = document.get(structure.attributes)
    types = {
        iri: value[structure.typed_keys[0]]
        for iri, value in (attributes.items() if isinstance(attributes, dict) else ())
        if isinstance(value, dict) and value.keys() == set(structure.typed_keys)
    }
    own = [key for key in document if key == PREFIXES or str(key).startswith(structure.namespace)]
    if not own and not types:
        return None
    used = document.get(PREFIXES)
    compacted = {}
    for key, value in document.items():
        if key == structure.attributes:
            key = "attributes"
            if isinstance(value, dict):
                value = _raw_attributes(resolver, value, types, used)
        elif key == PREFIXES:
            continue
        elif key in own:
            key = decode_name(key.removeprefix(structure.namespace))
        compacted[key] = copied(value)
    return compacted


def _raw_attributes(
    resolver: Resolver, attributes: JsonObject, types: JsonObject, used: Json
) -> JsonObject:
    value_key = resolver.shared(CfStructure).typed_keys[1]
    bare = {iri: value[value_key] if iri in types else value for iri, value in attributes.items()}
    compacted = compact_attributes(resolver, bare, (LABEL,))
    prefixes = used if isinstance(used, dict) else {}
    raw = {}
    for iri, (key, value) in zip(bare, compacted.items(), strict=True):
        short, value = compact_name(key, prefixes), compact_name(value, prefixes)
        raw[key if short in compacted else short] = (
            {"type": types[iri], "data": value} if iri in types else value
        )
    return raw


def restore(resolver: Resolver, documents: JsonObject, raw: JsonObject) -> list[RawNode]:
    attributes = resolver.shared(CfStructure).attributes
    members = {}
    for path, document in documents.items():
        members[path] = raw[path]
        if raw[path] is None:  # a node with only attributes bears no mark of CF
            inner = document.get(attributes, {})
            if document.keys() - {attributes} or not isinstance(inner, dict):
                return []
            members[path] = {"attributes": _raw_attributes(resolver, inner, {}, None)}
    root = joined_tree(members)
    return [] if root is None else list(read_tree(root, "cf-json").nodes.values())
