"""A source's nodes, each with its structure, its attributes and its storage told apart."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.iri import CN, RDF, RDFS, Iri, decode_name
from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import child_path
from canonym.contents.graph import NodePath, ObjectsByPredicate, SourceGraph
from canonym.contents.keys import KeyNames, about_format, known
from canonym.dataset.model import DCTERMS
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver

_TYPE = RDF + "type"
_KINDS = {f"<{CN}Array>": "array", f"<{CN}Group>": "group"}
_CRS_CODE = re.compile(r"http://www\.opengis\.net/def/crs/(\w+)/[\w.]+/(\w+)")
NOT_IN_AN_INDEX = "an index does not keep the content of a schema; give the file itself"


class UsedConvention(NamedTuple):
    """A convention that a node uses."""

    uri: str
    label: str
    version: str | None
    implied: bool  # by an attribute such as `Conventions`, which then holds the version too


@dataclass(slots=True)
class DescribedNode:
    path: str
    format: str
    kind: str | None = None
    unread: str | None = None  # why its content is not known
    facts: dict[str, list[Json]] = field(default_factory=dict)  # common facts, by local name
    structure: JsonObject = field(default_factory=dict)  # shape, dimension_names and their like
    attributes: JsonObject = field(default_factory=dict)
    storage: JsonObject = field(default_factory=dict)
    conventions: list[UsedConvention] = field(default_factory=list)
    presumed: list[UsedConvention] = field(default_factory=list)  # whose keys it has, with no mark
    systems: dict[str, str] = field(default_factory=dict)  # each CRS's label, by its URI

    def fact(self, name: str) -> Json:
        return self.facts[name][0] if name in self.facts else None

    @property
    def unit_texts(self) -> list[str]:
        """Its units as written, even where no convention says how to read them."""
        written = self.attributes.get("units")
        is_text = isinstance(written, str) and written.strip()
        return self.facts.get("unitText") or ([written] if is_text else [])

    @property
    def data_type(self) -> str | None:
        """The name of its elements' type, as Zarr v3 has it where it has one."""
        if uri := self.fact("dataType"):
            return decode_name(str(uri).rpartition("/")[2])
        value: Json = self.attributes
        for step in about_format(self.format).get("type_at", [None]):
            value = value.get(step) if isinstance(value, dict) else None
        return self.fact("netcdfType") or (value if isinstance(value, str) else None)


class DescribedSource(NamedTuple):
    name: str
    path: str  # in the folder or the index where it was found; empty if it was named itself
    nodes: list[DescribedNode]  # parents first


