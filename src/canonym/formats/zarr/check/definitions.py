"""Teaches zarr-metadata the codecs and data types in contexts/zarr-settings/."""

import json
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Annotated, Any, Literal, NotRequired, Union

from annotated_types import Interval
from typing_extensions import TypedDict
from zarr_metadata import JSONValue
from zarr_metadata.definition import Nested
from zarr_metadata.v2.definition import CORE_V2, ZarrV2CodecDefinition
from zarr_metadata.v3.data_type.struct import StructField
from zarr_metadata.v3.definition import (
    CORE_AND_EXTENSIONS,
    Chunk,
    CodecDefinition,
    DataTypeDefinition,
    ZarrV3CodecField,
    ZarrV3DataTypeField,
)

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json, JsonObject
from canonym.formats.zarr.check import setting_rules as rules
from canonym.formats.zarr.check.setting_rules import Configuration, SettingProblems, fault

_NUMCODECS = "numcodecs."
_NAMED_TYPES: dict[str, Any] = {
    "any": JSONValue,
    "base64": str,
    "boolean": bool,
    "codecs": tuple[ZarrV3CodecField, ...],
    "fields": tuple[tuple[str, ZarrV3DataTypeField] | StructField, ...],
    "integer": int,
    "list": tuple[JSONValue, ...],
    "number": float | int,
    "NumPy type": str,
    "NumPy type or null": str | None,
    "record": str | Mapping[str, JSONValue],
    "reshaped lengths": tuple[int | tuple[int, ...], ...],
    "text": str,
}


@cache
def table(name: str) -> JsonObject:
    content: JsonObject = json.loads((BUNDLE / "zarr-settings" / f"{name}.json").read_bytes())
    return content


@cache
def v3_context(codecs: frozenset[str], data_types: frozenset[str]) -> Any:
    """zarr-metadata's definitions, and ours of these names. Each is built only when it is met."""
    return CORE_AND_EXTENSIONS.update(
        codecs=[*CORE_AND_EXTENSIONS.codecs.values(), *filter(None, map(_codec, codecs))],
        data_types=[
            *CORE_AND_EXTENSIONS.data_types.values(),
            *filter(None, map(_data_type, data_types)),
        ],
    )


@cache
def v2_context() -> Any:
    ours = [
        ZarrV2CodecDefinition(name=name, configuration=_settings_type(entry))
        for name, entry in table("codecs")["numcodecs"].items()
        if name not in CORE_V2.codecs
    ]
    return CORE_V2.update(codecs=[*CORE_V2.codecs.values(), *ours])


def is_ours(kind: str, name: str) -> bool:
    """Whether the tables define this codec or data type."""
    if kind == "codec":
        return "kind" in _codec_entry(name)
    types = table("data_types")
    is_float = name != "float16" and name.removeprefix("complex_") in types["floats"]
    return kind == "data-type" and (is_float or name in types["types"])


def is_open(codec: str) -> bool:
    """Whether this codec may have settings that the table does not list."""
    return bool(_codec_entry(codec).get("open"))


def _codec_entry(name: str) -> JsonObject:
    part = "numcodecs" if name.startswith(_NUMCODECS) else "registered"
    entry: JsonObject = table("codecs")[part].get(name.removeprefix(_NUMCODECS), {})
    return entry


def _annotation(written: Json) -> Any:
    """The Python type for a named type, a range of integers, or a list of choices."""
    if isinstance(written, str):
        return _NAMED_TYPES[written]
    if isinstance(written, dict):
        return Annotated[int, Interval(ge=written["min"], le=written.get("max"))]
    choices: list[Any] = [_annotation(each) for each in written if isinstance(each, dict)]
    if values := tuple(each for each in written if isinstance(each, str | int)):
        choices.append(Literal[values])
    if None in written:
        choices.append(None)
    return Union[tuple(choices)]  # noqa: UP007


def _settings_type(entry: JsonObject, **more: Json) -> Any:
    keys = {key: _annotation(each) for key, each in entry.get("required", {}).items()}
    for key, each in (entry.get("optional", {}) | more).items():
        keys[key] = NotRequired[_annotation(each)]
    make: Any = TypedDict
    if entry.get("open"):
        return make("Settings", keys, extra_items=JSONValue)
    return make("Settings", keys, closed=True)


