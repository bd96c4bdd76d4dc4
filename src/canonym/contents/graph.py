"""One source's N-Triples, turned back into JSON values."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from canonym.base.iri import CN, RDF, RDFS, XSD, Iri, decode_name
from canonym.base.json_values import Json, JsonObject
from canonym.contents.keys import KeyNames
from canonym.graph.triples import Triples

ObjectsByPredicate = dict[str, list[str]]  # by predicate: its objects, as N-Triples writes them

_LINE = re.compile(r"^<([^>]*)> <([^>]*)> (.*) \.$", re.MULTILINE)
_TYPE, _FIRST, _REST, _ITEM = RDF + "type", RDF + "first", RDF + "rest", RDF + "_"
_SEQUENCE, _NIL, _NULL = f"<{RDF}Seq>", f"<{RDF}nil>", f"<{CN}null>"
_ADDED_TO_AXES = (CN + "unit", CN + "unitText")
_BLANK = "?blank-"
_DEEPEST = 200  # blank nodes can form a chain of any length


class NodePath(str):
    """A value that refers to another node of the same source."""

    __slots__ = ()


class SourceGraph:
    def __init__(self, iri: str, batches: Iterable[Triples], names: KeyNames) -> None:
        self.iri = iri
        self.names = names
        self.subjects: dict[str, ObjectsByPredicate] = {}
        # What is said of units, systems and their like.
        self._shared: dict[str, ObjectsByPredicate] = {}
        self._inside = (f"{iri}#/", f"{iri}#?")
        self._values: dict[str, Json] = {}
        self._depth = 0
        for batch in batches:
            _gather(batch.text, self._shared if batch.common else self.subjects)

    def is_node(self, subject: str) -> bool:
        return subject.startswith(self._inside) and CN + "path" in self.subjects.get(subject, ())

    def described_subjects(self) -> list[str]:
        """The subjects that a JSON-LD document names with an `@id` of its own."""
        inside = self._inside
        return [each for each in self.subjects if not each.startswith(inside) and each != self.iri]

    def unreached_blanks(self) -> list[Json]:
        """The blank nodes that no value read so far leads to."""
        blanks = (each for each in self.subjects if _BLANK in each)
        return [self.value(f"<{each}>") for each in blanks if each not in self._values]

    def relative(self, iri: str) -> str:
        """An IRI without the source's own, so that a copy elsewhere has the same."""
        return iri.removeprefix(self.iri) if iri.startswith(self.iri + "#") else iri

    def label(self, uri: str) -> str | None:
        labels = self._shared.get(uri, {}).get(RDFS + "label")
        return str(literal_value(labels[0])) if labels else None

    def facts(self, term: str) -> JsonObject:
        """The plain values of a resource of ours, such as a declaration, by their local names."""
        return {
            predicate.rpartition("#")[2]: self.value(objects[0])
            for predicate, objects in self.subjects.get(term[1:-1], {}).items()
        }

    def values(self, objects: list[str]) -> Json:
        """A property's value. Several have no order in RDF, so they are sorted."""
        if len(objects) == 1:
            return self.value(objects[0])
        values = [self.value(each) for each in dict.fromkeys(objects)]
        return values[0] if len(values) == 1 else sorted(values, key=_sort_key)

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
            if _BLANK in iri and self._depth > _DEEPEST:
                return Iri(self.relative(iri))
            self._values[iri] = Iri(self.relative(iri))  # what a cycle finds
            self._depth += 1
            self._values[iri] = self._resource(self.subjects.get(iri, {}))
            self._depth -= 1
        return self._values[iri]

    def _resource(self, terms: ObjectsByPredicate) -> Json:
        if terms.get(_TYPE) == [_SEQUENCE] and _ITEM + str(len(terms) - 1) in terms:
            return [self.values(terms.get(f"{_ITEM}{n}", [_NULL])) for n in range(1, len(terms))]
        if terms == {_TYPE: [_SEQUENCE]}:
            return []
        if terms.keys() == {_FIRST, _REST}:
            return self._chain(terms)
        members: JsonObject = {}
        for predicate, objects in terms.items():
            if predicate not in _ADDED_TO_AXES:
                name = self.names.name(predicate, True)
                members[predicate if name in members else name] = self.values(objects)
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
            terms = self.subjects.get(rest, {})
        return items


def _gather(text: str, subjects: dict[str, ObjectsByPredicate]) -> None:
    last, terms = None, ObjectsByPredicate()
    for subject, predicate, term in _LINE.findall(text):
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
