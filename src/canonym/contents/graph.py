"""One source's triples, turned back into JSON values."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

from pyoxigraph import NamedNode, RdfFormat, Store

from canonym.base.caching import cached
from canonym.base.iri import CN, RDF, RDFS, SKOS, XSD, Iri, decode_name, is_iri, local_name
from canonym.base.json_values import Json, JsonObject
from canonym.contents.keys import Key, Keys, key_of
from canonym.dataset.entities import CRATE_FILES, plain_schema
from canonym.graph.large_integers import from_store
from canonym.graph.ntriples import digest
from canonym.graph.store import CATALOGUE_GRAPH
from canonym.graph.triples import Triples

ObjectsByPredicate = dict[str, list[str]]  # by predicate: its objects, as N-Triples writes them

_LINE = re.compile(r"^<([^>]*)> <([^>]*)> (.*) \.$", re.MULTILINE)
# The lines that give a node's path, format, kind and conventions. They are far quicker to read.
_BRIEF_LINE = re.compile(
    rf"^<([^>]*)> <({CN}(?:path|format|declares|convention|version)|{RDF}type)> (.*) \.$",
    re.MULTILINE,
)
_TYPE, _FIRST, _REST, _ITEM = RDF + "type", RDF + "first", RDF + "rest", RDF + "_"
_SEQUENCE, _NIL, _NULL = f"<{RDF}Seq>", f"<{RDF}nil>", f"<{CN}null>"
_ADDED_TO_AXES = (CN + "unit", CN + "unitText", CN + "source")
_UNNAMED = Keys()  # for the views, which go by URIs and show attributes as they were written
_BLANK = re.compile(r"\?blank-|/~blank/[^/]*\Z")
_LONGEST_SHARED = 500  # characters; a longer blank node with several holders stands as its digest
DATASET = f"<{CN}Dataset>"
_RELATIVE = CN + "relativeId"
_OF_A_SOURCE = (_RELATIVE, RDFS + "label", CN + "gap")
_DEEPEST = 200  # blank nodes can form a chain of any length


class NodePath(str):
    """A value that refers to another node of the same source."""

    __slots__ = ()


class SourceGraph:
    def __init__(
        self, iri: str, batches: Iterable[Triples], keys: Keys = _UNNAMED, brief: bool = False
    ) -> None:
        self.iri = iri
        self.keys = keys
        self.subjects: dict[str, ObjectsByPredicate] = {}
        # What is said of units, systems and their like.
        self.common: dict[str, ObjectsByPredicate] = {}
        self._inside = (f"{iri}#/", f"{iri}#?")
        self._values: dict[str, Json] = {}
        self._depth = 0
        self._shared: dict[str, Json] = {}  # the blank nodes that stand as a digest, by that
        for batch in batches:
            lines = (_BRIEF_LINE if brief else _LINE).findall(batch.text)
            if "<https://schema.org/" in batch.text:
                lines = list(dict.fromkeys(map(_in_plain_schema, lines)))
            _gather(lines, self.common if batch.common else self.subjects)

    def terms(self, subject: str) -> ObjectsByPredicate:
        return self.subjects.get(subject) or self.common.get(subject, {})

    def texts(self, subject: str, predicate: str) -> list[str]:
        """The distinct IRIs and texts that are said of a subject."""
        terms = dict.fromkeys(self.terms(subject).get(predicate, ()))
        return [str(literal_value(term)) if term[0] == '"' else term[1:-1] for term in terms]

    def text(self, subject: str, predicate: str) -> str:
        """One value, always the same of several; empty if there is none."""
        return min(self.texts(subject, predicate)) if predicate in self.terms(subject) else ""

    def is_node(self, subject: str) -> bool:
        """A document may use our vocabulary itself, in a value whose IRI then has a `?`."""
        is_inside = subject.startswith(self._inside) and "?" not in subject[len(self.iri) :]
        return is_inside and CN + "path" in self.terms(subject)

    def is_list(self, subject: str) -> bool:
        terms = self.terms(subject)
        return _SEQUENCE in terms.get(_TYPE, ()) or _FIRST in terms

    def described_subjects(self) -> list[str]:
        """The subjects that a JSON-LD document names with an `@id` of its own."""
        named = (e for e in self.subjects if not e.startswith(self._inside))
        return [each for each in named if self.stated(each)]

    def unnamed_subjects(self) -> list[str]:
        """The blank nodes that have a type, and the other values that are datasets."""
        typed = ((each, terms[_TYPE]) for each, terms in self.subjects.items() if _TYPE in terms)
        return [
            each
            for each, types in typed
            if each.startswith(self._inside) and not self.is_node(each)
            if DATASET in types or (_BLANK.search(each) and _SEQUENCE not in types)
        ]

    def unreached_blanks(self) -> list[Json]:
        """The blank nodes that no value read so far leads to, or holds whole."""
        blanks = sorted(filter(_BLANK.search, self.subjects), key=lambda e: self._holders[f"<{e}>"])
        unreached = [self.value(f"<{each}>") for each in blanks if each not in self._values]
        return [*unreached, *({Key(name): value} for name, value in self._shared.items())]

    def relative(self, iri: str) -> str:
        """An IRI without the source's own or its folder's, so that a copy has the same."""
        if _RELATIVE in self.subjects.get(iri, ()):
            text = self.text(iri, _RELATIVE)
            return "" if iri == self.iri and text not in CRATE_FILES else text
        return iri.removeprefix(self.iri) if iri.startswith(self.iri + "#") else iri

    @cached()
    def label(self, uri: str) -> str:
        """The name of a CRS or a standard name, or a unit's UCUM code."""
        quantity = self.text(uri, CN + "quantity") or uri
        name = self.text(uri, RDFS + "label") or self.text(uri, CN + "ucumCode")
        name = name or self.text(quantity, SKOS + "prefLabel") or local_name(quantity.rstrip("/"))
        return f"{name} {self.text(uri, CN + 'modifier')}".strip()

    def values(self, objects: list[str]) -> Json:
        """A property's value. Several have no order in RDF, so they are sorted."""
        if len(objects) == 1:
            return self.value(objects[0])
        values = list(map(self.value, self._without_items(objects)))
        return values[0] if len(values) == 1 else sorted(values, key=_sort_key)

    def _without_items(self, objects: list[str]) -> list[str]:
        """A plain list under a context's term is in the graph both whole and item by item."""
        waiting, items = list(objects), set[str]()
        while waiting:
            term = waiting.pop()
            if term[0] == "<" and _SEQUENCE in (terms := self.terms(term[1:-1])).get(_TYPE, ()):
                found = {e for key in terms if key.startswith(_ITEM) for e in terms[key]} - items
                if _FIRST not in terms:
                    items |= found
                    waiting += found
        return [each for each in dict.fromkeys(objects) if each not in items]

    def value(self, term: str) -> Json:
        if term[0] == '"':
            return literal_value(term)
        if term == _NULL:
            return None
        if term == _NIL:
            return []
        iri = term[1:-1]
        if not iri.startswith(self._inside):
            return Iri(self.relative(iri))
        if self.is_node(iri):
            return NodePath(decode_name(iri.partition("#")[2]))
        if iri not in self._values:
            is_blank = _BLANK.search(iri)
            if is_blank and self._depth > _DEEPEST:
                return Iri(self.relative(iri))
            self._values[iri] = Iri(self.relative(iri))  # what a cycle finds
            self._depth += 1
            value = self._resource(self.stated(iri))
            self._depth -= 1
            # Written out at each of its holders, a chain of these would double with each step.
            if is_blank and self._is_shared(term) and len(_sort_key(value)) > _LONGEST_SHARED:
                self._shared[name := Iri(f"_:{digest(_sort_key(value))}")] = value
                value = name
            self._values[iri] = value
        return self._values[iri]

    def _is_shared(self, term: str) -> bool:
        return self._holders[term] > 1

    @cached_property
    def _holders(self) -> Counter[str]:
        pairs = (pair for terms in self.subjects.values() for pair in terms.items())
        stated = (objects for predicate, objects in pairs if not predicate.startswith(CN))
        return Counter(term for objects in stated for term in self._without_items(objects))

    def stated(self, subject: str) -> ObjectsByPredicate:
        """What its document says of a subject, without the facts and notes that we add."""
        terms = self.terms(subject)
        if subject == self.iri or DATASET in terms.get(_TYPE, ()) or _RELATIVE in terms:
            ours = [*self.texts(subject, CN + "derived"), *_OF_A_SOURCE * (subject == self.iri)]
            terms = {p: e for p, e in terms.items() if p not in ours and not p.startswith(CN)}
            if types := [each for each in terms.pop(_TYPE, ()) if not each.startswith(f"<{CN}")]:
                return {_TYPE: types, **terms}
        return terms

    def _resource(self, terms: ObjectsByPredicate) -> Json:
        if terms.get(_TYPE) == [_SEQUENCE]:  # it may be the first cell of an rdf:List too
            size = len(terms.keys() - {_TYPE, _FIRST, _REST})
            if size == 0 or f"{_ITEM}{size}" in terms:
                # A comprehension would add a frame for each level, and pass Python's limit.
                items = [terms.get(f"{_ITEM}{n + 1}", [_NULL]) for n in range(size)]
                return list(map(self.values, items))
        if terms.keys() == {_FIRST, _REST}:
            return self._chain(terms)
        members: JsonObject = {}
        for predicate, objects in terms.items():
            if predicate not in _ADDED_TO_AXES:
                key = self.keys.key(predicate, True)
                members[key_of(predicate, predicate) if key in members else key] = self.values(
                    objects
                )
        return members

    def _chain(self, terms: ObjectsByPredicate) -> list[Json]:
        """The items of an rdf:List."""
        items = []
        while terms.keys() == {_FIRST, _REST}:
            items.append(self.values(terms[_FIRST]))
            rest = terms[_REST][0][1:-1]
            if rest in self._values:
                break
            self._values[rest] = Iri(self.relative(rest))
            terms = self.terms(rest)
        return items


