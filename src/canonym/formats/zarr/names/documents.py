"""The canonical form of a Zarr document's structure, with no notes on its names or faults."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

from canonym.base.caching import cached
from canonym.base.json_values import SCALARS, Json, JsonObject, copied
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import ExtensionWalk
from canonym.formats.zarr.names.members import expand_v3_value, top_level_meaning
from canonym.formats.zarr.names.registry import ExtensionPoint, Registry
from canonym.formats.zarr.names.structure import (
    ZarrStructures,
    common_part,
)
from canonym.names.contexts.terms import Terms
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

Expanded = tuple[JsonObject, dict[str, str]]  # a document, and the URI of each key as written
Rewrite = Callable[[ExtensionPoint, Json, str], Json]
_MOST_SEEN = 4096


class _TopLevel(NamedTuple):
    """What the keys at the top of a v3 document mean."""

    uris: dict[str, str]
    points: list[tuple[str, ExtensionPoint, Rewrite]]  # the URIs of those that hold extensions
    others: list[str]  # the URIs of those that are not core keys
    walk: ExtensionWalk


class _Template:
    """A canonical document to make copies of."""

    def __init__(self, document: JsonObject, uris: dict[str, str]) -> None:
        self._document, self._uris = document, uris
        # Each object and list comes after its parent, with the parent's place and its own key.
        containers: list[tuple[int, Json, Json]] = [(0, None, document)]
        for place, (_, _, parent) in enumerate(containers):
            for key, item in parent.items() if type(parent) is dict else enumerate(parent):
                if type(item) is dict or type(item) is list:
                    containers.append((place, key, item))
        self._containers = containers[1:]

    def copy(self) -> Expanded:
        """A deep copy, made without visiting the scalars."""
        copies = [self._document.copy()]
        for parent, key, container in self._containers:
            copies[parent][key] = made = container.copy()
            copies.append(made)
        return copies[0], self._uris


class ZarrDocuments:
    """Expands a structure where it is first met, and copies a template of one that comes again."""

    def __init__(self, resolver: Resolver) -> None:
        self._registry = resolver.shared(Registry)
        self._structures = resolver.shared(ZarrStructures)
        self._templates: dict[Hashable, _Template | None] = {}  # None: it has come only once

    def of(self, document: JsonObject, identity: Hashable) -> Expanded:
        """The result has null for the PER_NODE_KEYS. `identity` stands for all the other members.

        Raises ContextError or UnavailableError for a context that cannot be used.
        """
        if template := self._templates.get(identity):
            return template.copy()
        expanded = self._expand(common_part(document))
        if identity in self._templates:
            template = self._templates[identity] = _Template(*expanded)
            return template.copy()
        if len(self._templates) >= _MOST_SEEN:
            self._templates.clear()
        self._templates[identity] = None
        return expanded

    def _expand(self, written: JsonObject) -> Expanded:
        top = None
        if CONTEXT in written:
            copied(written[CONTEXT])  # it is not in the result, but must be JSON too
        if not zarr2.is_v2(written):
            top = self._top_level(self._structures.overlay(written), tuple(written))
        if top is None:
            return self._from_structure(written)
        uris, points, others, walk = top
        expanded = {}
        for key, uri in uris.items():
            value = written[key]
            expanded[uri] = value if type(value) in SCALARS else copied(value)
        for uri, point, rewrite in points:
            expanded[uri] = rewrite(point, expanded[uri], "")
        for uri in others:
            expanded[uri] = expand_v3_value(walk, uri, expanded[uri], "")
        return expanded, uris

    @cached()
    def _top_level(self, overlay: Terms, keys: tuple[str, ...]) -> _TopLevel | None:
        """None if two keys mean the same."""
        registry = self._registry
        uris = {
            key: top_level_meaning(registry, overlay, False, key).uri
            for key in keys
            if key != CONTEXT
        }
        if len(set(uris.values())) < len(uris):
            return None
        walk = ExtensionWalk(registry, overlay)
        points: list[tuple[str, ExtensionPoint, Rewrite]] = [
            (uri, point, walk.at_point if point.is_list else walk.extension)
            for uri in uris.values()
            if (point := registry.point_at.get(uri))
        ]
        others = [uri for uri in uris.values() if uri not in registry.key_uris]
        return _TopLevel(uris, points, others, walk)

    def _from_structure(self, written: JsonObject) -> Expanded:
        structure = self._structures.of(written)
        return copied(structure.document), structure.uris
