"""The one tree of nodes, with findings and totals, that `info`, the views and the picture show."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from pyoxigraph import NamedNode, Store

from canonym.base.findings import Finding
from canonym.base.iri import CN, node_iri
from canonym.base.node_paths import ancestors, child_path
from canonym.check.order import natural
from canonym.contents.nodes import DescribedNode, DescribedSource, UsedConvention
from canonym.contents.reader import stored_sources
from canonym.formats.table import FORMATS
from canonym.show.facts import entity_text, kind_text
from canonym.show.repeats import grouped

_PROVENANCE = {name: each.provenance for each in FORMATS for name in each.names}


@dataclass(eq=False, slots=True)
class Subtree:
    """A node with its findings, and all that is below it."""

    node: DescribedNode
    name: str  # its path below its parent; for a root, the name of its source
    kind: str = ""  # array or group; else its tag or schema; else its format
    source: str = ""  # the IRI of its source
    is_coordinate: bool = False
    is_provenance: bool = False  # it is no node, and holds those that say what wrote the file
    findings: list[Finding] = field(default_factory=list)
    children: list["Subtree"] = field(default_factory=list)
    # These count the node and all below it.
    size: int = 0
    errors: int = 0
    warnings: int = 0
    broken: int = 0
    arrays: int = 0
    bytes: int = 0
    unsized: int = 0  # arrays whose bytes are not known
    signature: int = 0  # the same for nodes that differ only in name, shape and data type

    @property
    def conventions(self) -> list[UsedConvention]:
        return sorted(set(self.node.declared))

    def walk(self) -> Iterator["Subtree"]:
        """This and all below it, parents first."""
        waiting = [self]
        while waiting:
            yield (each := waiting.pop())
            waiting += reversed(each.children)


@dataclass
class Outline:
    roots: list[Subtree]
    extends: list[tuple[str, str]]  # a convention, and one whose objects hold its properties

    @property
    def size(self) -> int:
        return sum(root.size for root in self.roots)

    @cached_property
    def by_iri(self) -> dict[str, Subtree]:
        return {each.node.iri: each for root in self.roots for each in root.walk()}

    @cached_property
    def conventions(self) -> Counter[UsedConvention]:
        """How many nodes declare each."""
        return Counter(used for each in self.by_iri.values() for used in each.conventions)

    def coordinates(self, array: Subtree) -> list[Subtree]:
        """The nearest array of each dimension's name, and those that its `coordinates` lists."""
        found = []
        for name, length in array.node.dimensions or ():
            paths = (child_path(group, name) for group in ancestors(array.node.path))
            named = _nearest(self.by_iri, (node_iri(array.source, path) for path in paths))
            if named and named.node.dimensions == [(name, length)]:
                found.append(named)
        found += [self.by_iri[iri] for iri in array.node.coordinates if iri in self.by_iri]
        return [each for each in dict.fromkeys(found) if each.is_coordinate and each is not array]


def outline_of(
    store: Store, findings: Iterable[Finding], sources: Iterable[DescribedSource] = ()
) -> Outline:
    """The trees of a store, in order of name. Give its `sources` if they have been read already."""
    found = grouped(findings, lambda finding: finding.source)
    sources = sorted(sources or stored_sources(store), key=lambda e: (natural(e.name), e.iri))
    uses = Counter(source.name for source in sources)
    roots = []
    for source in sources:
        source.nodes.sort(key=lambda node: natural(node.path))
        # Of two sources with one name, we cannot tell which a finding is of.
        roots.append(tree_of(source, found.pop(source.name, ()) if uses[source.name] == 1 else ()))
    for name, others in found.items():
        roots.append(tree_of(DescribedSource(name, "", "", []), others))
        roots[-1].kind = "findings of this source"
    quads = store.quads_for_pattern(None, NamedNode(CN + "extends"), None)
    pairs = {(getattr(e.subject, "value", ""), getattr(e.object, "value", "")) for e in quads}
    return Outline(roots, sorted(pair for pair in pairs if pair[0] != pair[1]))


def tree_of(source: DescribedSource, findings: Iterable[Finding] = ()) -> Subtree:
    """Siblings keep the source's order. If its root is no node, that counts for none."""
    nodes = {e.path: Subtree(e, e.path, kind_text(e), source.iri, size=1) for e in source.nodes}
    root = nodes.setdefault("/", Subtree(source.root, ""))
    root.name = source.name
    listed = {iri for node in source.nodes if node.links for iri in node.coordinates}
    by_iri = {each.node.iri: each for each in nodes.values()}
    for path, each in nodes.items():
        if parent := by_iri.get(each.node.holder):
            each.name = entity_text(each.node.name)
            parent.children.append(each)
        elif parent := _nearest(nodes, ancestors(path)):
            each.name = path[len(parent.node.path) :].removeprefix("/") or path
            parent.children.append(each)
        # As in xarray: an array named after its one dimension, or listed in a `coordinates`.
        is_named = [name for name, _ in each.node.dimensions or ()] == [each.name]
        each.is_coordinate = each.kind == "array" and (is_named or each.node.iri in listed)
    for finding in findings:
        (_nearest(nodes, [finding.path, *ancestors(finding.path)]) or root).findings.append(finding)
    _set_provenance_apart(root)
    for each in reversed(list(root.walk())):
        _add_up(each)
    return root


def _nearest(nodes: dict[str, Subtree], paths: Iterable[str]) -> Subtree | None:
    return next((nodes[path] for path in paths if path in nodes), None)


def provenance_keys(root: DescribedNode) -> tuple[str, ...]:
    return _PROVENANCE.get(root.format, ())


def _set_provenance_apart(root: Subtree) -> None:
    keys = provenance_keys(root.node)
    apart = [child for child in root.children if child.name.partition("/")[0] in keys]
    if apart:
        name = ", ".join(dict.fromkeys(child.name.partition("/")[0] for child in apart))
        node = DescribedNode(f"{root.node.iri}?provenance", name)
        holder = Subtree(node, name, "what wrote the file", is_provenance=True, children=apart)
        held = set(apart)
        root.children = [*(child for child in root.children if child not in held), holder]


def _add_up(tree: Subtree) -> None:
    """Fills in the totals and the signature, given those of the children."""
    node, is_array = tree.node, tree.kind == "array"
    tree.errors = sum(finding.severity == "error" for finding in tree.findings)
    tree.warnings = len(tree.findings) - tree.errors
    tree.broken = sum(link.broken for link in node.links)
    tree.arrays, tree.bytes = int(is_array), node.bytes or 0
    tree.unsized = int(node.unread is not None or (is_array and node.bytes is None))
    for child in tree.children:
        tree.size += child.size
        tree.errors += child.errors
        tree.warnings += child.warnings
        tree.broken += child.broken
        tree.arrays += child.arrays
        tree.bytes += child.bytes
        tree.unsized += child.unsized
    if tree.kind != "group":  # among objects of all sorts, arrays come first
        tree.children.sort(key=lambda child: (child.is_provenance, not child.arrays))
    traits = (
        frozenset(node.declared),
        frozenset(finding.code for finding in tree.findings),
        frozenset((link.term, link.status) for link in node.links),
        frozenset(child.signature for child in tree.children),
    )
    tree.signature = hash((tree.kind, tree.is_coordinate, traits))
