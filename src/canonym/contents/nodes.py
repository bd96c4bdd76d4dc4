"""A node as it is read back from triples, for `info`, `diff`, the views and the index alike."""

from dataclasses import dataclass, field
from typing import NamedTuple

from canonym.base.iri import decode_name
from canonym.base.json_values import Json, JsonObject
from canonym.contents.keys import Key, about_format

NOT_IN_AN_INDEX = "an index does not keep the content of a schema; give the file itself"


class UsedConvention(NamedTuple):
    """A convention that a node uses."""

    label: str
    version: str  # empty if none is known
    uri: str
    implied: bool = False  # by an attribute such as `Conventions`, which then holds the version too


class DescribedLink(NamedTuple):
    """A link that a node holds."""

    term: str  # the key that holds it, as written
    written: str
    status: str  # found, missing, not-sought, or cycle for the link that closes one
    origin: str  # the IRI that it leads from, if not that of its holder
    target: str  # the IRI that it leads to, or where that was sought

    @property
    def broken(self) -> bool:
        return self.status in ("missing", "cycle")


@dataclass(slots=True, eq=False)
class DescribedNode:
    iri: str
    path: str
    format: str = ""
    kind: str | None = None
    unread: str | None = None  # why its content is not known
    facts: dict[str, list[Json]] = field(default_factory=dict)  # common facts, by local name
    labels: dict[str, str] = field(default_factory=dict)  # of the URIs among its facts
    inherited: dict[str, str] = field(default_factory=dict)  # by CRS: the group that gives it
    structure: JsonObject = field(default_factory=dict)  # shape, dimension_names and their like
    attributes: dict[Key, Json] = field(default_factory=dict)
    storage: JsonObject = field(default_factory=dict)
    declared: list[UsedConvention] = field(default_factory=list)  # as the node states them
    conventions: list[UsedConvention] = field(default_factory=list)  # and as they are compared
    presumed: list[UsedConvention] = field(default_factory=list)  # whose keys it has, with no mark
    links: list[DescribedLink] = field(default_factory=list)
    is_dataset: bool = False
    # For an entity, which is a thing that a record describes:
    name: str = ""  # its id, or else the key that leads to it
    holder: str = ""  # the IRI of the node or entity that it is shown under
    is_inline: bool = False  # it has no id, and so is also a value among another's attributes

    def fact(self, name: str) -> Json:
        return self.facts[name][0] if name in self.facts else None

    def keys_for(self, *meanings: str) -> list[Key]:
        return [key for key in self.attributes if key.meaning in meanings]

    def attribute(self, meaning: str) -> Json:
        """The value of the key whose URI has this meaning; None if there is none."""
        return next((self.attributes[key] for key in self.keys_for(meaning)), None)

    @property
    def systems(self) -> dict[str, str]:
        """The label of each CRS that it states, inherits or links to, by its URI."""
        return {str(uri): self.labels[str(uri)] for uri in self.facts.get("crs", ())}

    @property
    def bytes(self) -> int | None:
        return size if type(size := self.fact("bytes")) is int else None

    @property
    def unit_texts(self) -> list[str]:
        """Its units as written, even where no convention says how to read them."""
        written = self.attribute("units")
        is_text = isinstance(written, str) and written.strip()
        return list(map(str, self.facts.get("unitText") or ([written] if is_text else [])))

    @property
    def data_type(self) -> str | None:
        """The name of its elements' type, as Zarr v3 has it where it has one."""
        if uri := self.fact("dataType"):
            return decode_name(str(uri).rpartition("/")[2])
        value: Json = self.attributes
        for step in about_format(self.format).get("type_at", [None]):
            value = value.get(step) if isinstance(value, dict) else None
        return value if isinstance(value := self.fact("netcdfType") or value, str) else None

    @property
    def dimensions(self) -> list[tuple[str, int | None]] | None:
        """Each dimension's name and length, as far as they are sound. None if it has no shape."""
        shape, names = self.structure.get("shape"), self.structure.get("dimension_names")
        if shape is None and self.kind == "array" and "restated" in about_format(self.format):
            shape = self.attribute("shape")  # one that is not all numbers, as a stream's
        if not isinstance(shape, list):
            if not isinstance(names, list):
                return None
            shape = [None] * len(names)
        if not isinstance(names, list) or len(names) != len(shape):
            names = [""] * len(shape)
        return [
            (name if isinstance(name, str) else "", length if type(length) is int else None)
            for name, length in zip(names, shape, strict=True)
        ]

    @property
    def coordinates(self) -> list[str]:
        """The IRIs to which its `coordinates` lead."""
        names = str(self.attribute("coordinates") or "").split()
        return [link.target for link in self.links if link.written in names]


class DescribedSource(NamedTuple):
    name: str
    iri: str
    path: str  # in the folder or the index where it was found; empty if it was named itself
    nodes: list[DescribedNode]

    @property
    def root(self) -> DescribedNode:
        """An empty node, if it has none."""
        roots = (node for node in self.nodes if node.path == "/")
        return next(roots, DescribedNode(f"{self.iri}#/", "/"))

    @property
    def datasets(self) -> list[DescribedNode]:
        """Each `cn:Dataset`. Its `facts` say what, when and where."""
        return [node for node in self.nodes if node.is_dataset]

    @property
    def main(self) -> DescribedNode:
        """The node whose facts are the source's: its one dataset, or else its root."""
        return found[0] if len(found := self.datasets) == 1 else self.root
