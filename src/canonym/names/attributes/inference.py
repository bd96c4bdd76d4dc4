"""Follows one source's nodes downwards, and records their links and undeclared conventions."""

from collections.abc import Mapping
from dataclasses import replace

from canonym.base.iri import CN, Iri
from canonym.base.json_values import SCALARS, Json, JsonObject, nested_keys, pointer
from canonym.base.node_paths import ancestors
from canonym.model import RawNode, Source
from canonym.names.attribute import Attributes, Basis, written_pointer
from canonym.names.attributes.active_scope import ActiveScope
from canonym.names.attributes.dialects import Dialect, DialectFinder
from canonym.names.attributes.keys import expand_value, typed_members
from canonym.names.attributes.links import DimensionNames, find_links
from canonym.names.attributes.usual_keys import UsualKeys
from canonym.names.cf import standard_names
from canonym.names.conventions.declarations import Declaration
from canonym.names.conventions.marks import text_of
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import NodeScope, ObjectScope

_PLACES = {"group": ("group",), "array": ("array",), None: ()}


class Inference:
    def __init__(
        self, resolver: Resolver, source: Source | None, dimensions: DimensionNames
    ) -> None:
        self.resolver = resolver
        self.source = source
        self.dimensions = dimensions
        self.finder = resolver.shared(DialectFinder)
        self.usual_keys = resolver.shared(UsualKeys)
        # By a group's path: what it and the groups above it use, nearest first.
        self.in_use: dict[str, tuple[Declaration, ...]] = {}
        self.external: dict[str, set[str]] = {}  # by path: link targets that are in other files

    def read(
        self,
        canonical: CanonicalNode,
        active: ActiveScope,
        written: JsonObject,
        expanded: JsonObject,
        at: str,
    ) -> JsonObject:
        """Gives the node its attributes and properties.

        Returns the canonical attributes: `expanded`, unless the settings say to infer.
        """
        node, top = canonical.node, active.scope.top
        stated = typed_members(written, expanded, top) if active.scope.met_coercion else expanded
        usual, respelt = self.usual_keys.of(written, top, at)
        attributes = Attributes(written, stated, at, top, stated, usual=usual, respelt=respelt)
        canonical.attributes, canonical.properties = attributes, stated.copy()
        if not written:
            return expanded
        above = self._above(node.path)
        marked = self.finder.marked(active, usual, at)
        in_use = (*active.declared, *marked, *above)
        if node.kind != "array" and len(in_use) > len(above):
            self.in_use[node.path] = tuple(dict.fromkeys(in_use))
        if marked:
            canonical.declarations = [*canonical.declarations, *_as_written(marked, respelt)]
        self._add_links(canonical, written, active.scope, in_use, presumed=False)
        renamed: dict[str, tuple[str, Json]] = {}  # by written key: its IRI and value
        for dialect in self.finder.dialects(self._place(node), active, usual, marked, above):
            self._add_links(canonical, usual, dialect.scope, in_use, dialect.presumed)
            self._add_keys(canonical, dialect, renamed)
        attributes.renamed = renamed
        if top.overlay.vocab:
            _add_keys_without_vocab(attributes, top)
        if self.external and canonical.links:
            self._mark_external_links(canonical)
        if not (renamed and self.resolver.settings.infer):
            return expanded
        canonical.properties = _renamed(written, canonical.properties, renamed)
        return _renamed(written, expanded, renamed)

    def _place(self, node: RawNode) -> tuple[str, ...]:
        if node.kind == "array" and self.dimensions(node.document):
            return "array", "array-with-dimensions"
        return _PLACES[node.kind]

    def _above(self, path: str) -> tuple[Declaration, ...]:
        if self.in_use:
            for parent in ancestors(path):
                if parent in self.in_use:
                    return self.in_use[parent]
        return ()

    def _add_keys(
        self, canonical: CanonicalNode, dialect: Dialect, renamed: dict[str, tuple[str, Json]]
    ) -> None:
        attributes, convention = canonical.attributes, dialect.declaration.convention
        usual, values, inferred = attributes.usual, attributes.values, dict(attributes.inferred)
        keys = dict(zip(usual, attributes.written, strict=True)) if attributes.respelt else {}
        basis: Basis = "presumed" if dialect.presumed else "marked"
        presumption = convention.presumed_by if convention and dialect.presumed else None
        renames = not (presumption and presumption.graph_only)
        added = {}
        for name, iri, is_standard_name in dialect.claims(tuple(usual)):
            key, value = keys.get(name, name), usual[name]
            is_mapped = iri in values and attributes.keys_of([iri]) == [key]
            if key in renamed or (iri in values and not is_mapped):
                continue
            if not renames and any(nested_keys([value])):
                continue  # what is only presumed of a key says nothing of an object in it
            inferred[iri] = key, basis
            if type(value) not in SCALARS:
                value = expand_value(value, dialect.scope.top.mapping(name).inner)
            if is_mapped:  # a context gave it this URI; the keys within it are the dialect's too
                if type(value) not in SCALARS:
                    added[iri] = canonical.properties[iri] = value
                continue
            if is_standard_name:
                at = attributes.at + pointer(key)
                value = self._standard_name(canonical, value, at, dialect.presumed)
            added[iri] = value
            if renames:
                renamed[key] = iri, value
            if not (renames and self.resolver.settings.infer):
                canonical.facts.append((iri, value))
        if presumption and convention and len(inferred) > len(attributes.inferred):
            canonical.presumes = [*canonical.presumes, convention]
            canonical.facts.append((CN + "presumes", Iri(convention.uri)))
        attributes.values, attributes.inferred = values | added, inferred

    def _standard_name(
        self, canonical: CanonicalNode, value: Json, at: str, presumed: bool
    ) -> Json:
        name = standard_names.expand_value(self.resolver, canonical, value, at, presumed)
        return name[:] if isinstance(name, str) and not canonical.analyse else name

    def _add_links(
        self,
        canonical: CanonicalNode,
        attributes: JsonObject,
        scope: NodeScope,
        in_use: tuple[Declaration, ...],
        presumed: bool,
    ) -> None:
        if not scope.has_links or not canonical.analyse:
            return
        node, own = canonical.node, canonical.attributes
        respelt = own.respelt if attributes is own.usual else None
        linked = {link.pointer for link in canonical.links}
        for link in find_links(
            self.source, node, attributes, scope, own.at, in_use, self.dimensions
        ):
            if respelt:
                link = link._replace(pointer=written_pointer(respelt, link.pointer))
            if link.pointer not in linked:
                canonical.links.append(link._replace(presumed=True) if presumed else link)
        for key in scope.external_keys:
            if key in own.usual:
                names = text_of(own.usual[key]).split()
                self.external.setdefault(node.path, set()).update(names)

    def _mark_external_links(self, canonical: CanonicalNode) -> None:
        path = canonical.node.path
        names = set().union(*(self.external.get(each, ()) for each in (path, *ancestors(path))))
        canonical.links = [
            link._replace(optional=True) if link.written in names else link
            for link in canonical.links
        ]


def _as_written(marked: list[Declaration], respelt: Mapping[str, str]) -> list[Declaration]:
    return [
        replace(each, pointer=respelt[each.pointer]) if each.pointer in respelt else each
        for each in marked
    ]


def _add_keys_without_vocab(attributes: Attributes, top: ObjectScope) -> None:
    """A @vocab takes no meaning from a key: it also has the URI that it would have without."""
    plain = expand_value(attributes.written, top.without_vocab)
    keys = zip(plain, attributes.written, strict=True)
    new: dict[str, tuple[str, Basis]] = {
        iri: (key, "undefined") for iri, key in keys if iri not in attributes.values
    }
    attributes.values = plain | attributes.values
    attributes.inferred = {**attributes.inferred, **new}


def _renamed(
    written: JsonObject, expanded: JsonObject, renamed: dict[str, tuple[str, Json]]
) -> JsonObject:
    return dict(renamed.get(key, item) for key, item in zip(written, expanded.items(), strict=True))
