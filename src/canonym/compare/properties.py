"""A node as the properties that are compared, each with its value and what that means."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from canonym.base.json_values import Json
from canonym.compare.coordinates import TIME_ENDS, VALUES, values_text
from canonym.compare.meanings import (
    MeaningKey,
    Reading,
    as_elements,
    attribute_key,
    crs_uri,
    plain_key,
    reference_time,
)
from canonym.contents.keys import Key, about_format, format_title, known
from canonym.contents.nodes import DescribedNode

Kind = Literal["node", "structure", "convention", "attribute", "storage"]


class Absent:
    """In place of a value that is not written."""


ABSENT = Absent()
_LONGEST_CRS = 40  # a longer definition is shown by its label
_TIME_TYPE = re.compile(r"[<>|=]?[mM]8\[(\d*)(\w+)\]")


class Property(NamedTuple):
    kind: Kind
    name: str
    value: Json  # as written, or ABSENT where `meaning` is a default
    meaning: MeaningKey
    written_as: str = ""  # the key that states it, if that is not its name
    optional: bool = False  # it is compared only between nodes that both have it
    typed: bool = False  # its format has types of number, and no list of one item


def properties_of(node: DescribedNode) -> Iterator[Property]:
    attributes = dict(node.attributes)  # each step takes out those that it accounts for
    yield from _structure(node, attributes)
    yield from _conventions(node, attributes)
    yield from _crs(node, attributes)
    yield from _missing_value(node, attributes)
    typed = about_format(node.format).get("typed_attributes", False)
    for key, value in attributes.items():
        meaning = attribute_key(key.meaning, value, node)
        yield Property("attribute", key, value, meaning, typed=typed)
    is_time = "unitText" in node.facts and any(map(reference_time, node.unit_texts))
    if is_time and not node.keys_for("calendar") and node.fact("role") != "bounds":
        yield Property("attribute", "calendar", ABSENT, attribute_key("calendar", "standard", node))
    yield from _storage(node)


def _plain(kind: Kind, name: str, value: Json, optional: bool = False) -> Property:
    return Property(kind, name, value, plain_key(value), optional=optional)


def _structure(node: DescribedNode, attributes: dict[Key, Json]) -> Iterator[Property]:
    if node.kind:
        yield _plain("structure", "kind", node.kind)
    for name, sound in (("zarr_format", (2, 3)), ("node_type", (node.kind,))):
        if name in node.structure and node.structure[name] not in sound:
            yield _plain("structure", name, node.structure[name])
    if "shape" in node.structure:
        yield _plain("structure", "shape", node.structure["shape"])
    names = node.structure.get("dimension_names")
    if isinstance(names, list):
        names = [name.rpartition("/")[2] if isinstance(name, str) else name for name in names]
    if names is not None and not (isinstance(names, list) and all(n is None for n in names)):
        yield _plain("structure", "dimensions", names)
    if data_type := _data_type(node, attributes):
        yield data_type
    if definition := node.fact("netcdfDefinition"):
        yield _plain("structure", "type definition", definition, optional=True)
    if node.kind == "array" and node.path != "/":
        for fact, name in TIME_ENDS.items():
            if fact in node.facts:
                yield _plain("structure", name, node.fact(fact), optional=True)
    if digest := node.fact("valuesDigest"):
        yield Property("structure", VALUES, values_text(node), digest, optional=True)
    declared = (each.values() for sizes in node.facts.get("dimensions", ()) for each in sizes)
    if lengths := {str(name): size[0] if size else None for name, *size in declared}:
        yield _plain("structure", "dimension lengths", lengths, optional=True)


def _data_type(node: DescribedNode, attributes: dict[Key, Json]) -> Property | None:
    name = node.data_type if "dataType" in node.facts else node.fact("netcdfType")
    written = node.structure.get("dtype", node.structure.get("data_type", name))
    if name is None:
        return None if written is None else _plain("structure", "data type", written)
    if name == "int8" and node.attribute("xarray's type") == "bool":  # netCDF has no such type
        name = attributes.pop(node.keys_for("xarray's type")[0])
    if name == "null_terminated_bytes" and "_Encoding" in node.storage:
        name = "string"
    settings: Json = written.get("configuration") or None if isinstance(written, dict) else None
    if name in known()["text_types"]:  # how much room each text has is a matter of storage
        return Property("structure", "data type", name, Reading("type", "text"))
    if isinstance(written, list):
        settings = written
    elif isinstance(written, str) and (time := _TIME_TYPE.fullmatch(written)):
        settings = {"unit": time[2], "scale_factor": int(time[1][:18] or 1)}
    elif isinstance(settings, dict) and settings.keys() == {"length_bytes"}:
        settings = None
    shown = name if settings is None else {name: settings}
    return Property("structure", "data type", shown, Reading("type", plain_key(shown)))


def _conventions(node: DescribedNode, attributes: dict[Key, Json]) -> Iterator[Property]:
    """A convention is the same by any of its names. A version counts where both state one."""
    for label, version, uri, implied in node.conventions:
        shown = f"{label} {version}" if version and not implied else label
        yield Property("convention", uri, shown, True, f"convention {label}")
        if version and not implied:
            name = f"version of {label}"
            yield Property("convention", f"{uri} version", version, version, name, optional=True)
    listed = node.attribute("declarations")
    if isinstance(listed, list) and all(map(_identifies_a_convention, listed)):
        del attributes[key := node.keys_for("declarations")[0]]
        versions = [("version", each.version) for each in node.conventions]
        naming = known()["declaration_keys"]
        rest = [
            {k: v for k, v in each.items() if k not in naming and (k, v) not in versions}
            for each in listed
        ]
        if any(rest):
            attributes[key] = [each for each in rest if each]


def _identifies_a_convention(entry: Json) -> bool:
    keys = ("uuid", "schema_url", "spec_url")
    return isinstance(entry, dict) and any(isinstance(entry.get(key), str) for key in keys)


def _crs(node: DescribedNode, attributes: dict[Key, Json]) -> Iterator[Property]:
    """One property stands for all that state the node's systems, or that it inherits them from."""
    if not (systems := node.systems):
        return
    stated: dict[str, Json] = {
        str(key): attributes.pop(key)
        for key in node.keys_for("crs")
        if crs_uri(attributes[key]) in systems
    }
    for key in node.keys_for("crs holder"):
        if isinstance(holder := attributes[key], dict):
            rest = {name: item for name, item in holder.items() if crs_uri(item) not in systems}
            if len(rest) < len(holder):
                stated[str(key)] = attributes.pop(key)
                attributes |= {key: rest} if rest else {}
    labels = [_with_digest(uri, label) for uri, label in sorted(systems.items())]
    name, value = next(iter(stated.items()), ("", None))
    if len(labels) > 1 or value is None or len(str(value)) > _LONGEST_CRS:
        value = ", ".join(labels)
    yield Property("attribute", "CRS", value, Reading("crs", frozenset(systems)), name)


