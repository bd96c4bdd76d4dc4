"""Reads a source's nodes from its triples, and tells structure, attributes and storage apart."""

from collections.abc import Iterable, Iterator, Mapping

from pyoxigraph import Store

from canonym.base.caching import cached
from canonym.base.iri import CN, RDF, RDFS, SKOS, decode_name, node_iri
from canonym.base.json_values import Json, pointer_steps
from canonym.base.node_paths import child_path
from canonym.contents.entities import link_entities
from canonym.contents.graph import DATASET, NodePath, ObjectsByPredicate, SourceGraph, stored_graphs
from canonym.contents.house_names import give_house_names
from canonym.contents.keys import Key, about_format, key_of, known, usual_keys
from canonym.contents.nodes import (
    NOT_IN_AN_INDEX,
    DescribedLink,
    DescribedNode,
    DescribedSource,
    UsedConvention,
)
from canonym.dataset.facts import DCTERMS
from canonym.graph.triples import Triples
from canonym.names.resolver import Resolver
from canonym.values.licences import SPDX

_TYPE = RDF + "type"
_KINDS = {f"<{CN}Array>": "array", f"<{CN}Group>": "group"}
_LABELLED = ("crs", "unit", "standardName")


def stored_sources(store: Store) -> Iterator[DescribedSource]:
    """The sources that a store holds, as a query sees them."""
    for graph in stored_graphs(store):
        name = graph.text(graph.iri, RDFS + "label") or graph.iri
        yield DescribedSource(name, graph.iri, "", NodeReader(graph).shown())


def read_nodes(
    resolver: Resolver, iri: str, batches: Iterable[Triples], schemas: Mapping[str, Json] = {}
) -> list[DescribedNode]:
    """All of one source. Under a profile, they have their house names."""
    nodes = NodeReader(SourceGraph(iri, batches, resolver.shared(usual_keys))).whole(schemas)
    if resolver.settings.profiles:
        give_house_names(resolver, nodes)
    return nodes


