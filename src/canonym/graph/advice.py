"""Advice on a query whose answer may be empty or short by mistake. A sound query gets none."""

import json
import re
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import islice
from typing import Any

from pyoxigraph import Literal, NamedNode, QuerySolutions, Store

from canonym.base.caching import cached
from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, KEY, XSD, is_iri, local_name, short_name
from canonym.base.json_values import JsonObject
from canonym.base.words import counted, nearest
from canonym.dataset.arrays import compression_of
from canonym.dataset.lookup import VALUE_KINDS
from canonym.graph.known_terms import KnownTerms
from canonym.graph.query_words import QueryTerm, query_words
from canonym.graph.sparql import is_bundled
from canonym.graph.store import CATALOGUE_GRAPH
from canonym.names.prefixes import own_prefixes, prefixes
from canonym.names.resolver import Resolver
from canonym.values.identifiers import read_identifier

_SAMPLE = 100_000  # triples looked at for a near name, so that a large index answers quickly
_MOST_COUNTED = 1000
_OURS = "urn:canonym:"  # names that we make from the data, such as takane's keys
_NUMBERS = (XSD + "integer", XSD + "double")
_UNKNOWN = "is in no vocabulary and not in the data"
_LABELS = ("label", "name", "path")


def advice_on(query: str, store: Store, resolver: Resolver) -> list[str]:
    if is_bundled(query):  # they ask for every spelling, most of which a store lacks
        return []
    return list(dict.fromkeys(_Adviser(query, store, resolver).advice()))


def unknown_terms(query: str, store: Store, resolver: Resolver) -> list[str]:
    """Only the advice on terms that nothing defines, which is quick where there are none."""
    return list(dict.fromkeys(_Adviser(query, store, resolver).on_unknown()))


