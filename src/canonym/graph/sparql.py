"""Running a read-only SPARQL query that is given as text, as a file or by name."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyoxigraph import QueryBoolean, QuerySolutions, QueryTriples, Store, Variable

from canonym.base.errors import QueryError
from canonym.base.iri import without_secrets
from canonym.base.text import decode
from canonym.graph.catalogue import prefixes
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
            return decode(file.read_bytes(), str(file))
        except OSError as error:
            raise QueryError(f"{error.strerror}", place=str(file)) from None
    if isinstance(given, str) and len(given.split()) > 1 and not given.endswith(".rq"):
        return given
    raise QueryError(
        "not SPARQL, a file or the name of a query",
        f"the names are {', '.join(named)}",
        place=str(given),
    )


def run_query(
    store: Store, resolver: Resolver, text: str, bindings: Mapping[str, Any] | None = None
) -> QueryAnswer:
    """The answer over all sources and the catalogue. `bindings` gives variables Oxigraph terms."""
    known = resolver.shared(prefixes)
    try:
        if not resolver.settings.online and _has_keyword(text, "service", known):
            raise QueryError("the query uses SERVICE, which reaches the network", "add --online")
        with evaluating():
            return store.query(
                text,
                prefixes=known,
                use_default_graph_as_union=not _has_keyword(text, "from", known),
                substitutions={Variable(name): term for name, term in (bindings or {}).items()},
            )
    except SyntaxError as error:
        raise QueryError(_explain(text, str(error))) from None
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


def _explain(text: str, cause: str) -> str:
    if _UPDATE.search(text.partition("{")[0]):
        return "queries are read-only: write SELECT, ASK, CONSTRUCT or DESCRIBE"
    place = re.match(r"error at (\d+):(\d+): (.*)", cause, re.DOTALL)
    if place is None:
        return f"not valid SPARQL: {cause}"
    expected = " ".join(place[3].split())
    if "Prefix not found" in expected:
        expected = "a prefix is not declared; add PREFIX name: <iri>"
    elif len(expected) > 120:  # the parser lists every character class that could follow
        expected = "the query cannot go on like this"
    lines = text.splitlines()
    line = lines[int(place[1]) - 1] if int(place[1]) <= len(lines) else ""
    near = line[max(int(place[2]) - 40, 0) : int(place[2]) + 10].strip()
    return f"not valid SPARQL at line {place[1]}, column {place[2]}, near {near!r}: {expected}"
