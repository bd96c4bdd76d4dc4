"""The triples of a source's links, once all its nodes have been read."""

from collections.abc import Iterator

from canonym.base.caching import cached
from canonym.base.iri import CN, Iri, node_iri
from canonym.dataset.model import Dataset
from canonym.graph.declarations import cn_facts
from canonym.graph.ntriples import about, describe, iri
from canonym.names.model import Link

_HeldLink = tuple[str, Link]  # with the path of the node that holds it


class LinkWriter:
    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset

    def triples(self) -> Iterator[str]:
        held = self._dataset.links.items()
        closing = _closing_cycles(
            [(path, x) for path, links in held for x in links if x.acyclic and x.paths]
        )
        for path, links in held:
            holder = node_iri(self._dataset.source.iri, path)
            for number, link in enumerate(links):
                name = f"<{holder}?link-{number}>"
                cycle = closing.get((path, link)) if closing else None
                holder_pairs, link_pairs = self._pairs(link, cycle)
                yield about(f"<{holder}>", [f"<{CN}link> {name} .\n", *holder_pairs])
                yield about(name, link_pairs)

    @cached()
    def _pairs(self, link: Link, cycle: str | None) -> tuple[list[str], list[str]]:
        """What a link says of its holder, and of itself. Many nodes hold equal links."""
        base = self._dataset.source.iri
        target, found = self._dataset.target(link), self._dataset.is_found(link)
        reached = node_iri(base, target) if target else link.outside if found is not False else None
        facts = cn_facts(
            pointer=link.pointer,
            noun=link.noun,
            origin=link.origin and Iri(node_iri(base, link.origin)),
            target=reached and Iri(reached),
            status={True: "found", False: "missing", None: "not-sought"}[found],
            sought=link.paths[0] if link.paths and not found else None,
            closesCycle=cycle,
            presumed=link.presumed,
        )
        facts.append((CN + "written", link.written))
        facts += [(CN + "expects", Iri(kind)) for kind in link.expects]
        holder_pairs = [f"<{CN}linksTo> {iri(reached)} .\n"] if reached and found else []
        return holder_pairs, describe(facts, "", [])


def _closing_cycles(acyclic: list[_HeldLink]) -> dict[_HeldLink, str]:
    """Maps one link in each cycle to the cycle as text. SPARQL would be quadratic."""
    leaving: dict[str, list[_HeldLink]] = {}
    for holder, link in acyclic:
        leaving.setdefault(link.origin or holder, []).append((holder, link))
    closing: dict[_HeldLink, str] = {}
    done: set[str] = set()
    for start in leaving:
        trail = {} if start in done else {start: iter(leaving[start])}
        while trail:
            here = next(reversed(trail))
            step = next(trail[here], None)
            if step is None:
                done.add(trail.popitem()[0])
            elif (there := step[1].paths[0]) in trail:
                closing[step] = _cycle_text(trail, there)
            elif there not in done:
                trail[there] = iter(leaving.get(there, ()))
    return closing


def _cycle_text(trail: dict[str, Iterator[_HeldLink]], start: str) -> str:
    last: list[str] = []
    for path in reversed(trail):
        if path == start:
            break
        if len(last) == 6:
            last.append("...")
            break
        last.append(path)
    return " -> ".join([start, *reversed(last), start])