@cache
def _codec(name: str) -> Any:
    entry = _codec_entry(name)
    hooks: dict[str, Any] = {}
    if entry["kind"] != "bytes_bytes":
        hooks["chunk_rules"] = partial(_chunk_faults, name)
    if entry["kind"] == "array_array":
        hooks["transition"] = partial(_chunk_after, name)
    if name == "n5_default":
        hooks["pipelines"] = lambda settings, nested, chunk: {"codecs": chunk}
    # numcodecs has written a codec's id among its settings.
    more = {"id": "text"} if name.startswith(_NUMCODECS) else {}
    return CodecDefinition(
        name=name,
        configuration=_settings_type(entry, **more),
        kind=entry["kind"],
        size="static" if entry.get("static") else "dynamic",
        rules=partial(_codec_faults, name),
        **hooks,
    )


def _codec_faults(name: str, settings: Configuration, nested: Nested) -> SettingProblems:
    entry = _codec_entry(name)
    for key, written in (entry.get("required", {}) | entry.get("optional", {})).items():
        if str(written).startswith("NumPy type") and settings.get(key) is not None:
            yield from rules.numpy_type(key, settings[key])
    if "modes" in entry:
        yield from rules.mode_settings(entry["modes"], settings)
    if name in rules.OF_SETTINGS:
        yield from rules.OF_SETTINGS[name](settings, nested)


def _chunk_faults(
    name: str, settings: Configuration, nested: Nested, chunk: Chunk
) -> SettingProblems:
    allowed = _codec_entry(name).get("data_types")
    data_type = chunk.data_type
    if allowed and data_type and data_type.definition and data_type.name not in allowed:
        yield fault((), f"expected a codec for {data_type.name}, got one for {allowed[0]}")
    if name == "reshape":
        yield from rules.reshaped_size(settings, chunk)


def _chunk_after(name: str, settings: Configuration, nested: Nested, chunk: Chunk) -> Chunk:
    if name == "reshape":
        return Chunk((None,) * len(settings["shape"]), chunk.data_type)
    if name == "numcodecs.packbits":
        return Chunk()
    is_cast = settings.get("astype") or settings.get("encode_dtype")
    return Chunk(chunk.lengths, None if is_cast else chunk.data_type)


@cache
def _data_type(name: str) -> Any:
    types = table("data_types")
    if name in types["types"]:
        entry = types["types"][name]
        storage, fill_value = entry["storage"], _annotation(entry["fill_value"])
        fill_rules = rules.OF_FILL_VALUES.get(str(entry["fill_value"]), _no_faults)
    else:
        entry = types["floats"][name.removeprefix("complex_")]
        storage = "multi_byte" if entry["bytes"] > 1 else "single_byte"
        fill_value = tuple[float | str, float | str] if name.startswith("complex_") else float | str
        fill_rules = partial(_float_faults, entry)
    return DataTypeDefinition(
        name=name,
        configuration=_settings_type(entry),
        rules=rules.OF_SETTINGS.get(name, _no_faults),
        fill_value=fill_value,
        fill_value_rules=fill_rules,
        storage=lambda settings, nested: storage,
    )


def _float_faults(
    entry: JsonObject, settings: Configuration, nested: Nested, value: Any
) -> SettingProblems:
    digits, named = 2 * entry["bytes"], entry["named_values"]
    parts: dict[tuple[int, ...], Any] = {(): value}
    if isinstance(value, tuple):
        parts = {(index,): part for index, part in enumerate(value)}
    for at, part in parts.items():
        if not isinstance(part, str) or part in named:
            continue
        if not re.fullmatch(f"0x[0-9a-fA-F]{{{digits}}}", part):
            choices = ", ".join(["a number", *map(json.dumps, named)])
            yield fault(at, f"expected {choices}, or 0x and {digits} hex digits, got {part!r}")


def _no_faults(*_: object) -> Iterator[Any]:
    return iter(())
