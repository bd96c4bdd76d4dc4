"""The links between a record's entities, and the tree in which they are shown."""

from collections import deque
from collections.abc import Iterator

from canonym.base.iri import CN, RDF, local_name
from canonym.contents.graph import SourceGraph
from canonym.contents.nodes import DescribedLink, DescribedNode

_DEEPEST = 12  # a longer chain starts again at the top


def link_entities(
    graph: SourceGraph, tops: list[DescribedNode], entities: list[DescribedNode]
) -> None:
    """Each goes under the first that links to it, from the datasets outwards.

    `tops` are the source's root and the record's own node, which may be the same.
    """
    by_iri = {each.iri: each for each in (*tops, *entities)}
    leads = {iri: list(dict.fromkeys(_targets(graph, iri, by_iri))) for iri in by_iri}
    linked = {end.iri for found in leads.values() for _, end in found}
    placed = {each.iri for each in tops}
    starts = sorted(entities, key=lambda each: (not each.is_dataset, each.iri in linked))
    for start in (*tops, *starts):
        if start.iri not in placed:
            placed.add(start.iri)
            start.holder, start.name = tops[-1].iri, start.name or "(no id)"
        elif start not in tops:
            continue
        waiting = deque([(start, 0)])
        while waiting:
            node, depth = waiting.popleft()
            for term, end in leads[node.iri]:
                if end.iri not in placed and depth < _DEEPEST:
                    placed.add(end.iri)
                    end.holder, end.name = node.iri, end.name or term
                    waiting.append((end, depth + 1))
    for iri, found in leads.items():
        by_iri[iri].links += (
            DescribedLink(term, end.name or end.path, "found", "", end.iri) for term, end in found
        )


def _targets(
    graph: SourceGraph, subject: str, entities: dict[str, DescribedNode]
) -> Iterator[tuple[str, DescribedNode]]:
    """The entities that it leads to, also through lists and objects that have no type."""
    seen: set[str] = set()
    waiting = _objects(graph, subject, "")
    while waiting:
        term, iri = waiting.pop()
        if iri in entities:
            if iri != subject and term:
                yield term, entities[iri]
        elif iri in graph.subjects and iri not in seen and not graph.is_node(iri):
            seen.add(iri)
            waiting += _objects(graph, iri, term)


def _objects(graph: SourceGraph, subject: str, outer: str) -> list[tuple[str, str]]:
    """Each IRI with its key, the last first. The items of a list have the list's key."""
    return [
        (outer if predicate.startswith(RDF) else local_name(predicate), each[1:-1])
        for predicate, objects in graph.terms(subject).items()
        for each in objects
        if each[0] == "<" and not predicate.startswith(CN)
    ][::-1]
