"""A Zarr v2 or v3 array's structure, for the common facts."""

import base64
import math
import re

from canonym.base.caching import cached
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.arrays import RAW_BITS, as_lengths, is_length, item_bytes
from canonym.formats.zarr.dimensions import dimension_names, is_nczarr_scalar
from canonym.formats.zarr.names.registry import Registry
from canonym.formats.zarr.names.v2 import is_v2
from canonym.model import ArrayLayout
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver

_V2_DTYPE = re.compile(r"[<>|=]?([biufcmMSUV])([0-9]{1,12})(?:\[\w+\])?")
Lengths = tuple[int, ...] | None


class ZarrLayouts:
    def __init__(self, resolver: Resolver) -> None:
        self._xarray_key: str = resolver.shared(Registry).facts["v2"]["dimension_names"]

    def of(self, canonical: CanonicalNode) -> ArrayLayout | None:
        document = canonical.node.document
        if canonical.node.kind != "array" or not isinstance(document, dict):
            return None
        attributes = document.get("attributes")
        is_xarray = isinstance(attributes, dict) and self._xarray_key in attributes
        # Arrays of one structure and shape have the very same shared facts. Only where v3 keeps
        # its dimensions' names in the attributes are those not among them.
        is_shared = isinstance(document.get("dimension_names"), list)
        names = None if is_shared else repr((dimension_names(document), is_nczarr_scalar(document)))
        return self._read(tuple(canonical.shared_facts), is_xarray, names, canonical)

    @cached(key=3)
    def _read(
        self, shared: object, is_xarray: bool, names: str | None, canonical: CanonicalNode
    ) -> ArrayLayout:
        document, uses = canonical.node.document, canonical.extensions
        data_type, codecs = "", []
        for meaning, at, _ in uses:
            if meaning.kind == "codec" and "/index_codecs/" not in at:
                codecs.append(meaning.uri)
            elif not data_type and at.startswith(("/data_type", "/dtype")):
                data_type = meaning.uri.rpartition("/")[2]
        shards = missing = None
        if is_v2(document):
            width, chunks = v2_bytes(document.get("dtype")), as_lengths(document.get("chunks"))
            fill = document.get("fill_value")
            if is_xarray and isinstance(fill, int | float | str):
                missing = fill  # only to xarray does `fill_value` mark what is missing
                if data_type == "null_terminated_bytes":
                    missing = _from_base64(fill)
        else:
            width = _v3_bytes(document.get("data_type"))
            chunks = as_lengths(_settings(document.get("chunk_grid")).get("chunk_shape"))
            if "sharding_indexed" in " ".join(codecs):
                names_at = {
                    at.removesuffix("/name"): meaning.uri.rpartition("/")[2]
                    for meaning, at, _ in uses
                }
                inner = _inner_chunks(document.get("codecs"), "/codecs", names_at)
                if inner is not None:
                    chunks, shards = inner, chunks
        is_scalar = is_nczarr_scalar(document)
        return ArrayLayout(
            shape=() if is_scalar else as_lengths(document.get("shape")),
            dimensions=tuple(map(_as_name, dimension_names(document) or ())),
            data_type=data_type,
            item_bytes=width,
            chunks=chunks,
            shards=shards,
            codecs=tuple(codecs),
            missing=missing,
        )


def _from_base64(value: Json) -> str | None:
    try:
        return base64.b64decode(value, validate=True).rstrip(b"\0").decode()
    except (ValueError, TypeError):
        return None


def _as_name(name: Json) -> str:
    return name if isinstance(name, str) else ""


def _settings(extension: Json) -> JsonObject:
    settings = extension.get("configuration") if isinstance(extension, dict) else None
    return settings if isinstance(settings, dict) else {}


def _inner_chunks(codecs: Json, at: str, names_at: dict[str, str]) -> Lengths:
    """The innermost chunks of a shard, in the array's order of dimensions; None with no shards."""
    if not isinstance(codecs, list):
        return None
    names = [names_at.get(f"{at}/{index}") for index in range(len(codecs))]
    if "sharding_indexed" not in names:
        return None
    place = names.index("sharding_indexed")
    settings = _settings(codecs[place])
    nested = _inner_chunks(settings.get("codecs"), f"{at}/{place}/configuration/codecs", names_at)
    chunks = nested or as_lengths(settings.get("chunk_shape")) or ()
    for index in reversed(range(place)):
        order = as_lengths(_settings(codecs[index]).get("order")) or ()
        if names[index] == "transpose" and sorted(order) == list(range(len(chunks))):
            chunks = tuple(chunks[order.index(axis)] for axis in range(len(chunks)))
    return chunks


def _total(sizes: list[int | None]) -> int | None:
    return sum(filter(None, sizes)) if all(sizes) else None


def v2_bytes(dtype: Json) -> int | None:
    if isinstance(dtype, list):
        return _total([_v2_field_bytes(field) for field in dtype])
    parts = _V2_DTYPE.fullmatch(dtype) if isinstance(dtype, str) else None
    return int(parts[2]) * (4 if parts[1] == "U" else 1) if parts else None


def _v2_field_bytes(field: Json) -> int | None:
    """A field is a name, a dtype, and perhaps a shape."""
    if not isinstance(field, list) or len(field) < 2:
        return None
    width, shape = v2_bytes(field[1]), as_lengths(field[2]) if len(field) > 2 else ()
    size = width * math.prod(shape) if width and shape is not None else None
    return size if is_length(size) else None


def _v3_bytes(data_type: Json) -> int | None:
    settings = _settings(data_type)
    if is_length(settings.get("length_bytes")):
        return int(settings["length_bytes"])
    if isinstance(fields := settings.get("fields"), list):
        return _total([_v3_bytes(_field_type(field)) for field in fields])
    name = str(data_type.get("name") if isinstance(data_type, dict) else data_type)
    bits = RAW_BITS.fullmatch(name)
    return int(bits[1]) // 8 if bits else item_bytes(name)


def _field_type(field: Json) -> Json:
    if isinstance(field, dict):
        return field.get("data_type")
    return field[1] if isinstance(field, list) and len(field) == 2 else None
