"""Maps attribute keys to IRIs, given a node's conventions and contexts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from canonym.base.caching import cached
from canonym.base.errors import CanonymError, ContextError, UnavailableError
from canonym.base.iri import ATTR, encode_name, is_absolute, is_iri, local_name
from canonym.base.json_values import Json, JsonObject, NotJsonError
from canonym.names.contexts.terms import (
    DOCUMENT_ORIGIN,
    NO_TERMS,
    VOCAB_ORIGIN,
    Term,
    Terms,
    joined,
    remainders,
)
from canonym.names.conventions.convention import LinkTerm
from canonym.names.conventions.declarations import DECLARATIONS, DRAFT_DECLARATIONS, Declaration
from canonym.names.model import Meaning, NameOccurrence
from canonym.names.owners import KeyOwners
from canonym.names.profiles.model import NO_HOUSE_KEYS, PROFILE_ORIGIN, HouseAttribute, HouseKeys

CONTEXT = "@context"
_KEYWORDS = "direction graph id included index language list nest none reverse set type value"
KEYWORD_TERMS = {"@" + name: Term(None, keyword="@" + name) for name in _KEYWORDS.split()}
_MAPS = frozenset(("@id", "@index", "@language", "@type"))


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
    term: Term | None = None  # what a context says of the key
    terms: Terms = NO_TERMS  # the context in which its plain values are read
    coercion: str | None = None  # the type that its convention's own context gives its values

    @property
    def keyword(self) -> str | None:
        return self.term.keyword if self.term else None

    def occurrence(self, key: str, at: str) -> NameOccurrence:
        if self.origin:
            origin, status = self.origin, "context"
        elif self.owner is not None:
            origin, status = f"the {self.owner.label} convention", "context"
        else:
            origin, status = "no declared convention or context", "unregistered"
        return NameOccurrence(Meaning(key, "key", self.iri, origin, status), at)


class NodeScope(KeyOwners):
    """The conventions and contexts in force on a node. Shared by nodes that declare the same."""

    def __init__(
        self,
        declarations: Sequence[Declaration],
        overlay: Terms,
        declarations_iri: str,
        compile_context: Callable[[Json], Terms] | None = None,
        house: HouseKeys = NO_HOUSE_KEYS,
    ) -> None:
        """Without `compile_context`, the @context of a nested object is not read."""
        super().__init__(declarations)
        self.compile_context = compile_context
        self.house = house.by_spelling  # a profile's entries, for the top-level keys
        self.met_bad_context = False  # in a nested object of any node that has this scope
        self.met_nested_term = False  # likewise: a key whose IRI is a context's, or written out
        self.met_coercion = False  # likewise: a key whose convention types its values
        self.declarations_iri = declarations_iri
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

    @cached()
    def object_scope(
        self, overlay: Terms, owner: Declaration | None, terms: Terms, is_top: bool = False
    ) -> "ObjectScope":
        return ObjectScope(self, overlay, owner, terms, is_top)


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
        self.in_force = overlay.extend is not None  # whether any context is
        self.items = self  # the scope of a list's items, where a list stands in the object's place
        self.unreverted: ObjectScope | None = None  # for a value, where contexts do not propagate

    def of(self, members: JsonObject) -> "ObjectScope":
        """The scope of one object, after its own context and those of its types.

        A context that cannot be used is passed over; `fault` gives the cause.
        """
        try:
            return self._entered(members)
        except (ContextError, UnavailableError):
            self.scope.met_bad_context = True
            return self

    def fault(self, members: JsonObject) -> CanonymError | None:
        try:
            self._entered(members)
        except (ContextError, UnavailableError) as error:
            return error
        return None

    def _entered(self, members: JsonObject) -> "ObjectScope":
        if self.unreverted is not None:
            keywords = [self.unreverted.mapping(key).keyword for key in members]
            if "@value" in keywords or keywords == ["@id"]:
                return self.unreverted
        overlay, compile_context = self.overlay, self.scope.compile_context
        if CONTEXT in members and compile_context and not self.is_top:
            if overlay.extend is None:
                overlay = compile_context(members[CONTEXT])
            else:
                overlay = overlay.extend(members[CONTEXT], "embedded", DOCUMENT_ORIGIN)
        untyped = self._under(overlay)
        if overlay.has_scoped_terms:
            for key in sorted(key for key in members if untyped.mapping(key).keyword == "@type"):
                names = members[key] if isinstance(members[key], list) else [members[key]]
                for name in sorted(name for name in names if isinstance(name, str)):
                    overlay = overlay.within(untyped.overlay.defined.get(name), "type")
        return self._under(overlay)

    def type_terms(self, members: JsonObject) -> Terms:
        """The context in which an object's types are read: before their own contexts apply."""
        untyped = {CONTEXT: members[CONTEXT]} if CONTEXT in members else {}
        return self.of(untyped).overlay

    @cached_property
    def without_vocab(self) -> "ObjectScope":
        return self._under(replace(self.overlay, vocab=None))

    def is_owned(self, key: str) -> bool:
        """Whether a convention in force claims the key, whatever a context makes of it."""
        return key in self.scope.contested or self._from_declarations(key) is not None

    def _under(self, overlay: Terms) -> "ObjectScope":
        if overlay is self.overlay:
            return self
        return self.scope.object_scope(overlay, self.owner, self.terms, self.is_top)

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
        yield from (each.name for each in self.scope.house.values() if each.uri == iri)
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
        if entry := self.house_entry(key):
            if entry.uri:
                return self._from_overlay(Term(entry.uri, origin=PROFILE_ORIGIN))
            return replace(self.mapping(entry.name), origin=PROFILE_ORIGIN)
        mapping = self._undefined(key)
        if self.in_force and mapping.term is None:
            # A convention's own member is not taken for an alias.
            aliased = None if mapping.owner else self.overlay.defined.get(key)
            term = KEYWORD_TERMS.get(key, aliased)
            if term and (term.keyword or term.reverse):
                return self._with_term(mapping, term)
        return mapping

    def house_entry(self, key: str) -> HouseAttribute | None:
        """The profile's entry that gives a key another URI than its own. A context wins."""
        entry = self.scope.house.get(key) if self.is_top else None
        is_named = entry and (entry.uri or key != entry.name) and not self.overlay.find(key)
        return entry if is_named else None

    def _undefined(self, key: str) -> KeyMapping:
        """The meaning of a key to which no term or prefix of a context gives an IRI."""
        if self.owner and (term := self.terms.find(key)):
            return self._from_convention(self.owner, term)
        if mapping := self._from_declarations(key):
            return mapping
        if is_absolute(key):
            if not is_iri(key):
                return self.unowned(key)
            short = next(self.spellings(key), None)
            if short is None:
                return self._from_overlay(Term(str(key), origin="as written"))
            # A term's datatype, language and container are not those of its IRI written in full.
            mapping = self.mapping(short)
            return replace(mapping, term=Term(key)) if mapping.term else mapping
        if ":" in key[1:]:  # a prefix that no context or convention defines
            term = self.overlay.registered(key)
            return self._from_overlay(term) if term else self.unowned(key)
        if self.owner and self._namespace:
            return self._from_convention(self.owner, Term(self._namespace + encode_name(key)))
        if self.overlay.vocab and not self.overlay.defines(key) and not key.startswith("@"):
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
            inner = self.scope.object_scope(self.overlay.previous or self.overlay, owner, terms)
        local, nested = local_name(term.iri), self.is_top and term.scope is not None
        coercion = term.coercion if inner and term.coercion != "@none" else None
        self.scope.met_coercion |= bool(coercion)
        return KeyMapping(term.iri, inner, owner, local=local, nested=nested, coercion=coercion)

    def _from_overlay(self, term: Term) -> KeyMapping:
        assert term.iri is not None
        self.scope.met_nested_term |= not self.is_top
        mapping = self._convention_property(term.iri) or self.unowned("")
        return self._with_term(replace(mapping, iri=term.iri, origin=term.origin), term)

    def _convention_property(self, iri: str) -> KeyMapping | None:
        """The property of a convention in force that has this IRI, whatever its key."""
        if self.owner:
            for key in self.terms.spellings(iri):
                if (term := self.terms.find(key)) and term.iri == iri:
                    return self._from_convention(self.owner, term)
            if remainders(iri, self._namespace):
                return self._from_convention(self.owner, Term(iri))
        mappings = map(self._from_declarations, self.scope.spellings(iri))
        return next((each for each in mappings if each and each.iri == iri), None)

    def _with_term(self, mapping: KeyMapping, term: Term) -> KeyMapping:
        """Adds what a context says of the key's values."""
        terms = self.overlay.within(term, "property")
        references = term.coercion if term.iri and term.coercion in ("@id", "@vocab") else None
        mapping = replace(mapping, term=term, terms=terms, references=references)
        if term.coercion == "@json" or term.keyword == "@value" or mapping.inner is None:
            return replace(mapping, inner=None)
        # A context's @vocab names the members, as it would under any other property.
        holder = self.unowned("").inner if terms.vocab else mapping.inner
        assert holder is not None
        inner = unreverted = holder._under(terms)
        if self.overlay.previous and term.keyword != "@nest":
            reverted = self.overlay.previous.within(term, "property")
            inner = ObjectScope(self.scope, reverted, holder.owner, holder.terms)
            inner.unreverted = unreverted
        if not _MAPS.isdisjoint(term.container):
            inner = MapScope(term, inner, inner if "@type" in term.container else unreverted)
        return replace(mapping, inner=inner)

    def unowned(self, key: str) -> KeyMapping:
        inner = self.scope.object_scope(self.overlay.previous or self.overlay, None, NO_TERMS)
        return KeyMapping(ATTR + encode_name(key), inner)


