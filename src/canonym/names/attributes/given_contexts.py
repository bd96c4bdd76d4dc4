"""Applies --context and a profile to formats that give every key a URI of their own, such as ASDF.

A term, a prefix or a named convention wins over the format's URI. A @vocab names only the keys
that nothing owns. A @context in such a document is data, and is not read.
"""

from collections.abc import Callable

from canonym.base.caching import cached
from canonym.base.iri import ATTR, CN, local_name
from canonym.base.json_values import Json, pointer
from canonym.names.attribute import Attributes
from canonym.names.attributes.active_scope import ScopeFinder
from canonym.names.attributes.keys import collision, compact_reference, expand_reference
from canonym.names.attributes.standard_names import StandardNameValues
from canonym.names.contexts.terms import VOCAB_ORIGIN
from canonym.names.conventions.declarations import DECLARATIONS
from canonym.names.node import CanonicalNode, LinkedAttributes
from canonym.names.profiles.model import PROFILE_ORIGIN, HouseKeys
from canonym.names.resolver import Resolver
from canonym.names.scope import KeyMapping, NodeScope, ObjectScope


class GivenContexts:
    def __init__(self, resolver: Resolver) -> None:
        self._given = resolver.shared(ScopeFinder).find({}, "").scope
        self._profile = resolver.profile
        self._standard_names = resolver.shared(StandardNameValues)

    @cached()
    def _top(self, house: HouseKeys) -> ObjectScope:
        given = self._given
        return NodeScope(
            given.declarations, given.top.overlay, ATTR + DECLARATIONS, None, house
        ).top

    def apply(self, canonical: CanonicalNode) -> None:
        """Renames the keys of a node that its format has expanded, in the same order."""
        written, own = canonical.node.document, canonical.document
        if not isinstance(written, dict) or not isinstance(own, dict):
            return
        top = self._top(self._profile.keys_on(canonical.node))
        canonical.document = _renamed(written, own, top, "", canonical)
        self._standard_names.expand_within(canonical, written, canonical.document, "")
        if not canonical.analyse:
            return
        if canonical.properties:
            unreported = CanonicalNode(canonical.node)
            properties = _renamed(written, canonical.properties, top, "", unreported)
            self._standard_names.expand_within(unreported, written, properties, "")
        else:  # a schema file's keys are in the graph only where a context names them
            properties = {iri: item for iri, item in canonical.document.items() if iri not in own}
        canonical.properties = properties
        if self._profile.files:
            stated = canonical.document
            canonical.attributes = Attributes(written, stated, "", top, stated, usual=written)
        if top.in_force:
            keys = dict(zip(canonical.document, written, strict=True))
            canonical.linked_attributes = LinkedAttributes(written, keys, top)

    def with_terms(self, document: Json, is_own: Callable[[str], bool]) -> Json:
        """The inverse of `apply`. The format's own URIs stay, for the format to compact."""
        top = self._top(self._profile.all_keys)
        return _with_terms(self._standard_names.compacted(document), top, is_own)


def _renamed(
    written: Json, own: Json, scope: ObjectScope | None, at: str, canonical: CanonicalNode
) -> Json:
    if scope is not None and type(written) is list and type(own) is list:
        return [
            _renamed(item, own[index], scope.items, f"{at}/{index}", canonical)
            for index, item in enumerate(written)
        ]
    if scope is None or type(written) is not dict or type(own) is not dict:
        return own
    scope = scope.of(written)
    holders: dict[str, str] = dict(zip(own, written, strict=True))  # the key that has each IRI
    renamed = {}
    for key, (iri, value) in zip(written, own.items(), strict=True):
        mapping, place = scope.mapping(key), at + pointer(key)
        value = _renamed(written[key], value, mapping.inner, place, canonical)
        if iri != key and _wins(mapping, iri):
            if (holder := holders.setdefault(mapping.iri, key)) == key:
                iri, value = mapping.iri, expand_reference(value, mapping)
                if canonical.names is not None:
                    canonical.names.append(mapping.occurrence(key, place))
            else:
                canonical.problems.append(collision(key, holder, mapping.iri, iri, at))
        renamed[iri] = value
    return renamed


def _wins(mapping: KeyMapping, own_iri: str) -> bool:
    """A mark of the format itself, such as an ASDF tag, always keeps its URI."""
    is_undefined = mapping.iri.startswith(ATTR) and mapping.origin != PROFILE_ORIGIN
    if is_undefined or own_iri.startswith(CN):
        return False
    return mapping.origin != VOCAB_ORIGIN or own_iri.startswith(ATTR)


def _with_terms(value: Json, scope: ObjectScope | None, is_own: Callable[[str], bool]) -> Json:
    if scope is not None and type(value) is list:
        return [_with_terms(item, scope.items, is_own) for item in value]
    if scope is None or type(value) is not dict:
        return value
    written = {local_name(iri) if is_own(iri) else iri: item for iri, item in value.items()}
    scope = scope.of(written)
    compacted = {}
    for iri, item in value.items():
        if is_own(iri):
            compacted[iri] = _with_terms(item, scope.mapping(local_name(iri)).inner, is_own)
            continue
        free = (key for key in scope.spellings(iri) if key not in written and key not in compacted)
        key = next(free, iri)
        mapping = scope.mapping(key)
        compacted[key] = compact_reference(_with_terms(item, mapping.inner, is_own), mapping)
    return compacted