class _Adviser:
    def __init__(self, query: str, store: Store, resolver: Resolver) -> None:
        self._store = store
        self._prefixes = resolver.shared(prefixes)
        self._own = resolver.shared(own_prefixes)
        self._known = resolver.shared(KnownTerms)
        words = query_words(query, self._prefixes)
        self._terms = [term for term in words.terms if is_iri(term.iri)]
        self._values = [
            (term, value)
            for term, value in words.values
            if is_iri(term.iri) and (isinstance(value, str) or is_iri(value.iri))
        ]
        self._properties = words.properties
        self._used = {term.iri for term in self._terms}

    def advice(self) -> Iterator[str]:
        gathered = dict(self._facts_that_find_more())
        for term in self._terms:
            if term.iri not in gathered and not self._is_in_graph(term.iri):
                yield from self._on_absent(term)
        for term, value in self._values:
            yield from self._on_value(term, value)
        yield from gathered.values()

    def on_unknown(self) -> Iterator[str]:
        for term in self._terms:
            is_sound = self._known.has(term.iri) or self._known.takes_any_name(term.iri)
            if (self._known.is_foreign(term.iri) or not is_sound) and not self._is_in_graph(
                term.iri
            ):
                yield from (each for each in self._on_absent(term) if _UNKNOWN in each)

    def _on_absent(self, term: QueryTerm) -> Iterator[str]:
        iri = term.iri
        if term.is_registered and (spelt := self._spelt_otherwise(iri)):
            yield f"{term.written} is in the data only as {spelt}"
            return
        if self._known.is_foreign(iri):
            meant = [self._meant_by_foreign(iri)]
            if term.is_registered and term in self._properties:  # as dc:title is for dcterms:title
                meant = [meant[0] or self._under_another_owner(iri)]
            is_unused = not any(each.startswith(_namespace(iri)) for each in self._in_data)
            is_unknown = term in self._properties and is_unused and not iri.startswith(_OURS)
        elif self._known.has(iri) or self._known.takes_any_name(iri):
            meant, is_unknown = [self._meant_by_sound(iri)], False
        else:
            meant, is_unknown = self._meant_by_unknown(term), True
        names = [self._short(each) for each in dict.fromkeys(meant) if each]
        hint = f"; did you mean {' or '.join(names)}?" if names else ""
        if is_unknown and term.is_registered and self._known.is_foreign(iri):
            yield f"{term.written}, which is <{iri}> by Bioregistry, is not in the data{hint}"
        elif is_unknown:
            yield f"{term.written} {_UNKNOWN}{hint}"
        elif names and meant[0] not in self._used:
            yield f"{term.written} is not in the data{hint}"

    def _spelt_otherwise(self, iri: str) -> str | None:
        """An identifier as the data has it: as text, or as another of its URLs."""
        end = re.split(r"[/#:=_]", iri)[-1].lower()
        values = (quad.object for quad in islice(self._store, _SAMPLE))
        named = {each for each in values if isinstance(each, NamedNode | Literal)}
        alike = (each for each in named if end in each.value.lower())
        same = [each for each in alike if read_identifier(each.value).uri == iri]
        return min(map(str, same), default=None)

    def _meant_by_unknown(self, term: QueryTerm) -> list[str | None]:
        """The name may be misspelt or the prefix wrong, so there can be two answers."""
        iri = term.iri
        if meant := self._known.value_meant(iri):
            return [meant]
        known = self._in_data | self._known.candidates(iri) | set(map(self._iri, _table()["facts"]))
        beside = _beside(iri, known)
        if asked := next((each for each, value in self._values if value == term), None):
            meant = self._uri_named(asked, local_name(iri)) or self._under_another_owner(iri)
            return [meant or self._nearest(iri, beside, 0.6)]
        if twin := self._under_another_owner(iri):
            return [twin, self._nearest(iri, beside, 0.85)]
        others = {each for each in known if not self._known.is_foreign(each)}
        return [
            self._nearest(iri, beside, 0.85)
            or self._nearest(iri, others, 1)
            or self._nearest(iri, beside)
            or self._nearest(iri, others, 0.8)
        ]

    def _meant_by_foreign(self, iri: str) -> str | None:
        """Its vocabulary is not at hand, so only a near miss shows that it is a mistake."""
        namespace = _namespace(iri)
        if meant := nearest(namespace, {*self._prefixes.values()} - {namespace}, 0.9):
            twin = meant + iri.removeprefix(namespace)
            if self._is_in_graph(twin) or twin in self._known.candidates(twin):
                return twin
        # Another number, as in a version or a DOI, makes another thing and not a misspelling.
        stem = _without_digits(iri)
        if any(_without_digits(each) == stem for each in self._in_data):
            return None
        beside = {each for each in self._in_data if nearest(namespace, [_namespace(each)], 0.9)}
        return self._nearest(iri, {each for each in beside if self._known.is_foreign(each)}, 0.75)

    def _meant_by_sound(self, iri: str) -> str | None:
        """For a term that could be in the data, what the data has in its place."""
        if iri.startswith(ATTR):  # cn:source, say, is not what an attribute `source` becomes
            twin = self._under_another_owner(iri, but=("cn", "key", "rdf", "rdfs", "skos"))
            return twin or self._nearest(iri, _beside(iri, self._in_data), 0.8)
        if self._known.has(iri) and iri not in self._known.properties:
            return None
        undeclared = (ATTR + self._short(iri), ATTR + local_name(iri))
        if twin := next(filter(self._is_in_data, undeclared), None):
            return twin
        if self._known.has(iri):
            return None
        return self._nearest(iri, _beside(iri, self._in_data | self._known.properties), 0.8)

    def _under_another_owner(self, iri: str, but: tuple[str, ...] = ()) -> str | None:
        """Of the terms in the data that have this name, the one that is used most."""
        name = local_name(iri).rpartition(":")[2]
        twins = (each + name for prefix, each in self._prefixes.items() if prefix not in but)

        def rank(twin: str) -> tuple[bool, int]:
            uses = self._store.quads_for_pattern(None, NamedNode(twin), None)
            return not twin.startswith((ATTR, KEY)), len(list(islice(uses, _MOST_COUNTED)))

        return max(filter(self._is_in_data, twins), key=rank, default=None) if name else None

    def _nearest(self, iri: str, candidates: set[str], likeness: float = 0.7) -> str | None:
        """By local name. Of equals, one in the data is best."""
        ranked = sorted(candidates, key=lambda each: (each in self._in_data, each))
        by_name = {local_name(each).lower(): each for each in ranked}
        found = nearest(local_name(iri).lower(), by_name, likeness)
        return by_name[found] if found else None

    def _on_value(self, term: QueryTerm, value: QueryTerm | str) -> Iterator[str]:
        """Text where the graph has URIs or numbers, and a URI where it has text."""
        if self._has(None, NamedNode(term.iri), _node(value)) or not (found := self._objects(term)):
            return
        literals = [each for each in found if isinstance(each, Literal)]
        if not isinstance(value, str):
            if len(literals) == len(found):
                hint = f"did you mean {json.dumps(local_name(value.iri))}?"
                yield f"{term.written} has text, not URIs such as {value.written}; {hint}"
            return
        text, example = json.dumps(value), min(each.value for each in found)
        if literals:
            if all(each.datatype.value in _NUMBERS for each in literals):
                yield f"{term.written} has numbers, not text such as {text}; leave out the quotes"
            elif alike := _written_alike(value, [each.value for each in literals]):
                yield f"{term.written} is never {text}; did you mean {json.dumps(alike)}?"
            return
        if uri := self._uri_named(term, value):
            hint = f"did you mean {self._short(uri)}?"
        elif "?" in example:  # the IRI of a list or an object
            hint = f"for an item of a list, write {term.written} [ ?i {text} ]"
        else:
            hint = f"one is {self._short(example)}"
        yield f"{term.written} has URIs, not text such as {text}; {hint}"

    @cached()
    def _objects(self, term: QueryTerm) -> set[Any]:
        quads = self._store.quads_for_pattern(None, NamedNode(term.iri), None)
        return {quad.object for quad in islice(quads, _SAMPLE // 10)}

    def _uri_named(self, term: QueryTerm, text: str) -> str | None:
        """The value of a property that this text names, whether or not the data has it."""
        uris = sorted(each.value for each in self._objects(term) if isinstance(each, NamedNode))
        for uri in uris:
            labels = self._store.quads_for_pattern(NamedNode(uri), None, Literal(text))
            is_labelled = any(local_name(each.predicate.value) in _LABELS for each in labels)
            if is_labelled or local_name(uri.rstrip("/")).lower() == text.lower():
                return uri
        kind = _table()["with_a_value"].get(short_name(term.iri, self._own), {}).get("kind")
        if resolved := _fact_value(kind, text) if kind else None:
            return resolved.value
        return next(filter(self._is_in_graph, (_namespace(uri) + text for uri in uris)), None)

    def _facts_that_find_more(self) -> Iterator[tuple[str, str]]:
        """Yields each raw property that misses nodes which a common fact finds, with the advice."""
        with_value = set()
        for fact, entry in _table()["with_a_value"].items():
            sources = set(map(self._iri, entry["from"]))
            asked = [(term, value) for term, value in self._values if term.iri in sources]
            if self._iri(fact) in self._used:
                continue
            for term, value in asked:
                if (meant := _fact_value(entry["kind"], value)) is None:
                    continue
                with_value.add(term.iri)
                found = [f"<{each.iri}> {_node(its)}" for each, its in asked]
                if more := self._count_more(f"{fact} {meant}", found):
                    shown = self._short(meant.value) if isinstance(meant, NamedNode) else meant
                    written = json.dumps(value) if isinstance(value, str) else value.written
                    yield term.iri, _more(f"{fact} {shown}", more, f"{term.written} {written}")
        for fact, names in _table()["facts"].items():
            sources = set(map(self._iri, names)) - with_value
            raw = [term for term in self._terms if term.iri in sources]
            if not raw or self._iri(fact) in self._used:
                continue
            if more := self._count_more(f"{fact} []", [f"<{term.iri}> []" for term in raw]):
                advice = _more(fact, more, " and ".join(term.written for term in raw))
                yield from ((term.iri, advice) for term in raw)

    def _count_more(self, wanted: str, found_by: list[str]) -> int:
        """The nodes that have `wanted`, less those that have or inherit any of `found_by`."""
        inherited = "cn:inherited?/" if self._iri("cn:inherited") in self._used else ""
        absent = "".join(f"FILTER NOT EXISTS {{ ?n {inherited}{each} }}" for each in found_by)
        rows = self._store.query(
            f"SELECT DISTINCT ?n {{ ?n {wanted}; cn:path [] {absent} }} LIMIT {_MOST_COUNTED + 1}",
            prefixes=self._own,
            use_default_graph_as_union=True,
        )
        assert isinstance(rows, QuerySolutions)
        return sum(1 for _ in rows)

    @cached_property
    def _in_data(self) -> set[str]:
        """The IRIs in the catalogue's graph, and in a sample of the rest."""
        catalogue = self._store.quads_for_pattern(None, None, None, CATALOGUE_GRAPH)
        quads = (*catalogue, *islice(self._store, _SAMPLE))
        terms: set[Any] = {term for quad in quads for term in quad.triple}
        iris = {each.value for each in terms if isinstance(each, NamedNode)}
        return {iri for iri in iris if "?" not in iri}  # those are of lists and objects

    def _is_in_graph(self, iri: str) -> bool:
        if not is_iri(iri):
            return False
        node = NamedNode(iri)
        return (
            self._is_in_data(iri)
            or self._has(node, None, None)
            or self._store.contains_named_graph(node)
        )

    def _is_in_data(self, iri: str) -> bool:
        if not is_iri(iri):
            return False
        node = NamedNode(iri)
        return self._has(None, node, None) or self._has(None, None, node)

    def _has(self, *pattern: Any) -> bool:
        return next(iter(self._store.quads_for_pattern(*pattern)), None) is not None

    def _iri(self, name: str) -> str:
        prefix, _, local = name.partition(":")
        return self._own[prefix] + local

    def _short(self, iri: str) -> str:
        short = short_name(iri, self._prefixes)
        return f"<{iri}>" if short == iri else short


def _namespace(iri: str) -> str:
    return re.sub(r"[^#/:]*$", "", iri) if "#" not in iri else iri.rpartition("#")[0] + "#"


def _beside(iri: str, others: set[str]) -> set[str]:
    """Those that are in its namespace."""
    namespace = _namespace(iri)
    return {each for each in others if _namespace(each) == namespace}


def _written_alike(text: str, found: list[str]) -> str | None:
    """One that differs only in letter case, or in the slashes or spaces around it."""
    wanted = text.strip("/ ").casefold()
    alike = (each for each in found if each != text and each.strip("/ ").casefold() == wanted)
    return min(alike, default=None)


def _without_digits(iri: str) -> str:
    return re.sub("[0-9]+", "", iri)


def _node(value: QueryTerm | str) -> Literal | NamedNode:
    return Literal(value) if isinstance(value, str) else NamedNode(value.iri)


def _fact_value(kind: str, value: QueryTerm | str) -> Literal | NamedNode | None:
    """What a common fact holds where a raw property holds this value."""
    if kind == "codec":
        algorithm = None if isinstance(value, str) else compression_of(value.iri)
        return Literal(algorithm) if algorithm else None
    meaning = VALUE_KINDS[kind](value) if isinstance(value, str) else None
    return NamedNode(meaning.uri) if meaning and meaning.status != "invalid" else None


def _more(fact: str, count: int, raw: str) -> str:
    more = counted(min(count, _MOST_COUNTED), "more node")
    over = "over " if count > _MOST_COUNTED else ""
    return f"{fact} finds {over}{more} than {raw}, since it covers every format and spelling"


@cache
def _table() -> JsonObject:
    table: JsonObject = json.loads((BUNDLE / "facts" / "advice.json").read_bytes())
    return table
