"""Reads the conventions that a node uses without declaring them: marked, or presumed.

What is found stands beside the node's own properties, and replaces none of them. The attributes
here have their usual keys, so no context bears on them.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from canonym.base.caching import cached
from canonym.base.iri import ATTR, local_name
from canonym.base.json_values import JsonObject, pointer
from canonym.names.attributes.active_scope import ActiveScope, ScopeFinder
from canonym.names.contexts.terms import NO_TERMS
from canonym.names.conventions.convention import Convention
from canonym.names.conventions.declarations import Declaration, version_text
from canonym.names.conventions.marks import Mark
from canonym.names.resolver import Resolver
from canonym.names.scope import NodeScope


@dataclass(eq=False)
class Dialect:
    """One undeclared convention, as it applies to the nodes that have one scope."""

    declaration: Declaration
    scope: NodeScope  # in which it alone is in force
    iris: Mapping[str, str]  # its whole keys that nothing declared owns, with their IRIs
    active: ActiveScope
    presumed: bool

    @cached(1024)
    def claims(self, keys: tuple[str, ...]) -> list[tuple[str, str, bool]]:
        """The keys that it renames, each with its IRI and whether it holds a standard name."""
        values = self.declaration.convention.values if self.declaration.convention else {}
        iris = ((key, self._iri_of(key)) for key in keys)
        return [
            (key, iri, local_name(iri) in values)
            for key, iri in iris
            if iri is not None and not iri.startswith(ATTR)
        ]

    def _iri_of(self, key: str) -> str | None:
        if ":" not in key or key in self.iris:
            return self.iris.get(key)
        mapping = self.scope.top.mapping(key)
        return mapping.iri if mapping.owner and _is_unowned(self.active, key) else None


class DialectFinder:
    def __init__(self, resolver: Resolver) -> None:
        self._declarations_iri = resolver.shared(ScopeFinder).declarations_iri
        self._by_label = resolver.catalogue.by_label
        conventions = resolver.catalogue.conventions
        self._marked = [each for each in conventions if each.marks]
        self._presumable = [each for each in conventions if each.presumed_by]
        self._mark_keys = {mark.steps[0] for each in self._marked for mark in each.marks}

    @cached_property
    def all_keys(self) -> NodeScope:
        """The scope in which every marked dialect is in force, for compacting."""
        declarations = [self._declaration(each, "", None) for each in self._marked]
        return NodeScope(declarations, NO_TERMS, self._declarations_iri)

    def marked(self, active: ActiveScope, attributes: JsonObject, at: str) -> list[Declaration]:
        """A declaration for each dialect whose mark the attributes bear."""
        if self._mark_keys.isdisjoint(attributes):
            return []
        found = []
        for convention in self._marked:
            if any(each.convention is convention for each in active.declared):
                continue
            borne = [
                (version_text(version), mark.steps[0])
                for mark in convention.marks
                if mark.steps[0] in attributes
                and not active.scope.top.mapping(mark.steps[0]).nested  # another's own key
                for version in mark.versions(attributes)
            ]
            if borne:
                version, key = next((each for each in borne if each[0]), borne[0])
                found.append(self._declaration(convention, at + pointer(key), version))
        return found

    def dialects(
        self,
        place: Container[str],
        active: ActiveScope,
        attributes: JsonObject,
        marked: Sequence[Declaration],
        above: tuple[Declaration, ...],
    ) -> Iterator[Dialect]:
        """The marked ones, then the presumed. `above` holds what the node's groups use.

        `place` holds what the node is: a group, an array, or that and an array-with-dimensions.
        """
        certain, possible = self._candidates(active, tuple(marked), above)
        yield from certain
        for dialect in possible:
            convention = dialect.declaration.convention
            assert convention is not None and convention.presumed_by is not None
            for where, signs in convention.presumed_by.signs.items():
                if where in place and _has_sign(dialect, signs, attributes):
                    yield dialect
                    break

    @cached(1024)
    def _candidates(
        self, active: ActiveScope, marked: tuple[Declaration, ...], above: tuple[Declaration, ...]
    ) -> tuple[list[Dialect], list[Dialect]]:
        """The dialects that apply, and those that may be presumed."""
        certain = {each.uri: each for each in marked}
        in_force = {each.uri for each in active.scope.declarations}
        nameless = {each.uri for each in active.declared if each.uri and not each.owned}
        for each in above:
            passes_down = each.marked and each.convention and each.convention.marks_descendants
            if passes_down and each.uri not in in_force:
                certain.setdefault(each.uri, each)
            elif each.uri in nameless and each.owned:  # declared in full above, by uuid alone here
                certain.setdefault(each.uri, replace(each, configuration=None))
        in_use = {each.label for each in (*active.declared, *marked, *above) if each.convention}
        possible = [
            self._dialect(active, self._declaration(each, "", None), True)
            for each in self._presumable
            if each.uri not in in_force
            and each.uri not in certain
            and each.presumed_by is not None
            and each.presumed_by.unless.isdisjoint(in_use)
        ]
        applying = (*certain.values(), *self._restated(active))
        return [self._dialect(active, each, False) for each in applying], possible

    def _restated(self, active: ActiveScope) -> Iterator[Declaration]:
        """The conventions whose keys a declared one writes under a prefix of its own."""
        for name, (owner, _) in active.scope.owners.items():
            label = owner.convention.keys_of if owner.convention else None
            if label and name.endswith(":") and (original := self._by_label.get(label.lower())):
                yield replace(self._declaration(original, owner.pointer, None), prefix=name)

    @cached()
    def _declaration(self, convention: Convention, at: str, version: str | None) -> Declaration:
        return Declaration(
            at, convention.uri, convention, stated_version=version, implied=True, marked=True
        )

    @cached(1024)
    def _dialect(self, active: ActiveScope, declaration: Declaration, presumed: bool) -> Dialect:
        scope = self._scope(declaration)
        iris = {
            key: term.iri
            for key, term in declaration.owned.items()
            if term.iri and not term.prefix and (declaration.prefix or _is_unowned(active, key))
        }
        return Dialect(declaration, scope, iris, active, presumed)

    @cached(1024)
    def _scope(self, declaration: Declaration) -> NodeScope:
        return NodeScope([declaration], NO_TERMS, self._declarations_iri)


def _is_unowned(active: ActiveScope, key: str) -> bool:
    return not active.scope.top.is_owned(key)


def _has_sign(dialect: Dialect, signs: list[Mark], attributes: JsonObject) -> bool:
    for sign in signs:
        key = sign.steps[0]
        if key in attributes and key in dialect.iris and sign.is_on(attributes):
            return True
    return False
