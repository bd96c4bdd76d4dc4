"""The URIs of CF-JSON's own keys and types, and a node's structure as graph properties."""

import json
from typing import TYPE_CHECKING

from canonym.base.files import BUNDLE
from canonym.base.iri import CN, Iri
from canonym.base.values import JsonObject
from canonym.read.cf_tree import Member, dimension_names, is_size, sizes

if TYPE_CHECKING:
    from canonym.names.resolver import Resolver

LABEL = "CF"  # of the convention in the catalogue


class Structure:
    def __init__(self, resolver: "Resolver") -> None:
        facts = json.loads((BUNDLE / "cf" / "structure.json").read_bytes())
        self.namespace: str = facts["namespace"]
        # These are Zarr's URIs, so that one query spans the formats.
        self.attributes: str = facts["attributes"]
        self._shape: str = facts["shape"]
        self._dimension_names: str = facts["dimension_names"]
        self._data_types: dict[str, str] = facts["data_types"]
        self.netcdf_ld: dict[str, str] = facts["netcdf_ld"]
        self.numeric_types = self._data_types.keys() - {"string"}
        self.convention = resolver.catalogue.by_label[LABEL.lower()]
        self.text_keys = {*self.convention.values, *(t.steps[0] for t in self.convention.links)}

    def of_variable(self, variable: JsonObject, member: Member) -> JsonObject:
        properties: JsonObject = {}
        if isinstance(type_name := variable.get("type"), str):
            properties[CN + "netcdfType"] = type_name
            if type_name in self._data_types:
                properties[CN + "dataType"] = Iri(self._data_types[type_name])
        if (names := dimension_names(variable)) is not None:
            properties[self._dimension_names] = list(names)
            if (lengths := sizes(member, names)) is not None:
                properties[self._shape] = lengths
        return properties

    def of_group(self, group: JsonObject) -> JsonObject:
        dimensions = group.get("dimensions")
        if not dimensions or not isinstance(dimensions, dict):
            return {}
        return {
            CN + "dimensions": [
                {CN + "dimensionName": name}
                | ({CN + "dimensionSize": int(size)} if is_size(size) else {})
                for name, size in dimensions.items()
            ]
        }
