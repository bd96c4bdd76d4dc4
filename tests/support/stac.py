"""pystac's validator, with the schemas that pystac ships and no way to the network."""

import json
from functools import cache
from pathlib import Path

import pystac
from pystac.validation import JsonSchemaSTACValidator

_SHIPPED = Path(pystac.__file__).parent / "extensions" / "json-schema"
_PROJJSON = "https://proj.org/schemas/v0.4/projjson.schema.json"


class _LocalValidator(JsonSchemaSTACValidator):
    def _get_schema(self, schema_uri):
        return self.schema_cache[schema_uri]


@cache
def validator():
    found = _LocalValidator()
    for name in ("datacube/v2.2.0.json", "scientific/v1.0.0.json"):
        schema = json.loads((_SHIPPED / name).read_bytes())
        found.schema_cache[schema["$id"].rstrip("#")] = schema
    stub = {"$schema": "http://json-schema.org/draft-07/schema#", "type": "object"}
    found.schema_cache[_PROJJSON] = stub | {"$id": _PROJJSON}
    return found


def validate(document):
    """Raises if it, or an extension that it names, is not valid, or if pystac cannot load it."""
    kind = pystac.STACObjectType(document["type"])
    validator().validate(document, kind, "1.1.0", document.get("stac_extensions", []))
    if kind == pystac.STACObjectType.ITEM:
        pystac.Item.from_dict(document, migrate=False)
        properties = document["properties"]
        for variable in properties.get("cube:variables", {}).values():
            assert {*variable["dimensions"]} <= properties["cube:dimensions"].keys()
