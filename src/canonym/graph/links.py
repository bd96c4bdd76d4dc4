"""Resolves the links of one source, whose targets may be read after the links themselves."""

from collections.abc import Iterator
from dataclasses import dataclass

from canonym.base.caching import cached
from canonym.base.iri import CN, Iri, node_iri
from canonym.base.node_paths import parent_path
from canonym.graph.declarations import cn_facts
from canonym.graph.linked_crs import LinkedCrs
from canonym.graph.ntriples import about, describe, iri
from canonym.model import Source
from canonym.names.cf.links import lateral_search
from canonym.names.model import Link


@dataclass(slots=True)
class _NodeLink:
    holder: str  # the path of the node that holds it
    number: int
    link: Link


class LinkResolver:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.kinds: dict[str, str | None] = {}  # every node so far, by path
        self.systems = LinkedCrs()
        self._unresolved: list[_NodeLink] = []

    def add(self, holder: str, links: list[Link]) -> Iterator[str]:
        """Yields the triples of the links that can be resolved now, and keeps the rest."""
        for number, link in enumerate(links):
            node_link = _NodeLink(holder, number, link)
            if not link.paths or (link.paths[0] in self.kinds and not link.acyclic):
                yield self._triples(node_link, link.paths[0] if link.paths else None)
            else:
                self._unresolved.append(node_link)

    def finish(self) -> Iterator[str]:
        """Yields the triples of the remaining links, once every node has been seen."""
        closing = _closing_cycles([each for each in self._unresolved if each.link.acyclic])
        by_name: dict[str, list[str]] = {}
        if any(each.link.lateral for each in self._unresolved):
            for path, kind in self.kinds.items():
                if kind == "array":
                    by_name.setdefault(path.rpartition("/")[2], []).append(path)
        for each in self._unresolved:
            link = each.link
            target = next((path for path in link.paths if path in self.kinds), None)
            if target is None and link.lateral:
                group = parent_path(each.holder) or "/"
                target = lateral_search(group, by_name.get(link.written, ()))
            yield self._triples(each, target, closing.get(id(each)))

    def _triples(self, node_link: _NodeLink, target: str | None, cycle: str | None = None) -> str:
        self.systems.note_link(node_link.holder, node_link.link, target)
        holder = node_iri(self.source.iri, node_link.holder)
        name = f"<{holder}?link-{node_link.number}>"
        holder_pairs, link_pairs = self._pairs(node_link.link, target, cycle)
        return about(f"<{holder}>", [f"<{CN}link> {name} .\n", *holder_pairs]) + about(
            name, link_pairs
        )

    @cached()
    def _pairs(
        self, link: Link, target: str | None, cycle: str | None
    ) -> tuple[list[str], list[str]]:
        """What a link says of its holder, and of itself. Many nodes hold equal links."""
        base = self.source.iri
        found = link.found if not link.paths else self._found(link, target)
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

    def _found(self, link: Link, target: str | None) -> bool | None:
        """Whether the target exists; None if that cannot be known from what was read."""
        if target is not None:
            return True
        if link.optional:
            return None
        # Below a subtree's root, a path that climbs or searches upwards may well lead somewhere.
        inside = link.paths != ("..",) and not link.from_root
        extent = self.source.extent
        return False if extent == "whole" or (extent == "subtree" and inside) else None


def _closing_cycles(acyclic: list[_NodeLink]) -> dict[int, str]:
    """Maps the id of one link in each cycle to the cycle as text. SPARQL would be quadratic."""
    leaving: dict[str, list[_NodeLink]] = {}
    for each in acyclic:
        leaving.setdefault(each.link.origin or each.holder, []).append(each)
    closing: dict[int, str] = {}
    done: set[str] = set()
    for start in leaving:
        trail = {} if start in done else {start: iter(leaving[start])}
        while trail:
            here = next(reversed(trail))
            step = next(trail[here], None)
            if step is None:
                done.add(trail.popitem()[0])
            elif (there := step.link.paths[0]) in trail:
                closing[id(step)] = _cycle_text(trail, there)
            elif there not in done:
                trail[there] = iter(leaving.get(there, ()))
    return closing


def _cycle_text(trail: dict[str, Iterator[_NodeLink]], start: str) -> str:
    last: list[str] = []
    for path in reversed(trail):
        if path == start:
            break
        if len(last) == 6:
            last.append("...")
            break
        last.append(path)
    return " -> ".join([start, *reversed(last), start])
