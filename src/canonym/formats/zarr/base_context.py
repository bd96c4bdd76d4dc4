"""The terms that hold for every Zarr document, for exported contexts."""

from canonym.base.iri import ATTR, KEY
from canonym.base.json_values import JsonObject
from canonym.formats.base_context import BaseContext
from canonym.formats.zarr.names.members import core_keys
from canonym.formats.zarr.names.registry import ExtensionPoint, Registry
from canonym.formats.zarr.names.v2 import CODEC_KEYS, is_v2
from canonym.model import RawNode
from canonym.names.conventions.declarations import DECLARATIONS

_LIST = {"@container": "@list"}
_JSON = {"@type": "@json"}
_NAME = {"@type": "@vocab"}
_SHAPES: JsonObject = {
    "shape": _LIST,
    "chunks": _LIST,
    "filters": _LIST,
    "dimension_names": _LIST,
    "fill_value": _JSON,
    DECLARATIONS: _JSON,
}


def base_context(registry: Registry, node: RawNode) -> BaseContext:
    declarations = {DECLARATIONS: {"@id": registry.keys[DECLARATIONS], **_JSON}}
    if node.format == "json" or not isinstance(node.document, dict):
        return BaseContext({"@vocab": ATTR, **declarations})
    is_version_2 = is_v2(node.document)
    keys = core_keys(registry, is_version_2)
    terms: JsonObject = {key: {"@id": uri, **_SHAPES.get(key, {})} for key, uri in keys.items()}
    hidden = {key: ATTR + key for key in keys}  # an attribute may have the name of a core key
    terms["attributes"]["@context"] = {"@vocab": ATTR, **hidden, **declarations}
    if is_version_2:
        codecs = registry.points["codec"].namespace + registry.facts["v2"]["codec_prefix"]
        codec_id = {"@id": KEY + "id", **_NAME, "@context": {"@vocab": codecs}}
        for key in CODEC_KEYS:
            terms[key]["@context"] = {"@vocab": KEY, "id": codec_id}
        return BaseContext({"@vocab": ATTR, **terms}, "attributes", attributes_apart=True)
    for point in registry.points.values():
        terms[point.key] |= _extension_point(point)
    return BaseContext({"@vocab": KEY, **terms}, "attributes")


def _extension_point(point: ExtensionPoint) -> JsonObject:
    scope = {
        "@vocab": point.namespace,
        **{alias: point.uri(alias) for alias in point.aliases},
        "name": {"@id": KEY + "name", **_NAME},
        "configuration": {"@id": KEY + "configuration", "@context": {"@vocab": KEY}},
        "must_understand": KEY + "must_understand",
    }
    return {**_NAME, **(_LIST if point.is_list else {}), "@context": scope}
