"""A value in attributes that are read as JSON-LD, and what an object says of its subject."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, repeat

from canonym.base.json_values import Json
from canonym.graph.ntriples import (
    scalar,
)
from canonym.names.contexts.terms import NO_TERMS, Term, Terms
from canonym.names.scope import ObjectScope

ObjectMember = tuple[str | None, str, Json]  # the written key if there is one, its IRI, its value
NO_TERM = Term(None)


@dataclass
class Statements:
    """What an object says of its subject."""

    pairs: list[str] = field(default_factory=list)  # each `predicate object .`
    defined: list[str] = field(default_factory=list)  # those that JSON-LD gives too
    reverse: list[str] = field(default_factory=list)  # each `subject predicate`
    id: str | None = None

    def add(self, predicate: str, objects: Iterable[str], is_defined: bool) -> None:
        pairs = [f"{predicate} {each} .\n" for each in objects]
        self.pairs += pairs
        if is_defined:
            self.defined += pairs

    def add_reverse(self, predicate: str, subjects: list[str]) -> list[str]:
        """Returns the values that cannot be subjects."""
        self.reverse += [f"{each} {predicate}" for each in subjects if is_resource(each)]
        return [each for each in subjects if not is_resource(each)]


@dataclass(frozen=True)
class LinkedValue:
    """A value at one place, and how its key says to read it."""

    written: Json
    canonical: Json
    name: str  # its IRI, if it needs one and has no @id
    scope: ObjectScope | None
    term: Term = NO_TERM
    terms: Terms = NO_TERMS
    id: str | None = None  # what the key of an id map calls it

    def items(self) -> Iterator["LinkedValue"]:
        scope = self.scope and self.scope.items
        for index, (item, canonical) in enumerate(zip(self.written, self.canonical, strict=True)):
            name = f"{self.name}/{index}"
            yield LinkedValue(item, canonical, name, scope, self.term, self.terms, self.id)

    def members(self) -> Iterator[ObjectMember]:
        """The canonical form may have more members, after the written ones."""
        for key, (name, value) in zip(
            chain(self.written, repeat(None)), self.canonical.items(), strict=False
        ):
            yield key, name, value

    def is_a(self, kind: type) -> bool:
        return isinstance(self.written, kind) and isinstance(self.canonical, kind)

    def keywords(self) -> dict[str, str]:
        """The keys of an object that are keywords or their aliases, by keyword."""
        if self.scope is None or not self.is_a(dict):
            return {}
        scope = self.scope.of(self.written)
        return {keyword: key for key in self.written if (keyword := scope.mapping(key).keyword)}

    def is_list(self) -> bool:
        return self.is_a(list) or not self.keywords().keys().isdisjoint(("@list", "@set"))


def is_resource(term: str) -> bool:
    return term.startswith("<") and term != scalar(None)
