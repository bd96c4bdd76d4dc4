"""The types of netCDF and CF-JSON, by the names that Zarr v3 gives them."""

import json
from functools import cache

from canonym.base.files import BUNDLE
from canonym.base.iri import ATTR
from canonym.formats.netcdf.read.tree import CfNode, is_typed
from canonym.names.attribute import Attribute

UNSIGNED = ATTR + "_Unsigned"


def attribute_types(node: CfNode, missing: Attribute | None) -> dict[str, str]:
    """Each attribute whose type is stated, with `text` or the type's name in Zarr v3."""
    stated = dict(node.attribute_types)
    attributes = node.document.get("attributes")
    if isinstance(attributes, dict):
        stated |= {key: value["type"] for key, value in attributes.items() if is_typed(value)}
        if node.format == "cf-json" and missing and isinstance(attributes.get(missing.key), str):
            stated[missing.key] = node.document.get("type")  # it allows text in any type
    names = _type_names()
    return {key: names[name] for key, name in stated.items() if str(name) in names}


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
