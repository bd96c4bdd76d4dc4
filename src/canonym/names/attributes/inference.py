"""Follows one source's nodes downwards, and records their links and undeclared conventions."""

from canonym.base.iri import CN, Iri
from canonym.base.json_values import SCALARS, Json, JsonObject, pointer
from canonym.base.node_paths import ancestors
from canonym.model import Source
from canonym.names.attributes.active_scope import ActiveScope
from canonym.names.attributes.dialects import Dialect, DialectFinder
from canonym.names.attributes.keys import expand_value
from canonym.names.attributes.links import find_links
from canonym.names.cf import standard_names
from canonym.names.conventions.declarations import Declaration
from canonym.names.conventions.marks import text_of
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import NodeScope


class Inference:
    def __init__(self, resolver: Resolver, source: Source | None) -> None:
        self.resolver = resolver
        self.source = source
        self.finder = resolver.shared(DialectFinder)
        # By a group's path: what it and the groups above it use, nearest first.
        self.in_use: dict[str, tuple[Declaration, ...]] = {}
        self.external: dict[str, set[str]] = {}  # by path: link targets that are in other files

    def read(
        self,
        canonical: CanonicalNode,
        active: ActiveScope,
        attributes: JsonObject,
        expanded: JsonObject,
        at: str,
    ) -> JsonObject:
        """Returns the canonical attributes: `expanded`, unless the settings say to infer."""
        if not attributes:
            return expanded
        node = canonical.node
        above = self._above(node.path)
        marked = self.finder.marked(active, attributes, at)
        stated = (*active.declared, *marked, *above)
        if node.kind != "array" and len(stated) > len(above):
            self.in_use[node.path] = tuple(dict.fromkeys(stated))
        if marked:
            canonical.declarations = [*canonical.declarations, *marked]
        self._add_links(canonical, attributes, active.scope, at, stated, presumed=False)
        found: dict[str, tuple[str, Json]] = {}  # by written key: its IRI and value
        for dialect in self.finder.dialects(node, active, attributes, marked, above):
            self._add_links(canonical, attributes, dialect.scope, at, stated, dialect.presumed)
            self._add_keys(canonical, dialect, attributes, expanded, at, found)
        if self.external and canonical.links:
            self._mark_external_links(canonical)
        if not found:
            return expanded
        canonical.inferred = dict(found.values())
        if not self.resolver.settings.infer:
            return expanded
        return dict(
            found.get(key, item) for key, item in zip(attributes, expanded.items(), strict=True)
        )

    def _above(self, path: str) -> tuple[Declaration, ...]:
        if self.in_use:
            for parent in ancestors(path):
                if parent in self.in_use:
                    return self.in_use[parent]
        return ()

    def _add_keys(
        self,
        canonical: CanonicalNode,
        dialect: Dialect,
        attributes: JsonObject,
        expanded: JsonObject,
        at: str,
        found: dict[str, tuple[str, Json]],
    ) -> None:
        convention, count = dialect.declaration.convention, len(found)
        for key, iri, is_standard_name in dialect.claims(tuple(attributes)):
            if iri in expanded or key in found:
                continue
            value = attributes[key]
            if type(value) not in SCALARS:
                value = expand_value(value, dialect.scope.top.mapping(key).inner)
            elif is_standard_name:
                value = self._standard_name(canonical, value, at + pointer(key), dialect.presumed)
            found[key] = iri, value
            if not dialect.presumed and not self.resolver.settings.infer:
                canonical.facts.append((iri, value))
        if dialect.presumed and convention and len(found) > count:
            canonical.presumes = [*canonical.presumes, convention.uri]
            canonical.facts.append((CN + "presumes", Iri(convention.uri)))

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
        at: str,
        stated: tuple[Declaration, ...],
        presumed: bool,
    ) -> None:
        if not scope.has_links or not canonical.analyse:
            return
        linked = {link.pointer for link in canonical.links}
        for link in find_links(self.source, canonical.node, attributes, scope, at, stated):
            if link.pointer not in linked:
                canonical.links.append(link._replace(presumed=True) if presumed else link)
        for key in scope.external_keys:
            if key in attributes:
                names = text_of(attributes[key]).split()
                self.external.setdefault(canonical.node.path, set()).update(names)

    def _mark_external_links(self, canonical: CanonicalNode) -> None:
        path = canonical.node.path
        names = set().union(*(self.external.get(each, ()) for each in (path, *ancestors(path))))
        canonical.links = [
            link._replace(optional=True) if link.written in names else link
            for link in canonical.links
        ]