class StoredGraph(SourceGraph):
    """Asks a store for each subject as it is needed, to read a few values of a large source."""

    def __init__(self, iri: str, store: Store) -> None:
        super().__init__(iri, ())
        self._store = store

    def terms(self, subject: str) -> ObjectsByPredicate:
        if subject not in self.subjects and is_iri(subject):
            quads = self._store.quads_for_pattern(NamedNode(subject), None, None)
            text = "".join(f"{each.triple} .\n" for each in quads)
            _gather(_LINE.findall(from_store(text.encode()).decode()), self.subjects)
        return super().terms(subject)

    def _is_shared(self, term: str) -> bool:
        return True


def stored_graphs(store: Store) -> Iterator[SourceGraph]:
    def triples(graph: NamedNode) -> Triples:
        text = from_store(store.dump(format=RdfFormat.N_TRIPLES, from_graph=graph)).decode()
        return Triples(text, common=graph == CATALOGUE_GRAPH)

    common = SourceGraph("", [triples(CATALOGUE_GRAPH)]).common
    for name in store.named_graphs():
        if isinstance(name, NamedNode) and name != CATALOGUE_GRAPH:
            graph = SourceGraph(name.value, [triples(name)])
            graph.common = common
            yield graph


def _in_plain_schema(line: tuple[str, str, str]) -> tuple[str, str, str]:
    subject, predicate, term = line
    plain = f"<{plain_schema(term[1:-1])}>" if term[0] == "<" else term
    return plain_schema(subject), plain_schema(predicate), plain


def _gather(lines: list[tuple[str, str, str]], subjects: dict[str, ObjectsByPredicate]) -> None:
    last, terms = None, ObjectsByPredicate()
    for subject, predicate, term in lines:
        if subject != last:
            last, terms = subject, subjects.setdefault(subject, {})
        if predicate in terms:
            terms[predicate].append(term)
        else:
            terms[predicate] = [term]


def _sort_key(value: Json) -> str:
    return json.dumps(value, sort_keys=True)


@lru_cache(4096)
def literal_value(term: str) -> Json:
    end = term.rindex('"')
    text = json.loads(term[: end + 1], strict=False) if "\\" in term else term[1:end]
    if not (suffix := term[end + 1 :]):
        return text
    if suffix[0] == "@":
        return {"@value": text, "@language": suffix[1:]}
    datatype = suffix[3:-1]
    with suppress(ValueError):
        if datatype == XSD + "integer":
            return int(text)
        if datatype == XSD + "double":
            return float(text)
        if datatype in (RDF + "JSON", XSD + "boolean"):
            return json.loads(text)
    return text if datatype == XSD + "dateTime" else {"@value": text, "@type": datatype}
