"""Turns what zarr-metadata finds into problems, with hints that are safe to follow."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from canonym.base.findings import Problem
from canonym.base.json_values import pointer

MAX_MESSAGE_LENGTH = 300
_OPTIONAL_KEYS = (
    "attributes",
    "dimension_names",
    "dimension_separator",
    "extensions",
    "storage_transformers",
)
_RULES = {  # by the key at fault
    "fill_value": "zarr-fill-value",
    "dimension_names": "zarr-dimension-names",
    **dict.fromkeys(("data_type", "dtype"), "zarr-data-type"),
    **dict.fromkeys(("chunk_grid", "chunks"), "zarr-chunks"),
    **dict.fromkeys(("codecs", "compressor", "filters"), "zarr-codecs"),
}
_FILL_VALUES = (0, False, "", [0, 0], None)
_GOT = re.compile(r"(?:,| --) got ")
_CODEC_ORDER = re.compile(r"expected (array -> \w+ codecs before|(one|an) array -> bytes codec)")


def problems_of(
    found: Sequence[Any], written: dict[str, str], version: int, data_type: Any
) -> Iterator[Problem]:
    """`written` has each key's spelling, and `data_type` is as zarr-metadata resolved it."""
    absent = [each for each in found if each.kind == "missing_key" and len(each.loc) == 1]
    if len(absent) > 1:
        keys = ", ".join(str(each.loc[0]) for each in absent)
        hint = f"add them: Zarr v{version} readers cannot open the node without"
        yield Problem("zarr-structure", "", f"required keys are missing: {keys}", hint)
        found = [each for each in found if each not in absent]
    for fault in found:
        steps = [written.get(step, step) for step in fault.loc[:1]] + list(fault.loc[1:])
        name = "/".join(map(str, steps)) or "the document"
        said = fault.message
        if len(said) >= MAX_MESSAGE_LENGTH:
            said = said[:MAX_MESSAGE_LENGTH] + "..."
        if fault.kind == "missing_key" and "time unit" not in said:
            reason = "" if said.startswith("missing required key") else f": {said}"
            message = f"{name} is missing{reason}"
        elif fault.kind == "unknown_key":
            message = f"{name} is not a key that Zarr v{version} has here"
        elif _is_null_key(fault):
            message = f"{name} may not be null"
        else:
            message = f"{name}: {said}"
        hint = _hint(fault, said, version, data_type)
        yield Problem(
            _RULES.get(fault.loc[0] if fault.loc else "", "zarr-structure"),
            pointer(*steps),
            message,
            hint,
        )


def _is_null_key(fault: Any) -> bool:
    return fault.input is None and fault.kind == "invalid_type" and len(fault.loc) == 1


def _hint(fault: Any, said: str, version: int, data_type: Any) -> str:
    example = _fill_value_example(data_type) if fault.loc == ("fill_value",) else ""
    if fault.loc[:1] == ("dtype",) and not said.startswith("missing required key"):
        if "time unit" in said:
            return "put the unit that the times count in brackets, as in <M8[ns]"
        return "name the type that the chunks hold as NumPy does, as in <f4, |u1 or <M8[ns]"
    if fault.kind == "missing_key":
        return f'add "{fault.loc[-1]}"{example}'
    if fault.kind == "unknown_key":
        return "correct its spelling, or remove it"
    if fault.loc[:1] == ("codecs",) and said.endswith("whose values vary in size"):
        return "name the codec that wrote the chunks: vlen-utf8 for text, vlen-bytes for bytes"
    if fault.loc[-2:] == ("configuration", "order") and fault.input in ("C", "F"):
        if fault.input == "C":
            return 'remove the transpose codec: "C", from a draft of Zarr v3, changes nothing'
        return 'for "F", list the axes from the last to the first, as in [2, 1, 0] for three'
    if example:
        return f"write a value of the array's data type{example}"
    if _is_null_key(fault) and fault.loc[0] in _OPTIONAL_KEYS:
        return "remove the key, which is optional"
    if _CODEC_ORDER.match(said):
        return "list any filters, then one codec that makes bytes, then any compressors"
    if said.startswith("expected "):
        return "write " + _GOT.split(said.removeprefix("expected "))[0]
    return f"correct it to follow the Zarr v{version} specification"


def _fill_value_example(data_type: Any) -> str:
    from zarr_metadata.definition import fill_value_problems

    if data_type is not None:
        for value in _FILL_VALUES:
            if not fill_value_problems(data_type, value):
                return f", such as {json.dumps(value)}"
    return ""
