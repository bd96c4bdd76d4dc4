"""Counts the values of every property as sources go by, in time linear in their nodes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from zlib import crc32

from canonym.base.caching import freeze
from canonym.base.json_values import Json, pointer_steps
from canonym.base.node_paths import ancestors
from canonym.compare.coordinates import ValueTally
from canonym.compare.meanings import MeaningKey, Members, other_spellings, plain_key
from canonym.compare.model import Difference, Variant
from canonym.compare.properties import ABSENT, Kind, Property
from canonym.contents.keys import Key
from canonym.contents.nodes import DescribedNode, DescribedSource
from canonym.names.node import CanonicalNode

_KINDS = ("node", "structure", "convention", "attribute", "storage")


@dataclass(slots=True)
class _Holders:
    """The sources, by number, in which a property has one meaning."""

    value: Json
    numbers: list[int]
    written_as: str = ""
    typed: bool = False  # in all of them


_Values = dict[MeaningKey, _Holders]


@dataclass(slots=True)
class _PathTally:
    kind: str
    holders: set[int] = field(default_factory=set)
    read: set[int] = field(default_factory=set)  # those of them whose content is known
    owners: dict[str, str] = field(default_factory=dict)  # the URI that each name stands for here
    properties: dict[tuple[Kind, str, bool], _Values] = field(default_factory=dict)


class Tally:
    def __init__(self, properties: Callable[[DescribedNode], Iterable[Property]]) -> None:
        self._properties = properties
        self._names: Sequence[str] = ()
        self.values = ValueTally()
        self.paths: dict[str, _PathTally] = {}

    def add(self, number: int, prefix: str, nodes: Iterable[DescribedNode]) -> None:
        """Counts the nodes of a source, or of one among several that stand for this number."""
        for node in (each for each in nodes if not each.is_inline):
            path = (prefix + node.path).removesuffix("/") if prefix else node.path
            if (tally := self.paths.get(path)) is None:
                tally = self.paths[path] = _PathTally(node.kind or "node")
            if number in tally.holders:
                continue
            tally.holders.add(number)
            if node.unread is None:
                tally.read.add(number)
                self.values.add(number, path, node)
                for each in self._properties(node):
                    _count(tally, each, number)

    def differences(self, names: Sequence[str], everyone: set[int]) -> list[Difference]:
        """`everyone` has the numbers of the sources that were counted."""
        self._names = names
        found: list[Difference] = []
        lacking: dict[str, int] = {}  # by path: which of `found` says that some sources lack it
        for path in sorted(self.paths, key=lambda path: path.split("/")):
            tally = self.paths[path]
            above = next((each for each in ancestors(path) if each in self.paths), None)
            # A source that lacks the parent, or could not read it, says nothing of the child.
            expected = everyone if above is None else self.paths[above].read
            if len(expected & tally.holders) < len(expected):
                lacking[path] = len(found)
                present = _Holders(tally.kind, sorted(tally.holders))
                found.append(self._difference(path, "node", "", [present], expected))
            elif above in lacking:
                at = lacking[path] = lacking[above]
                found[at] = replace(found[at], below=found[at].below + 1)
            found += self._of_properties(path, tally)
        return found

    def _of_properties(self, path: str, tally: _PathTally) -> Iterator[Difference]:
        ordered = sorted(tally.properties.items(), key=lambda item: _KINDS.index(item[0][0]))
        for (kind, name, optional), values in ordered:
            spellings = {each.written_as for each in values.values()}
            shown = min(spellings) if len(spellings) == 1 or kind == "convention" else ""
            _join_spellings(values, tally.kind == "group")
            yield from self._compare(
                path, kind, shown or name, values, None if optional else tally.read
            )

    def _compare(
        self, path: str, kind: Kind, name: str, values: _Values, expected: set[int] | None
    ) -> Iterator[Difference]:
        """`expected` has the sources that should have the property; None if any may lack it."""
        holders = list(values.values())
        is_whole = expected is None or sum(len(each.numbers) for each in holders) >= len(expected)
        if (is_whole and len(holders) == 1) or all(each.value is ABSENT for each in holders):
            return
        by_axis = len(self._names) > 2 and (kind, name) == ("structure", "shape")
        if len(holders) == 1 or not _have_parts(values, by_axis):
            yield self._difference(path, kind, name, holders, None if is_whole else expected)
            return
        numbers = {number for each in holders for number in each.numbers}
        if not is_whole:
            whole = _Holders(holders[0].value, sorted(numbers))
            yield self._difference(path, kind, name, [whole], expected)
        for step, inner in _parts(values).items():
            yield from self._compare(path, kind, f"{name}/{step}", inner, numbers)

    def _difference(
        self, path: str, kind: Kind, name: str, holders: list[_Holders], expected: set[int] | None
    ) -> Difference:
        groups = [(each.value, each.numbers) for each in holders if each.value is not ABSENT]
        unwritten = [number for each in holders if each.value is ABSENT for number in each.numbers]
        having = {number for each in holders for number in each.numbers}
        lacking = len(expected) - len(expected & having) if expected else 0
        # To list the many sources that lack each rare property would take quadratic time.
        is_listed = lacking <= len(having)
        if expected and is_listed:
            unwritten += expected - having
        variants = [self._variant(value, numbers, len(numbers)) for value, numbers in groups]
        if not is_listed:
            variants.append(self._variant(ABSENT, [], lacking + len(unwritten)))
        elif unwritten:
            variants.append(self._variant(ABSENT, unwritten, len(unwritten)))
        if len(self._names) == 2:
            variants.sort(key=lambda each: each.sources != (self._names[0],))
        else:
            variants.remove(usual := max(variants, key=lambda each: each.total))
            variants = [usual, *sorted(variants, key=lambda each: each.total)]
        return Difference(path, kind, name, tuple(variants))

    def _variant(self, value: Json, numbers: list[int], total: int) -> Variant:
        names = tuple(self._names[number] for number in sorted(numbers))
        return Variant(None if value is ABSENT else value, value is ABSENT, total, names)


class DroppedKeys:
    """The keys that a record's context does not define. They give no triple to compare."""

    def __init__(self) -> None:
        self._read: list[tuple[int, str]] = []  # a digest of each document, and its keys
        self._found: dict[str, list[tuple[str, int, str]]] = {}  # by path, with a source's name

    @staticmethod
    def note(canonical: CanonicalNode) -> tuple[int, str] | None:
        places = (e.pointer for e in canonical.problems if e.rule == "record-key-undefined")
        keys = ", ".join(pointer_steps(each)[-1] for each in places)
        return (crc32(freeze(canonical.node.document)), keys) if keys else None

    def add(self, note: tuple[int, str]) -> None:
        self._read.append(note)

    def assign(self, source: DescribedSource, path: str) -> None:
        """Says of which source the nodes were that have just been observed."""
        while self._read:
            self._found.setdefault(path, []).append((source.name, *self._read.pop()))

    def notes(self, sources: int) -> Iterator[str]:
        """There are none where all the sources have the very same document."""
        for found in self._found.values():
            if len(found) < sources or len({digest for _, digest, _ in found}) > 1:
                for name, _, keys in found:
                    yield f"{name}: keys that its context does not define: {keys}"


