"""The URIs of CF-JSON's own keys and types, and a node's structure as facts for the graph."""

import json
from collections.abc import Iterator
from functools import cached_property

from canonym.base.files import BUNDLE
from canonym.base.iri import CN, RDF, Iri, Typed, encode_name
from canonym.base.json_text import dump_json
from canonym.base.json_values import Json, JsonObject
from canonym.dataset.arrays import as_lengths
from canonym.formats.netcdf.read.tree import CfNode, dimension_names, is_size, sizes
from canonym.model import ArrayLayout
from canonym.names.attribute import Attribute
from canonym.names.cf.links import LABEL
from canonym.names.conventions.convention import Convention
from canonym.names.node import CanonicalNode
from canonym.names.resolver import Resolver
from canonym.names.scope import CONTEXT

_FactStream = Iterator[tuple[str, Json]]


class CfStructure:
    def __init__(self, resolver: Resolver) -> None:
        self._resolver = resolver
        facts = json.loads((BUNDLE / "cf" / "structure.json").read_bytes())
        self.namespace: str = facts["namespace"]
        self.typed_keys = (self.namespace + "type", self.namespace + "value")
        self.netcdf_ld: dict[str, str] = facts["netcdf_ld"]
        # These are Zarr's URIs, so that one query spans the formats.
        self.attributes: str = facts["attributes"]
        self._shape: str = facts["shape"]
        self._dimension_names: str = facts["dimension_names"]
        self._data_types: dict[str, str] = facts["data_types"]
        self.numeric_types = self._data_types.keys() - {"string"}
        self._data_types["char"] = facts["char_type"]
        self._filters: dict[str, str] = facts["filters"]

    @cached_property
    def convention(self) -> Convention:
        return self._resolver.catalogue.by_label[LABEL.lower()]

    @cached_property
    def missing_value_uris(self) -> list[str]:
        return [uri for uri, key in self.convention.keys_by_iri.items() if key == "missing_value"]

    def own_attributes(self, canonical: CanonicalNode) -> dict[str, Attribute]:
        """A node's CF attributes, by CF's own names for their URIs."""
        names, attributes = self.convention.keys_by_iri, canonical.attributes
        found = (attributes.get(iri) for iri in attributes.values if iri in names)
        return {names[each.uri]: each for each in found if each}

    def facts(self, node: CfNode, attributes: JsonObject) -> _FactStream:
        """A node's structure as graph facts: everything but its attributes and its data."""
        left = dict(node.document)
        if isinstance(left.get("attributes"), dict):
            del left["attributes"]
        if node.kind == "array":
            yield from self._variable(left, node, attributes)
        elif isinstance(left.get("dimensions"), dict) and (declared := left.pop("dimensions")):
            yield CN + "dimensions", [_dimension(*each) for each in declared.items()]
        if node.definition:
            yield CN + "netcdfDefinition", node.definition
        if node.gap:
            yield CN + "notRead", node.gap
        if node.path == "/":
            left.pop(CONTEXT, None)
        for key, value in left.items():
            if isinstance(value, dict | list):
                value = Typed(dump_json(value), RDF + "JSON")
            yield self.namespace + encode_name(key), value

    def layout(self, canonical: CanonicalNode) -> ArrayLayout | None:
        node = canonical.node
        if not isinstance(node, CfNode) or node.kind != "array":
            return None
        names, type_name = dimension_names(node.document), str(node.document.get("type"))
        return ArrayLayout(
            shape=None if names is None else as_lengths(sizes(node, names)),
            dimensions=tuple(name.rpartition("/")[2] for name in names or ()),
            data_type=self._data_types.get(type_name, "").rpartition("/")[2],
            item_bytes=1 if type_name == "char" else None,
            chunks=as_lengths(node.chunks),
            codecs=self._codecs(node),
        )

    def _codecs(self, variable: CfNode) -> tuple[str, ...]:
        """The Zarr codecs that do what its filters do."""
        return tuple(self._filters[name] for name in variable.filters if name in self._filters)

    def _variable(self, left: JsonObject, member: CfNode, attributes: JsonObject) -> _FactStream:
        """The facts of a variable. Removes each key that it handles from `left`."""
        left.pop("data", None)
        yield from ((CN + "usesCodec", Iri(uri)) for uri in self._codecs(member))
        if isinstance(left.get("type"), str):
            yield CN + "netcdfType", (type_name := left.pop("type"))
            if type_name in self._data_types:
                yield CN + "dataType", Iri(self._data_types[type_name])
        if (names := dimension_names(left)) is not None:
            left.pop("shape", None)
            yield self._dimension_names, names
            if (lengths := sizes(member, names)) is not None:
                yield self._shape, lengths
        term = self.convention.owned.get("missing_value")
        beside = not isinstance(left.get("missing_value", {}), dict)
        if beside and term and term.iri and term.iri not in attributes:
            yield term.iri, left.pop("missing_value")


def _dimension(name: str, size: Json) -> JsonObject:
    length = {CN + "dimensionSize": int(size)} if is_size(size) else {}
    return {CN + "dimensionName": name, **length}
