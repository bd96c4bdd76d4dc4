"""What a JSON-LD document gives the graph: its own statements, and the facts of its datasets."""

from pyld.iri_resolver import resolve

from canonym.base.iri import CN, encode_iri, is_iri, node_iri
from canonym.base.json_values import Json
from canonym.dataset.entities import Entities, Entity
from canonym.dataset.facts import IS_A_DATASET
from canonym.dataset.record_facts import ONE_EACH, RecordFacts, as_node_object, with_marks
from canonym.formats.jsonld.faults import coverage_faults, record_faults
from canonym.formats.jsonld.written import Written, has_scheme
from canonym.model import Source
from canonym.names.attributes.standard_names import StandardNameValues
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.storage.interface import Place


def file_of(source: Source, canonical: CanonicalNode) -> Place | None:
    """A crate in a store is not its source's own file."""
    if source.place is None or canonical.node.path == "/":
        return source.place
    return Place(source.place.storage, canonical.node.files[0])


class Record:
    def __init__(self, resolver: Resolver, source: Source, canonical: CanonicalNode) -> None:
        self._resolver, self._source, self._canonical = resolver, source, canonical
        self._standard_name_keys = resolver.shared(StandardNameValues).keys
        self._added: dict[int, dict[str, list[Json]]] = {}  # by the id of a node object
        self._root: Entity | None = None  # the dataset that is the root of a store
        self._base = ""  # a crate's ids are relative to it, though 1.0's context has a null @base

    def fill(self, written: Written) -> None:
        canonical, entities = self._canonical, Entities(self._canonical.document)
        file = file_of(self._source, canonical)
        canonical.problems += record_faults(entities, written, file)
        if entities.descriptor:
            self._base = file.iri if file else f"{self._source.iri}/"
        for dataset in entities.datasets():
            found = RecordFacts(dataset, "linked data", written.relative)
            canonical.problems += coverage_faults(found.faults, written)
            facts = [f for f in found.facts if f[0] not in ONE_EACH or f[0] not in dataset]
            is_root = entities.descriptor or written.relative.get(dataset.id) == "./"
            if is_root and canonical.node.path != "/":
                self._root = dataset
                canonical.of_root = [IS_A_DATASET, *(f for f in facts if f[0] not in dataset)]
                facts = [fact for fact in facts if fact[0] in dataset]
            members = as_node_object(with_marks(facts, dataset), self._source.iri)
            self._added[id(dataset.objects[0])] = members
        canonical.linked_data = self._copy(canonical.document)
        canonical.statements = [
            (self._iri(iri), CN + "relativeId", text)
            for iri, text in written.relative.items()
            if not (self._root and iri == self._root.id)
        ]

    def _iri(self, name: str) -> str:
        """RDF would drop an id such as `my file.txt`, and all that is said of it."""
        if self._root and name == self._root.id:
            return node_iri(self._source.iri, "/")
        if self._base and not has_scheme(name):
            name = resolve(name, self._base)
        return encode_iri(name) if "://" in name and not is_iri(name) else name

    def _copy(self, value: Json) -> Json:
        """With the facts, and with each standard name as its URI, as in any format."""
        if isinstance(value, list):
            return list(map(self._copy, value))
        if not isinstance(value, dict) or "@value" in value:
            return value
        copy = {key: self._copy(item) for key, item in value.items()}
        if isinstance(copy.get("@id"), str):
            copy["@id"] = self._iri(copy["@id"])
        for iri in self._standard_name_keys:
            if iri in copy:
                copy[iri] = list(map(self._standard_name, copy[iri]))
        for iri, items in self._added.get(id(value), {}).items():
            copy[iri] = [*copy.get(iri, ()), *items]
        return copy

    def _standard_name(self, item: Json) -> Json:
        from canonym.names.cf.standard_names import StandardNames

        if not isinstance(text := item.get("@value"), str):
            return item
        meaning, about, _ = self._resolver.shared(StandardNames).read(text)
        self._canonical.about = [*self._canonical.about, *about]
        return item if meaning.status == "invalid" else {"@id": str(meaning.uri)}
