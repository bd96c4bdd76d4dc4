"""A takane OBJECT file: its type, the types that it inherits, their versions, its children."""

import re

from canonym.base.iri import CN, Iri, decode_name, encode_name
from canonym.base.json_values import Json, JsonObject, copied
from canonym.formats.artifactdb.names.uris import TAKANE, facts, member, owned, raw_key, raw_keys
from canonym.formats.artifactdb.read.takane import TakaneNode
from canonym.names.model import Link
from canonym.names.node import CanonicalNode

VERSION = re.compile(r"(\d{1,9})\.(\d{1,9})(\.\d+)?\Z", re.ASCII)


def type_uri(name: str) -> str:
    return f"{TAKANE}:{encode_name(name)}"


def blocks(document: JsonObject) -> JsonObject:
    """The members that name a type: the object's own, a known one, or any with a version."""
    return {
        key: block
        for key, block in document.items()
        if key != "type"
        and (
            key == document.get("type")
            or key in facts().takane
            or (isinstance(block, dict) and "version" in block)
        )
    }


def expand(canonical: CanonicalNode) -> None:
    document, node = canonical.node.document, canonical.node
    if isinstance(node, TakaneNode):
        canonical.facts += [(CN + "childName", node.name)] if node.name is not None else []
        start = len(canonical.node.path.rstrip("/")) + 1
        canonical.links += [Link("", at[start:], (at,), noun="object") for at in node.children]
    if not isinstance(document, dict):
        canonical.document = copied(document)
        return
    types = blocks(document)
    canonical.document = {}
    for key, value in document.items():
        if key in types:
            canonical.document[type_uri(key)] = owned(type_uri(key), value)
        else:
            canonical.document |= owned(TAKANE, {key: value})
    own = document.get("type")
    if isinstance(own, str) and own:
        canonical.document[member(TAKANE, "type")] = type_uri(own)
        canonical.facts += [(CN + "schema", Iri(type_uri(own))), *_versions(types.get(own))]
        types = {own: None, **types}
    canonical.properties = dict(canonical.document)
    if isinstance(own, str) and own:
        canonical.properties[member(TAKANE, "type")] = Iri(type_uri(own))
    canonical.facts += [(CN + "isA", Iri(type_uri(name))) for name in types]
    canonical.about = [(type_uri(name), CN + "typeName", name) for name in types]


def _versions(block: Json) -> list[tuple[str, Json]]:
    written = block.get("version") if isinstance(block, dict) else None
    if not isinstance(written, str) or not (parsed := VERSION.match(written)):
        return []
    return [
        (CN + "version", written),
        (CN + "majorVersion", int(parsed[1])),
        (CN + "minorVersion", int(parsed[2])),
    ]


def is_own(key: str) -> bool:
    return key.startswith(TAKANE)


def compact(document: JsonObject) -> JsonObject:
    raw = {
        _type_name(key) or raw_key(key, is_own): raw_keys(value, is_own)
        for key, value in document.items()
    }
    if isinstance(raw.get("type"), str):
        raw["type"] = _type_name(raw["type"]) or raw["type"]
    return raw


def _type_name(uri: str) -> str | None:
    return decode_name(uri.removeprefix(f"{TAKANE}:")) if uri.startswith(f"{TAKANE}:") else None
