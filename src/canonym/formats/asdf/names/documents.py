"""Converts ASDF documents between raw keys, URI keys and graph properties."""

from collections.abc import Callable

from canonym.base.iri import ATTR, CN, Iri, decode_name, encode_iri, encode_name, is_absolute
from canonym.base.json_values import Json, JsonObject
from canonym.formats.asdf.read.tree import ALIAS, KEYS, NODE, TAG, VALUE, escaped
from canonym.formats.given_contexts import with_terms
from canonym.names.resolver import Resolver

_URIS = {
    TAG: CN + "tag",
    VALUE: CN + "yamlValue",
    NODE: CN + "yamlNode",
    ALIAS: CN + "yamlAlias",
    KEYS: CN + "yamlKeys",
}
_MARKS = {uri: mark for mark, uri in _URIS.items()}


def term(name: str) -> str:
    """A tag or id in the graph: a resource if it is a URI, and else text."""
    return Iri(encode_iri(name)) if is_absolute(name) else str(name)


def key_uri(key: str) -> str:
    return _URIS.get(key) or ATTR + encode_name(key.removeprefix("!"))


def expanded(value: Json) -> Json:
    return _with_keys(value, key_uri)


def compacted(resolver: Resolver, document: Json) -> Json:
    """Restores the raw keys; None if the document is not recognisably ASDF."""
    if not _is_marked(document):
        return None
    return _with_keys(with_terms(resolver, document, _is_own), _raw_key)


def properties(document: JsonObject, iri_at: Callable[[str], str]) -> JsonObject:
    """Replaces each `!node` and `!alias` placeholder by the IRI of its target."""

    def resolved(value: Json) -> Json:
        if type(value) is list:
            return list(map(resolved, value))
        if type(value) is not dict:
            return value
        if path := value.get(_URIS[NODE]) or value.get(_URIS[ALIAS]):
            return Iri(iri_at(path))
        inner = dict(zip(value, map(resolved, value.values()), strict=True))
        if _URIS[TAG] in inner:
            inner[_URIS[TAG]] = term(inner[_URIS[TAG]])
        return inner

    found: JsonObject = resolved(document)
    return found


def _is_own(uri: str) -> bool:
    return uri in _MARKS or uri.startswith(ATTR)


def _raw_key(uri: str) -> str:
    if uri.startswith(ATTR):
        return escaped(decode_name(uri.removeprefix(ATTR)))
    return _MARKS.get(uri, uri)


def _with_keys(value: Json, rename: Callable[[str], str]) -> Json:
    if type(value) is list:
        return [_with_keys(item, rename) for item in value]
    if type(value) is dict:
        return {rename(key): _with_keys(item, rename) for key, item in value.items()}
    return value


def _is_marked(document: Json) -> bool:
    """Whether a document is expanded ASDF: it has our keys, and a marker such as `!tag`."""
    if type(document) is not dict or not any(map(_is_own, document)):
        return False
    waiting = [document]
    while waiting:
        value = waiting.pop()
        if type(value) is dict and not _MARKS.keys().isdisjoint(value):
            return True
        inner = value.values() if type(value) is dict else value
        waiting += [item for item in inner if type(item) in (dict, list)]
    return False