class NodeReader:
    def __init__(self, graph: SourceGraph) -> None:
        self._graph = graph
        self._structure = {iri: name for name, iri in known()["structure"].items()}
        self._facts = frozenset(known()["facts"])
        self._blanks: list[Json] = []  # those that are no attribute's value

    def nodes(self) -> list[DescribedNode]:
        """In the order of their triples."""
        graph = self._graph
        subjects = list(filter(graph.is_node, graph.subjects))
        for subject in subjects:  # before any of their keys is named
            for name in graph.texts(subject, CN + "declares"):
                self._declaration(name)
        return list(map(self._node, subjects))

    def whole(self, schemas: Mapping[str, Json]) -> list[DescribedNode]:
        """With a JSON-LD document's subjects. `schemas` has the files that triples only outline."""
        graph, nodes = self._graph, self.nodes()
        for node in nodes:
            if node.path in schemas:
                document = schemas[node.path]
                members = document if isinstance(document, dict) else {"value": document}
                node.attributes = {Key(name): value for name, value in members.items()}
            elif CN + "Schema" in graph.texts(node.iri, _TYPE) and all(
                key.uri.startswith(RDFS) for key in node.attributes
            ):
                node.unread = NOT_IN_AN_INDEX
        for root in nodes[:1]:
            nodes += self._entities(nodes)
            if self._blanks:
                root.attributes[Key("@graph")] = sorted(self._blanks, key=repr)
        return nodes

    def shown(self) -> list[DescribedNode]:
        """With the entities of a record."""
        nodes = self.nodes()
        return nodes + self._entities(nodes) if _records(nodes) else nodes

    def _entities(self, nodes: list[DescribedNode]) -> list[DescribedNode]:
        graph, records = self._graph, _records(nodes)
        holder = (records or nodes)[0]

        def entity(subject: str) -> DescribedNode:
            path = child_path(nodes[0].path, f"<{graph.relative(subject)}>")
            node = DescribedNode(subject, path, holder.format, name=graph.relative(subject))
            terms = graph.terms(subject)
            self._fill(node, graph.stated(subject) if subject == graph.iri else terms)
            return node

        found = list(map(entity, sorted(graph.described_subjects())))
        self._blanks = graph.unreached_blanks()
        if records:
            for subject in graph.unnamed_subjects():
                found.append(node := entity(subject))
                node.name, node.is_inline = "", True
            link_entities(graph, [nodes[0], holder], found)
        return found

    def _node(self, iri: str) -> DescribedNode:
        graph, terms = self._graph, self._graph.terms(iri)
        path = decode_name(iri.partition("#")[2])
        node = DescribedNode(iri, path, graph.text(iri, CN + "format"))
        node.kind = next((_KINDS[each] for each in terms.get(_TYPE, ()) if each in _KINDS), None)
        for declared, compared in map(self._declaration, graph.texts(iri, CN + "declares")):
            node.declared.append(declared)
            node.conventions.append(compared)
        if CN + "unreadable" in terms:
            node.unread = graph.text(iri, CN + "unreadable")
            return node
        self._fill(node, terms)
        node.links = list(map(self._link, graph.texts(iri, CN + "link")))
        for inherited in graph.texts(iri, CN + "inherited"):
            group = graph.text(graph.text(inherited, CN + "inheritedFrom"), CN + "path")
            node.inherited |= dict.fromkeys(graph.texts(inherited, CN + "crs"), group)
        for uri in graph.texts(iri, CN + "presumes"):
            convention = graph.keys.convention(uri)
            label = convention.label if convention else uri
            node.presumed.append(UsedConvention(label, "", uri, implied=True))
        if node.kind == "array":
            _drop_restated(node)
        return node

    @cached()
    def _declaration(self, name: str) -> tuple[UsedConvention, UsedConvention]:
        """A convention as it is stated, and as it is compared."""
        graph, keys = self._graph, self._graph.keys
        uri, version, edition, schema, implied = (
            graph.text(name, CN + term)
            for term in ("convention", "version", "edition", "schemaUrl", "implied")
        )
        stated = UsedConvention(graph.text(name, RDFS + "label") or uri or "unnamed", version, uri)
        uri, version = uri or stated.label, edition or version
        if (convention := keys.convention(uri)) is None:
            graph.keys = keys.with_convention(uri, stated.label)
            version = version or schema
        elif convention.keys_of:
            original = keys.by_label.get(convention.keys_of.lower(), convention)
            return stated, UsedConvention(original.label, "", original.uri, implied=True)
        return stated, UsedConvention(stated.label, version, uri, bool(implied))

    def _link(self, name: str) -> DescribedLink:
        pointer, written, status, cycle, origin, target, sought = (
            self._graph.text(name, CN + term)
            for term in (
                "pointer", "written", "status", "closesCycle", "origin", "target", "sought"
            )
        )  # fmt: skip
        return DescribedLink(
            next((step for step in pointer_steps(pointer)[::-1] if not step.isdecimal()), "link"),
            written,
            "cycle" if cycle else status,
            origin,
            target or (sought and node_iri(self._graph.iri, sought)),
        )

    def _fill(self, node: DescribedNode, terms: ObjectsByPredicate) -> None:
        graph, table = self._graph, known()
        stored = about_format(node.format).get("array_storage", {}) if node.kind == "array" else {}
        attributes: dict[str, tuple[Key, Json]] = {}
        dataset_terms = []
        for predicate, objects in terms.items():
            if predicate.startswith(CN):
                term = predicate[len(CN) :]
                if term in self._facts:
                    node.facts[term] = list(map(graph.value, dict.fromkeys(objects)))
                elif term in table["storage_facts"]:
                    node.storage[table["storage_facts"][term]] = graph.values(objects)
                elif term in table["written_facts"]:
                    self._add(node, attributes, predicate, objects)
            elif predicate == _TYPE:
                node.is_dataset = DATASET in objects
                if classes := [each for each in objects if not each.startswith(f"<{CN}")]:
                    self._add(node, attributes, predicate, classes)
            elif predicate in stored or predicate in self._structure:
                value = graph.values(objects)
                if predicate in stored:
                    node.storage[stored[predicate][0]] = value
                if predicate in self._structure:
                    node.structure[self._structure[predicate]] = value
            elif predicate.removeprefix(DCTERMS) in table["derived_from"]:
                dataset_terms.append(predicate.removeprefix(DCTERMS))
            else:
                self._add(node, attributes, predicate, objects)
        node.attributes = dict(attributes.values())
        for term in dataset_terms:
            objects = terms[DCTERMS + term]
            node.facts[term] = values = _plain_facts(map(graph.value, dict.fromkeys(objects)))
            if not values:
                del node.facts[term]
            is_ours = f"<{DCTERMS}{term}>" in terms.get(CN + "derived", ())
            if not is_ours and len(set(objects)) > len(node.keys_for(*table["derived_from"][term])):
                # A context gave a key this very URI.
                node.attributes[graph.keys.key(DCTERMS + term)] = graph.values(objects)
        if "timeStep" in node.facts:
            node.facts["timeStep"] = _plain_facts(node.facts["timeStep"])
        uris = (str(uri) for name in _LABELLED for uri in node.facts.get(name, ()))
        node.labels = {uri: graph.label(uri) for uri in uris}

    def _add(
        self, node: DescribedNode, found: dict[str, tuple[Key, Json]], uri: str, objects: list[str]
    ) -> None:
        """A key of an undeclared convention is in the graph twice, and is its owner's here."""
        graph = self._graph
        key, value = graph.keys.key(uri), graph.values(objects)
        if type(value) is NodePath and value == child_path(node.path, key):
            return  # the child stands for itself
        if key.meaning == "standard name" and objects == [f"<{value}>"]:
            written = found[key][1] if key in found else None
            value = written if self._spells(str(written), value) else graph.label(value)
        if key.meaning == "storage":
            node.storage[str(key)] = value
        elif key not in found:
            found[key] = key, value
        elif not (key.is_bare or found[key][0].is_bare) or repr(found[key][1]) != repr(value):
            found[uri] = key_of(uri, uri), value
        elif not key.is_bare:
            found[key] = key, value

    def _spells(self, text: str, uri: str) -> bool:
        """Whether a text is this standard name, or an alias of it."""
        name, *modifier = self._graph.label(uri).split()
        quantity = self._graph.text(uri, CN + "quantity") or uri
        names = [name, *self._graph.texts(quantity, SKOS + "altLabel")]
        return any(text.split() == [each, *modifier] for each in names)


def _records(nodes: list[DescribedNode]) -> list[DescribedNode]:
    return [node for node in nodes if not node.kind and about_format(node.format).get("is_record")]


def _plain_facts(values: Iterable[Json]) -> list[Json]:
    """Texts and URIs, of a property that a record may also give objects. The usual is first."""
    stated = sorted(
        values,
        key=lambda e: e.get("@language") != "en" if type(e) is dict else SPDX not in str(e)[:30],
    )
    plain = (each.get("@value") if isinstance(each, dict) else each for each in stated)
    return list({each: None for each in plain if isinstance(each, str | int | float)})


def _drop_restated(array: DescribedNode) -> None:
    """Removes the attributes that say no more than an array's structure does."""
    stated = {
        "dimension names": array.structure.get("dimension_names", []),
        "shape": array.structure.get("shape"),
        "type": array.data_type,
    }
    for key in array.keys_for("dimension names", *about_format(array.format).get("restated", ())):
        if array.attributes[key] == stated[key.meaning]:
            del array.attributes[key]
