"""A processed JSON-LD context as a look-up table."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from canonym.base.iri import decode_name, encode_name, is_absolute, is_iri, without_secrets
from canonym.base.json_values import Json

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.\-]*:|_:")
VOCAB_ORIGIN = "a context's @vocab"
DOCUMENT_ORIGIN = "the document's @context"
ContextKind = Literal["embedded", "property", "type"]
Layer = tuple[Json, str]  # a context, and its name in messages


def layers_of(context: Json, origin: str) -> list[Layer]:
    """The contexts in a value of @context. A URL is its own name in messages."""
    contexts = context if isinstance(context, list) else [context]
    return [(each, without_secrets(each) if isinstance(each, str) else origin) for each in contexts]


class Term(NamedTuple):
    iri: str | None  # None: null, a keyword or a reverse, so the key is kept as an undefined one
    prefix: bool = False
    coercion: str | None = None  # its @type; @json keeps a value as written
    scope: Callable[[], "Terms"] | None = None  # what its own @context changes
    origin: str = "a JSON-LD context"  # which context defined it
    keyword: str | None = None  # the one that it is an alias of
    reverse: str | None = None  # the IRI of its @reverse
    container: frozenset[str] = frozenset()
    index_property: str | None = None  # the keys of its index map are values of this
    language: str | None = None  # "" for none, whatever the default
    context: tuple[Json, ...] = ()  # its own @context, if it has one


REMOVED = Term(None)  # a null context took its definition away


@dataclass(frozen=True, eq=False)
class Terms:
    defined: Mapping[str, Term] = field(default_factory=dict)
    vocab: str | None = None
    language: str | None = None
    base: str | None = None
    previous: "Terms | None" = None  # what nested objects go back to, if these do not propagate
    # The terms after one more context, from its kind and its origin; None if none is in force.
    extend: Callable[[Json, ContextKind, str], "Terms"] | None = None
    # Why a JSON-LD processor refuses an object under these terms, if it does.
    refusal: Callable[[Json], str | None] | None = None
    uses_bioregistry: bool = False  # for a prefix that no context defines

    def __or__(self, other: "Terms") -> "Terms":
        return Terms({**self.defined, **other.defined}, other.vocab or self.vocab)

    def within(self, term: Term | None, kind: ContextKind) -> "Terms":
        """The terms after a term's own context."""
        if term is None or not term.context or self.extend is None:
            return self
        return self.extend(term.context[0], kind, term.origin)

    def defines(self, name: str) -> bool:
        return self.defined.get(name, REMOVED) is not REMOVED

    def find(self, name: str) -> Term | None:
        """The meaning that a term or a prefix gives a name. @vocab is not consulted."""
        if (term := self.defined.get(name)) is not None:
            return term if term.iri else None
        return self._prefixed(name)

    def _prefixed(self, name: str) -> Term | None:
        prefix, colon, rest = name.partition(":")
        term = self.defined.get(prefix) if colon and not rest.startswith("//") else None
        if term is None or not term.prefix or term.iri is None:
            return None
        return Term(joined(term.iri, rest), origin=term.origin)

    def registered(self, name: str) -> Term | None:
        """The meaning that Bioregistry gives a prefixed name, if it is asked for."""
        if not self.uses_bioregistry or self.defines(name.partition(":")[0]):
            return None
        uri = registered_uri(name)
        return Term(uri, origin="Bioregistry") if uri else None

    def spellings(self, iri: str) -> Iterator[str]:
        """Names that may stand for an IRI, best first. The caller confirms them."""
        yield from self._names.get(iri, ())
        for namespace in self._namespaces.prefixes_of(iri):
            for name in self._names[namespace]:
                if self.defined[name].prefix:
                    yield from (f"{name}:{rest}" for rest in remainders(iri, namespace))
        if self.uses_bioregistry:
            from canonym.values.identifiers import read_identifier

            yield read_identifier(iri).note

    @cached_property
    def has_scoped_terms(self) -> bool:
        return any(term.context for term in self.defined.values())

    def reference(self, text: str, by_term: bool) -> str | None:
        """The IRI of an @id, or with `by_term` of a @type; None if nothing makes it whole."""
        if by_term and self.defines(text):
            return self.defined[text].iri
        if text.startswith("@") and text[1:].isalpha():
            return None
        if term := self._prefixed(text) or self.registered(text):
            return term.iri
        if _SCHEME.match(text):
            return text
        if by_term and self.vocab:
            return joined(self.vocab, text)
        if self.base and _SCHEME.match(self.base):
            from pyld.iri_resolver import resolve

            return str(resolve(text, self.base))
        return None

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        return names_by_iri(self.defined.items())

    @cached_property
    def _namespaces(self) -> "PrefixSet":
        return PrefixSet(term.iri for term in self.defined.values() if term.prefix and term.iri)


class PrefixSet:
    """A set of prefixes, searched without trying each one."""

    def __init__(self, prefixes: Iterable[str]) -> None:
        self._prefixes = set(prefixes)
        self._lengths = sorted(set(map(len, self._prefixes)), reverse=True)

    def prefixes_of(self, text: str) -> list[str]:
        """The prefixes that this text starts with, longest first."""
        return [text[:n] for n in self._lengths if n <= len(text) and text[:n] in self._prefixes]


def names_by_iri(terms: Iterable[tuple[str, Term]]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, term in terms:
        if term.iri:
            names.setdefault(term.iri, []).append(name)
    return names


def registered_uri(name: str) -> str | None:
    from canonym.values.identifiers import read_identifier

    is_prefixed = re.fullmatch(r"[^:/\s]+:\S+", name) and not is_absolute(name)
    return read_identifier(name).uri if is_prefixed else None


def joined(namespace: str, rest: str) -> str:
    """JSON-LD's concatenation, percent-encoded where it would not be an IRI."""
    return namespace + rest if is_iri(namespace + rest) else namespace + encode_name(rest)


def remainders(iri: str, namespace: str | None) -> tuple[str, ...]:
    """The part of an IRI after a namespace, decoded and as written; empty if outside it."""
    if not namespace or not iri.startswith(namespace):
        return ()
    rest = iri[len(namespace) :]
    return decode_name(rest), rest


NO_TERMS = Terms()
