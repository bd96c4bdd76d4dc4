"""The triples of attributes that have a JSON-LD context in force.

The walk follows the written value and its canonical form side by side. What a context gives no
meaning, a JSON-LD processor drops; here it is written as any other attribute is.
"""

from collections.abc import Iterable
from dataclasses import replace

from canonym.base.iri import ATTR, CN, RDF, Iri, encode_name, is_iri
from canonym.base.json_values import SCALARS, Json
from canonym.graph.jsonld.literals import json_literal, tagged, typed
from canonym.graph.jsonld.values import NO_TERM, LinkedValue, ObjectMember, Statements, is_resource
from canonym.graph.ntriples import (
    LONG_LIST,
    TYPE,
    about,
    iri,
    predicate_of,
    resource,
    scalar,
    sequence_pairs,
    value_name,
)
from canonym.names.contexts.terms import Term, Terms
from canonym.names.node import LinkedAttributes
from canonym.names.scope import KeyMapping, MapScope, ObjectScope

_VALUE_KEYWORDS = {"@value", "@type", "@language"}


def linked_pairs(
    linked: LinkedAttributes,
    members: list[tuple[str, Json]],
    node: str,
    base: str,
    lines: list[str],
) -> list[str]:
    """As `describe`. If the attributes have an @id, their statements are also made of that."""
    keys = dict(linked.keys)  # a fact may repeat a property's IRI, and has no written key
    keyed = [(keys.pop(key, None), key, value) for key, value in members]
    said, own = Statements(), list[str]()
    _Writer(base, own).read(LinkedValue(linked.written, None, base, linked.scope), keyed, said)
    own += (f"{start} <{node}> .\n" for start in said.reverse)
    if said.id:
        own += (f"{start} {said.id} .\n" for start in said.reverse)
        own.append(about(said.id, said.defined))
        said.add(f"<{CN}describes>", [said.id], False)
    lines += dict.fromkeys(own)
    return said.pairs