class NodeDescriber:
    """Reads the nodes of one source after another from their triples."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        self._names = KeyNames(resolver)
        self._structure = {iri: name for name, iri in known()["structure"].items()}
        self._written = known()["written_facts"]
        self._storage_facts = known()["storage_facts"]
        self._storage_attributes = frozenset(known()["storage_attributes"])
        self._facts = frozenset(known()["facts"])

    def nodes(
        self, source_iri: str, batches: Iterable[Triples], schemas: Mapping[str, Json]
    ) -> list[DescribedNode]:
        """`schemas` has, once the batches are read, the documents that triples only outline."""
        graph = SourceGraph(source_iri, batches, self._names)
        declared: dict[str, UsedConvention] = {}
        subjects = {each: terms for each, terms in graph.subjects.items() if graph.is_node(each)}
        for terms in subjects.values():
            for term in terms.get(CN + "declares", ()):
                if term not in declared:
                    declared[term] = self._declared(graph.facts(term))
        nodes = []
        for subject, terms in subjects.items():
            node = self._node(graph, decode_name(subject.partition("#")[2]), terms)
            node.conventions = [declared[term] for term in terms.get(CN + "declares", ())]
            if node.path in schemas:
                document = schemas[node.path]
                node.attributes = document if isinstance(document, dict) else {"value": document}
            elif _is_outline(node, terms):
                node.unread = NOT_IN_AN_INDEX
            nodes.append(node)
        if nodes:
            nodes += self._linked_data(graph, nodes[0])
        return nodes

    def _declared(self, facts: JsonObject) -> UsedConvention:
        label = facts.get("label", "")
        uri = str(facts.get("convention") or label)
        version = facts.get("edition") or facts.get("version")
        if (convention := self._names.convention(uri)) is None:
            self._names.note_convention(uri, label)
            version = version or facts.get("schemaUrl")
        elif convention.keys_of:
            original = self._resolver.catalogue.by_label.get(convention.keys_of.lower(), convention)
            return UsedConvention(original.uri, original.label, None, True)
        return UsedConvention(uri, label, version and str(version), bool(facts.get("implied")))

    def _linked_data(self, graph: SourceGraph, root: DescribedNode) -> list[DescribedNode]:
        """Each subject of a JSON-LD document is a node, whose name is its IRI."""
        nodes = []
        for subject in sorted(graph.described_subjects()):
            path = child_path(root.path, f"<{graph.relative(subject)}>")
            node = DescribedNode(path, root.format)
            self._fill(graph, node, graph.subjects[subject])
            nodes.append(node)
        if blanks := graph.unreached_blanks():
            root.attributes["@graph"] = sorted(blanks, key=repr)
        return nodes

    def _node(self, graph: SourceGraph, path: str, terms: ObjectsByPredicate) -> DescribedNode:
        node = DescribedNode(path, str(graph.value(terms[CN + "format"][0])))
        node.kind = next((_KINDS[each] for each in terms.get(_TYPE, ()) if each in _KINDS), None)
        if causes := terms.get(CN + "unreadable"):
            node.unread = str(graph.value(causes[0]))
            return node
        self._fill(graph, node, terms)
        for uri in node.facts.get("crs", ()):
            node.systems[str(uri)] = _crs_label(uri, graph.label(uri))
        for uri in node.facts.get("presumes", ()):
            convention = self._names.convention(uri)
            node.presumed.append(
                UsedConvention(uri, convention.label if convention else uri, None, True)
            )
        _drop_restated(node)
        return node

    def _fill(self, graph: SourceGraph, node: DescribedNode, terms: ObjectsByPredicate) -> None:
        stored = about_format(node.format).get("array_storage", ()) if node.kind == "array" else ()
        dataset_terms = []
        for predicate, objects in terms.items():
            if predicate.startswith(CN):
                term = predicate[len(CN) :]
                if term in self._facts:
                    node.facts[term] = list(map(graph.value, dict.fromkeys(objects)))
                elif term in self._storage_facts:
                    node.storage[self._storage_facts[term]] = graph.values(objects)
                elif term in self._written:
                    node.attributes[self._written[term]] = graph.values(objects)
            elif predicate == _TYPE:
                if classes := [each for each in objects if not each.startswith(f"<{CN}")]:
                    node.attributes["@type"] = graph.values(classes)
            elif predicate in stored or predicate in self._structure:
                value = graph.values(objects)
                if predicate in stored:
                    node.storage[self._names.name(predicate)] = value
                if predicate in self._structure:
                    node.structure[self._structure[predicate]] = value
            elif predicate.removeprefix(DCTERMS) in known()["derived_from"]:
                dataset_terms.append(predicate)
            else:
                self._add_attribute(node, predicate, graph.values(objects))
        for predicate in dataset_terms:
            term = predicate.removeprefix(DCTERMS)
            node.facts[term] = list(map(graph.value, terms[predicate]))
            stating = [name for name in known()["derived_from"][term] if name in node.attributes]
            if len(node.facts[term]) > len(stating):  # a context gave a key this very IRI
                self._add_attribute(node, predicate, graph.values(terms[predicate]))

    def _add_attribute(self, node: DescribedNode, iri: str, value: Json) -> None:
        name = self._names.name(iri)
        if type(value) is NodePath and value == child_path(node.path, name):
            return  # the child stands for itself
        if type(value) is Iri and known()["values"].get(name) == "standard name":
            from canonym.names.cf.standard_names import compact_value

            value = compact_value(self._resolver, value)
        if name in self._storage_attributes:
            node.storage[name] = value
        elif name not in node.attributes:
            node.attributes[name] = value
        elif repr(node.attributes[name]) != repr(value):  # a dialect's key is in the graph twice
            node.attributes[iri] = value

    def storage_defaults(self, node: DescribedNode) -> Iterator[tuple[str, Json]]:
        """The storage keys of an array's format, each with what its absence means."""
        if node.kind == "array":
            for iri, default in about_format(node.format).get("array_storage", {}).items():
                yield self._names.name(iri), default


def _is_outline(node: DescribedNode, terms: ObjectsByPredicate) -> bool:
    """Whether it is a schema of which the graph has no more than the title and references."""
    is_schema = f"<{CN}Schema>" in terms.get(_TYPE, ())
    return is_schema and all(name.startswith(RDFS) for name in node.attributes)


def _crs_label(uri: str, label: str | None) -> str:
    if code := _CRS_CODE.fullmatch(uri):
        return label or f"{code[1]}:{code[2]}"
    return label or str(uri)


def _drop_restated(node: DescribedNode) -> None:
    """Removes the attributes that say no more than an array's structure does."""
    if node.kind != "array":
        return
    stated = {"shape": node.structure.get("shape"), "type": node.data_type}
    for name, part in about_format(node.format).get("restated", {}).items():
        if name in node.attributes and node.attributes[name] == stated[part]:
            del node.attributes[name]
    for name in known()["dimension_attributes"]:
        if name in node.attributes and node.attributes[name] == node.structure.get(
            "dimension_names", []
        ):
            del node.attributes[name]
