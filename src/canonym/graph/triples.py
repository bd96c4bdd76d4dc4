"""One source's canonical nodes as N-Triples text."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from canonym.base.caching import cached, in_bursts
from canonym.base.iri import CN, RDFS, Iri, node_iri
from canonym.base.json_values import Json
from canonym.base.node_paths import ancestors
from canonym.dataset.model import Statement
from canonym.dataset.units import with_axis_units
from canonym.graph.declarations import declaration_facts, node_facts, url_facts
from canonym.graph.inheritance import Inheritance, crs_pair
from canonym.graph.links import LinkResolver
from canonym.graph.ntriples import TYPE, about, describe, digest, iri, literal, predicate_of, scalar
from canonym.model import Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode

_BATCH = 1000  # pieces of text
_KINDS = {
    None: f"<{TYPE}> <{CN}Node> .\n",
    "array": f"<{TYPE}> <{CN}Array> .\n",
    "group": f"<{TYPE}> <{CN}Group> .\n",
}


class Triples(NamedTuple):
    """Whole lines of N-Triples."""

    text: str
    # True: about things that other sources may speak of too, such as a convention or a tag.
    # The store keeps these apart, or a query over two sources would give their rows twice.
    common: bool = False


def source_triples(source: Source, nodes: Iterable[CanonicalNode]) -> Iterator[Triples]:
    """Yields a source's triples in batches, as its nodes are read."""
    writer = _TripleWriter(source)
    for canonical in in_bursts(nodes):
        writer.add(canonical)
        if len(writer.lines) > _BATCH:
            yield writer.take()
    for text in writer.linker.finish():
        writer.lines.append(text)
        if len(writer.lines) > _BATCH:
            yield writer.take()
    writer.add_linked_systems()
    writer.add_source()
    yield writer.take()
    if writer.common:
        yield Triples("".join(writer.common), common=True)


def as_quads(text: str, graph: str) -> str:
    return text.replace(" .\n", f" <{graph}> .\n")  # a literal's line breaks are escaped


class _TripleWriter:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines: list[str] = []
        self.common: dict[str, None] = {}
        self.linker = LinkResolver(source)
        self._inheritance = Inheritance()
        self._in_source = f"<{CN}source> <{source.iri}> .\n"
        self._written: set[str] = set()  # the resources that are named by their content
        self._said: set[Statement] = set()

    def take(self) -> Triples:
        text = "".join(self.lines)
        self.lines.clear()
        return Triples(text)

    def add_source(self) -> None:
        source = self.source
        facts = [(TYPE, Iri(CN + "Source")), (RDFS + "label", source.name)]
        facts += [(CN + "gap", gap) for gap in source.gaps]
        self.lines.append(about(f"<{source.iri}>", describe(facts, "", [])))

    def add_linked_systems(self) -> None:
        """Gives each node the CRS of its grid mapping, once all links are resolved."""
        for path, uris in self.linker.systems.finish(self._inheritance.systems):
            name = node_iri(self.source.iri, path)
            self.lines.append(about(f"<{name}>", [crs_pair(uri) for uri in uris]))

    def add(self, canonical: CanonicalNode) -> None:
        node, lines, kinds = canonical.node, self.lines, self.linker.kinds
        name = node_iri(self.source.iri, node.path)
        pairs = [
            _KINDS[None],
            f"<{CN}path> {literal(node.path)} .\n",
            self._in_source,
            f'<{CN}format> "{node.format}" .\n',
        ]
        if node.kind:
            pairs.append(_KINDS[node.kind])
        for path in ancestors(node.path):
            if path in kinds:
                pairs.append(self._parent(path))
                break
        kinds[node.path] = node.kind
        if canonical.document is None and (problem := canonical.blocking_problem()):
            pairs.append(f"<{CN}unreadable> {literal(problem.message)} .\n")
        for declaration in canonical.declarations:
            pairs += self._declaration(declaration)
        pairs += self._properties(canonical, name)
        self.linker.systems.note_node(canonical)
        if node.path in self._inheritance.systems:
            pairs += map(crs_pair, self._inheritance.systems[node.path])
        lines.append(about(f"<{name}>", list(dict.fromkeys(pairs))))
        if canonical.links:
            lines += self.linker.add(node.path, canonical.links)
        for inner, outer, _ in canonical.compositions:
            self.common[f"{iri(inner)} <{CN}extends> {iri(outer)} .\n"] = None
        if not self._said.issuperset(canonical.about):
            self._said.update(canonical.about)
            for subject, predicate, value in canonical.about:
                self.common[f"{iri(subject)} {iri(predicate)} {scalar(value)} .\n"] = None

    def _properties(self, canonical: CanonicalNode, name: str) -> list[str]:
        node, lines = canonical.node, self.lines
        # Unless the path is itself a JSON Pointer, ? keeps a value apart from a child.
        base = name.removesuffix("/") if canonical.path_is_pointer else name + "?"
        members = with_axis_units([*canonical.properties.items(), *canonical.facts])
        if canonical.linked_attributes is None:
            pairs = describe(members, base, lines)
        else:
            from canonym.graph.jsonld.attributes import linked_pairs

            pairs = linked_pairs(canonical.linked_attributes, members, name, base, lines)
        lines += self._inheritance.inherit(canonical, name)
        if node.kind == "group":
            self._inheritance.record_group(canonical, name, pairs)
        for shared in map(self._shared_facts, canonical.shared_facts):
            pairs += shared
        if canonical.linked_data is not None:
            pairs += self._linked_data(canonical.linked_data, name)
        return pairs

    def _linked_data(self, expanded: list[Json], name: str) -> list[str]:
        from canonym.graph.jsonld.documents import linked_data_triples

        try:
            self.lines += dict.fromkeys(linked_data_triples(expanded, name))
        except SyntaxError as error:
            self.source.gaps.append(f"{self.source.name}: it has no RDF form: {error.msg}")
            return [f"<{CN}unreadable> {literal(error.msg)} .\n"]
        return []

    @cached()
    def _parent(self, path: str) -> str:
        return f"<{CN}parent> <{node_iri(self.source.iri, path)}> .\n"

    @cached()
    def _shared_facts(self, repeated: SharedFacts) -> list[str]:
        """Writes facts that many nodes share once, and returns the pairs that refer to them."""
        pairs = []
        for fact in repeated.facts:
            if not isinstance(fact[1], (dict, list)):
                pairs.append(f"{predicate_of(fact[0])} {scalar(fact[1])} .\n")
                continue
            nested: list[str] = []
            base = f"{self.source.iri}#?{digest(fact)}"
            pairs += describe([fact], base, nested)
            if base not in self._written:
                self._written.add(base)
                self.lines += nested
        return pairs

    @cached()
    def _declaration(self, declaration: Declaration) -> list[str]:
        """Writes a declaration once, and returns the pairs for each node that makes it."""
        facts = describe(declaration_facts(declaration), "", [])
        name = f"<{self.source.iri}#?{digest(facts)}>"
        if name not in self._written:
            self._written.add(name)
            self.lines.append(about(name, facts))
        for url in filter(None, (declaration.schema, declaration.spec)):
            self.common[about(iri(url.url), describe(url_facts(url), "", []))] = None
        return [f"<{CN}declares> {name} .\n", *describe(node_facts(declaration), "", [])]
