"""The terms and values that a query names, found without parsing it in full."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from canonym.base.errors import QueryError
from canonym.base.iri import RDF
from canonym.names.prefixes import registered_name

TOKEN = re.compile(
    r"""(?P<comment>\#[^\n\r]*)
      | (?P<text>(?:\"{3}(?:\\.|[^\\])*?\"{3} | '{3}(?:\\.|[^\\])*?'{3}
          | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*') (?:@[\w-]+ | \^\^(?:<[^>]*>|[\w-]*:\w+))?)
      | (?P<iri><[^\s<>"{}|^`\\]*>)
      | (?P<variable>[?$]\w+)
      | (?P<name>(?:[^\W\d](?:[\w-]|\.(?=\w))*)?:(?:\\. | [\w%:-] | \.(?=[\w%]))*)
      | (?P<other>-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)? | \w+ | \S)""",
    re.VERBOSE | re.DOTALL,
)
_TYPE_NAME = re.compile(r"[\w-]+:\w+")
_TWO_DOTS = re.compile(r"\.[^\s.]*\.")


class Word(NamedTuple):
    kind: str  # text, iri, variable, name or other
    written: str


class QueryTerm(NamedTuple):
    iri: str
    written: str
    is_registered: bool = False  # nothing but Bioregistry defines its prefix


class QueryWords(NamedTuple):
    terms: list[QueryTerm]  # those that must be in the graph to match
    values: list[tuple[QueryTerm, QueryTerm | str]]  # a property, and the URI or text asked of it
    undeclared: list[str]  # prefixes
    properties: set[QueryTerm]  # those of `terms` that stand before a variable or a blank node


def query_words(query: str, prefixes: Mapping[str, str]) -> QueryWords:
    words = words_of(query)
    declared = _declared(words)
    terms: dict[int, QueryTerm] = {}
    undeclared = []
    for at, (kind, written) in enumerate(words):
        prefix, _, local = written.partition(":")
        if kind == "iri" and ":" in written:
            terms[at] = QueryTerm(written[1:-1], written)
        elif kind == "name" and prefix != "_":
            namespace = declared.get(prefix, prefixes.get(prefix))
            if namespace is not None:
                terms[at] = QueryTerm(namespace + local.replace("\\", ""), written)
            elif registered := registered_name(written.replace("\\", "")):
                terms[at] = QueryTerm(registered.uri, written, is_registered=True)
            else:
                undeclared.append(prefix)
    # A bare prefix, as in STR(cf:), is a namespace and no term.
    named = {at for at, term in terms.items() if not term.written.endswith(":")}
    sought = {at: terms[at] for at in _sought_positions(words) if at in named}
    values = list(dict.fromkeys(_values(words, sought)))
    before = (at - 1 for at, word in enumerate(words) if word.written[0] in "?$[")
    properties = {sought[at] for at in before if at in sought and words[at - 1].written not in "{."}
    return QueryWords(list(dict.fromkeys(sought.values())), values, undeclared, properties)


def with_registered_iris(query: str, prefixes: Mapping[str, str]) -> str:
    """Writes out each name whose prefix only Bioregistry has: its URI may be no concatenation."""
    declared = _declared(words_of(query))

    def token(found: re.Match[str]) -> str:
        head, mark, name = found[0].rpartition("^^")  # a datatype may be such a name too
        is_name = found.lastgroup == "name" or (mark and _TYPE_NAME.fullmatch(name))
        prefix = name.partition(":")[0]
        if not is_name or prefix in declared or prefix in prefixes or prefix in ("", "_"):
            return found[0]
        if not (meaning := registered_name(name.replace("\\", ""))):
            return found[0]
        if meaning.status == "invalid":
            hint = f"correct it, or declare your own prefix with PREFIX {prefix}: <iri>"
            raise QueryError(f"{name} has no URI: {meaning.note}", hint)
        return f"{head}{mark}<{meaning.uri}>"

    return TOKEN.sub(token, query)


def _declared(words: list[Word]) -> dict[str, str]:
    return {
        name.written[:-1]: iri.written[1:-1]
        for keyword, name, iri in zip(words, words[1:], words[2:], strict=False)
        if keyword.written.upper() == "PREFIX"
    }


def with_dots_escaped(query: str) -> str:
    """Oxigraph refuses a prefixed name with two dots, such as unit:kg.m-2.s-1, unless escaped."""

    def token(found: re.Match[str]) -> str:
        prefix, _, local = found[0].partition(":")
        if found.lastgroup != "name" or prefix == "_" or local.count(".") < 2:
            return found[0]
        return f"{prefix}:" + local.replace("\\.", ".").replace(".", "\\.")

    return TOKEN.sub(token, query) if _TWO_DOTS.search(query) else query


@lru_cache(64)
def words_of(query: str) -> list[Word]:
    found = (Word(match.lastgroup or "", match[0]) for match in TOKEN.finditer(query))
    return [word for word in found if word.kind != "comment"]


def _sought_positions(words: list[Word]) -> Iterator[int]:
    """Leaves out declarations, functions, what is constructed and other services."""
    texts = [word.written.upper() for word in words]
    at = 0
    while at < len(words):
        text, following = texts[at], texts[at + 1] if at + 1 < len(words) else ""
        if text == "PREFIX":
            at += 2
        elif text == "BASE":
            at += 1
        elif (text, following) == ("CONSTRUCT", "{") or text == "SERVICE":
            at = _closing(texts, at, "{", "}")
        elif text == "BIND" and "EXISTS" not in texts[at : _closing(texts, at, "(", ")")]:
            at = _closing(texts, at, "(", ")")
        elif following != "(":
            yield at
        at += 1


def _closing(texts: list[str], start: int, opening: str, closing: str) -> int:
    """The position of the bracket that closes the first one after `start`."""
    depth = 0
    for at in range(start, len(texts)):
        depth += (texts[at] == opening) - (texts[at] == closing)
        if texts[at] == closing and depth <= 0:
            return at
    return len(texts)


def _values(
    words: list[Word], terms: dict[int, QueryTerm]
) -> Iterator[tuple[QueryTerm, QueryTerm | str]]:
    """From `property value`, and from `property ?v` with `=`, `!=`, `IN` or `VALUES ?v`."""
    texts = [word.written.upper() for word in words] + ["", ""]

    def listed(at: int, separator: str) -> Iterator[QueryTerm | str]:
        while at < len(words) and (at in terms or words[at].kind == "text"):
            if at in terms:
                yield terms[at]
            elif texts[at][-1] == texts[at][0] and "\\" not in texts[at]:
                yield words[at].written.strip(words[at].written[0])
            if separator and texts[at + 1] != separator:
                return
            at += 2 if separator else 1

    properties: dict[str, set[QueryTerm]] = {}  # by variable
    is_a = (at for at, word in enumerate(words) if word.written == "a")
    tables = [
        range(at, _closing(texts, at, "{", "}")) for at, x in enumerate(texts) if x == "VALUES"
    ]
    for at, term in (terms | dict.fromkeys(is_a, QueryTerm(RDF + "type", "rdf:type"))).items():
        is_reversed_or_one_of_several = texts[at - 1] in ("^", "|", "!")
        is_listed = any(at in table for table in tables)
        if not (is_reversed_or_one_of_several or is_listed) and at + 1 < len(words):
            if words[at + 1].kind == "variable":
                properties.setdefault(words[at + 1].written, set()).add(term)
            yield from ((term, value) for value in listed(at + 1, ","))
    for at, word in enumerate(words):
        if len(properties.get(word.written, ())) != 1 or texts[at - 1] == "!":
            continue
        (term,) = properties[word.written]
        if texts[at + 1] == "=":
            compared = listed(at + 2, "=")
        elif texts[at + 1 : at + 3] == ["!", "="]:
            compared = listed(at + 3, "=")
        elif texts[at - 1] == "=":
            compared = islice(listed(at - 2 - (texts[at - 2] == "!"), "="), 1)
        elif texts[at + 1 : at + 3] == ["IN", "("]:
            compared = listed(at + 3, ",")
        elif (texts[at - 1], texts[at + 1]) == ("VALUES", "{"):
            compared = listed(at + 2, "")
        else:
            continue
        yield from ((term, value) for value in compared)
