"""What netCDF and CF-JSON state and Zarr does not: attributes' types, and declared dimensions."""

import json
from collections.abc import Collection
from functools import cache

from canonym.base.files import BUNDLE
from canonym.formats.netcdf.read.tree import CfNode, is_typed
from canonym.model import RawNode


def attribute_types(node: RawNode) -> tuple[tuple[str, str], ...]:
    """Each attribute whose type is stated, with `text` or the type's name in Zarr v3."""
    if not isinstance(node, CfNode):
        return ()
    stated = dict(node.attribute_types)
    attributes = node.document.get("attributes")
    if isinstance(attributes, dict):
        stated |= {key: value["type"] for key, value in attributes.items() if is_typed(value)}
        if node.format == "cf-json" and isinstance(attributes.get("missing_value"), str):
            stated["missing_value"] = node.document.get("type")  # it allows text in any type
    names = _type_names()
    return tuple((key, names[name]) for key, name in stated.items() if str(name) in names)


def integer_range(type_name: str, is_unsigned: bool) -> range | None:
    """The values of an integer type. With `_Unsigned`, writers give them in either sign."""
    name = _type_names().get(type_name, "")
    if "int" not in name:
        return None
    span = 2 ** int(name.partition("int")[2])
    if name.startswith("u"):
        return range(span)
    return range(-span // 2, span if is_unsigned else span // 2)


@cache
def _type_names() -> dict[str, str]:
    uris = json.loads((BUNDLE / "cf" / "structure.json").read_bytes())["data_types"]
    names = {name: uri.rpartition("/")[2] for name, uri in uris.items()}
    return names | {"char": "text", "string": "text"}


def declared_dimensions(node: RawNode) -> Collection[str] | None:
    """The dimensions in scope; None for a node of a format that declares none."""
    return node.dimensions if isinstance(node, CfNode) and not node.dimensions_broken else None
