"""Splits a tagged tree into nodes: the root and each tagged object, as plain JSON."""

from typing import NamedTuple

from canonym.base.errors import LimitError
from canonym.base.json_text import too_deep
from canonym.base.json_values import Json, pointer
from canonym.base.settings import Limits
from canonym.formats.asdf.read.tree import (
    ALIAS,
    KEYS,
    NODE,
    TAG,
    VALUE,
    AsdfNode,
    AsdfTree,
    Mapping,
    Sequence,
    Tagged,
    Value,
    escaped,
    members,
    reference_of,
)

_CHARACTERS_PER_VALUE = 100  # a long string that is used again counts as several values
_COMPOUND = (Mapping, Sequence, Tagged)


def split_into_nodes(tree: AsdfTree, node_format: str, name: str, limits: Limits) -> None:
    """Fill in the tree's nodes. A schema is one node, whatever tags it holds."""
    if tree.root is None:
        tree.root, tree.has_content = Mapping(), False
    try:
        _Splitter(tree, node_format, name, limits).add_node(tree.root, "", 0)
    except RecursionError:
        raise too_deep(name, limits) from None


class _DocumentValue(NamedTuple):
    """A value as it stands in its node's document."""

    value: Json
    size: int = 1  # in values
    height: int = 0


class _Splitter:
    """Builds the nodes. An alias repeats an untagged value, unless that value contains it."""

    def __init__(self, tree: AsdfTree, node_format: str, name: str, limits: Limits) -> None:
        self.tree, self.format, self.name, self.limits = tree, node_format, name, limits
        self.finished: dict[int, _DocumentValue] = {}  # by id()
        self.growth = 0
        self.path_size = 0
        self.base = ""
        # The node whose document is being made.
        self.node = AsdfNode("", node_format, None, tree=tree, value=None)

    def add_node(self, value: Value, path: str, depth: int) -> None:
        outer = self.base, self.node
        node = AsdfNode(path or "/", self.format, None, pointer=path, tree=self.tree, value=value)
        self.base, self.node = path, node
        self.tree.nodes.append(node)
        self.tree.objects[node.path] = value
        is_compound = isinstance(value, _COMPOUND)
        content = (self._compound(value, path, depth) if is_compound else self._plain(value)).value
        node.document = content if isinstance(content, dict) else {VALUE: content}
        self.base, self.node = outer

    def _count_repeat(self, content: _DocumentValue, depth: int) -> _DocumentValue:
        """Counts a repeated value against the limits, without copying it."""
        self.growth += content.size
        if self.growth > self.limits.yaml_growth:
            raise LimitError(self.name, "yaml_growth", self.limits.yaml_growth)
        if depth + content.height > self.limits.nesting:
            raise LimitError(self.name, "nesting", self.limits.nesting)
        return content

    def _plain(self, value: Value) -> _DocumentValue:
        if not isinstance(value, str):
            return _DocumentValue(value)
        if len(value) <= _CHARACTERS_PER_VALUE:
            return _DocumentValue(str(value))
        if id(value) in self.finished:
            return self._count_repeat(self.finished[id(value)], 0)
        self.finished[id(value)] = _DocumentValue(str(value), len(value) // _CHARACTERS_PER_VALUE)
        return self.finished[id(value)]

    def _compound(
        self, value: Mapping | Sequence | Tagged, path: str, depth: int
    ) -> _DocumentValue:
        self._record(value, path)
        content: Json = {TAG: value.tag} if value.tag else {}
        if isinstance(value, str):
            return _DocumentValue(
                {**content, VALUE: str(value)}, 1 + len(value) // _CHARACTERS_PER_VALUE
            )
        if depth >= self.limits.nesting:
            raise LimitError(self.name, "nesting", self.limits.nesting)
        size, height, items = 1, 0, []
        for step, member in members(value):
            item = self._member(member, path, step, depth + 1)
            items.append(item.value)
            size, height = size + item.size, max(height, item.height)
        if isinstance(value, list):
            return _DocumentValue(
                {**content, VALUE: items} if value.tag else items, size, height + 1
            )
        size += sum(self._plain(key).size - 1 for key in value)
        content.update(zip(map(escaped, value), items, strict=True))
        if value.true_keys:
            content[KEYS] = {escaped(key): true for key, true in value.true_keys.items()}
        return _DocumentValue(content, size, height + 1)

    def _record(self, value: Mapping | Sequence | Tagged, path: str) -> None:
        self.tree.homes[id(value)] = path
        here = path[len(self.base) :]
        if faults := [fault._replace(pointer=here + fault.pointer) for fault in value.faults]:
            self.node.problems = [*self.node.problems, *faults]
        self.node.anchors += value.anchors
        if isinstance(value, Mapping) and reference_of(value) is not None:
            self.node.references.append((here, value))

    def _member(self, value: Value, parent: str, step: str | int, depth: int) -> _DocumentValue:
        if not isinstance(value, _COMPOUND):
            return self._plain(value)
        home = self.tree.homes.get(id(value))
        path = parent + pointer(step)
        self.path_size += len(path)  # a long key is repeated in every path below it
        if self.path_size > self.limits.document_size:
            raise LimitError(self.name, "document_size", self.limits.document_size)
        if self.format == "asdf" and (value.tag or home == ""):
            if home is None:
                self.add_node(value, path, depth)
                return _placeholder(NODE, path)
            self.node.aliases.append((path[len(self.base) :], home or "/"))
            return self._count_repeat(_placeholder(NODE, home or "/"), 0)
        if home is None:
            self.finished[id(value)] = self._compound(value, path, depth)
            return self.finished[id(value)]
        return self._count_repeat(
            self.finished.get(id(value)) or _placeholder(ALIAS, home or "/"), depth
        )


def _placeholder(mark: str, path: str) -> _DocumentValue:
    return _DocumentValue({mark: path}, 1 + len(path) // _CHARACTERS_PER_VALUE)
