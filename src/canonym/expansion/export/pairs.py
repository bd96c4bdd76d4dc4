"""A value as written, beside its canonical form."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from canonym.base.iri import KEY, Iri, encode_name, is_absolute, is_iri
from canonym.base.json_values import Json, pointer


class Pair(NamedTuple):
    at: str  # a JSON Pointer
    raw: Json
    canonical: Json


class PairedMember(NamedTuple):
    key: str
    iri: str
    value: Pair


def members(pair: Pair) -> Iterator[PairedMember]:
    """An object's members. Canonical JSON keeps their order, and adds others only at the end."""
    canonical = pair.canonical
    if not isinstance(canonical, dict):  # {"name": "int8"} has become its one value
        canonical = dict.fromkeys(pair.raw, canonical)
    for (key, raw), (iri, value) in zip(pair.raw.items(), canonical.items(), strict=False):
        if iri == key and not (is_absolute(key) and is_iri(key)):
            iri = KEY + encode_name(key)  # left as written, and so the graph has it under KEY
        yield PairedMember(key, iri, Pair(pair.at + pointer(key), raw, value))


def items(pairs: Iterable[Pair]) -> Iterator[Pair]:
    """The objects and scalars in these values, through lists of any depth."""
    for pair in pairs:
        at, raw, canonical = pair
        if isinstance(raw, list):
            is_alike = isinstance(canonical, list) and len(canonical) == len(raw)
            both = enumerate(zip(raw, canonical if is_alike else raw, strict=True))
            yield from items(Pair(f"{at}/{index}", *each) for index, each in both)
        elif isinstance(raw, str) and isinstance(canonical, dict) and len(canonical) == 1:
            yield Pair(at, raw, *canonical.values())  # "bytes" has become {"name": ...}
        else:
            yield pair


def is_rewritten(pair: Pair) -> bool:
    """Whether this is text that canonical JSON has as a URI."""
    if not isinstance(pair.raw, str) or not isinstance(pair.canonical, str):
        return False
    return isinstance(pair.canonical, Iri) or pair.canonical != pair.raw


def is_as_written(pair: Pair) -> bool:
    """Whether nothing in a value has become a URI."""
    for item in items([pair]):
        if isinstance(item.raw, dict) and isinstance(item.canonical, dict):
            if list(item.raw) != list(item.canonical):
                return False
            if not all(is_as_written(each.value) for each in members(item)):
                return False
        elif isinstance(item.raw, dict) or is_rewritten(item):
            return False
    return True
