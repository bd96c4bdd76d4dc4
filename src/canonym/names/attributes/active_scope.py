"""Finding the scope of a node's attributes: its declarations, implied conventions and contexts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from canonym.base.caching import cached, freeze
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.names.attributes.usual_keys import UsualKeys
from canonym.names.contexts.terms import Terms
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import (
    DECLARATIONS,
    DRAFT_DECLARATIONS,
    Declaration,
    read_declarations,
    version_text,
)
from canonym.names.conventions.marks import text_of
from canonym.names.profiles.model import NO_HOUSE_KEYS, HouseKeys
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT, NodeScope

Implied = tuple[tuple[Convention, str, str | None], ...]  # each with its key and version


@dataclass(eq=False)
class ActiveScope:
    """The scope that a node's declarations and contexts give, with the faults in them."""

    scope: NodeScope
    declared: Sequence[Declaration]  # by the node itself
    problems: Sequence[Problem]
    inheritable: tuple[Convention, ...]  # in force on the node's descendants too

    @cached_property
    def owned_twice(self) -> list[str]:
        """The keys and prefixes that more than one of its declarations claim."""
        owners = Counter(name for each in self.declared for name in each.owned)
        return [name for name, count in owners.items() if count > 1]

    @cached()
    def with_version(self, declaration: Declaration, version: str, at: str) -> Declaration:
        """A copy of the declaration with the version that the property at `at` states."""
        return replace(declaration, stated_version=version, stated_at=at)


class ScopeFinder:
    """Builds one ActiveScope for each distinct set of declarations and contexts."""

    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.catalogue = resolver.catalogue
        self.declarations_iri = resolver.implicit_keys[DECLARATIONS]
        self._default_overlay = resolver.overlay()
        self._usual_keys = resolver.shared(UsualKeys)

    def find(
        self,
        attributes: JsonObject,
        at: str,
        contexts: tuple[Json, ...] = (),
        inherited: tuple[Convention, ...] = (),
        house: HouseKeys = NO_HOUSE_KEYS,
        iris: Iterable[str] = (),
    ) -> ActiveScope:
        """Raises ContextError or UnavailableError for a context that cannot be used.

        `iris` are the node's keys, where they have been expanded.
        """
        if CONTEXT in attributes:
            contexts += (attributes[CONTEXT],)
        overlay = self.resolver.overlay(*contexts) if contexts else self._default_overlay
        implying = self._implying_keys(overlay, house)
        implied = () if implying.keys().isdisjoint(attributes) else _stated(implying, attributes)
        declared = attributes.get(DECLARATIONS, ...), attributes.get(DRAFT_DECLARATIONS, ...)
        key = freeze(declared), at, overlay, implied, inherited, house
        active = self._build(*key, (), attributes)
        if active.owned_twice and (ceded := tuple(_ceded(active.declared, [*attributes, *iris]))):
            return self._build(*key, ceded, attributes)
        return active

    @cached(1024)
    def _implying_keys(self, overlay: Terms, house: HouseKeys) -> dict[str, Convention]:
        """The keys that may bring a convention into force, as contexts and a profile spell them."""
        if not overlay.defined and not house.entries:
            return self.catalogue.implied
        found: dict[str, Convention] = {}
        for key, convention in self.catalogue.implied.items():
            term = convention.owned.get(key)
            spellings = self._usual_keys.spellings(overlay, house, key, (term and term.iri) or "")
            found |= dict.fromkeys(spellings, convention)
        return found

    @cached(1024, key=7)
    def _build(
        self,
        frozen_declarations: bytes,
        at: str,
        overlay: Terms,
        implied: Implied,
        inherited: tuple[Convention, ...],
        house: HouseKeys,
        ceded: tuple[tuple[int, str], ...],
        attributes: JsonObject,
    ) -> ActiveScope:
        declared, problems = read_declarations(self.catalogue, attributes, at)
        for index, name in ceded:
            declared[index] = replace(declared[index], ceded=name)
        if overlay.defined:
            problems += _shadowed(declared, overlay)
        for convention, key, version in implied:
            assert convention.implied_by is not None
            own = convention.implied_by.attribute
            if not any(each.convention is convention or own in each.owned for each in declared):
                declared.append(_implied(convention, at + pointer(key), version))
        in_force = list(declared)
        for convention in (*inherited, *self.resolver.conventions):
            if not any(each.convention is convention for each in in_force):
                in_force.append(_implied(convention, at, None))
        scope = NodeScope(in_force, overlay, self.declarations_iri, self.resolver.overlay, house)
        inheritable = tuple(
            convention
            for convention, *_ in implied
            if convention.implied_by and convention.implied_by.descendants
        )
        return ActiveScope(scope, declared, problems, inheritable)


def _ceded(declared: Sequence[Declaration], keys: list[str]) -> Iterator[tuple[int, str]]:
    """An unknown convention `foo` may nest its keys in `foo`, or prefix them with `foo:`.

    If a namesake has just one of these forms and the node uses the other, it leaves the first.
    """
    for index, each in enumerate(declared):
        if each.convention or len(each.owned) != 2:
            continue
        others = {name for other in declared if other is not each for name in other.owned}
        if len(shared := others & each.owned.keys()) == 1:
            (own,) = each.owned.keys() - shared
            starts = (each.namespace, own) if own.endswith(":") else (each.namespace,)
            if any(key == own or str(key).startswith(starts) for key in keys):
                yield index, shared.pop()


def _stated(implying: dict[str, Convention], attributes: JsonObject) -> Implied:
    found = []
    for key, convention in implying.items():
        implication, value = convention.implied_by, attributes.get(key)
        assert implication is not None
        if implication.pattern is None:
            if isinstance(value, dict):
                found.append((convention, key, version_text(value.get(implication.version_key))))
        elif match := implication.pattern.search(text_of(value)):
            found.append((convention, key, match.groupdict().get("version")))
    return tuple(found)


def _shadowed(declared: Sequence[Declaration], overlay: Terms) -> Iterator[Problem]:
    """Reports the prefixes and keys of catalogued conventions that a context redefines."""
    for each in declared:
        if each.convention is None:
            continue
        for name, own in each.owned.items():
            term = overlay.defined.get(name.removesuffix(":"))
            if term is None or term.iri is None or (name.endswith(":") and not term.prefix):
                continue
            if term.iri != own.iri and not term.iri.startswith(each.namespace):
                message = f"a context redefines {name!r} of {each.label} as {term.iri}"
                hint = f"choose another name: readers that ignore the context take {each.label}'s"
                yield Problem("convention-key-shadowed", each.pointer, message, hint)


def _implied(convention: Convention, at: str, version: str | None) -> Declaration:
    return Declaration(at, convention.uri, convention, stated_version=version, implied=True)
