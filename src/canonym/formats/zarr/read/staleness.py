"""Checks that a node's consolidated copy matches its own files."""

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
    CONSOLIDATE_AGAIN,
)


def staleness(own: RawNode, copy: RawNode | None) -> Problem | None:
    if copy is None:
        return NOT_LISTED
    if own.document is None or own.document == copy.document:
        return None
    if copy.document is None:
        return Problem(
            "consolidated-stale", "", "its consolidated copy is not a document", CONSOLIDATE_AGAIN
        )
    mine, theirs = _essentials(own.document), _essentials(copy.document)
    for key in mine | theirs:
        first, second = mine.get(key, _ABSENT), theirs.get(key, _ABSENT)
        if (steps := _difference(first, second, key in _EXTENSION_POINTS)) is not None:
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


def _difference(own: Json, copy: Json, extension: bool) -> tuple[object, ...] | None:
    """The path to the first difference. Inside an extension, the copy may have more keys."""
    if extension and type(own) is str and type(copy) is dict:
        own = {"name": own}
    if type(own) is dict and type(copy) is dict:
        steps = own if extension else own | copy
        if extension and copy.get("name") == "bytes" and "configuration" not in copy:
            steps = {"name": None}  # zarr-python drops the byte order of one-byte types
        pairs = [(step, own.get(step, _ABSENT), copy.get(step, _ABSENT)) for step in steps]
    elif type(own) is list and type(copy) is list and len(own) == len(copy):
        pairs = [(str(step), own[step], copy[step]) for step in range(len(own))]
    else:
        same = own == copy or (own != own and copy != copy) or (extension and own == {})
        return None if same else ()
    for step, first, second in pairs:
        if (below := _difference(first, second, extension)) is not None:
            return step, *below
    return None
