"""A processed JSON-LD context as a look-up table."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.iri import decode_name, encode_name, is_iri


class Term(NamedTuple):
    iri: str | None  # None: null or a keyword, so the name is treated as undefined and kept
    prefix: bool = False
    coercion: str | None = None  # its @type; @json keeps a value as written
    scope: Callable[[], "Terms"] | None = None  # what its own @context changes


@dataclass(frozen=True, eq=False)
class Terms:
    defined: Mapping[str, Term] = field(default_factory=dict)
    vocab: str | None = None

    def __or__(self, other: "Terms") -> "Terms":
        return Terms({**self.defined, **other.defined}, other.vocab or self.vocab)

    def find(self, name: str) -> Term | None:
        """The meaning that a term or a prefix gives a name. @vocab is not consulted."""
        if (term := self.defined.get(name)) is not None:
            return term if term.iri else None
        prefix, colon, rest = name.partition(":")
        term = self.defined.get(prefix) if colon and not rest.startswith("//") else None
        if term is None or not term.prefix or term.iri is None:
            return None
        return Term(joined(term.iri, rest))

    def spellings(self, iri: str) -> Iterator[str]:
        """Names that may stand for an IRI, best first. The caller confirms them."""
        yield from (name for name, term in self.defined.items() if term.iri == iri)
        prefixes = [
            (term.iri, name) for name, term in self.defined.items() if term.prefix and term.iri
        ]
        for namespace, name in sorted(prefixes, key=lambda pair: -len(pair[0])):
            yield from (f"{name}:{rest}" for rest in remainders(iri, namespace))


def joined(namespace: str, rest: str) -> str:
    """JSON-LD's concatenation, percent-encoded where it would not be an IRI."""
    return namespace + rest if is_iri(namespace + rest) else namespace + encode_name(rest)


def remainders(iri: str, namespace: str | None) -> tuple[str, ...]:
    """The names that may have given this IRI in a namespace."""
    if not namespace or not iri.startswith(namespace):
        return ()
    rest = iri[len(namespace) :]
    return decode_name(rest), rest


NO_TERMS = Terms()
