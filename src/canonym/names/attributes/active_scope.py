"""Finding the scope of a node's attributes: its declarations, implied conventions and contexts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.iri import local_name
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.memo import Memo
from canonym.names.attributes.scope import CONTEXT, NodeScope
from canonym.names.contexts.terms import Terms
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import (
    DECLARATIONS,
    DRAFT_DECLARATIONS,
    Declaration,
    read_declarations,
    version_text,
)
from canonym.names.resolver import Resolver

Implied = tuple[tuple[Convention, str | None], ...]  # each with the version that it states


@dataclass(eq=False)
class ActiveScope:
    """All that follows from a node's declarations and contexts."""

    scope: NodeScope
    declared: Sequence[Declaration]  # by the node itself
    problems: Sequence[Problem]
    handed_down: tuple[Convention, ...]  # in force on the node's descendants too
    named_values: list[str]  # the IRIs of properties whose values are standard names
    _variants: Memo[tuple[Declaration, str, str], Declaration] = field(default_factory=Memo)

    def stating(self, declaration: Declaration, version: str, at: str) -> Declaration:
        """The declaration on a node where a property states the convention's version."""
        key = (declaration, version, at)
        return self._variants.get(key) or self._variants.keep(
            key, replace(declaration, stated_version=version, stated_at=at)
        )


class ScopeFinder:
    """Works out each distinct setting once a run."""

    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.catalogue = resolver.catalogue
        self.declarations_iri = resolver.registry.keys[DECLARATIONS]
        self._settings: Memo[tuple[object, ...], ActiveScope] = Memo(1024)
        self._rare = {DRAFT_DECLARATIONS, CONTEXT, *self.catalogue.implied}

    def find(
        self,
        attributes: JsonObject,
        at: str,
        contexts: tuple[Json, ...] = (),
        inherited: tuple[Convention, ...] = (),
    ) -> ActiveScope:
        """Raises ContextError or UnavailableError for a context that cannot be used."""
        entries = attributes.get(DECLARATIONS, ())
        implied: Implied = ()
        if not self._rare.isdisjoint(attributes):
            implied = self._implied(attributes)
            entries = [entries, attributes.get(DRAFT_DECLARATIONS, ()), ()]
            contexts += (attributes[CONTEXT],) if CONTEXT in attributes else ()
        overlay = self.resolver.overlay(*contexts)
        key = (freeze(entries), at, overlay, implied, inherited)
        return self._settings.get(key) or self._settings.keep(
            key, self._setting(attributes, at, overlay, implied, inherited)
        )

    def _implied(self, attributes: JsonObject) -> Implied:
        found = []
        for key, convention in self.catalogue.implied.items():
            rule, value = convention.implied_by, attributes.get(key)
            assert rule is not None
            if rule.pattern is None:
                if isinstance(value, dict):
                    found.append((convention, version_text(value.get(rule.version_key))))
                continue
            texts = value if isinstance(value, list) else [value]
            if match := rule.pattern.search(" ".join(t for t in texts if isinstance(t, str))):
                found.append((convention, match.groupdict().get("version")))
        return tuple(found)

    def _setting(
        self,
        attributes: JsonObject,
        at: str,
        overlay: Terms,
        implied: Implied,
        inherited: tuple[Convention, ...],
    ) -> ActiveScope:
        declared, problems = read_declarations(self.catalogue, attributes, at)
        problems += _shadowed(declared, overlay)
        for convention, version in implied:
            assert convention.implied_by is not None
            key = convention.implied_by.attribute
            if not any(each.convention is convention or key in each.owned for each in declared):
                declared.append(_implied(convention, at + pointer(key), version))
        in_force = list(declared)
        for convention in (*inherited, *self.resolver.conventions):
            if not any(each.convention is convention for each in in_force):
                in_force.append(_implied(convention, at, None))
        scope = NodeScope(in_force, overlay, self.declarations_iri)
        handed_down = tuple(
            convention
            for convention, _ in implied
            if convention.implied_by and convention.implied_by.descendants
        )
        named_values = [
            term.iri
            for owner, term in scope.owners.values()
            if term.iri and owner.convention and owner.convention.values
            if local_name(term.iri) in owner.convention.values
        ]
        return ActiveScope(scope, declared, problems, handed_down, named_values)


def _shadowed(declared: Sequence[Declaration], overlay: Terms) -> Iterator[Problem]:
    """The catalogued prefixes and keys that a context takes from the conventions that own them."""
    for each in declared if overlay.defined else ():
        for name, own in each.owned.items() if each.convention else ():
            term = overlay.defined.get(name.removesuffix(":"))
            if term is None or term.iri is None or (name.endswith(":") and not term.prefix):
                continue
            if term.iri != own.iri and not term.iri.startswith(each.namespace):
                message = f"a context redefines {name!r} of {each.label} as {term.iri}"
                hint = f"choose another name: readers that ignore the context take {each.label}'s"
                yield Problem("name-shadowed", each.pointer, message, hint)


def _implied(convention: Convention, at: str, version: str | None) -> Declaration:
    return Declaration(at, convention.uri, convention, stated_version=version, implied=True)
