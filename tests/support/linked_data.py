"""The laws of JSON-LD in attributes, with pyld as the oracle."""

from urllib.parse import unquote

import pyoxigraph as ox
from pyld import jsonld

from canonym.api.inputs import Inputs
from canonym.api.options import resolver_for
from canonym.base.iri import CN, RDF, XSD

from support.samples import group

NUMBERS = {XSD + "integer", XSD + "double"}


def refuse(url, options=None):
    raise OSError(url)


def our_triples(source, **options):
    text = "".join(batch.text for _, batch in Inputs([source], resolver_for(options)).triples())
    return [quad.triple for quad in ox.parse(text, ox.RdfFormat.N_TRIPLES)]


def pyld_triples(document):
    options = {"format": "application/n-quads", "documentLoader": refuse, "base": None}
    quads = ox.parse(jsonld.to_rdf(document, options), ox.RdfFormat.N_QUADS)
    return [quad.triple for quad in quads]


def unmatched(attributes, theirs):
    """Those of pyld's triples that have no place in our graph, under one naming of blank nodes."""
    ours = _with_sequences_opened(our_triples(group(attributes)))
    wanted = [tuple(map(_comparable, triple)) for triple in theirs]
    absent = [triple for triple in wanted if not _fits([triple], ours, {})]
    return absent or ([] if _fits(wanted, ours, {}) else wanted)


def _comparable(term):
    is_number = isinstance(term, ox.Literal) and term.datatype.value in NUMBERS
    return float(term.value) if is_number else term


def _with_sequences_opened(triples):
    """By predicate. An item of an rdf:Seq counts as a value of the property that holds it."""
    items, pairs = {}, {}
    for subject, predicate, value in triples:
        if predicate.value.startswith(RDF + "_"):
            items.setdefault(subject, []).append(value)
    for subject, predicate, value in triples:
        values = [value]
        for each in values:  # it grows
            values += items.get(each, ())
        pairs.setdefault(predicate, set()).update((subject, _comparable(each)) for each in values)
    return pairs


def _fits(wanted, ours, names):
    if not wanted:
        return True

    def options(triple):
        ends = [names.get(term, term) for term in triple[::2]]
        return [
            pair
            for pair in ours.get(triple[1], ())
            if all(map(_may_be, ends, pair)) and (ends[0] != ends[1] or pair[0] == pair[1])
        ]

    first = min(wanted, key=lambda triple: len(options(triple)))
    rest = [triple for triple in wanted if triple is not first]
    return any(
        _fits(rest, ours, names | dict(zip(first[::2], pair, strict=True)))
        for pair in options(first)
    )


def _may_be(theirs, ours):
    return isinstance(ours, ox.NamedNode) if isinstance(theirs, ox.BlankNode) else theirs == ours


def lost_values(attributes):
    """The plain values of the attributes of which no statement outside the contexts has a trace."""
    terms = {
        term
        for triple in our_triples(group(attributes))
        if "/@context" not in unquote(triple.subject.value)
        for term in triple
    }
    texts = " ".join(unquote(term.value).lower() for term in terms)
    numbers = set(map(_comparable, terms))

    def is_kept(value):
        if value is None:
            return ox.NamedNode(CN + "null") in terms or "null" in texts
        if isinstance(value, str):  # a reference is written out in full
            return unquote(value).lower().rpartition(":")[2].rpartition("/")[2].strip(".") in texts
        return value in numbers or str(value).lower() in texts

    return [value for value in _plain_values(attributes) if not is_kept(value)]


def _plain_values(value):
    if isinstance(value, dict):
        value = [item for key, item in value.items() if key != "@context"]
    if isinstance(value, list):
        return [each for item in value for each in _plain_values(item)]
    return [value]
