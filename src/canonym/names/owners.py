"""Which of a node's conventions owns each key and prefix."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from canonym.names.contexts.terms import PrefixSet, Term, names_by_iri, remainders
from canonym.names.conventions.declarations import Declaration


class KeyOwners:
    def __init__(self, declarations: Sequence[Declaration]) -> None:
        self.declarations = declarations
        self.owners: dict[str, tuple[Declaration, Term]] = {}
        self.contested: set[str] = set()  # claimed twice: we do not guess the owner
        for declaration in declarations:
            for name, term in declaration.owned.items():
                first, known = self.owners.setdefault(name, (declaration, term))
                rival = first.uri != declaration.uri and first.implied == declaration.implied
                if rival and known.iri != term.iri:
                    self.contested.add(name)
        for name in self.contested:
            del self.owners[name]

    def prefixes_of(self, key: str) -> list[str]:
        """The owned prefixes that a key starts with, as they were declared."""
        return sorted(self._prefixes.prefixes_of(key), key=self._order.__getitem__)

    def spellings(self, iri: str) -> Iterator[str]:
        """The owned keys, and then the prefixed ones, that may stand for an IRI."""
        names = self._names
        yield from (name for name in names.get(iri, ()) if not name.endswith(":"))
        namespaces = self._namespaces.prefixes_of(iri)
        prefixes = {
            name: namespace
            for namespace in namespaces
            for name in names[namespace]
            if name.endswith(":")
        }
        for name in sorted(prefixes, key=self._order.__getitem__):
            yield from (name + rest for rest in remainders(iri, prefixes[name]))

    @cached_property
    def _order(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.owners)}

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        return names_by_iri((name, term) for name, (_, term) in self.owners.items())

    @cached_property
    def _prefixes(self) -> PrefixSet:
        return PrefixSet(name for name in self.owners if name.endswith(":"))

    @cached_property
    def _namespaces(self) -> PrefixSet:
        return PrefixSet(self._names)
