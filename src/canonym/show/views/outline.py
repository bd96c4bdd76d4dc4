"""Reads from the graph what the tree and the picture show of each node."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pyoxigraph import Store

from canonym.base.findings import Finding
from canonym.base.iri import ATTR, CN, RDF, RDFS, Iri, local_name, node_iri
from canonym.base.json_values import pointer_steps
from canonym.base.node_paths import ancestors
from canonym.check.order import natural
from canonym.formats.table import FORMATS
from canonym.show.views.facts import DIMENSION_NAMES, SHAPE, by, crs_name, standard_name
from canonym.show.views.graph_reader import GraphReader

_LONG_NAMES = ("http://def.scitools.org.uk/NetCDF/long_name", ATTR + "long_name")
_PROVENANCE = {name: each.provenance for each in FORMATS for name in each.names}
_KINDS = {CN + "Array": "array", CN + "Group": "group"}


class ShownConvention(NamedTuple):
    """A convention on a node."""

    label: str
    version: str
    uri: str

    @property
    def release(self) -> str:
        return f"v{self.version}" if self.version[:1].isdigit() else self.version

    def __str__(self) -> str:
        return f"{self.label} {self.release}".strip()


class ShownLink(NamedTuple):
    """A link that a node holds."""

    term: str  # the key that holds it, such as coordinates
    written: str
    status: str  # found, missing, not-sought, or cycle for the link that closes one
    origin: str  # the IRI that it leads from, if not that of its holder
    target: str  # the IRI that it leads to, or where that was sought

    @property
    def broken(self) -> bool:
        return self.status in ("missing", "cycle")


@dataclass(eq=False, slots=True)
class OutlineNode:
    """A node as the views show it, with its findings and children."""

    iri: str
    path: str
    name: str  # its path below its parent; for a root, the name of its source
    kind: str = ""  # array or group; else its tag or schema; else its format
    data_type: str = ""
    lengths: tuple[Any, ...] | None = None  # its shape
    dimensions: tuple[Any, ...] = ()
    unit: str = ""  # as written
    crs: str = ""
    note: str = ""  # its long or standard name, or its value if it is a scalar
    is_coordinate: bool = False
    is_provenance: bool = False  # it is no node, and holds those that say what wrote the file
    source: str = ""  # the IRI of its source
    conventions: tuple[ShownConvention, ...] = ()
    links: list[ShownLink] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    children: list["OutlineNode"] = field(default_factory=list)
    # These count the node and all below it.
    size: int = 1
    errors: int = 0
    warnings: int = 0
    broken: int = 0
    arrays: int = 0
    bytes: int = 0
    unsized: int = 0  # arrays whose bytes are not known
    signature: int = 0  # the same for nodes that differ only in name, shape and data type

    @property
    def shape(self) -> str:
        return by(self.lengths or ())

    def walk(self) -> Iterator["OutlineNode"]:
        """This node and all below it, parents first."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)


@dataclass
class Outline:
    roots: list[OutlineNode]
    extends: list[tuple[str, str]]  # a convention, and one whose objects hold its properties
    conventions: Counter[ShownConvention]  # how many nodes declare each
    graph: GraphReader

    @property
    def size(self) -> int:
        return sum(root.size for root in self.roots)

    @cached_property
    def by_iri(self) -> dict[str, OutlineNode]:
        return {node.iri: node for root in self.roots for node in root.walk()}

    def coordinates(self, array: OutlineNode) -> list[OutlineNode]:
        """The nearest array of each dimension's name, and those that its `coordinates` lists."""
        found = []
        for name, length in zip(array.dimensions, array.lengths or (), strict=False):
            paths = (f"{group.rstrip('/')}/{name}" for group in ancestors(array.path))
            named = _nearest(self.by_iri, (node_iri(array.source, path) for path in paths))
            if named and (named.dimensions, named.lengths) == ((name,), (length,)):
                found.append(named)
        listed = (link.target for link in array.links if link.term == "coordinates")
        found += [self.by_iri[iri] for iri in listed if iri in self.by_iri]
        return [each for each in dict.fromkeys(found) if each.is_coordinate and each is not array]


def outline_of(store: Store, findings: Iterable[Finding]) -> Outline:
    reader = _NodeReader(store)
    roots = []
    by_source: dict[str, dict[str, OutlineNode]] = {}
    for source, name, nodes in reader.sources():
        nodes.setdefault("/", OutlineNode(node_iri(source, "/"), "/", "", size=0)).name = name
        for path in sorted(nodes, key=natural):
            if parent := _nearest(nodes, ancestors(path)):
                nodes[path].name = path[len(parent.path) :].removeprefix("/") or path
                parent.children.append(nodes[path])
        _set_provenance_apart(nodes["/"], reader.text(nodes["/"].iri, CN + "format"))
        roots.append(nodes["/"])
        by_source[name] = {} if name in by_source else nodes  # two of a name: we cannot tell
    for finding in findings:
        nodes = by_source.setdefault(finding.source, {})
        if not nodes:
            nodes["/"] = OutlineNode("", "/", finding.source, "findings of this source", size=0)
            roots.append(nodes["/"])
        node = _nearest(nodes, [finding.path, *ancestors(finding.path)]) or nodes["/"]
        node.findings.append(finding)
    everything = [node for root in roots for node in root.walk()]
    _mark_coordinates(everything)
    _add_up(everything)
    conventions = Counter(each for node in everything for each in node.conventions)
    extends = sorted({pair for pair in reader.pairs(CN + "extends") if pair[0] != pair[1]})
    return Outline(roots, extends, conventions, reader)


