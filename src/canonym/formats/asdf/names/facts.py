"""The common facts of ASDF's arrays and quantities."""

import math

from canonym.base.iri import CN, Iri
from canonym.dataset.arrays import (
    as_lengths,
    compression_of,
    is_length,
    item_bytes,
    layout_facts,
    missing_value_facts,
    unmarked_array_facts,
)
from canonym.dataset.facts import add_facts
from canonym.dataset.units import unit_facts
from canonym.formats.asdf.names.standard import is_array_tag, standard, tag_matches
from canonym.formats.asdf.read.blocks import Blocks
from canonym.formats.asdf.read.tree import AsdfNode, Value, tag_of
from canonym.model import ArrayLayout
from canonym.names.node import CanonicalNode

_DEEPEST = 32  # aliases can make a list, or a record's type, contain itself


class AsdfFacts:
    """For the tagged objects of one source. A quantity comes before the array that it holds."""

    def __init__(self) -> None:
        self._units: dict[str, str] = {}  # by the path of a quantity's array

    def add(self, canonical: CanonicalNode, node: AsdfNode, tag: str) -> None:
        unit = self._units.pop(node.path, None)
        if is_array_tag(tag):
            _add_array(canonical, node.value)
            if algorithm := _compression(node):
                canonical.facts.append((CN + "compression", algorithm))
        for pattern, key in standard()["quantities"].items():
            if isinstance(node.value, dict) and tag_matches(pattern, tag):
                unit = self._unit_of(node, key)
        if unit and unit.strip():
            add_facts(canonical, [unit_facts(unit, "vounit")])

    def _unit_of(self, quantity: AsdfNode, key: str) -> str | None:
        unit, held = quantity.value.get("unit"), quantity.value.get(key)
        if not isinstance(unit, str):
            return None
        if is_array_tag(tag_of(held)):
            self._units[quantity.tree.homes.get(id(held), "")] = str(unit)
        return str(unit)


def _add_array(canonical: CanonicalNode, array: Value) -> None:
    members = array if isinstance(array, dict) else {"data": array}
    written = members.get("shape")
    shape = as_lengths(written) if "shape" in members else _inline_shape(members)
    uri, width = _data_type(members.get("datatype"), {})
    name = uri.rpartition("/")[2] if uri else ""
    canonical.facts += unmarked_array_facts(shape)
    if uri:
        canonical.facts.append((CN + "dataType", Iri(uri)))
    found = [layout_facts(ArrayLayout(shape, item_bytes=width))]
    if type(members.get("mask")) in (int, float):
        found.append(missing_value_facts(name, [members["mask"]]))
    add_facts(canonical, found)


def _compression(array: AsdfNode) -> str | None:
    """From the header of the array's block, if that is in this file."""
    source = array.value.get("source") if isinstance(array.value, dict) else None
    if type(source) is not int or array.tree.container is None:
        return None
    blocks = array.tree.container.blocks
    if not isinstance(blocks, Blocks):
        return None
    count = len(blocks.found)
    is_found = (-count if blocks.is_complete else 0) <= source < count
    return compression_of(blocks.found[source].compression) if is_found else None


def _inline_shape(array: dict[str, Value]) -> tuple[int, ...] | None:
    """The shape of data written as nested lists. Those of records are not told from their rows."""
    data, lengths = array.get("data"), list[int]()
    if not isinstance(data, list) or _is_record(array.get("datatype")):
        return None
    while isinstance(data, list):
        if len(lengths) == _DEEPEST:
            return None
        lengths.append(len(data))
        data = data[0] if data else None
    return tuple(lengths)


def _is_record(datatype: Value) -> bool:
    return isinstance(datatype, list) and not _text_type(datatype)


def _text_type(datatype: list[Value]) -> dict[str, Value] | None:
    if len(datatype) == 2 and isinstance(datatype[0], str) and is_length(datatype[1]):
        found: dict[str, Value] | None = standard()["text_types"].get(datatype[0])
        return found
    return None


def _data_type(datatype: Value, widths: dict[int, int | None]) -> tuple[str | None, int | None]:
    """The URI that a Zarr array of the same type has, and the bytes in one element.

    `widths` holds the records met so far, by id(), since aliases can repeat or nest one.
    """
    if isinstance(datatype, str):
        uri = standard()["data_types"].get(datatype, {}).get("uri")
        return uri, item_bytes(uri.rpartition("/")[2]) if uri else None
    if not isinstance(datatype, list) or not datatype:
        return None, None
    if text := _text_type(datatype):
        return text["uri"], text["bytes"] * datatype[1]
    if id(datatype) not in widths and len(widths) < _DEEPEST:
        widths[id(datatype)] = None
        fields = [_field_bytes(field, widths) for field in datatype]
        total = sum(filter(None, fields))
        widths[id(datatype)] = total if all(fields) and is_length(total) else None
    return standard()["record_type"], widths.get(id(datatype))


def _field_bytes(field: Value, widths: dict[int, int | None]) -> int | None:
    members = field if isinstance(field, dict) else {"datatype": field}
    width = _data_type(members.get("datatype"), widths)[1]
    shape = as_lengths(members.get("shape", []))
    return width * math.prod(shape) if width and shape is not None else None
