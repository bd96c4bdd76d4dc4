"""The terms that hold for every CF-JSON and netCDF node, for exported contexts."""

from canonym.base.iri import ATTR
from canonym.base.json_values import JsonObject
from canonym.formats.base_context import BaseContext
from canonym.formats.netcdf.names.structure import CfStructure
from canonym.formats.netcdf.read.tree import CfNode
from canonym.model import RawNode
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT


def base_context(resolver: Resolver, node: RawNode) -> BaseContext:
    assert isinstance(node, CfNode)
    structure = resolver.shared(CfStructure)
    terms: JsonObject = {
        "@vocab": structure.namespace,
        "attributes": {"@id": structure.attributes, CONTEXT: {"@vocab": ATTR}},
    }
    if node.kind == "array":
        terms["data"] = None
    root = node.tree.nodes["/"]
    above = [root.document[CONTEXT]] if CONTEXT in root.document and node.path != "/" else []
    return BaseContext(
        terms, "attributes", contexts=above, conventions=[structure.convention], is_stored=False
    )
