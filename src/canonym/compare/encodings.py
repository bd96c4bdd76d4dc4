"""Moves to storage what only says how a writer encoded CF's data model, as xarray's copies show."""

import json
import math
from collections.abc import Iterable
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.json_values import Json, JsonObject
from canonym.base.node_paths import parent_path
from canonym.compare.meanings import attribute_key
from canonym.contents.keys import Key
from canonym.contents.nodes import DescribedNode

IN_A_COPY = "coordinates in a copy"  # a fact that is added here
_COORDINATES = Key("coordinates")


@cache
def table() -> JsonObject:
    content: JsonObject = json.loads((BUNDLE / "facts" / "comparing.json").read_bytes())
    return content


def set_encodings_apart(nodes: list[DescribedNode]) -> None:
    """Changes the nodes of one source. Nothing is dropped, so each change still shows."""
    arrays = {node.iri: node for node in nodes if node.kind == "array" and node.unread is None}
    _join_characters(nodes, list(arrays.values()))
    for array in arrays.values():
        _nan_as_missing(array)
        if array.data_type == "null_terminated_bytes":  # it then holds text
            _to_storage(array, Key("_Encoding"))
        for bounds in linked(array, arrays, "bounds", "climatology"):
            _inherited(bounds, array)
            _to_storage(bounds, _COORDINATES)
        for mapping in linked(array, arrays, "grid_mapping"):
            if mapping.fact("role") != "coordinate":
                _to_storage(mapping, _COORDINATES)
    children: dict[str | None, dict[str, DescribedNode]] = {}
    for array in arrays.values():
        children.setdefault(parent_path(array.path), {})[name_of(array)] = array
    for group in (each for each in nodes if each.kind == "group"):
        # Only netCDF follows a group's links. A system that they lead to is compared where it is.
        mappings = linked(group, arrays, _COORDINATES, "grid_mapping")
        if mappings and not group.keys_for("crs", "crs holder"):
            theirs = {uri for each in mappings for uri in each.systems}
            group.facts["crs"] = [uri for uri in group.systems if uri not in theirs]
        _as_xarray_would(group, children.get(group.path, {}))
        if _COORDINATES in group.attributes:
            _hand_down_coordinates(group, children.get(group.path, {}))


def linked(
    node: DescribedNode, arrays: dict[str, DescribedNode], *keys: str
) -> list[DescribedNode]:
    """The arrays that these attributes of a node name."""
    names = [word for key in keys for word in str(node.attributes.get(Key(key), "")).split()]
    return [arrays[e.target] for e in node.links if e.written in names and e.target in arrays]


def dimension_names(array: DescribedNode) -> list[str]:
    return [name.rpartition("/")[2] for name, _ in array.dimensions or ()]


def _to_storage(node: DescribedNode, key: Key) -> None:
    if key in node.attributes:
        node.storage[str(key)] = node.attributes.pop(key)


def _nan_as_missing(array: DescribedNode) -> None:
    """NaN is no value whether or not an array says so. xarray says so of every float."""
    stated = array.facts.get("missingValue", [])
    others = [each for each in stated if not (type(each) is float and math.isnan(each))]
    if len(others) < len(stated):
        array.facts["missingValue"], array.storage["NaN marked as missing"] = others, True
        for key in () if others else array.keys_for("missing value"):
            if not isinstance(array.attributes[key], dict):
                del array.attributes[key]


def _inherited(bounds: DescribedNode, parent: DescribedNode) -> None:
    """Bounds have their coordinate's units and their like, whether or not they restate them."""
    given: dict[str, Json] = {"calendar": "standard"}
    given |= {str(key): value for key, value in parent.attributes.items()}
    restated = []
    for key, value in bounds.attributes.items():
        if key in table()["inherited_by_bounds"] and key in given:
            own = attribute_key(key.meaning, value, bounds)
            if value == given[key] or own == attribute_key(key.meaning, given[key], parent):
                restated.append(key)
    for key in restated:
        _to_storage(bounds, key)


def _join_characters(nodes: list[DescribedNode], arrays: list[DescribedNode]) -> None:
    """A dimension that only counts the characters of texts is their length in storage."""
    texts = [
        each
        for each in arrays
        if each.data_type == "null_terminated_bytes" and each.bytes == each.fact("size")
        if dimension_names(each)[-1:] not in ([], [""]) and each.fact("size") is not None
    ]
    if not texts:
        return
    lengths = {dimension_names(each)[-1] for each in texts}
    for array in arrays:
        lengths -= {*dimension_names(array)[: -1 if array in texts else None], name_of(array)}
    for array in texts:
        if (names := dimension_names(array))[-1] in lengths:
            *shape, array.storage["characters"] = array.structure["shape"]
            array.structure |= {"shape": shape, "dimension_names": names[:-1]}
            array.storage["dimension of characters"] = names[-1]
    for node in nodes:
        if "dimensions" in node.facts:
            node.facts["dimensions"] = [
                [each for each in sizes if next(iter(each.values())) not in lengths]
                for sizes in node.facts["dimensions"]
            ]


def name_of(node: DescribedNode) -> str:
    return node.path.rpartition("/")[2]


def _named_coordinates(node: DescribedNode) -> list[str]:
    return str(node.attributes.get(_COORDINATES, "")).split()


def _fitting(
    array: DescribedNode, names: Iterable[str], children: dict[str, DescribedNode]
) -> list[str]:
    own = set(dimension_names(array))
    return [e for e in names if e in children and own.issuperset(dimension_names(children[e]))]


def _as_xarray_would(group: DescribedNode, children: dict[str, DescribedNode]) -> None:
    """In a copy, xarray gives an array that names no coordinates all of the group's that fit."""
    named = {name for each in (group, *children.values()) for name in _named_coordinates(each)}
    named -= {name for name in named & children.keys() if dimension_names(children[name]) == [name]}
    for array in children.values() if named else ():
        own = _named_coordinates(array)
        is_copy = array.format.startswith("zarr")
        array.facts[IN_A_COPY] = sorted(own if own or is_copy else _fitting(array, named, children))


def _hand_down_coordinates(group: DescribedNode, children: dict[str, DescribedNode]) -> None:
    """xarray lets a group name coordinates, which are then those of each array that they fit."""
    key = next(each for each in group.attributes if each == _COORDINATES)
    names = _named_coordinates(group)
    if not names or not all(name in children for name in names):
        return
    unused = dict.fromkeys(names)
    for name, array in children.items():
        is_data = array.fact("role") in ("data", None) and name not in dimension_names(array)
        if is_data and name not in names and (fitting := _fitting(array, names, children)):
            array.attributes[key] = " ".join(dict.fromkeys([*_named_coordinates(array), *fitting]))
            for each in fitting:
                unused.pop(each, None)
                if "crs" not in array.facts and children[each].systems:
                    array.facts["crs"] = children[each].facts["crs"]
                    array.labels |= children[each].systems
    _to_storage(group, key)
    if unused:
        group.attributes[key] = " ".join(unused)