class _Writer:
    def __init__(self, base: str, lines: list[str]) -> None:
        self._base = base
        self._lines = lines
        self._remarks: list[str] = []  # value, list and set objects with more than RDF can hold
        self._items: dict[str, list[str]] = {}  # of each plain list: what JSON-LD makes of it

    def read(
        self,
        holder: LinkedValue,
        members: Iterable[ObjectMember],
        said: Statements,
        reverse: bool = False,
    ) -> None:
        assert holder.scope is not None
        scope = holder.scope.of(holder.written)
        uses: dict[str, int] = {}
        for key, property_iri, canonical in members:
            mapping = KeyMapping("", None) if key is None else _meaning(scope, key, property_iri)
            term = mapping.term or NO_TERM
            name = ""
            if isinstance(canonical, dict | list) or term.container:
                name = value_name(property_iri, holder.name, uses)
            written = canonical if key is None else holder.written[key]
            value = LinkedValue(written, canonical, name, mapping.inner, term, mapping.terms)
            predicate = predicate_of(property_iri)
            if term.keyword and self._read_keyword(value, holder, said, reverse):
                continue
            target = term.reverse or term.iri
            if target and reverse != bool(term.reverse):
                if isinstance(value.scope, MapScope) and value.is_a(dict):
                    subjects = self._map_objects(value, said, predicate)
                else:
                    subjects = self._objects(value, "@set")
                rest = said.add_reverse(iri(target), subjects) if subjects else [self._plain(value)]
                said.add(predicate_of(ATTR + encode_name(key or "")), rest, False)
                continue
            objects = self._property_objects(value, said, key or "")
            if reverse and not target:
                predicate = predicate_of(ATTR + encode_name(f"@reverse/{key}"))
            if target:
                said.add(iri(target), objects, True)
                if objects and not mapping.owner and not target.startswith(ATTR):
                    said.add(iri(target), self._items.get(objects[0], ()), True)
            if not target or iri(target) != predicate:
                said.add(predicate, objects, False)

    def _read_keyword(
        self, value: LinkedValue, holder: LinkedValue, said: Statements, reverse: bool
    ) -> bool:
        """Whether that said all there is to say of the member."""
        keyword, written = value.term.keyword, value.written
        if keyword == "@id" and isinstance(written, str):
            said.id = self._reference(written, value.terms, False)
        elif keyword == "@type":
            assert holder.scope is not None
            terms = holder.scope.type_terms(holder.written)
            names = written if isinstance(written, list) else [written]
            types = (self._reference(each, terms, True) for each in names if isinstance(each, str))
            said.add(f"<{TYPE}>", filter(None, types), True)
        elif keyword in ("@nest", "@reverse") and written:
            parts = list(value.items()) if value.is_a(list) else [value]
            if all(part.is_a(dict) for part in parts):
                for part in parts:
                    self.read(part, part.members(), said, reverse != (keyword == "@reverse"))
                return True
        return False

    def _property_objects(self, value: LinkedValue, said: Statements, key: str) -> list[str]:
        """What RDF has no place for, such as an index or an empty set, goes under the bare key."""
        term, spare = value.term, predicate_of(ATTR + encode_name(key))
        if term.coercion == "@json" and (text := json_literal(value.written)):
            is_tree = isinstance(value.canonical, dict | list)
            return [self._plain(value), text] if is_tree else [text]
        start = len(self._remarks)
        container = "@list" if "@list" in term.container else "@set" if term.container else ""
        if container and isinstance(value.scope, MapScope) and value.is_a(dict):
            objects = self._map_objects(value, said, spare)
        else:
            objects = self._objects(value, container)
        if container == "@list" and not value.is_list() and value.written is not None:
            objects = [self._list(objects, value.name + "/@list")]
        if not objects:
            said.add(spare, [self._plain(value)], False)
        elif len(self._remarks) > start:
            said.add(spare, self._remarks[start:], False)
            del self._remarks[start:]
        return objects

    def _map_objects(self, value: LinkedValue, said: Statements, spare: str) -> list[str]:
        assert value.scope is not None
        container, terms = value.term.container, value.terms
        found: list[str] = []
        index, uses = Statements(), dict[str, int]()
        for key, key_iri, canonical in value.members():
            assert key is not None
            mapping = value.scope.mapping(key)
            name = value_name(key_iri, value.name, uses)
            item = LinkedValue(
                value.written[key], canonical, name, mapping.inner, value.term, terms
            )
            is_keyed, given = mapping.keyword != "@none", None
            if "@language" in container:
                item = replace(item, term=Term(None, language=key if is_keyed else ""))
            elif is_keyed and "@index" not in container:
                given = self._reference(key, terms, "@type" in container)
            is_graph = "@graph" in container
            if "@id" in container and not is_graph:
                item = replace(item, id=given)
            objects = self._objects(item, "@set")
            if given and is_graph:
                self._say([given], f"<{CN}describes>", objects)
                objects = [given]
            elif given and "@type" in container:
                self._say(objects, f"<{TYPE}>", [given])
            elif is_keyed and value.term.index_property:
                self._say_index(objects, key, value)
            is_tag = "@language" in container and tagged("", key) and objects
            if is_keyed and not (given and objects) and not is_tag:
                index.add(predicate_of(key_iri), objects or [self._plain(item)], False)
            found += objects
        if index.pairs:
            self._lines.append(about(f"<{value.name}>", index.pairs))
            said.add(spare, [f"<{value.name}>"], False)
        return found

    def _say_index(self, subjects: list[str], key: str, value: LinkedValue) -> None:
        name, terms = value.term.index_property or "", value.terms
        if predicate := terms.reference(name, True):
            text = LinkedValue(key, key, "", None, terms.defined.get(name, NO_TERM), terms)
            self._say(subjects, iri(predicate), [self._scalar(text)])

    def _say(self, subjects: list[str], predicate: str, objects: list[str]) -> None:
        for subject in filter(is_resource, subjects):
            self._lines += (f"{subject} {predicate} {each} .\n" for each in objects)

    def _objects(self, value: LinkedValue, container: str) -> list[str]:
        """One term, or for a set one for each item. `container` says what a list stands for."""
        if not isinstance(value.canonical, dict | list):
            return [self._scalar(value)]
        if value.scope is None or not (value.is_a(list) or value.is_a(dict)):
            return [self._plain(value)]
        if value.is_a(dict):
            return self._object(value, container)
        items = [term for item in value.items() for term in self._objects(item, container)]
        if container == "@set":
            return items
        if container == "@list":
            return [self._list(items, value.name)]
        is_long = len(items) > LONG_LIST and all(type(each) in SCALARS for each in value.canonical)
        if is_long and items == list(map(scalar, value.canonical)):
            return [self._plain(value)]
        self._lines.append(about(f"<{value.name}>", sequence_pairs(items)))
        flat = (each for item in items for each in self._items.get(item, [item]))
        self._items[f"<{value.name}>"] = [each for each in flat if each != scalar(None)]
        return [f"<{value.name}>"]

    def _object(self, value: LinkedValue, container: str) -> list[str]:
        assert value.scope is not None
        scope, keys = value.scope.of(value.written), value.keywords()
        if "@value" in keys and (text := self._literal(value, scope, keys)):
            if len(keys.keys() & _VALUE_KEYWORDS) < len(value.written):
                self._remark(value)
            return [text]
        if keyword := next((each for each in ("@list", "@set") if each in keys), None):
            if len(value.written) > 1:
                self._remark(value)
            _, _, canonical = next(m for m in value.members() if m[0] == keys[keyword])
            written = value.written[keys[keyword]]
            inner = replace(value, written=written, canonical=canonical, scope=scope)
            if keyword == "@set":
                return self._objects(inner, "@list" if container == "@list" else "@set")
            if inner.is_a(list):
                return self._objects(inner, "@list")
            inner = replace(inner, name=inner.name + "/0")
            return [self._list(self._objects(inner, "@list"), value.name)]
        said = Statements()
        self.read(value, value.members(), said)
        subject = said.id or value.id or f"<{value.name}>"
        self._lines.append(about(subject, list(dict.fromkeys(said.pairs))))
        self._lines += (f"{start} {subject} .\n" for start in said.reverse)
        return [subject]

    def _remark(self, value: LinkedValue) -> None:
        self._remarks.append(resource(value.canonical, value.name + "/~written", self._lines))

    def _literal(self, value: LinkedValue, scope: ObjectScope, keys: dict[str, str]) -> str | None:
        """A value object's literal; None if it is malformed."""
        parts = {keyword: value.written[key] for keyword, key in keys.items()}
        content, datatype, language = parts["@value"], parts.get("@type"), parts.get("@language")
        aliased = scope.overlay.defined.get(datatype) if isinstance(datatype, str) else None
        if datatype == "@json" or (aliased and aliased.keyword == "@json"):
            return json_literal(content)
        if isinstance(content, dict | list) or (datatype is not None and language is not None):
            return None
        if datatype is not None and content is not None:
            whole = isinstance(datatype, str) and scope.overlay.reference(datatype, True)
            return typed(content, whole) if whole else None
        if language is not None and content is not None:
            is_text = isinstance(content, str) and isinstance(language, str)
            return tagged(content, language) if is_text else None
        return scalar(content)

    def _scalar(self, value: LinkedValue) -> str:
        written, terms = value.written, value.terms
        # A standard name, say, already has its URI.
        if isinstance(value.canonical, Iri) and value.term.coercion not in ("@id", "@vocab"):
            return scalar(value.canonical)
        if not value.term.keyword and type(written) in SCALARS and written is not None:
            text, coercion = None, value.term.coercion
            if coercion in ("@id", "@vocab"):
                if isinstance(written, str):
                    text = self._reference(written, terms, coercion == "@vocab")
            elif coercion and not coercion.startswith("@"):
                text = typed(written, coercion)
            elif isinstance(written, str):
                language = terms.language if value.term.language is None else value.term.language
                text = tagged(written, language) if language else None
            if text:
                return text
        return scalar(value.canonical)

    def _reference(self, text: str, terms: Terms, by_term: bool) -> str | None:
        whole = terms.reference(text, by_term)
        if whole and whole.startswith("_:"):
            return f"<{self._base}/~blank/{encode_name(whole[2:])}>"
        return iri(whole) if whole else None

    def _list(self, items: list[str], name: str) -> str:
        """An RDF list, whose first cell is also the rdf:Seq that any other list is."""
        if not items:
            return f"<{RDF}nil>"
        cells = [f"<{name}>", *(f"<{name}/~rest{n}>" for n in range(1, len(items))), f"<{RDF}nil>"]
        self._lines.append(about(cells[0], sequence_pairs(items)))
        for cell, item, rest in zip(cells, items, cells[1:], strict=False):
            self._lines.append(about(cell, [f"<{RDF}first> {item} .\n", f"<{RDF}rest> {rest} .\n"]))
        return cells[0]

    def _plain(self, value: LinkedValue) -> str:
        if isinstance(value.canonical, dict | list):
            return resource(value.canonical, value.name, self._lines)
        return scalar(value.canonical)


def _meaning(scope: ObjectScope, key: str, property_iri: str) -> KeyMapping:
    """What a key means, unless its format gave it another IRI than the context would."""
    mapping = scope.mapping(key)
    is_undefined = mapping.iri.startswith(ATTR) and not scope.overlay.defines(key)
    if is_undefined and scope.in_force and ":" in key and is_iri(key):
        # To JSON-LD, a key with an undefined prefix is an IRI.
        return replace(mapping, term=Term(key), terms=scope.overlay)
    if mapping.iri == property_iri or not (mapping.term and mapping.term.iri):
        return mapping
    return mapping if property_iri.startswith(ATTR) else scope.unowned(key)
