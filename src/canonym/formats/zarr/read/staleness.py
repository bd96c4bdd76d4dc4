"""Checks that a node's consolidated copy matches its own files."""

import re

from canonym.base.caching import freeze
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.formats.zarr.read.consolidated import CONSOLIDATE_AGAIN, KEY
from canonym.model import RawNode

# A consolidating library writes back what it understood, so it spells out defaults.
_DEFAULTS: dict[str, tuple[Json, ...]] = {
    "attributes": ({}, None),
    "storage_transformers": ([],),
    "dimension_names": (None,),
    "dimension_separator": (".", None),
    "filters": ([], None),
}
_EXTENSION_POINTS = ("codecs", "chunk_key_encoding", "compressor", "filters")
# What the copy of an extension may add: settings that only a writer heeds, and these defaults.
_FOR_WRITERS = re.compile(
    "acceleration|blocksize|check(sum)?|c?level|cname|preset|shuffle|typesize"
)
_SETTING_DEFAULTS: dict[str, Json] = {
    "elementsize": 4,
    "endian": "little",
    "format": 1,
    "index_codecs": [{"name": "bytes", "configuration": {"endian": "little"}}, {"name": "crc32c"}],
    "index_location": "end",
    "must_understand": True,
}
_HAS_BYTE_ORDER = re.compile(r"(u?int|float|complex)(16|32|64|128)")
_ABSENT = object()

NOT_LISTED = Problem(
    "consolidated-stale",
    "",
    "the node is missing from the consolidated metadata",
    CONSOLIDATE_AGAIN,
)
ONLY_LISTED = Problem(
    "consolidated-stale",
    "",
    "the node is in the consolidated metadata, but has no files of its own",
    "restore its files; only if it was removed on purpose, consolidate the store again",
)


def staleness(own: RawNode, copy: RawNode | None) -> Problem | None:
    if copy is None:
        return NOT_LISTED
    if own.document is None or freeze(own.document) == freeze(copy.document):
        return None
    if copy.document is None:
        return Problem(
            "consolidated-stale", "", "its consolidated copy is not a document", CONSOLIDATE_AGAIN
        )
    mine, theirs = _essentials(own.document), _essentials(copy.document)
    for key in mine | theirs:
        first, second = mine.get(key, _ABSENT), theirs.get(key, _ABSENT)
        if key in _EXTENSION_POINTS:
            has_order = bool(_HAS_BYTE_ORDER.fullmatch(str(mine.get("data_type"))))
            first, second = _spelled_alike(first, second, has_order)
        if key == "fill_value" and type(second) is bool and first == second:
            continue  # zarr-python writes back a boolean's 0 as false
        by_value = key in _EXTENSION_POINTS or key == "fill_value"
        if (steps := _difference(first, second, by_value)) is not None:
            place = pointer(key, *steps)
            message = f"the consolidated metadata differs from the node's own at {place}"
            return Problem("consolidated-stale", place, message, CONSOLIDATE_AGAIN)
    return None


def _essentials(document: JsonObject) -> JsonObject:
    kept = {
        key: value
        for key, value in document.items()
        if key != KEY and value not in _DEFAULTS.get(key, ())
    }
    if kept.get("fill_value") in ("NaN", "Infinity", "-Infinity"):
        kept["fill_value"] = float(kept["fill_value"])
    return kept


def _spelled_alike(own: Json, copy: Json, has_order: bool, name: Json = None) -> tuple[Json, Json]:
    """Two forms of an extension, less what one of them spells out and no reader would notice."""
    if type(own) is list and type(copy) is list and len(own) == len(copy):
        pairs = [_spelled_alike(*pair, has_order) for pair in zip(own, copy, strict=True)]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if type(own) is str and type(copy) is dict:
        own = {"name": own}
    elif type(own) is dict and type(copy) is str:
        copy = {"name": copy}
    if type(own) is not dict or type(copy) is not dict:
        return own, copy
    name = own.get("name", name)
    defaults = _SETTING_DEFAULTS | {
        "separator": "." if name == "v2" else "/",
        "astype": own.get("dtype"),
    }
    mine, theirs = {}, {}
    for key in own | copy:
        if key == "configuration" or (key in own and key in copy):
            pair = own.get(key, {}), copy.get(key, {})
            mine[key], theirs[key] = _spelled_alike(*pair, has_order or key == "index_codecs", name)
        elif key == "endian" and not has_order:
            continue  # zarr-python drops the byte order of one-byte types
        elif key in own:
            mine[key] = own[key]
        elif not _FOR_WRITERS.fullmatch(key) and copy[key] != defaults.get(key):
            theirs[key] = copy[key]
    return mine, theirs


def _difference(own: Json, copy: Json, by_value: bool) -> tuple[object, ...] | None:
    """The path to the first difference. Only `by_value` are 1 and 1.0 the same."""
    if type(own) is dict and type(copy) is dict:
        pairs = [(step, own.get(step, _ABSENT), copy.get(step, _ABSENT)) for step in own | copy]
    elif type(own) is list and type(copy) is list and len(own) == len(copy):
        pairs = [(str(step), own[step], copy[step]) for step in range(len(own))]
    elif type(own) is float and type(copy) is float:
        return None if repr(own) == repr(copy) else ()  # NaN is NaN, and -0.0 is not 0.0
    else:
        kinds = {type(own), type(copy)}
        return None if own == copy and (len(kinds) == 1 or (by_value and bool not in kinds)) else ()
    for step, first, second in pairs:
        if (below := _difference(first, second, by_value)) is not None:
            return step, *below
    return None
