"""Maps attribute keys to IRIs, given a node's conventions and contexts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from canonym.base.caching import cached
from canonym.base.iri import ATTR, encode_name, is_absolute, is_iri, local_name
from canonym.base.json_values import NotJsonError
from canonym.names.contexts.terms import (
    NO_TERMS,
    VOCAB_ORIGIN,
    PrefixSet,
    Term,
    Terms,
    joined,
    names_by_iri,
    remainders,
)
from canonym.names.conventions.convention import LinkTerm
from canonym.names.conventions.declarations import DECLARATIONS, DRAFT_DECLARATIONS, Declaration

CONTEXT = "@context"


@dataclass(slots=True)
class KeyMapping:
    """What one key means in one kind of object."""

    iri: str
    inner: "ObjectScope | None"  # for the objects in its value; None: the value stays as written
    owner: Declaration | None = None
    origin: str = ""  # what gave the IRI, where no convention did
    references: str | None = None  # @id or @vocab, where a context says that values are names
    local: str = ""  # a convention's own name for the property, with no prefix
    nested: bool = False  # the one key under which a convention keeps its properties


class NodeScope:
    """The conventions and contexts in force on a node. Shared by nodes that declare the same."""

    def __init__(
        self, declarations: Sequence[Declaration], overlay: Terms, declarations_iri: str
    ) -> None:
        self.declarations = declarations
        self.declarations_iri = declarations_iri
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
        self._links: dict[str, list[tuple[Declaration, LinkTerm]]] = {}
        # Of a convention that is declared again, the first declaration owns the keys.
        for declaration in _first_of_each(declarations):
            for link in _link_terms(declaration):
                self._links.setdefault(link.steps[0], []).append((declaration, link))
        self.has_links = bool(self._links)
        terms = [link for links in self._links.values() for _, link in links]
        self.external_keys = {link.external for link in terms if link.external}
        self.top = ObjectScope(self, overlay, None, NO_TERMS, is_top=True)

    @cached(20_000)
    def links_from(self, key: str) -> list[tuple[Declaration, LinkTerm]]:
        """The link terms that may match at or below a top-level key."""
        links = self._links
        return links.get(self.top.mapping(key).local, []) + links.get("*", []) + links.get("**", [])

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

    @cached()
    def object_scope(
        self, overlay: Terms, owner: Declaration | None, terms: Terms
    ) -> "ObjectScope":
        """The scope of a nested object."""
        return ObjectScope(self, overlay, owner, terms)


class ObjectScope:
    """Maps the keys of one kind of object: the attributes, or an object nested in them."""

    def __init__(
        self,
        scope: NodeScope,
        overlay: Terms,
        owner: Declaration | None,
        terms: Terms,
        is_top: bool = False,
    ) -> None:
        self.scope = scope
        self.overlay = overlay  # the user's and the document's contexts, which win
        self.owner = owner  # the convention whose property holds this object
        self.terms = terms  # what the owner's context says of its members
        self.is_top = is_top

    def spellings(self, iri: str) -> Iterator[str]:
        """The keys that expand to this IRI here, best first."""
        for key in self._candidates(iri):
            if not is_absolute(key) and self.mapping(key).iri == iri:
                yield key
        for key in remainders(iri, ATTR):
            if is_absolute(key) and not is_iri(key):
                yield key

    def _candidates(self, iri: str) -> Iterator[str]:
        if iri == self.scope.declarations_iri:
            yield DECLARATIONS
        yield from self.terms.spellings(iri)
        yield from remainders(iri, self._namespace)
        yield from self.scope.spellings(iri)
        yield from self.overlay.spellings(iri)
        yield from remainders(iri, self.overlay.vocab)
        yield from remainders(iri, ATTR)

    @property
    def _namespace(self) -> str | None:
        return self.terms.vocab or (self.owner.namespace if self.owner else None)

    @cached(20_000)
    def mapping(self, key: str) -> KeyMapping:
        """What a key means in this object."""
        if not isinstance(key, str):
            raise NotJsonError(key)
        if self.is_top and key == DECLARATIONS:
            return KeyMapping(self.scope.declarations_iri, None, origin="the implicit Zarr context")
        if key == CONTEXT or (self.is_top and key == DRAFT_DECLARATIONS):
            return KeyMapping(ATTR + key, None)
        if term := self.overlay.find(key):
            return self._from_overlay(term)
        if self.owner and (term := self.terms.find(key)):
            return self._from_convention(self.owner, term)
        if mapping := self._from_declarations(key):
            return mapping
        if is_absolute(key):
            if not is_iri(key):
                return self.unowned(key)
            short = next(self.spellings(key), None)
            return (
                self.mapping(short) if short else self._from_overlay(Term(key, origin="as written"))
            )
        if ":" in key[1:]:  # a prefix that nothing defines
            return self.unowned(key)
        if self.owner and self._namespace:
            return self._from_convention(self.owner, Term(self._namespace + encode_name(key)))
        if self.overlay.vocab and key not in self.overlay.defined and not key.startswith("@"):
            return self._from_overlay(Term(joined(self.overlay.vocab, key), origin=VOCAB_ORIGIN))
        return self.unowned(key)

    def _from_declarations(self, key: str) -> KeyMapping | None:
        owners = self.scope.owners
        if key in owners and not key.endswith(":"):
            owner, term = owners[key]
            # A bare key is owned at the top alone; a nested key also within another's object.
            nested = term.scope is not None and (self.owner or _applies_at_any_depth(owner))
            if self.is_top or nested or ":" in key:
                return self._from_convention(owner, term)
        for name in self.scope.prefixes_of(key):
            if not key.startswith(name + "//"):
                owner, term = owners[name]
                rest = encode_name(key.removeprefix(name))
                return self._from_convention(owner, Term(f"{term.iri}{rest}"))
        return None

    def _from_convention(self, owner: Declaration, term: Term) -> KeyMapping:
        assert term.iri is not None
        inner = None
        if term.coercion != "@json":
            same = owner is self.owner
            terms = term.scope() if term.scope else self.terms if same else NO_TERMS
            inner = self.scope.object_scope(self.overlay, owner, terms)
        local, nested = local_name(term.iri), self.is_top and term.scope is not None
        return KeyMapping(term.iri, inner, owner, local=local, nested=nested)

    def _from_overlay(self, term: Term) -> KeyMapping:
        assert term.iri is not None
        if term.coercion == "@json":
            return KeyMapping(term.iri, None, origin=term.origin)
        overlay = self.overlay | term.scope() if term.scope else self.overlay
        references = term.coercion if term.coercion in ("@id", "@vocab") else None
        return KeyMapping(
            term.iri,
            self.scope.object_scope(overlay, None, NO_TERMS),
            None,
            term.origin,
            references,
        )

    def unowned(self, key: str) -> KeyMapping:
        return KeyMapping(
            ATTR + encode_name(key), self.scope.object_scope(self.overlay, None, NO_TERMS)
        )


def _first_of_each(declarations: Sequence[Declaration]) -> list[Declaration]:
    first: dict[str | None, Declaration] = {}
    return [each for each in declarations if first.setdefault(each.uri, each) is each]


def _link_terms(declaration: Declaration) -> list[LinkTerm]:
    return declaration.convention.links if declaration.convention else []


def _applies_at_any_depth(owner: Declaration) -> bool:
    return any(link.steps[0] == "**" for link in _link_terms(owner))
