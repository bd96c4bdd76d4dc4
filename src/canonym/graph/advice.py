"""Advice on a query whose answer may be empty or short by mistake. A sound query gets none."""

import json
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import islice
from typing import Any

from pyoxigraph import Literal, NamedNode, QuerySolutions, Store

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR, KEY, is_iri, local_name, short_name
from canonym.base.json_values import JsonObject
from canonym.base.words import counted, nearest
from canonym.facts.arrays import compression_of
from canonym.facts.lookup import VALUE_KINDS
from canonym.graph.catalogue import prefixes
from canonym.graph.known_terms import KnownTerms
from canonym.graph.query_words import Term, query_words
from canonym.graph.store import CATALOGUE_GRAPH
from canonym.names.resolver import Resolver

_SAMPLE = 100_000  # triples looked at for a near name, so that a large index answers quickly
_MOST_COUNTED = 1000


def advice_on(query: str, store: Store, resolver: Resolver) -> list[str]:
    if query in _bundled_queries():  # they ask for every spelling, most of which a store lacks
        return []
    return list(dict.fromkeys(_Adviser(query, store, resolver).advice()))


class _Adviser:
    def __init__(self, query: str, store: Store, resolver: Resolver) -> None:
        self._store = store
        self._prefixes = resolver.shared(prefixes)
        self._known = resolver.shared(KnownTerms)
        words = query_words(query, self._prefixes)
        self._terms = [term for term in words.terms if is_iri(term.iri)]
        self._values = [
            (term, value)
            for term, value in words.values
            if is_iri(term.iri) and (isinstance(value, str) or is_iri(value.iri))
        ]
        self._used = {term.iri for term in self._terms}

    def advice(self) -> Iterator[str]:
        gathered = dict(self._facts_that_find_more())
        for term in self._terms:
            if term.iri not in gathered and not self._is_in_graph(term.iri):
                yield from self._on_absent(term)
        for term, value in self._values:
            yield from self._on_value(term, value)
        yield from gathered.values()

    def _on_absent(self, term: Term) -> Iterator[str]:
        if self._known.has(term.iri) or self._known.takes_any_name(term.iri):
            meant = self._meant_by_sound(term.iri)
            if meant and meant not in self._used:
                yield f"{term.written} is not in the data; did you mean {self._short(meant)}?"
            return
        meant = self._known.value_meant(term.iri) or self._under_another_owner(term.iri)
        meant = meant or self._nearest(term.iri, self._in_data | self._known.candidates(term.iri))
        hint = f"; did you mean {self._short(meant)}?" if meant else ""
        yield f"{term.written} is in no vocabulary and not in the data{hint}"

    def _meant_by_sound(self, iri: str) -> str | None:
        """For a term that could be in the data, what the data has in its place."""
        if iri.startswith(ATTR):
            return self._under_another_owner(iri) or self._nearest(iri, self._in_data, 0.8)
        if self._known.has(iri) and iri not in self._known.properties:
            return None
        undeclared = (ATTR + self._short(iri), ATTR + local_name(iri))
        if twin := next(filter(self._is_in_data, undeclared), None):
            return twin
        if self._known.has(iri):
            return None
        namespace = iri.removesuffix(local_name(iri))
        known = self._in_data | self._known.properties
        return self._nearest(iri, {each for each in known if each.startswith(namespace)}, 0.8)

    def _under_another_owner(self, iri: str) -> str | None:
        name = local_name(iri).rpartition(":")[2]
        namespaces = sorted(self._prefixes.values(), key=lambda each: each in (ATTR, KEY))
        twins = (namespace + name for namespace in namespaces if name)
        return next(filter(self._is_in_data, twins), None)

    def _nearest(self, iri: str, candidates: set[str], likeness: float = 0.7) -> str | None:
        """By local name. Of equals, one in the same namespace is best, then one in the data."""
        wanted = local_name(iri)
        namespace = iri.removesuffix(wanted)
        ranked = sorted(candidates, key=lambda c: (c.startswith(namespace), c in self._in_data, c))
        by_name = {local_name(each).lower(): each for each in ranked}
        beside = [name for name, each in by_name.items() if each.startswith(namespace)]
        wanted = wanted.lower()
        if wanted not in by_name:
            wanted = nearest(wanted, beside, likeness) or nearest(wanted, by_name, 0.8) or ""
        return by_name.get(wanted) if wanted else None

    def _on_value(self, term: Term, value: Term | str) -> Iterator[str]:
        """Text where the graph has URIs, and a URI where it has text."""
        is_text = isinstance(value, str)
        if self._has(None, NamedNode(term.iri), _node(value)):
            return
        quads = self._store.quads_for_pattern(None, NamedNode(term.iri), None)
        found: set[Any] = {quad.object for quad in islice(quads, _SAMPLE // 10)}
        if not found or any(isinstance(each, Literal) == is_text for each in found):
            return
        if not isinstance(value, str):
            hint = f"did you mean {json.dumps(local_name(value.iri))}?"
            yield f"{term.written} has text, not URIs such as {value.written}; {hint}"
            return
        uris = sorted(each.value for each in found)
        named = (uri for uri in uris if local_name(uri.rstrip("/")).lower() == value.lower())
        kind = _table()["with_a_value"].get(self._short(term.iri), {}).get("kind")
        resolved = _fact_value(kind, value) if kind else None
        if uri := next(named, resolved.value if resolved else None):
            hint = f"did you mean {self._short(uri)}?"
        elif "?" in uris[0]:  # the IRI of a list or an object
            hint = f"for an item of a list, write {term.written} [ ?i {json.dumps(value)} ]"
        else:
            hint = f"one is {self._short(uris[0])}"
        yield f"{term.written} has URIs, not text such as {json.dumps(value)}; {hint}"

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
            prefixes=self._prefixes,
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
        return self._prefixes[prefix] + local

    def _short(self, iri: str) -> str:
        short = short_name(iri, self._prefixes)
        return f"<{iri}>" if short == iri else short


def _node(value: Term | str) -> Literal | NamedNode:
    return Literal(value) if isinstance(value, str) else NamedNode(value.iri)


def _fact_value(kind: str, value: Term | str) -> Literal | NamedNode | None:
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


@cache
def _bundled_queries() -> set[str]:
    return {file.read_text("utf-8") for file in BUNDLE.glob("queries/*.rq")}
