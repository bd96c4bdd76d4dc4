"""Rebuilds a tagged tree from the documents of its nodes."""

from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.settings import Limits
from canonym.formats.asdf.read.detect import require_extra
from canonym.formats.asdf.read.nodes import split_into_nodes
from canonym.formats.asdf.read.tree import (
    ALIAS,
    KEYS,
    NODE,
    TAG,
    VALUE,
    AsdfTree,
    Mapping,
    Sequence,
    Tagged,
    Value,
)
from canonym.model import RawNode


def rebuilt_nodes(documents: JsonObject, limits: Limits) -> list[RawNode]:
    """The nodes of the rebuilt tree; none if the documents do not form one whole tree."""
    if None in documents.values():
        return []
    try:
        tree = AsdfTree(_TreeRebuilder(documents).node("/"))
    except (LookupError, TypeError, RecursionError):
        return []
    require_extra("reading ASDF")
    split_into_nodes(tree, "asdf", "the canonical ASDF tree", limits)
    return tree.nodes


class _TreeRebuilder:
    def __init__(self, documents: JsonObject) -> None:
        self._documents = documents
        self._made: dict[str, Value] = {}  # by JSON Pointer, for stand-ins to share

    def node(self, path: str) -> Value:
        at = "" if path == "/" else path
        return self._made[at] if at in self._made else self._value(self._documents[path], at)

    def _value(self, written: Json, at: str) -> Value:
        if not isinstance(written, dict):
            return self._tagged(written, None, at)
        if NODE in written:
            return self.node(written[NODE])
        if ALIAS in written:
            return self._made[written[ALIAS]]
        if not isinstance(tag := written.get(TAG), str | None):
            raise TypeError(tag)
        return self._tagged(written.get(VALUE, written), tag, at)

    def _tagged(self, content: Json, tag: str | None, at: str) -> Value:
        made: Value
        if isinstance(content, dict):
            made = self._made[at] = Mapping()
            for key, member in content.items():
                if key not in (TAG, KEYS):
                    name = key.removeprefix("!")
                    made[name] = self._value(member, at + pointer(name))
            if isinstance(true_keys := content.get(KEYS), dict):
                names = {key.removeprefix("!"): true for key, true in true_keys.items()}
                made.true_keys = {name: true for name, true in names.items() if name in made}
        elif isinstance(content, list):
            made = self._made[at] = Sequence()
            made += [self._value(item, f"{at}/{index}") for index, item in enumerate(content)]
        elif tag is None:
            return content
        else:
            made = self._made[at] = Tagged(content)
        made.tag = tag
        return made
