"""schema.org and DCAT: CONSTRUCT queries over a graph that holds only what may be published."""

import io
import re
from collections.abc import Iterator
from typing import cast

from pyoxigraph import Literal, QueryTriples, RdfFormat, Store, Triple

from canonym.base.files import BUNDLE
from canonym.base.iri import CN, RDF, XSD, Iri, Typed, short_name
from canonym.base.json_values import Json, JsonObject
from canonym.graph.ntriples import scalar
from canonym.graph.serialise import write_triples
from canonym.names.prefixes import own_prefixes
from canonym.names.resolver import Resolver
from canonym.publish.entries import Entry, creators, table
from canonym.publish.geometry import wkt
from canonym.values.times import iso_time

_AT_ONCE = 50  # datasets in one store: the queries' joins grow faster than their number


def constructed(entries: list[Entry], to: str, resolver: Resolver) -> list[Triple]:
    """Sorted, so that the same datasets always give the same text."""
    prefixes = resolver.shared(own_prefixes) | table()["prefixes"]
    queries = [(BUNDLE / name).read_text("utf-8") for name in table()["forms"][to]["queries"]]
    found: set[Triple] = set()
    for start in range(0, len(entries), _AT_ONCE):
        lines = [f"@prefix {name}: <{uri}> .\n" for name, uri in prefixes.items()]
        for entry in entries[start : start + _AT_ONCE]:
            for subject, members in _subjects(entry):
                for term, values in members.items():
                    listed = values if isinstance(values, list) else [values]
                    lines += (
                        f"<{subject}> {term} {scalar(e)} .\n" for e in listed if e is not None
                    )
        store = Store()
        store.load("".join(lines), RdfFormat.TURTLE)
        for query in queries:
            found.update(cast(QueryTriples, store.query(query, prefixes=prefixes)))
    return sorted(found, key=_order)


def _order(triple: Triple) -> tuple[Json, ...]:
    """Numbers in an IRI count as numbers, which keeps variables and creators in their order."""
    subject, value = (
        re.sub(r"\d+", lambda e: e[0].zfill(9), str(t)[:-1]) for t in (triple[0], triple[2])
    )
    return (
        subject,
        str(triple.subject),
        triple.predicate.value != RDF + "type",
        str(triple[1]),
        value,
    )


def _subjects(entry: Entry) -> Iterator[tuple[str, JsonObject]]:
    """In the terms of the common facts, so that `query schema-org` serves here too."""
    dataset, source = entry.dataset, Iri(entry.iri)
    times = [e and Typed(e, XSD + "dateTime") for e in (dataset.time_start, dataset.time_end)]
    facts: JsonObject = {
        "a": [Iri(CN + "Source"), Iri(CN + "Dataset")],
        "cn:source": source,
        "rdfs:label": dataset.title,
        "dcterms:title": dataset.title,
        "dcterms:description": dataset.description,
        "dcterms:license": list(map(Iri, dataset.licenses)),
        "dcterms:rights": dataset.rights,
        "dcterms:identifier": dataset.identifiers,
        "cn:timeStart": times[0],
        "cn:timeEnd": times[1],
        "cn:timeStep": dataset.step,
        "cn:resolution": dataset.resolution,
        "gsp:asWKT": dataset.box and wkt(dataset.box),
    }
    facts |= zip(("cn:west", "cn:south", "cn:east", "cn:north"), dataset.box or (), strict=False)
    for key, values in dataset.attributes.items():
        facts[f"acdd:{key}"] = list(map(_date, values)) if key.startswith("date_") else values
    yield source, facts
    members: JsonObject
    for number, each in enumerate(dataset.variables):
        uri = entry.standard_names.get(each.standard_name or "")
        members = {"a": Iri(CN + "Array"), "cn:source": source, "cn:path": "/" + each.name}
        members |= {"nc:long_name": each.long_name, "cn:standardName": uri and Iri(uri)}
        members |= {"cn:unitText": each.unit, "cn:unit": each.unit_uri and Iri(each.unit_uri)}
        yield f"{source}?variable-{number}", members
    for number, (name, uri) in enumerate(creators(dataset)):
        members = {"foaf:made": source, "foaf:name": name, "owl:sameAs": uri and Iri(uri)}
        yield f"{source}?creator-{number}", members
    for number, (url, media_type, role) in enumerate(entry.files):
        members = {"dcterms:isPartOf": source, "dcat:downloadURL": Iri(url), "cn:role": role}
        yield f"{source}?file-{number}", members | {"dcterms:format": media_type or None}


def _date(text: str) -> Typed | None:
    if not re.match(r"\d{4}-?\d\d-?\d\d", text) or not (moment := iso_time(text)):
        return None
    return Typed(moment, XSD + "dateTime") if text[10:] else Typed(moment[:10], XSD + "date")


def turtle(triples: list[Triple], resolver: Resolver) -> str:
    out, prefixes = io.BytesIO(), resolver.shared(own_prefixes) | table()["prefixes"]
    write_triples([(None, "".join(f"{each} .\n" for each in triples))], "turtle", out, prefixes)
    return out.getvalue().decode()


def json_ld(triples: list[Triple], tops: list[str]) -> JsonObject:
    """A tree for each dataset, as search engines read it. Its parts need no ids of their own."""
    context: JsonObject = table()["context"]

    def short(iri: str) -> str:
        return short_name(iri, {"dcat": context["dcat"]}).removeprefix(context["@vocab"])

    subjects: dict[str, dict[str, list[Json]]] = {}
    for subject, predicate, value in triples:
        key = "@type" if predicate.value == RDF + "type" else short(predicate.value)
        subjects.setdefault(subject.value, {}).setdefault(key, []).append(value)

    def member(key: str, term: Json) -> Json:
        if isinstance(term, Literal):
            return float(term.value) if term.datatype.value == XSD + "double" else term.value
        if key == "@type":
            return short(term.value)
        return tree(term.value) if term.value in subjects and key not in context else term.value

    def tree(iri: str) -> JsonObject:
        members = {k: [member(k, e) for e in terms] for k, terms in subjects[iri].items()}
        first = {key: members[key] for key in ("@type", "name", "description") if key in members}
        lists = table()["always_lists"]
        return {k: e if e[1:] or k in lists else e[0] for k, e in (first | members).items()}

    found = [{"@id": each} | tree(each) for each in tops]
    return {"@context": context} | (found[0] if len(found) == 1 else {"@graph": found})
