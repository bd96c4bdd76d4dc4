"""A tagged tree as nodes: the root and each tagged object, with plain JSON documents."""

from canonym.base.errors import LimitError
from canonym.base.findings import Problem
from canonym.base.settings import Limits
from canonym.base.values import Json, pointer
from canonym.read.asdf.tree import (
    ALIAS,
    KEYS,
    NODE,
    TAG,
    VALUE,
    Detail,
    Mapping,
    Sequence,
    Tagged,
    Tree,
    Value,
    escaped,
    reference_of,
)
from canonym.read.json_text import too_deep
from canonym.read.model import Node

_CHARACTERS_A_VALUE = 100  # a long string that is used again counts as several values
_COMPOUND = (Mapping, Sequence, Tagged)


def split_into_nodes(tree: Tree, node_format: str, name: str, limits: Limits) -> None:
    """Fill in the tree's nodes. A schema is one node, whatever tags it holds."""
    if tree.root is None:
        tree.root, tree.has_content = Mapping(), False
    try:
        _Splitter(tree, node_format, name, limits).add_node(tree.root, "", 0)
    except RecursionError:
        raise too_deep(name, limits) from None


class _Splitter:
    """An alias to an untagged value becomes a copy, unless that value contains the alias."""

    def __init__(self, tree: Tree, node_format: str, name: str, limits: Limits) -> None:
        self.tree, self.format, self.name, self.limits = tree, node_format, name, limits
        self.within: set[int] = set()
        self.long_texts: set[int] = set()
        self.growth = 0
        self.path_size = 0
        self.base = ""
        self.problems: list[Problem] = []
        self.detail = Detail(tree, tree.root)

    def add_node(self, value: Value, path: str, depth: int) -> None:
        outer = self.base, self.problems, self.detail
        self.base, self.problems, self.detail = path, [], Detail(self.tree, value)
        node = Node(path or "/", self.format, None, None, self.problems, self.detail)
        self.tree.nodes.append(node)
        self.tree.objects[node.path] = value
        content = self._content(value, path, depth) if isinstance(value, _COMPOUND) else value
        is_document = isinstance(value, dict) or getattr(value, "tag", None)
        node.document = content if is_document else {VALUE: _plain(content)}
        self.base, self.problems, self.detail = outer

    def _grow(self, values: int) -> None:
        self.growth += values
        if self.growth > self.limits.yaml_growth:
            raise LimitError(self.name, "yaml_growth", self.limits.yaml_growth)

    def _text(self, text: str) -> str:
        if len(text) > _CHARACTERS_A_VALUE:
            if id(text) in self.long_texts:
                self._grow(len(text) // _CHARACTERS_A_VALUE)
            self.long_texts.add(id(text))
        return str(text)

    def _content(self, value: Mapping | Sequence | Tagged, path: str, depth: int) -> Json:
        if id(value) in self.tree.homes:
            self._grow(1 if isinstance(value, str) else len(value) + 1)
        else:
            self._meet(value, path)
        if isinstance(value, str):
            return {TAG: value.tag, VALUE: self._text(value)}
        if depth >= self.limits.nesting:
            raise LimitError(self.name, "nesting", self.limits.nesting)
        self.within.add(id(value))
        content: Json = {TAG: value.tag} if value.tag else {}
        if isinstance(value, dict):
            for key, item in value.items():
                content[escaped(self._text(key))] = self._member(item, path, key, depth)
            if value.true_keys:
                content[KEYS] = {escaped(key): true for key, true in value.true_keys.items()}
        else:
            items = []
            for index, item in enumerate(value):  # a comprehension would deepen the stack
                items.append(self._member(item, path, index, depth))
            content = {**content, VALUE: items} if value.tag else items
        self.within.remove(id(value))
        return content

    def _meet(self, value: Mapping | Sequence | Tagged, path: str) -> None:
        self.tree.homes[id(value)] = path
        here = path[len(self.base) :]
        self.problems += [fault._replace(pointer=here + fault.pointer) for fault in value.faults]
        self.detail.anchors += value.anchors
        if isinstance(value, Mapping) and reference_of(value) is not None:
            self.detail.references.append((here, value))

    def _member(self, value: Value, parent: str, step: str | int, depth: int) -> Json:
        if not isinstance(value, _COMPOUND):
            return self._text(value) if isinstance(value, str) else value
        home = self.tree.homes.get(id(value))
        path = parent + pointer(step)
        self.path_size += len(path)  # a long key is repeated in every path below it
        if self.path_size > self.limits.document_size:
            raise LimitError(self.name, "document_size", self.limits.document_size)
        if self.format == "asdf" and (value.tag or home == ""):
            if home is None:
                self.add_node(value, path, depth + 1)
                return {NODE: path}
            self.detail.aliases.append((path[len(self.base) :], home or "/"))
            return {NODE: home or "/"}
        if id(value) in self.within:
            return {ALIAS: home or "/"}
        return self._content(value, path, depth + 1)


def _plain(value: Json) -> Json:
    return str(value) if isinstance(value, str) else value
