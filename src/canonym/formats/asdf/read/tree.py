"""The types of a tagged YAML tree, and look-up of its values by JSON Pointer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from canonym.base.findings import Problem
from canonym.base.iri import decode_name
from canonym.base.json_values import Json, pointer, pointer_steps
from canonym.base.node_paths import ancestors
from canonym.formats.asdf.read.container import Container
from canonym.model import RawNode

Value: TypeAlias = Any  # Mapping, Sequence, Tagged, Timestamp or a JSON scalar

# Members of a node's document that say what JSON cannot. A key of the file that starts with `!`
# gets a second one.
TAG = "!tag"
VALUE = "!value"  # the content of a tagged scalar or list
NODE = "!node"  # stands for a tagged object, which is a node of its own at this path
ALIAS = "!alias"  # stands for the untagged mapping or list at this path, which contains it
KEYS = "!keys"  # the true value of each key of this mapping that is not the string it is named by


class Mapping(dict[str, Value]):
    """Keys are named as they are written. Aliases share one object, so a tree may have cycles."""

    tag: str | None = None
    anchors: tuple[str, ...] = ()  # its own, and those of the plain scalars in it
    faults: tuple[Problem, ...] = ()  # with pointers from this value
    true_keys: dict[str, Json] | None = None

    def __repr__(self) -> str:
        return "a mapping"  # spelling out shared values could take for ever


class Sequence(list[Value]):
    tag: str | None = None
    anchors: tuple[str, ...] = ()
    faults: tuple[Problem, ...] = ()

    def __repr__(self) -> str:
        return "a list"


class Tagged(str):
    """A scalar with a tag that is not YAML's own. It is always text."""

    tag: str | None = None
    anchors: tuple[str, ...] = ()
    faults: tuple[Problem, ...] = ()


class Timestamp(str):
    """A date or time without quotes, as written."""


def escaped(key: str) -> str:
    return "!" + key if key.startswith("!") else key


def tag_of(value: Value) -> str | None:
    return getattr(value, "tag", None)


def reference_of(value: Value) -> str | None:
    """The target of a `$ref` mapping."""
    target = value.get("$ref") if isinstance(value, dict) else None
    return str(target) if isinstance(target, str) else None


def members(value: Value) -> Iterator[tuple[str | int, Value]]:
    if isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, list):
        yield from enumerate(value)


def member(value: Value, step: str) -> Value:
    """One step of a JSON Pointer; LookupError if there is nothing there."""
    if isinstance(value, list) and step.isascii() and step.isdecimal() and len(step) < 19:
        return value[int(step)]
    if not isinstance(value, dict):
        raise KeyError(step)
    if step not in value:
        for name, key in (getattr(value, "true_keys", None) or {}).items():
            if str(key) == step:
                return value[name]
    return value[step]


class ReferenceCycleError(Exception):
    """Following `$ref`s leads back to where it began."""

    def __init__(self, circle: frozenset[int]) -> None:
        self.circle = circle  # the id() of each reference on the way round


class Located(NamedTuple):
    value: Value
    path: str  # a JSON Pointer from the root, which is the empty one


@dataclass
class AsdfTree:
    """One file. Its nodes' documents are plain JSON; `root` keeps the tags and the sharing."""

    root: Value
    nodes: list[RawNode] = field(default_factory=list)
    objects: dict[str, Value] = field(default_factory=dict)  # by node path
    homes: dict[int, str] = field(default_factory=dict)  # by id(): where a value first stands
    file_format: str | None = None
    standard: str | None = None
    yaml_version: tuple[int, int] | None = None
    has_content: bool = True
    size: int = 0  # in bytes, of the header and the tree as they are stored
    digest: str = ""  # of those bytes
    container: Container | None = None  # None for a tree that is not in an ASDF or FITS file
    _ends: dict[int, Located | Exception] = field(default_factory=dict)  # of references, by id()

    def holder(self, path: str) -> tuple[str, str]:
        """The path of the node that contains `path`, and the pointer from that node."""
        for above in (path, *ancestors(path or "/")):
            if above in self.objects and above != "/":
                return above, path[len(above) :]
        return "/", path

    def step(self, start: Located, step: str | int) -> Located:
        value = member(start.value, str(step))
        return Located(value, self.homes.get(id(value), start.path + pointer(step)))

    def locate(self, fragment: str, through_last: bool = False) -> Located:
        """What a JSON Pointer names, through any local `$ref`s on the way.

        It stops at a `$ref` to another file. Raises LookupError or ReferenceCycleError.
        """
        following: dict[int, int] = {}  # each open reference, and the steps left after it
        try:
            end = self._walk(fragment_steps(fragment)[::-1], following, through_last)
        except (LookupError, ReferenceCycleError) as error:
            self._ends.update(dict.fromkeys(following, error))
            raise
        self._ends.update(dict.fromkeys(following, end))
        return end

    def _walk(self, waiting: list[str], following: dict[int, int], through_last: bool) -> Located:
        here = top = Located(self.root, "")
        while True:
            target, key = reference_of(here.value), id(here.value)
            if target is None:
                while following and following[next(reversed(following))] == len(waiting):
                    self._ends[following.popitem()[0]] = here
                if not waiting:
                    return here
                here = self.step(here, waiting.pop())
            elif not target.startswith("#") or not (waiting or following or through_last):
                return here
            elif (end := self._ends.get(key)) is not None:
                if isinstance(end, Exception):
                    raise end.with_traceback(None)
                here = end
            elif key in following:
                chain = list(following)
                raise ReferenceCycleError(frozenset(chain[chain.index(key) :]))
            else:
                following[key] = len(waiting)
                waiting += fragment_steps(target[1:])[::-1]
                here = top


def fragment_steps(fragment: str) -> list[str]:
    path = decode_name(fragment).lstrip("/")  # files and schemas write both `#/a` and `#a`
    return pointer_steps("/" + path) if path else []


@dataclass(slots=True, kw_only=True)
class AsdfNode(RawNode):
    """The root of a tree, or a tagged object in it."""

    tree: AsdfTree = field(repr=False, compare=False)
    value: Value = field(compare=False)
    anchors: list[str] = field(default_factory=list)
    references: list[tuple[str, Mapping]] = field(default_factory=list)  # `$ref`s, by pointer
    aliases: list[tuple[str, str]] = field(default_factory=list)  # pointer, and the node it names


def asdf_node(node: RawNode) -> AsdfNode:
    assert isinstance(node, AsdfNode)
    return node
