"""Where a node of any format states its geometry."""

from canonym.base.json_values import JsonObject
from canonym.formats.netcdf.read.tree import CfNode, plain_attributes
from canonym.model import RawNode


def attributes_of(node: RawNode) -> tuple[JsonObject, str] | None:
    """Those of a group, an array or a loose JSON object, with their pointer; None for the rest."""
    if not isinstance(node.document, dict):
        return None
    if node.format == "json":
        return node.document, ""
    if node.kind is None:
        return None
    is_cf = isinstance(node, CfNode)
    found = plain_attributes(node.document) if is_cf else node.document.get("attributes")
    return found if isinstance(found, dict) else {}, "/attributes"
