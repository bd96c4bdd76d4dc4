"""The canonical form of a Zarr document's structure, with no notes on its names or faults."""

from typing import NamedTuple

from canonym.base.caching import cached, freeze
from canonym.base.iri import Iri
from canonym.base.json_values import SCALARS, Json, JsonObject, NotJsonError, copied
from canonym.base.python_values import needs_converting
from canonym.base.settings import Limits
from canonym.formats.zarr.names import v2 as zarr2
from canonym.formats.zarr.names.extensions import ExtensionWalk
from canonym.formats.zarr.names.members import expand_v3_value, top_level_meaning
from canonym.formats.zarr.names.structure import ZarrStructures, common_part
from canonym.names.attributes.scope import CONTEXT
from canonym.names.contexts.terms import Terms
from canonym.names.resolver import Resolver

Expanded = tuple[JsonObject, dict[str, str]]  # a document, and the URI of each key as written
_MOST_SEEN = 4096


class _TopLevel(NamedTuple):
    """What the keys at the top of a v3 document mean."""

    uris: dict[str, str]
    with_names: list[str]  # the URIs of those whose values may hold names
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
        self._registry = resolver.registry
        self._structures = resolver.shared(ZarrStructures)
        self._seen: set[bytes] = set()

    def expand(self, document: JsonObject, is_json: bool) -> Expanded:
        """The result has null for the PER_NODE_KEYS.

        Raises ContextError or UnavailableError for a context that cannot be used. Unless the
        document is known to be JSON, raises NotJsonError for one that may need converting.
        """
        written = common_part(document)
        frozen = freeze(written, unique=False)
        if frozen in self._seen:
            return self._template(frozen, written).copy()
        if not needs_converting(written, Limits.nesting):
            if len(self._seen) >= _MOST_SEEN:
                self._seen.clear()
            self._seen.add(frozen)
        elif not is_json:
            raise NotJsonError
        return self._expand(written)

    @cached(_MOST_SEEN, key=1)
    def _template(self, frozen: bytes, written: JsonObject) -> _Template:
        return _Template(*self._expand(written))

    def _expand(self, written: JsonObject) -> Expanded:
        top = None
        if not zarr2.is_v2(written):
            top = self._top_level(self._structures.overlay(written), tuple(written))
        if top is None:
            return self._from_structure(written)
        values = copied(written)
        values.pop(CONTEXT, None)
        expanded = dict(zip(top.uris.values(), values.values(), strict=True))
        for uri in top.with_names:
            expanded[uri] = expand_v3_value(top.walk, uri, expanded[uri], "")
        return expanded, top.uris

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
        with_names = [
            uri for uri in uris.values() if uri in registry.point_at or uri not in registry.key_uris
        ]
        return _TopLevel(uris, with_names, ExtensionWalk(registry, overlay))

    def _from_structure(self, written: JsonObject) -> Expanded:
        structure = self._structures.of(written)
        document = {member.meaning.uri: _unmarked(member.value) for member in structure.all}
        return document, {key: member.meaning.uri for key, member in structure.members.items()}


def _unmarked(value: Json) -> Json:
    """A copy with `str` in place of `Iri`."""
    if type(value) in SCALARS:
        return value
    if isinstance(value, dict):
        return {key: _unmarked(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unmarked(item) for item in value]
    return value[:] if isinstance(value, Iri) else value
