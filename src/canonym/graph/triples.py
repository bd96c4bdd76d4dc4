"""One source's canonical nodes as N-Triples text."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from canonym.base.caching import cached, in_bursts
from canonym.base.iri import CN, RDFS, Iri, node_iri
from canonym.base.json_values import Json
from canonym.base.node_paths import ancestors
from canonym.dataset.coverage import STATED
from canonym.dataset.crs import CrsFacts
from canonym.dataset.facts import IS_A_DATASET, Statement
from canonym.dataset.inheritance import Inherited, passed_on
from canonym.dataset.model import Dataset
from canonym.dataset.units import with_axis_units
from canonym.graph.declarations import declaration_facts, node_facts, url_facts
from canonym.graph.links import LinkWriter
from canonym.graph.ntriples import TYPE, about, describe, digest, iri, literal, predicate_of, scalar
from canonym.model import Source
from canonym.names.conventions.declarations import Declaration
from canonym.names.model import SharedFacts
from canonym.names.node import CanonicalNode

_BATCH = 1000  # pieces of text
_SECURE_TERM = re.compile(r"<https(?=://schema\.org/\w+>)")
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


def source_triples(
    source: Source,
    nodes: Iterable[CanonicalNode],
    dataset: Dataset | None = None,
    keep: Callable[[str], bool] | None = None,
) -> Iterator[Triples]:
    """Yields a source's triples in batches, as its nodes are read.

    Give the `dataset` where the nodes are already being added to one. With `keep`, the graph is
    brief: it has no links, and an array has only its role and the properties that `keep` names.
    """
    if dataset is None:
        dataset = Dataset(source)
        nodes = dataset.adding(nodes)
    writer = _TripleWriter(dataset, keep)
    for canonical in in_bursts(nodes):
        writer.add(canonical)
        if len(writer.lines) > _BATCH:
            yield writer.take()
    linked = () if keep else chain(LinkWriter(dataset).triples(), writer.linked_systems())
    for text in chain(linked, writer.last_facts()):
        writer.lines.append(text)
        if len(writer.lines) > _BATCH:
            yield writer.take()
    writer.add_source()
    yield writer.take()
    if writer.common:
        yield Triples("".join(writer.common), common=True)


def as_quads(text: str, graph: str) -> str:
    return text.replace(" .\n", f" <{graph}> .\n")  # a literal's line breaks are escaped


def _with_plain_schema(text: str) -> str:
    """Each statement in schema.org's terms under https stands under http too."""
    lines = dict.fromkeys(text.split("\n")[:-1])
    for line in list(lines):
        terms, quote, rest = line.partition('"')
        lines[_SECURE_TERM.sub("<http", terms) + quote + rest] = None
    return "\n".join(lines) + "\n"


def _crs_pairs(systems: Iterable[CrsFacts]) -> list[str]:
    return list({f"<{CN}crs> {iri(each.uri)} .\n": None for each in systems})