def _nearest(nodes: dict[str, OutlineNode], paths: Iterable[str]) -> OutlineNode | None:
    return next((nodes[path] for path in paths if path in nodes), None)


def _set_provenance_apart(root: OutlineNode, node_format: str) -> None:
    keys = _PROVENANCE.get(node_format, ())
    apart = [child for child in root.children if child.name.partition("/")[0] in keys]
    if apart:
        name = ", ".join(dict.fromkeys(child.name.partition("/")[0] for child in apart))
        holder = OutlineNode(f"{root.iri}?provenance", name, name, "what wrote the file", size=0)
        holder.is_provenance, holder.children = True, apart
        held = set(apart)
        root.children = [*(child for child in root.children if child not in held), holder]


def _mark_coordinates(nodes: list[OutlineNode]) -> None:
    """As in xarray: an array named after its one dimension, or listed in a `coordinates`."""
    listed = {link.target for node in nodes for link in node.links if link.term == "coordinates"}
    for node in nodes:
        is_named = node.iri in listed or node.dimensions == (node.name,)
        node.is_coordinate = node.kind == "array" and is_named


def _add_up(parents_first: list[OutlineNode]) -> None:
    """Fills in each node's totals and signature, from the leaves upwards."""
    kinds: dict[object, int] = {}
    for node in reversed(parents_first):
        node.errors = sum(finding.severity == "error" for finding in node.findings)
        node.warnings = len(node.findings) - node.errors
        node.broken = sum(link.broken for link in node.links)
        for child in node.children:
            node.size += child.size
            node.errors += child.errors
            node.warnings += child.warnings
            node.broken += child.broken
            node.arrays += child.arrays
            node.bytes += child.bytes
            node.unsized += child.unsized
        if node.kind != "group":  # among objects of all sorts, arrays come first
            node.children.sort(key=lambda child: (child.is_provenance, not child.arrays))
        traits = (
            node.kind,
            node.is_coordinate,
            node.conventions,
            frozenset(finding.code for finding in node.findings),
            frozenset((link.term, link.status) for link in node.links),
            frozenset(child.signature for child in node.children),
        )
        node.signature = kinds.setdefault(traits, len(kinds))


class _NodeReader(GraphReader):
    def sources(self) -> list[tuple[str, str, dict[str, OutlineNode]]]:
        """Each source's IRI, name and nodes by path, in order of name."""
        found: dict[str, dict[str, OutlineNode]] = {}
        for node, source in self.pairs(CN + "source"):
            for path in self.texts(node, CN + "path"):
                if node == node_iri(source, path):  # a document may use our vocabulary itself
                    found.setdefault(source, {})[path] = self._outline_node(node, source, path)
        named = [(iri, self.text(iri, RDFS + "label") or iri, found[iri]) for iri in sorted(found)]
        return sorted(named, key=lambda source: natural(source[1]))

    def _outline_node(self, node: str, source: str, path: str) -> OutlineNode:
        declared = {self._declared(each) for each in self.texts(node, CN + "declares")}
        links = sorted(self.texts(node, CN + "link"), key=natural)
        data_type, kind = self.text(node, CN + "dataType"), self._kind(node)
        shape = self.text(node, SHAPE) or (data_type and self.text(node, ATTR + "shape"))  # ASDF
        size = next((n for n in self.values(node, CN + "bytes") if type(n) is int), None)
        systems = sorted({crs_name(self, uri) for uri in self.texts(node, CN + "crs")})
        return OutlineNode(
            node,
            path,
            path,
            kind,
            data_type=local_name(data_type),
            lengths=self.items(shape) if shape else None,
            dimensions=self.items(self.text(node, DIMENSION_NAMES)),
            unit=", ".join(sorted(set(self.texts(node, CN + "unitText")))),
            crs=", ".join(systems),
            note=self._note(node),
            source=source,
            conventions=tuple(sorted(declared)),
            links=[self._reference(link, source) for link in links],
            arrays=kind == "array",
            bytes=size or 0,
            unsized=kind == "unreadable node" or (kind == "array" and size is None),
        )

    def _note(self, node: str) -> str:
        for predicate in (*_LONG_NAMES, CN + "yamlValue"):
            for value in self.values(node, predicate):
                if not isinstance(value, Iri):
                    return str(value)
        uri = self.text(node, CN + "standardName")
        return uri and standard_name(self, uri)

    def _kind(self, node: str) -> str:
        if self.texts(node, CN + "unreadable"):
            return "unreadable node"
        for kind in self.texts(node, RDF + "type"):
            if kind in _KINDS:
                return _KINDS[kind]
        schema = "" if self.texts(node, CN + "declares") else self.text(node, CN + "schema")
        if named := self.text(node, CN + "tag") or schema:
            return "/".join(named.removesuffix(".json").rpartition(":")[2].split("/")[-2:])
        return self.text(node, CN + "format")

    def _declared(self, declaration: str) -> ShownConvention:
        uri = self.text(declaration, CN + "convention")
        label = self.text(declaration, RDFS + "label") or uri or "unnamed"
        return ShownConvention(label, self.text(declaration, CN + "version"), uri)

    def _reference(self, link: str, source: str) -> ShownLink:
        steps = pointer_steps(self.text(link, CN + "pointer"))
        sought = self.text(link, CN + "sought")
        return ShownLink(
            next((step for step in reversed(steps) if not step.isdecimal()), "link"),
            self.text(link, CN + "written"),
            "cycle" if self.texts(link, CN + "closesCycle") else self.text(link, CN + "status"),
            self.text(link, CN + "origin"),
            self.text(link, CN + "target") or (sought and node_iri(source, sought)),
        )