class MapScope(ObjectScope):
    """A language, index, id or type map, whose keys are not properties."""

    def __init__(self, term: Term, items: ObjectScope, values: ObjectScope) -> None:
        super().__init__(items.scope, values.overlay, None, NO_TERMS)
        self.items = items
        self._values = values
        self._container = term.container

    def _entered(self, members: JsonObject) -> ObjectScope:
        return self

    @cached(20_000)
    def mapping(self, key: str) -> KeyMapping:
        named = ObjectScope.mapping(self, key)
        overlay, iri = self.overlay, named.iri
        if "@type" in self._container:
            overlay = overlay.within(overlay.defined.get(key), "type")
        elif not is_absolute(key) and ("@id" not in self._container or ":" not in key):
            iri = ATTR + encode_name(key)
        term = KEYWORD_TERMS["@none"] if named.keyword == "@none" else None
        return KeyMapping(iri, self._values._under(overlay), term=term)


def _first_of_each(declarations: Sequence[Declaration]) -> list[Declaration]:
    first: dict[str | None, Declaration] = {}
    return [each for each in declarations if first.setdefault(each.uri, each) is each]


def _link_terms(declaration: Declaration) -> list[LinkTerm]:
    return declaration.convention.links if declaration.convention else []


def _applies_at_any_depth(owner: Declaration) -> bool:
    return any(link.steps[0] == "**" for link in _link_terms(owner))