def _with_digest(uri: str, label: str) -> str:
    """Two definitions with no id may bear one name."""
    return f"{label} ({uri[-8:]})" if uri.startswith("urn:") else label


def _missing_value(node: DescribedNode, attributes: dict[Key, Json]) -> Iterator[Property]:
    """`_FillValue`, `missing_value` and xarray's use of `fill_value` all say what is missing."""
    if not (values := node.facts.get("missingValue")):
        return
    stated = sorted(key for key in node.keys_for("missing value") if _is_elements(attributes[key]))
    for key in stated:
        del attributes[key]
    meaning = Reading("missing", frozenset(map(plain_key, values)))
    shown = values[0] if len(values) == 1 else values
    yield Property("attribute", "missing value", shown, meaning, " and ".join(stated))


def _is_elements(value: Json) -> bool:
    items = value if isinstance(value, list) else [value]
    return all(isinstance(item, int | float | str) for item in items)


def _storage(node: DescribedNode) -> Iterator[Property]:
    """What is particular to a format is optional, or it would all differ between two formats."""
    if node.path == "/" or node.kind:
        yield _plain("storage", "format", format_title(node.format))
    for fact, name in (("chunkShape", "chunks"), ("shardShape", "shards")):
        if fact in node.facts:
            yield _plain("storage", name, node.fact(fact))
    if "chunks" in node.structure and "chunkShape" not in node.facts and node.structure["chunks"]:
        yield _plain("storage", "chunks", node.structure["chunks"])
    if algorithms := node.facts.get("compression"):
        yield _plain("storage", "compression", ", ".join(map(str, algorithms)))
    if isinstance(data_type := node.structure.get("data_type"), dict):
        settings = data_type.get("configuration")
        if isinstance(settings, dict) and "length_bytes" in settings:
            yield _plain("storage", "length_bytes", settings["length_bytes"], optional=True)
    stored = about_format(node.format).get("array_storage", {}) if node.kind == "array" else {}
    defaults = dict(stored.values())  # what the absence of each key means
    for name in defaults | node.storage:
        value = node.storage.get(name, defaults.get(name))
        if (key := _storage_key(node, name, value)) is not ABSENT:
            written = node.storage.get(name, ABSENT)
            yield Property("storage", name, written, key, optional=name in defaults)


def _storage_key(node: DescribedNode, name: str, value: Json) -> MeaningKey:
    if name == "fill_value" and isinstance(value, int | float | str):
        return plain_key(as_elements(node.data_type or "", value)[0])
    if name == "dtype":  # all but its byte order and its length is in the data type
        sized = isinstance(value, str) and value[1:2] in ("S", "U", "V")
        return value if sized else Reading("big-endian", str(value).startswith(">"))
    if name == "filters" and not value:
        return None
    if name in ("chunk_grid", "chunk_key_encoding") and isinstance(value, str | dict):
        extension = _extension(value)
        word = str(extension.get("name")).rpartition("/")[2]
        if name == "chunk_grid" and word == "regular" and "chunkShape" in node.facts:
            return ABSENT
        if word in ("default", "v2") and "configuration" not in extension:
            extension["configuration"] = {"separator": "/" if word == "default" else "."}
        return plain_key(extension)
    if name == "codecs" and isinstance(value, list):
        return Reading("codecs", plain_key([_extension(each) for each in value]))
    if name in ("compressor", "filters"):  # a chain is compared whole, not member by member
        return Reading("codecs", plain_key(value))
    return plain_key(value)


def _extension(value: Json) -> Json:
    """A bare name is an object with that name, and an empty configuration is none."""
    if not isinstance(value, dict):
        return {"name": value}
    return {key: item for key, item in value.items() if key != "configuration" or item}
