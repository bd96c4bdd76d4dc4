"""The common facts of a dataset that a record describes, by contexts/facts/records.json."""

import math
import re
from collections.abc import Iterator, Mapping

from canonym.base.iri import ATTR, CN, XSD, Iri, Typed, decode_name
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.entities import (
    flat,
    follow,
    part,
    plain_schema,
    record_paths,
    texts_of,
    values_along,
)
from canonym.dataset.facts import DCTERMS, IS_A_DATASET, MAPPED_FORMATS, UNSETTLED, Fact
from canonym.dataset.record_coverage import Fault, StatedCoverage
from canonym.dataset.root_facts import as_number, dataset_facts, is_url, licence_facts
from canonym.names.node import CanonicalNode
from canonym.values.identifiers import identifier_uri

ONE_EACH = (DCTERMS + "title", DCTERMS + "description")
DERIVED = CN + "derived"
# A key that ArtifactDB's schemas define has a URI in each, and one meaning.
_OWN_KEY = re.compile(r"\Ahttps://artifactdb\.github\.io/BiocObjectSchemas/[^#]*#")
_NO_LICENCE = ("other", "various", "proprietary")  # STAC's words for "see the links"
_DURATION = re.compile(r"P(?=.)(\d+Y)?(\d+M)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?")
# Facts that come from one place, or not at all.
_TOGETHER = {DCTERMS + "rights": DCTERMS + "license", CN + "timeEnd": CN + "timeStart"}
_TOGETHER |= dict.fromkeys((CN + "south", CN + "east", CN + "north"), CN + "west")


class RecordFacts:
    """`relative` has the text of each IRI that a base made whole, which may be a mere word."""

    def __init__(self, dataset: Json, mapping: str, relative: Mapping[str, str] = {}) -> None:
        self._dataset, self._paths, self._relative = dataset, record_paths(mapping), relative
        coverage = StatedCoverage(self._first)
        self.faults: list[Fault] = coverage.faults
        found = (*self._texts(), *self._licences(), *self._creators(), *self._identifiers())
        self.facts: list[Fact] = list(dict.fromkeys((*found, *coverage.facts, *self._steps())))

    def _first(self, fact: str) -> list[Json]:
        found = (follow(self._dataset, path) for path in self._paths.get(fact, ()))
        return next((values for values in found if any(True for _ in flat(values))), [])

    def _all(self, fact: str) -> Iterator[Json]:
        return values_along(self._dataset, self._paths.get(fact, ()))

    def _ids(self, value: Json) -> list[str]:
        texts = texts_of([value]) or part(value, "id")
        written = (decode_name(self._relative[e]) if e in self._relative else e for e in texts)
        return [text for text in written if not text.startswith(("_:", "#"))]

    def _texts(self) -> Iterator[Fact]:
        for name in ("title", "description"):
            yield from ((DCTERMS + name, text) for text in texts_of(flat(self._first(name)))[:1])

    def _licences(self) -> Iterator[Fact]:
        for path in self._paths.get("license", ()):
            stated = [self._ids(e) + part(e, "name") for e in values_along(self._dataset, [path])]
            if stated := [texts for texts in stated if texts and texts[0] not in _NO_LICENCE]:
                yield from (fact for texts in stated for fact in licence_facts(texts))
                return
        for each in self._all("rights"):
            yield from ((DCTERMS + "rights", text) for text in self._ids(each)[:1])

    def _creators(self) -> Iterator[Fact]:
        for stated in self._all("creator"):
            # A schema.org Role stands between a work and its author.
            for agent in list(values_along(stated, record_paths("parts")["in_role"])) or [stated]:
                ids = self._ids(agent)
                whole = " ".join(part(agent, "given_name")[:1] + part(agent, "family_name")[:1])
                name = next(iter(part(agent, "name")), whole)
                uri = next(filter(None, map(identifier_uri, ids)), None)
                if name:
                    yield DCTERMS + "creator", name
                if uri:
                    yield DCTERMS + "creator", Iri(uri)
                elif ids and not name:
                    is_resource = is_url(ids[0]) and not texts_of([agent])
                    yield DCTERMS + "creator", Iri(ids[0]) if is_resource else ids[0]

    def _identifiers(self) -> Iterator[Fact]:
        for ids in filter(None, map(self._ids, self._all("identifier"))):
            uri = next(filter(None, map(identifier_uri, ids)), None)
            yield DCTERMS + "identifier", Iri(uri) if uri else ids[0]
        if uri := identifier_uri(getattr(self._dataset, "id", "")):
            yield DCTERMS + "identifier", Iri(uri)

    def _steps(self) -> Iterator[Fact]:
        steps = texts_of(flat(self._first("timeStep")))
        if len(steps) == 1 and _DURATION.fullmatch(steps[0]):
            yield CN + "timeStep", Typed(steps[0], XSD + "duration")
        sizes = list(map(as_number, texts_of(flat(self._first("resolution")))))
        if sizes and all(0 < size < math.inf for size in sizes):
            yield CN + "resolution", max(sizes)


def attribute_facts(node_format: str, properties: JsonObject) -> list[Fact]:
    """What a root says in schema.org's or DCAT's terms, or in those of its own format."""
    usual = _in_usual_terms(properties)
    facts = RecordFacts(usual, "linked data").facts
    if node_format in MAPPED_FORMATS:
        facts = [*dataset_facts(usual), *RecordFacts(usual, node_format).facts, *facts]
    firsts = {uri: value for uri, value in reversed(facts) if uri in ONE_EACH}
    return [(uri, value) for uri, value in facts if firsts.get(uri, value) == value]


def _in_usual_terms(value: Json) -> Json:
    if isinstance(value, list):
        return list(map(_in_usual_terms, value))
    if not isinstance(value, dict):
        return value
    return {_OWN_KEY.sub(ATTR, plain_schema(key)): _in_usual_terms(e) for key, e in value.items()}


def add_lacking(canonical: CanonicalNode, facts: list[Fact]) -> None:
    """Gives a node each kind of fact that it does not have already."""
    shared = (fact for each in canonical.shared_facts for fact in each.facts)
    held = {_TOGETHER.get(uri, uri) for uri, _ in (*canonical.facts, *shared)}
    held -= {UNSETTLED, IS_A_DATASET[0]}
    new = [fact for fact in facts if _TOGETHER.get(fact[0], fact[0]) not in held]
    new = [fact for fact in dict.fromkeys(new) if fact not in canonical.facts]
    new = [fact for fact in new if fact[0] not in ONE_EACH or fact[0] not in canonical.properties]
    canonical.facts += with_marks(new, canonical.properties)


def with_marks(facts: list[Fact], stated: Mapping[str, Json]) -> list[Fact]:
    """Says which Dublin Core properties are ours, so that they are not taken for the record's."""
    ours = {uri: None for uri, _ in facts if uri.startswith(DCTERMS) and uri not in stated}
    return [*facts, *((DERIVED, Iri(uri)) for uri in ours)]


def as_node_object(facts: list[Fact], source: str) -> dict[str, list[Json]]:
    """A dataset's facts in JSON-LD's expanded form."""
    members: dict[str, list[Json]] = {}
    for uri, value in (IS_A_DATASET, (CN + "source", Iri(source)), *facts):
        if isinstance(value, Typed):
            item = {"@value": value.text, "@type": value.datatype}
        elif isinstance(value, float):
            item = {"@value": repr(value), "@type": XSD + "double"}
        else:
            item = {"@id" if isinstance(value, Iri) else "@value": str(value)}
        members.setdefault(uri, []).append(item)
    return members
