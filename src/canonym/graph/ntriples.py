"""JSON values as N-Triples text, which is the quickest way into Oxigraph."""

import json
import math
import re
from collections.abc import Iterable
from functools import lru_cache
from hashlib import blake2b
from json.encoder import encode_basestring

from canonym.base.iri import (
    CN,
    KEY,
    RDF,
    UNRESOLVED,
    XSD,
    Iri,
    Typed,
    encode_iri,
    encode_name,
    is_absolute,
    is_iri,
    local_name,
)
from canonym.base.json_text import dump_json
from canonym.base.json_values import SCALARS, Json

TYPE = RDF + "type"
LONG_LIST = 1000  # a list of more plain values than this is one rdf:JSON literal
_LINE_BREAKS = re.compile("[\x85\u2028\u2029]")  # legal, but some parsers split lines at them
_SURROGATE = re.compile("[\ud800-\udfff]")
_CONSTANTS = {
    None: f"<{CN}null>",
    True: f'"true"^^<{XSD}boolean>',
    False: f'"false"^^<{XSD}boolean>',
}


@lru_cache(50_000)
def iri(text: str) -> str:
    """Writes an IRI in angle brackets, escaped if needed so that every parser accepts it."""
    spelt = text if is_iri(text) else encode_iri(text)
    return f"<{spelt if is_iri(spelt) else UNRESOLVED + encode_name(text)}>"


def literal(text: str) -> str:
    if text.isascii():
        return encode_basestring(text)
    if _SURROGATE.search(text):  # half a character is not RDF text, but JSON can spell it
        return f"{encode_basestring(json.dumps(text))}^^<{RDF}JSON>"
    return _LINE_BREAKS.sub(lambda match: f"\\u{ord(match[0]):04X}", encode_basestring(text))


def double_text(number: float) -> str:
    if math.isfinite(number):
        return repr(number)
    return "NaN" if math.isnan(number) else "INF" if number > 0 else "-INF"


def scalar(value: Json) -> str:
    if type(value) is str:
        return literal(value)
    if value is None or value is True or value is False:
        return _CONSTANTS[value]
    if isinstance(value, int):
        return f'"{value}"^^<{XSD}integer>'
    if isinstance(value, float):
        return f'"{double_text(value)}"^^<{XSD}double>'
    if isinstance(value, Typed):
        return f"{literal(value.text)}^^{iri(value.datatype)}"
    return iri(value) if isinstance(value, Iri) else literal(value)


def digest(*content: object) -> str:
    return blake2b(repr(content).encode(errors="backslashreplace"), digest_size=10).hexdigest()


def describe(members: Iterable[tuple[str, Json]], base: str, lines: list[str]) -> list[str]:
    """Returns `predicate object .` for each member, and adds nested values to `lines`."""
    pairs = []
    uses: dict[str, int] = {}
    for key, value in members:
        predicate, step = _predicate_and_step(key)
        if type(value) is str:
            pairs.append(f"{predicate} {literal(value)} .\n")
        elif isinstance(value, dict | list):
            pairs.append(f"{predicate} {resource(value, _unused(base, step, uses), lines)} .\n")
        else:
            pairs.append(f"{predicate} {scalar(value)} .\n")
    return pairs


def about(subject: str, pairs: list[str]) -> str:
    """Puts a subject, given in angle brackets, before each `predicate object .` pair."""
    head = subject + " "
    return head + head.join(pairs) if pairs else ""


def predicate_of(key: str) -> str:
    return _predicate_and_step(key)[0]


def value_name(key: str, base: str, uses: dict[str, int]) -> str:
    """The IRI of a nested value. `uses` counts the names that its holder has given out."""
    return _unused(base, _predicate_and_step(key)[1], uses)


def _unused(base: str, step: str, uses: dict[str, int]) -> str:
    uses[step] = use = uses.get(step, 0) + 1
    if use > 1:  # two keys with one local name, or a repeated fact
        step += "~2" if use == 2 else f"~2-{use}"
    return f"{base}/{step}"


@lru_cache(50_000)
def _predicate_and_step(key: str) -> tuple[str, str]:
    """The predicate for a key, and its step in the JSON Pointer that names a nested value."""
    is_uri = is_absolute(key) and is_iri(key)
    name = local_name(key) if is_uri else key
    step = encode_name(name.replace("~", "~0").replace("/", "~1"))
    return f"<{key if is_uri else KEY + encode_name(key)}>", step


def resource(value: Json, name: str, lines: list[str]) -> str:
    """Adds an object or a list to `lines`, and returns the term that stands for it."""
    subject = f"<{name}>"
    if isinstance(value, dict):
        lines.append(about(subject, describe(value.items(), name, lines)))
        return subject
    if len(value) > LONG_LIST and all(type(item) in SCALARS for item in value):
        text = dump_json(value)
        if "NaN" not in text and "Infinity" not in text:  # which rdf:JSON has no form for
            return f"{literal(text)}^^<{RDF}JSON>"
    items = [
        resource(item, f"{name}/{index}", lines) if isinstance(item, dict | list) else scalar(item)
        for index, item in enumerate(value)
    ]
    lines.append(about(subject, sequence_pairs(items)))
    return subject


def sequence_pairs(items: list[str]) -> list[str]:
    numbered = [f"<{RDF}_{number}> {item} .\n" for number, item in enumerate(items, 1)]
    return [f"<{TYPE}> <{RDF}Seq> .\n", *numbered]
