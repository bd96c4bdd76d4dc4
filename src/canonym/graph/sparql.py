"""Running a read-only SPARQL query that is given as text, as a file or by name."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from pyoxigraph import QueryBoolean, QuerySolutions, QueryTriples, Store, Variable

from canonym.base.errors import QueryError
from canonym.base.files import BUNDLE
from canonym.base.iri import without_secrets
from canonym.base.text import decode
from canonym.graph.large_integers import for_query
from canonym.graph.query_words import query_words, with_dots_escaped, with_registered_iris, words_of
from canonym.names.prefixes import own_prefixes, prefix_meant, prefixes
from canonym.names.resolver import Resolver

QueryAnswer = QuerySolutions | QueryBoolean | QueryTriples
_UPDATE = re.compile(r"\b(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|COPY|MOVE|ADD)\b", re.IGNORECASE)
_SERVICE = re.compile(r"service(?:\s*silent)?", re.IGNORECASE)
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})|\\U(000[0-9A-Fa-f]{5})")


def named_queries(resolver: Resolver) -> dict[str, Path]:
    folders = resolver.catalogue.folders
    return {file.stem: file for folder in folders for file in sorted(folder.glob("queries/*.rq"))}


def query_text(resolver: Resolver, given: str | os.PathLike[str]) -> str:
    if isinstance(given, str) and ("{" in given or "<" in given) and not os.path.isfile(given):
        return given
    named = named_queries(resolver)
    file = Path(given) if os.path.exists(given) and not os.path.isdir(given) else None
    file = file or named.get(os.fspath(given))
    if file is not None:
        try:
            text = decode(file.read_bytes(), str(file))
        except OSError as error:
            raise QueryError(f"{error.strerror}", place=str(file)) from None
        if not words_of(text):
            cause = "the file has only comments" if text.strip() else "the file is empty"
            raise QueryError(cause, "write a SPARQL query in it", place=str(file))
        return text
    if isinstance(given, str) and len(given.split()) > 1 and not given.endswith(".rq"):
        return given
    raise QueryError(
        "not SPARQL, a file or the name of a query",
        f"the names are {', '.join(named)}",
        place=str(given),
    )


def is_bundled(query: str) -> bool:
    return query in _bundled_queries()


@cache
def _bundled_queries() -> set[str]:
    return {file.read_text("utf-8") for file in BUNDLE.glob("queries/*.rq")}


def run_query(
    store: Store,
    resolver: Resolver,
    text: str,
    bindings: Mapping[str, Any] | None = None,
    known: dict[str, str] | None = None,
) -> QueryAnswer:
    """The answer over all sources and the catalogue. `bindings` gives variables Oxigraph terms.

    With `known`, the query has those prefixes and no others.
    """
    if known is None:
        known = resolver.shared(own_prefixes if is_bundled(text) else prefixes)
        text = with_registered_iris(text, known)
    text = with_dots_escaped(text)
    try:
        if not resolver.settings.online and _has_keyword(text, "service", known):
            raise QueryError("the query uses SERVICE, which reaches the network", "add --online")
        with evaluating():
            return store.query(
                for_query(text),
                prefixes=known,
                use_default_graph_as_union=not _has_keyword(text, "from", known),
                substitutions={Variable(name): term for name, term in (bindings or {}).items()},
            )
    except SyntaxError as error:
        raise _syntax_error(text, str(error), known) from None
    except (RuntimeError, ValueError) as error:
        raise QueryError(f"the query cannot be run: {error}") from None


@contextmanager
def evaluating() -> Iterator[None]:
    """Turns failures into QueryError while an answer is read, since it is computed lazily."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (OSError, RuntimeError) as error:
        raise QueryError(f"the query failed: {without_secrets(str(error))}") from None


def _has_keyword(text: str, word: str, known: dict[str, str]) -> bool:
    """Ask the parser itself: with the word misspelt, a query breaks only where it is a keyword.

    Both trials run on an empty store with every SERVICE turned into GRAPH, so they call nothing.
    """
    plain = _ESCAPE.sub(_letter, text)
    if word not in plain.lower():
        return False

    def attempt(change: Callable[[str], str]) -> None:
        def harmless(given: str) -> str:
            return _SERVICE.sub("GRAPH", change(given))

        Store().query(harmless(plain), prefixes={harmless(name): known[name] for name in known})

    attempt(str)  # a query that is broken anyway says so
    try:
        attempt(lambda given: re.sub(f"(?i)({word[0]})({word[1:]})", r"\1x\2", given))
    except SyntaxError:
        return True
    return False


def _letter(escape: re.Match[str]) -> str:
    character = chr(int(escape[1] or escape[2], 16))
    return character if character.isascii() and character.isalpha() else escape[0]


def _syntax_error(text: str, cause: str, known: dict[str, str]) -> QueryError:
    if _UPDATE.search(text.partition("{")[0]):
        return QueryError("queries are read-only: write SELECT, ASK, CONSTRUCT or DESCRIBE")
    for prefix in query_words(text, known).undeclared:
        near = prefix_meant(prefix, known)
        declare = f"declare it with PREFIX {prefix}: <iri>"
        hint = f"did you mean {near}:? Otherwise {declare}" if near else declare
        return QueryError(f"the prefix {prefix}: is not declared", hint)
    place = re.match(r"error at (\d+):(\d+): (.*)", cause, re.DOTALL)
    if place is None:
        return QueryError(f"not valid SPARQL: {cause}")
    number, column, expected = int(place[1]), int(place[2]), " ".join(place[3].split())
    # The parser lists classes of characters, or names whichever keyword it tried last.
    if len(expected) > 120 or expected in ("expected [_]", "expected OPTIONAL"):
        expected = "unexpected text"
    # The parser may stop a little after the fault, so the end of the line above is shown too.
    *above, line = text.split("\n")[max(number - 2, 0) : number] or [""]
    before = " ".join([*above, line[: column - 1]])[-120:]
    shown = " ".join(f"{before} <HERE> {line[column - 1 :][:60]}".split())
    return QueryError(f"not valid SPARQL at line {number}, column {column}: {expected}: {shown}")
