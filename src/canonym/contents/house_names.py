"""A source's nodes under a profile's names, so that the spellings of one thing are one."""

from canonym.base.json_values import Json
from canonym.contents.nodes import DescribedNode
from canonym.names.renames import NamingAttributes, Renames, house_names
from canonym.names.resolver import Resolver


def give_house_names(resolver: Resolver, nodes: list[DescribedNode]) -> None:
    """Changes paths, dimensions and the attributes that name them. A node keeps its IRI."""
    profile, naming = resolver.profile, resolver.shared(NamingAttributes)
    arrays = {
        node.path: [name.rpartition("/")[2] for name, _ in node.dimensions or ()]
        for node in nodes
        if node.kind == "array"
    }
    declared = {node.path: [str(name) for name, *_ in _declared(node)] for node in nodes}
    renames = house_names(profile, [node.path for node in nodes], arrays, declared)
    for node in nodes:
        if renames:
            _rename(node, renames, naming)
        if "unitText" in node.facts and profile.units:
            texts = {text: profile.units.get(text.strip(), text) for text in node.unit_texts}
            node.facts["unitText"] = list(texts.values())
            for key in node.keys_for("units"):
                node.attributes[key] = texts.get(str(node.attributes[key]), node.attributes[key])


def _declared(node: DescribedNode) -> list[list[Json]]:
    return [list(each.values()) for sizes in node.facts.get("dimensions", ()) for each in sizes]


def _rename(node: DescribedNode, renames: Renames, naming: NamingAttributes) -> None:
    def dimension(name: Json) -> Json:
        return renames.dimensions.get(name, name) if isinstance(name, str) else name

    if node.kind == "array":
        node.path = renames.path(node.path)
    if isinstance(names := node.structure.get("dimension_names"), list):
        node.structure["dimension_names"] = list(map(dimension, names))
    if "dimensions" in node.facts:
        node.facts["dimensions"] = [
            [{key: dimension(value) for key, value in each.items()} for each in sizes]
            for sizes in node.facts["dimensions"]
        ]
    listed = [x.written for x in node.links]
    for key, value in node.attributes.items():
        node.attributes[key] = naming.renamed(key.uri, value, renames, " ".join(listed))
    written = renames.arrays
    node.links = [x._replace(written=written.get(x.written, x.written)) for x in node.links]
