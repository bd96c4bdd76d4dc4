"""Zarr v2's dtypes and codec ids, under the URIs that v3 gives them."""

import re

from canonym.base.findings import Problem
from canonym.base.iri import Iri, encode_name
from canonym.base.json_values import Json, JsonObject
from canonym.base.words import nearest
from canonym.formats.zarr.names.registry import IMPLICIT_ORIGIN, Registry
from canonym.names.contexts.terms import remainders
from canonym.names.model import Meaning, NameOccurrence

CODEC_KEYS = ("compressor", "filters")
_DTYPE = re.compile(r"[<>|=]?(?P<kind>[A-Za-z])(?P<size>[0-9]{0,12})(?:\[\w+\])?")


def is_v2(document: JsonObject) -> bool:
    """Goes by the keys too, so a wrong zarr_format is one fault and not five unknown keys."""
    if document.get("zarr_format") == 2:
        return True
    return "dtype" in document and "chunks" in document and "node_type" not in document


def codecs_in(document: JsonObject, key: str) -> list[tuple[JsonObject, str]]:
    """The codec objects under a key, each with the pointer to its id."""
    value = document.get(key)
    found = [(value, "")]
    if isinstance(value, list):
        found = [(item, f"/{index}") for index, item in enumerate(value)]
    return [
        (codec, f"{at}/id")
        for codec, at in found
        if isinstance(codec, dict) and isinstance(codec.get("id"), str)
    ]


def codec_meaning(registry: Registry, codec_id: str) -> Meaning:
    facts, point = registry.facts["v2"], registry.points["codec"]
    if codec_id.startswith(point.namespace):
        return Meaning(codec_id, point.kind, codec_id, "as written", "uri")
    name = facts["codec_prefix"] + encode_name(codec_id).replace(":", "%3A")
    known = codec_id in facts["codec_ids"] or any(
        each in point.statuses or each in point.aliases for each in (name, codec_id)
    )
    if known and not codec_id.startswith(facts["codec_prefix"]):  # that spelling is v3's
        return Meaning(codec_id, point.kind, point.uri(name), IMPLICIT_ORIGIN, "known-in-v2")
    note = "not a codec id that we know in Zarr v2"
    return Meaning(codec_id, point.kind, point.uri(name), IMPLICIT_ORIGIN, "unregistered", note)


def codec_id(registry: Registry, uri: str) -> str:
    for name in remainders(uri, registry.points["codec"].namespace):
        short = name.removeprefix(registry.facts["v2"]["codec_prefix"])
        if codec_meaning(registry, short).uri == uri:
            return short
    return uri


def codec_problem(registry: Registry, use: NameOccurrence) -> Problem | None:
    """The fault in a codec id, if any. No reader of Zarr v2 takes a URI or a name of v3's."""
    name, point = use.meaning.name, registry.points["codec"]
    prefix = registry.facts["v2"]["codec_prefix"]
    if use.meaning.status == "uri":
        message = f"Zarr v2 readers refuse the codec id {name!r}, which is a canonical URI"
        short = name.removeprefix(point.namespace).removeprefix(prefix)
        return Problem("zarr-uri-as-name", use.pointer, message, f"write {short}")
    if use.meaning.status != "unregistered":
        return None
    ids = [
        each.removeprefix(prefix)
        for each in (*point.statuses, *point.aliases)
        if each.startswith(prefix)
    ]
    wanted = name.lower().removeprefix(prefix)
    near = point.mistaken_names.get(wanted) or nearest(
        wanted, [*ids, *registry.facts["v2"]["codec_ids"]]
    )
    hint = "check the id against the codec that wrote the chunks, and that your readers have it"
    if near:
        hint = f"did you mean {near.removeprefix(prefix)}?"
    message = f"the codec {name!r} is {use.meaning.note}"
    return Problem("zarr-name-unregistered", use.pointer, message, hint)


def data_types(registry: Registry, document: JsonObject) -> list[NameOccurrence]:
    """The array's data type, then those of its fields."""
    filters = [codec["id"] for key in CODEC_KEYS for codec, _ in codecs_in(document, key)]
    uses: list[NameOccurrence] = []
    waiting = [(document.get("dtype"), "/dtype")]
    while waiting:
        dtype, at = waiting.pop(0)
        if isinstance(dtype, list):
            fields = [(i, field) for i, field in enumerate(dtype) if isinstance(field, list)]
            waiting += [(field[1], f"{at}/{i}/1") for i, field in fields if len(field) > 1]
        if isinstance(dtype, str | list):
            uri = Iri(_data_type(registry, dtype, filters))
            name = dtype if isinstance(dtype, str) else "a list of fields"
            uses.append(
                NameOccurrence(Meaning(name, "data-type", uri, IMPLICIT_ORIGIN, "known-in-v2"), at)
            )
    return uses


def _data_type(registry: Registry, dtype: str | list[Json], filters: list[str]) -> str:
    facts, point = registry.facts["v2"], registry.points["data-type"]
    if isinstance(dtype, list):
        return point.uri(facts["record_dtype"])
    name = None
    if parts := _DTYPE.fullmatch(dtype):
        kind, size = parts["kind"], parts["size"]
        name = facts["dtypes"].get(kind + size) or facts["dtypes"].get(kind)
        if kind == "V" and size and int(size):
            name = f"{point.raw_bits}{8 * int(size)}"
        if kind == "O":
            name = next(filter(None, map(facts["object_dtypes"].get, filters)), None)
    return point.uri(name) if name else f"{facts['namespace']}dtype/{encode_name(dtype)}"