class _TripleWriter:
    def __init__(self, dataset: Dataset, keep: Callable[[str], bool] | None) -> None:
        self._keep, self._has_arrays = keep, False
        self.dataset = dataset
        self.source = source = dataset.source
        self.lines: list[str] = []
        self.common: dict[str, None] = {}
        self._passed_on: dict[tuple[str, str], list[str]] = {}  # pairs, by group and property
        self._in_source = f"<{CN}source> <{source.iri}> .\n"
        self._written: set[str] = set()  # the resources that are named by their content
        self._said: set[Statement] = set()

    def take(self) -> Triples:
        text = "".join(self.lines)
        self.lines.clear()
        return Triples(_with_plain_schema(text) if "<https://schema.org/" in text else text)

    def add_source(self) -> None:
        source = self.source
        facts = [(TYPE, Iri(CN + "Source")), (RDFS + "label", source.name)]
        facts += [(CN + "gap", gap) for gap in source.gaps]
        self.lines.append(about(f"<{source.iri}>", describe(facts, "", [])))

    def linked_systems(self) -> Iterator[str]:
        """Gives each node the CRS of its grid mapping, which may have been read after it."""
        dataset = self.dataset
        for path in dataset.links:
            if systems := dataset.systems(path):
                had = _crs_pairs(dataset.own_systems(path))
                pairs = [pair for pair in _crs_pairs(systems) if pair not in had]
                yield about(f"<{node_iri(self.source.iri, path)}>", pairs)

    def last_facts(self) -> Iterator[str]:
        """Roles and coverage, which rest on links and on the values of coordinates."""
        dataset, source = self.dataset, self.source.iri
        for path in dataset.layouts if self._has_arrays else ():
            yield f'<{node_iri(source, path)}> <{CN}role> "{dataset.role(path)}" .\n'
        said: set[str] = set()  # a root that is an array has facts as both
        for path, facts in dataset.last_facts(of_arrays=not self._keep):
            pairs = [pair for pair in describe(facts, "", []) if path != "/" or pair not in said]
            said.update(pairs if path == "/" else ())
            if pairs:
                yield about(f"<{node_iri(source, path)}>", pairs)

    def add(self, canonical: CanonicalNode) -> None:
        node, lines, kinds = canonical.node, self.lines, self.dataset.kinds
        name = node_iri(self.source.iri, node.path)
        self._has_arrays |= canonical.layout is not None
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
        if canonical.document is None and (problem := canonical.blocking_problem()):
            pairs.append(f"<{CN}unreadable> {literal(problem.message)} .\n")
        for declaration in canonical.declarations:
            pairs += self._declaration(declaration)
        if self._keep and node.kind == "array" and node.path != "/":
            pairs += self._kept_properties(canonical, name, self._keep)
        else:
            pairs += self._properties(canonical, name)
        for inherited in () if self._keep else self.dataset.inherited.get(node.path, ()):
            pairs += self._inherited(inherited)
        lines.append(about(f"<{name}>", list(dict.fromkeys(pairs))))
        for subject, predicate, value in canonical.statements:
            lines.append(f"{iri(subject)} {iri(predicate)} {scalar(value)} .\n")
        for inner, outer, _ in canonical.compositions:
            self.common[f"{iri(inner)} <{CN}extends> {iri(outer)} .\n"] = None
        if not self._said.issuperset(canonical.about):
            self._said.update(canonical.about)
            for subject, predicate, value in canonical.about:
                if not self._keep or self._keep(predicate):
                    self.common[f"{iri(subject)} {iri(predicate)} {scalar(value)} .\n"] = None

    def _kept_properties(
        self, canonical: CanonicalNode, name: str, keep: Callable[[str], bool]
    ) -> list[str]:
        if canonical.linked_attributes:
            return self._properties(canonical, name)
        shared = (each.facts for each in canonical.shared_facts)
        members = chain(canonical.properties.items(), canonical.facts, *shared)
        return describe([each for each in members if keep(each[0])], name + "?", self.lines)

    def _properties(self, canonical: CanonicalNode, name: str) -> list[str]:
        node, lines = canonical.node, self.lines
        # Unless the path is itself a JSON Pointer, ? keeps a value apart from a child.
        base = name.removesuffix("/") if canonical.path_is_pointer else name + "?"
        facts = canonical.facts
        if node.path == "/" and self.dataset.root:  # these wait for the coordinates
            facts = [fact for fact in facts if fact[0] not in STATED and fact != IS_A_DATASET]
        members = with_axis_units([*canonical.properties.items(), *facts], self.source.iri)
        if canonical.linked_attributes is None:
            pairs = describe(members, base, lines)
        else:
            from canonym.graph.jsonld.attributes import linked_pairs

            pairs = linked_pairs(canonical.linked_attributes, members, name, base, lines)
        for key in (key for each in passed_on(canonical) for key in each.keys):
            start = predicate_of(key)
            self._passed_on[node.path, key] = [pair for pair in pairs if pair.startswith(start)]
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
    def _inherited(self, inherited: Inherited) -> list[str]:
        """Writes a resource with just these properties, and returns the pairs for each heir."""
        group, systems = node_iri(self.source.iri, inherited.group), _crs_pairs(inherited.systems)
        name = f"<{group}?inherited-{digest(list(inherited.keys))}>"
        if name not in self._written:
            self._written.add(name)
            own = [pair for key in inherited.keys for pair in self._passed_on[inherited.group, key]]
            self.lines.append(about(name, [f"<{CN}inheritedFrom> <{group}> .\n", *own, *systems]))
        return [f"<{CN}inherited> {name} .\n", *systems]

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
