"""Reads from the graph what the tree and the picture show of each node."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pyoxigraph import NamedNode, Store

from canonym.base.caching import cached
from canonym.base.findings import Finding
from canonym.base.iri import ATTR, CN, RDF, RDFS, is_iri, local_name, node_iri
from canonym.base.json_values import pointer_steps
from canonym.base.node_paths import ancestors
from canonym.check.order import natural

_SHAPE = "https://zarr.dev/v3/array/shape"
_KINDS = {CN + "Array": "array", CN + "Group": "group"}


class Declared(NamedTuple):
    """A convention on a node."""

    label: str
    version: str
    uri: str

    @property
    def release(self) -> str:
        return f"v{self.version}" if self.version[:1].isdigit() else self.version

    def __str__(self) -> str:
        return f"{self.label} {self.release}".strip()


class Reference(NamedTuple):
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
    shape: str = ""
    conventions: tuple[Declared, ...] = ()
    links: list[Reference] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    children: list["OutlineNode"] = field(default_factory=list)
    # These count the node and all below it.
    size: int = 1
    errors: int = 0
    warnings: int = 0
    broken: int = 0
    signature: int = 0  # the same for nodes that differ only in name, shape and data type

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
    conventions: Counter[Declared]  # how many nodes declare each

    @property
    def size(self) -> int:
        return sum(root.size for root in self.roots)


def outline_of(store: Store, findings: Iterable[Finding]) -> Outline:
    reader = _GraphReader(store)
    roots = []
    by_source: dict[str, dict[str, OutlineNode]] = {}
    for source, name, nodes in reader.sources():
        nodes.setdefault("/", OutlineNode(node_iri(source, "/"), "/", "", size=0)).name = name
        for path in sorted(nodes, key=natural):
            if parent := _nearest(nodes, ancestors(path)):
                nodes[path].name = path[len(parent.path) :].removeprefix("/") or path
                parent.children.append(nodes[path])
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
    _add_up(everything)
    conventions = Counter(each for node in everything for each in node.conventions)
    extends = sorted({pair for pair in reader.pairs(CN + "extends") if pair[0] != pair[1]})
    return Outline(roots, extends, conventions)


def _nearest(nodes: dict[str, OutlineNode], paths: Iterable[str]) -> OutlineNode | None:
    return next((nodes[path] for path in paths if path in nodes), None)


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
        traits = (
            node.kind,
            node.conventions,
            frozenset(finding.code for finding in node.findings),
            frozenset((link.term, link.status) for link in node.links),
            frozenset(child.signature for child in node.children),
        )
        node.signature = kinds.setdefault(traits, len(kinds))


class _GraphReader:
    """Reads a predicate at a time, which is quicker than a query with many OPTIONALs."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def pairs(self, predicate: str) -> Iterator[tuple[str, str]]:
        for quad in self._store.quads_for_pattern(None, NamedNode(predicate), None):
            yield getattr(quad.subject, "value", ""), getattr(quad.object, "value", "")

    @cached()
    def _objects_by_subject(self, predicate: str) -> dict[str, list[str]]:
        objects: dict[str, list[str]] = {}
        for subject, value in self.pairs(predicate):
            objects.setdefault(subject, []).append(value)
        return objects

    def _all(self, subject: str, predicate: str) -> list[str]:
        return self._objects_by_subject(predicate).get(subject, [])

    def _one(self, subject: str, predicate: str) -> str:
        return min(self._all(subject, predicate), default="")

    def sources(self) -> list[tuple[str, str, dict[str, OutlineNode]]]:
        """Each source's IRI, name and nodes by path, in order of name."""
        found: dict[str, dict[str, OutlineNode]] = {}
        for node, source in self.pairs(CN + "source"):
            for path in self._all(node, CN + "path"):
                if node == node_iri(source, path):  # a document may use our vocabulary itself
                    found.setdefault(source, {})[path] = self._outline_node(node, source, path)
        named = [(iri, self._one(iri, RDFS + "label") or iri, found[iri]) for iri in sorted(found)]
        return sorted(named, key=lambda source: natural(source[1]))

    def _outline_node(self, node: str, source: str, path: str) -> OutlineNode:
        declared = {self._declared(each) for each in self._all(node, CN + "declares")}
        links = sorted(self._all(node, CN + "link"), key=natural)
        data_type = self._one(node, CN + "dataType")
        shape = self._one(node, _SHAPE) or (data_type and self._one(node, ATTR + "shape"))  # ASDF
        return OutlineNode(
            node,
            path,
            path,
            self._kind(node),
            local_name(data_type),
            self._shape(shape),
            tuple(sorted(declared)),
            [self._reference(link, source) for link in links],
        )

    def _kind(self, node: str) -> str:
        if self._all(node, CN + "unreadable"):
            return "unreadable node"
        for kind in self._all(node, RDF + "type"):
            if kind in _KINDS:
                return _KINDS[kind]
        schema = "" if self._all(node, CN + "declares") else self._one(node, CN + "schema")
        if named := self._one(node, CN + "tag") or schema:
            return "/".join(named.removesuffix(".json").rpartition(":")[2].split("/")[-2:])
        return self._one(node, CN + "format")

    @cached()
    def _shape(self, sequence: str) -> str:
        sizes: list[str] = []
        while size := self._item(sequence, len(sizes) + 1):
            sizes.append(size if size.isdecimal() else "?")
        return "\N{MULTIPLICATION SIGN}".join(sizes)

    def _item(self, sequence: str, position: int) -> str:
        if not is_iri(sequence):
            return ""
        quads = self._store.quads_for_pattern(
            NamedNode(sequence), NamedNode(f"{RDF}_{position}"), None
        )
        return next((getattr(quad.object, "value", "") for quad in quads), "")

    def _declared(self, declaration: str) -> Declared:
        uri = self._one(declaration, CN + "convention")
        label = self._one(declaration, RDFS + "label") or uri or "unnamed"
        return Declared(label, self._one(declaration, CN + "version"), uri)

    def _reference(self, link: str, source: str) -> Reference:
        steps = pointer_steps(self._one(link, CN + "pointer"))
        sought = self._one(link, CN + "sought")
        return Reference(
            next((step for step in reversed(steps) if not step.isdecimal()), "link"),
            self._one(link, CN + "written"),
            "cycle" if self._all(link, CN + "closesCycle") else self._one(link, CN + "status"),
            self._one(link, CN + "origin"),
            self._one(link, CN + "target") or (sought and node_iri(source, sought)),
        )