def _count(tally: _PathTally, found: Property, number: int) -> None:
    """Keys are matched by URI, and a bare key with the first of its name that has an owner."""
    name = found.name
    if isinstance(name, Key) and not name.is_bare:
        name = name if tally.owners.setdefault(name, name.uri) == name.uri else name.uri
    identity = (found.kind, str(name), found.optional)
    if (values := tally.properties.get(identity)) is None:
        values = tally.properties[identity] = {}
    elif found.kind == "convention" and any(h.numbers[-1] == number for h in values.values()):
        return  # declared twice
    if (holders := values.get(found.meaning)) is None:
        values[found.meaning] = _Holders(found.value, [number], found.written_as, found.typed)
    else:
        holders.numbers.append(number)
        holders.typed &= found.typed


def _join_spellings(values: _Values, of_group: bool) -> None:
    """Counts a netCDF value with the one that it becomes in JSON, if a source has that.

    Only netCDF reads a group's units and their like by CF, so there the same text is the same.
    """
    if len(values) == 1:
        return
    for key in [key for key, holders in values.items() if holders.typed]:
        written = [plain_key(values[key].value)] if of_group else []
        spellings = (e for e in (*other_spellings(key), *written) if e != key and e in values)
        if (other := next(spellings, None)) is not None:
            values[other].numbers += values.pop(key).numbers


def _have_parts(values: _Values, by_axis: bool) -> bool:
    """Whether all are objects, or all lists of objects, which are compared member by member."""
    if all(type(key) is Members and type(each.value) is dict for key, each in values.items()):
        return True
    if not all(type(key) is tuple and type(each.value) is list for key, each in values.items()):
        return False
    lists = [each.value for each in values.values()]
    if by_axis:
        return len(set(map(len, lists))) == 1
    return all(items and all(type(item) is dict for item in items) for items in lists)


def _parts(values: _Values) -> dict[str | int, _Values]:
    parts: dict[str | int, _Values] = {}
    for key, holders in values.items():
        assert isinstance(key, Members | tuple)
        keys: dict[str | int, MeaningKey] = dict(
            key if isinstance(key, Members) else enumerate(key)
        )
        written = holders.value if isinstance(key, Members) else dict(enumerate(holders.value))
        for step in {**written, **dict.fromkeys(sorted(keys.keys() - written.keys()))}:
            if step in keys:
                empty = _Holders(written.get(step, ABSENT), [])
                parts.setdefault(step, {}).setdefault(keys[step], empty).numbers += holders.numbers
    return parts
