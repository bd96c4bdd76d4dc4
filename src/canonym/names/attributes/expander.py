"""Expanding and compacting one node's attributes, in any format."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from canonym.base.errors import ContextError, UnavailableError
from canonym.base.iri import ATTR
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.node_paths import ancestors
from canonym.model import Source
from canonym.names.attributes.active_scope import ScopeFinder
from canonym.names.attributes.keys import compact_value, expand_value
from canonym.names.attributes.standard_names import StandardNameValues
from canonym.names.contexts.terms import remainders
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import DECLARATIONS
from canonym.names.model import context_problem
from canonym.names.node import CanonicalNode
from canonym.names.profiles.model import NO_HOUSE_KEYS
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT, ObjectScope

if TYPE_CHECKING:
    from canonym.names.attributes.analysis import AttributeAnalysis
    from canonym.names.attributes.inference import Inference
    from canonym.names.attributes.links import DimensionNames


class AttributeExpander:
    """Expands the attributes of one source's nodes, which come parents first."""

    def __init__(
        self,
        resolver: Resolver,
        source: Source | None,
        dimensions: "DimensionNames" = lambda document: None,
    ) -> None:
        self.resolver = resolver
        self.dimensions = dimensions
        self.source = source
        self.scopes = resolver.shared(ScopeFinder)
        self.standard_names = resolver.shared(StandardNameValues)
        self.inheritable: dict[str, tuple[Convention, ...]] = {}  # by path, where there are any
        self.infer = resolver.settings.infer

    def expand(
        self,
        canonical: CanonicalNode | None,
        attributes: JsonObject,
        at: str = "/attributes",
        implied: Sequence[str] = (),
        contexts: tuple[Json, ...] = (),
    ) -> JsonObject:
        """Canonical attributes. What they mean, and their faults, go on `canonical`.

        With no `canonical`, the node is a root and those are not recorded.
        `implied` holds the labels of conventions that the format itself brings into force.
        Raises ContextError or UnavailableError for a context that cannot be used.
        """
        path = canonical.node.path if canonical else "/"
        inherited = _by_label(self.resolver, implied) if implied else ()
        if self.inheritable:
            above = (self.inheritable.get(parent, ()) for parent in ancestors(path))
            inherited = tuple(dict.fromkeys(sum(above, inherited)))
        house = NO_HOUSE_KEYS
        if (profile := self.resolver.profile).attributes:  # loose attributes may be any node's
            house = profile.keys_on(canonical.node) if canonical and at else profile.all_keys
        active = self.scopes.find(attributes, at, contexts, inherited, house)
        if active.inheritable:
            self.inheritable[path] = active.inheritable
        expanded: JsonObject = expand_value(attributes, active.scope.top)
        if canonical and canonical.analyse:
            self._analysis(self.resolver, canonical, active).note(attributes, expanded, at)
        if active.scope.met_bad_context:
            _report_contexts(canonical, attributes, active.scope.top, at)
        names = self.standard_names
        if active.scope.met_nested_term:
            names.expand_within(canonical, attributes, expanded, at)
        else:
            for iri in names.keys:
                if iri in expanded:
                    names.expand(canonical, attributes, expanded, iri, at)
        if canonical and (canonical.analyse or self.infer):
            return self._inference.read(canonical, active, attributes, expanded, at)
        return expanded

    @cached_property
    def _analysis(self) -> type["AttributeAnalysis"]:
        from canonym.names.attributes.analysis import AttributeAnalysis  # `expand` never needs it

        return AttributeAnalysis

    @cached_property
    def _inference(self) -> "Inference":
        from canonym.names.attributes.inference import Inference

        return Inference(self.resolver, self.source, self.dimensions)


def _report_contexts(
    canonical: CanonicalNode | None, value: Json, scope: ObjectScope | None, at: str
) -> None:
    """Reports each nested context that cannot be used. With no `canonical`, raises its error."""
    if scope is not None and isinstance(value, list):
        for index, item in enumerate(value):
            _report_contexts(canonical, item, scope.items, f"{at}/{index}")
    elif scope is not None and isinstance(value, dict):
        if error := scope.fault(value):
            if canonical is None:
                raise error
            place = at + pointer(CONTEXT) if CONTEXT in value else at
            # No reader needs it, and the rest of the node has its URIs.
            severity = "warning" if isinstance(error, UnavailableError) else ""
            canonical.problems.append(context_problem(error, place)._replace(severity=severity))
        scope = scope.of(value)
        for key, item in value.items():
            _report_contexts(canonical, item, scope.mapping(key).inner, at + pointer(key))


def compact_attributes(
    resolver: Resolver, attributes: JsonObject, implied: Sequence[str] = ()
) -> JsonObject:
    """The inverse of AttributeExpander.expand."""
    from canonym.names.attributes.dialects import DialectFinder

    scopes = resolver.shared(ScopeFinder)
    # An ancestor, which is not at hand, may have brought these into force.
    possible = tuple(scopes.catalogue.implied.values())
    fallback = scopes.find({}, "", (), possible)
    house = resolver.profile.all_keys if resolver.profile.attributes else NO_HOUSE_KEYS
    raw_keys: JsonObject = {}
    for iri, value in attributes.items():
        for key in (*remainders(iri, ATTR)[:1], *fallback.scope.top.spellings(iri)):
            raw_keys.setdefault(key, value)
    if scopes.declarations_iri not in attributes:
        raw_keys.pop(DECLARATIONS, None)
    else:
        raw_keys[DECLARATIONS] = attributes[scopes.declarations_iri]
    try:
        active = scopes.find(raw_keys, "", (), _by_label(resolver, implied), house, attributes)
    except (ContextError, UnavailableError):  # then the URIs that the context gave stay
        del raw_keys[CONTEXT]
        active = scopes.find(raw_keys, "", (), _by_label(resolver, implied), house, attributes)
    attributes = resolver.shared(StandardNameValues).compacted(attributes)
    fallbacks = fallback.scope.top, resolver.shared(DialectFinder).all_keys.top
    compacted: JsonObject = compact_value(attributes, active.scope.top, fallbacks)
    return compacted


def _by_label(resolver: Resolver, labels: Sequence[str]) -> tuple[Convention, ...]:
    return tuple(resolver.catalogue.by_label[label.lower()] for label in labels)
