"""YAML text to a tagged tree.

It is built from the parser's events. PyYAML's own composer recurses in C, which deep nesting
crashes, and its constructor drops repeated keys and takes `0` and `no` for one key.
"""

from typing import NamedTuple

import yaml

from canonym.base.errors import LimitError, Position, SourceError
from canonym.base.findings import Problem
from canonym.base.json_text import too_deep
from canonym.base.json_values import Json, pointer
from canonym.base.settings import Limits
from canonym.base.text import position
from canonym.formats.asdf.read.scalars import MERGE, YAML, BadScalarError, scalar_tag, scalar_value
from canonym.formats.asdf.read.tree import AsdfTree, Mapping, Sequence, Tagged, Timestamp, Value

_YamlParser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ORDERED = YAML + "omap"
_PLAIN_COLLECTIONS = {None, "!", *(YAML + kind for kind in ("map", "seq", "set", "pairs", "omap"))}
_LARGEST = 2**63 - 1  # of an integer that the standard allows in a tree


class _ParsedValue(NamedTuple):
    value: Value
    written: str  # its name, should it be a key
    line: int
    merges: bool = False  # the key `<<`
    fault: Problem | None = None
    is_alias: bool = False


class _Open(NamedTuple):
    """A mapping or list whose end has not come yet."""

    value: Mapping | Sequence
    items: list[_ParsedValue]
    start: yaml.CollectionStartEvent
    anchors: list[str]


def parse_yaml(text: str, name: str, limits: Limits) -> AsdfTree:
    """The tree of a YAML document, not yet split into nodes; or SourceError."""
    try:
        return _TreeBuilder(text, name, limits).build()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has a cap of its own
            raise too_deep(name, limits) from None
        raise _syntax_error(error, text, name) from None
    except yaml.reader.ReaderError as error:
        offset = text.find(chr(error.character)) if 0 <= error.character < 0x110000 else -1
        cause = f"YAML does not allow the character U+{error.character:04X}"
        raise SourceError(cause, place=name, position=position(text, max(offset, 0))) from None
    except UnicodeError:
        raise SourceError("a tag holds a %-escape that is not UTF-8", place=name) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> SourceError:
    mark = error.problem_mark or error.context_mark
    assert mark is not None
    said = f"invalid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.index != mark.index:
        said += f", {error.context} that starts at {_position(error.context_mark)}"
    if text[mark.index : mark.index + 1] == "\t":
        said += "; indent with spaces, not tabs"
    elif "\u00a0" in text[(error.context_mark or mark).index : mark.index + 1]:
        said += "; there is a no-break space (U+00A0) here, which YAML does not take for a space"
    elif "tag directive" in str(error.context):
        said += "; a named handle starts and ends with `!`, as in `%TAG !foo! tag:example.org:foo/`"
    elif "tag handle" in str(error.problem):
        said += "; declare it with a %TAG line before ---"
    elif mark.index >= len(text.rstrip()):
        said += "; the file may be cut short"
    return SourceError(said, place=name, position=_position(mark))


def _position(mark: Value) -> Position:
    return Position(mark.line + 1, mark.column + 1)


class _TreeBuilder:
    def __init__(self, text: str, name: str, limits: Limits) -> None:
        self.text, self.name, self.limits = text, name, limits
        self.anchored: dict[str, _ParsedValue] = {}
        self.open: list[_Open] = []
        self.merged = 0

    def build(self) -> AsdfTree:
        tree: AsdfTree | None = None
        event: Value
        for event in yaml.parse(self.text, _YamlParser):
            kind = type(event)
            if kind is yaml.ScalarEvent:
                item = self._scalar(event)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                self._begin(event)
                continue
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                item = self._end(event)
            elif kind is yaml.AliasEvent:
                item = self._alias(event)
            else:
                if kind is yaml.DocumentStartEvent:
                    if tree is not None:
                        raise self._error(event, "a second YAML document starts; one is allowed")
                    tree = AsdfTree(None, yaml_version=event.version)
                continue
            if self.open:
                self.open[-1].items.append(item)
            elif tree is not None:
                tree.root = item.value
        return tree or AsdfTree(None)

    def _error(self, event: Value, cause: str) -> SourceError:
        return SourceError(cause, place=self.name, position=_position(event.start_mark))

    def _alias(self, event: Value) -> _ParsedValue:
        if event.anchor not in self.anchored:
            raise self._error(event, f"the alias *{event.anchor} has no anchor before it")
        line = event.start_mark.line + 1
        return self.anchored[event.anchor]._replace(line=line, fault=None, is_alias=True)

    def _scalar(self, event: Value) -> _ParsedValue:
        tag, fault = scalar_tag(event), None
        try:
            value = scalar_value(tag, event.value)
        except BadScalarError as error:
            value = event.value
            fault = Problem("asdf-yaml-invalid", "", str(error), "put it in quotes, with no !! tag")
        if type(value) is int and not -_LARGEST - 1 <= value <= _LARGEST:
            fault = Problem(
                "asdf-yaml-subset",
                "",
                "an integer does not fit in 64 bits, as those in an ASDF tree must",
                "write it as a core/integer object, or in quotes",
            )
        item = _ParsedValue(value, event.value, event.start_mark.line + 1, tag == MERGE, fault)
        if event.anchor:
            self.anchored[event.anchor] = item
            if isinstance(value, Tagged):
                value.anchors = (event.anchor,)
            elif self.open:
                self.open[-1].anchors.append(event.anchor)
        return item

    def _begin(self, event: Value) -> None:
        if len(self.open) >= self.limits.nesting:
            raise LimitError(self.name, "nesting", self.limits.nesting)
        is_mapping = type(event) is yaml.MappingStartEvent or event.tag == _ORDERED
        value = Mapping() if is_mapping else Sequence()
        if event.tag not in _PLAIN_COLLECTIONS:
            value.tag = event.tag
        if event.anchor:
            self.anchored[event.anchor] = _ParsedValue(value, f"*{event.anchor}", 0)
        self.open.append(_Open(value, [], event, [event.anchor] if event.anchor else []))

    def _end(self, event: Value) -> _ParsedValue:
        value, items, start, anchors = self.open[-1]
        if anchors:
            value.anchors = tuple(anchors)
        if isinstance(value, Sequence):
            value.extend(item.value for item in items)
            if faults := [_at(index, item.fault) for index, item in enumerate(items) if item.fault]:
                value.faults = tuple(faults)
        elif type(start) is yaml.SequenceStartEvent:
            self._fill_ordered(value, items, start)
        else:
            self._fill(value, list(zip(items[::2], items[1::2], strict=True)))
        self.open.pop()
        first: Value = start.start_mark
        written = self.text[first.index : min(event.end_mark.index, first.index + 200)]
        return _ParsedValue(value, written.strip(), first.line + 1)

    def _fill_ordered(self, mapping: Mapping, items: list[_ParsedValue], start: Value) -> None:
        pairs = []
        for item in items:
            if not isinstance(item.value, Mapping) or len(item.value) != 1:
                raise self._error(start, "each item of an !!omap must be one key with its value")
            [(key, value)] = _pairs_of(item.value, item.line)
            pairs.append((key, value))
            mapping.faults += item.value.faults
        self._fill(mapping, pairs)

    def _fill(self, mapping: Mapping, pairs: list[tuple[_ParsedValue, _ParsedValue]]) -> None:
        entries: dict[object, tuple[_ParsedValue, _ParsedValue]] = {}
        repeats: list[tuple[object, _ParsedValue, _ParsedValue, bool]] = []
        for key, item in pairs:
            if key.merges:
                entries.update((_identity(pair[0]), pair) for pair in self._merging(item))
        own: set[object] = set()
        for key, item in pairs:
            if not key.merges:
                identity = _identity(key)
                if identity in own:
                    first, earlier = entries[identity]
                    harmless = item.is_alias and item.value is earlier.value
                    repeats.append((identity, first, key, harmless))
                own.add(identity)
                entries[identity] = key, item
        names = _names({identity: key for identity, (key, _) in entries.items()})
        faults = [_repeated(names[repeat[0]], *repeat[1:]) for repeat in repeats]
        for identity, (key, item) in entries.items():
            name = names[identity]
            mapping[name] = item.value
            if identity != name:
                if mapping.true_keys is None:
                    mapping.true_keys = {}
                mapping.true_keys[name] = _true_key(key)
            faults += [
                _at(name, fault)
                for fault in (key.fault or (identity in own and _key_fault(key)), item.fault)
                if fault
            ]
        if faults:
            mapping.faults += tuple(faults)

    def _merging(self, item: _ParsedValue) -> list[tuple[_ParsedValue, _ParsedValue]]:
        """The entries that `<<` brings in; of several mappings, the first wins."""
        pairs = []
        for source in reversed(item.value) if isinstance(item.value, list) else [item.value]:
            if not isinstance(source, Mapping) or any(source is up.value for up in self.open):
                raise SourceError(
                    "<< must be given a mapping that has ended, or a list of such mappings",
                    place=self.name,
                    position=Position(item.line),
                )
            self.merged += len(source) + 1
            if self.merged > self.limits.yaml_growth:
                raise LimitError(self.name, "yaml_growth", self.limits.yaml_growth)
            pairs += _pairs_of(source, item.line)
        return pairs


def _pairs_of(mapping: Mapping, line: int) -> list[tuple[_ParsedValue, _ParsedValue]]:
    true_keys = mapping.true_keys or {}
    return [
        (_ParsedValue(true_keys.get(name, name), name, line), _ParsedValue(value, "", line))
        for name, value in mapping.items()
    ]


def _identity(key: _ParsedValue) -> object:
    """Equal for the keys that YAML takes as one. Python would also take `1` and `true` as one."""
    if type(key.value) is str and key.value:
        return key.value
    plain = not isinstance(key.value, dict | list)
    return type(key.value), repr(key.value) if plain else key.written


def _true_key(key: _ParsedValue) -> Json:
    if isinstance(key.value, dict | list):
        return key.written
    return str(key.value) if isinstance(key.value, str) else key.value


def _names(keys: dict[object, _ParsedValue]) -> dict[object, str]:
    """A string is its own name. Another key is named as written, and marked if that is taken."""
    names: dict[object, str] = {key: key for key in keys if isinstance(key, str)}
    taken = set(names.values())
    for identity, key in keys.items():
        if identity not in names:
            name = key.written or '""'  # an empty name would give the root's own path
            while name in taken:
                name += " (not a string)"
            taken.add(name)
            names[identity] = name
    return names


def _key_fault(key: _ParsedValue) -> Problem | None:
    if type(key.value) in (str, int, bool):
        return None
    kinds = {float: "a float", Timestamp: "a date", Tagged: "tagged", type(None): "null"}
    kind = kinds.get(type(key.value))
    return Problem(
        "asdf-yaml-subset" if kind else "asdf-yaml-invalid",
        "",
        f"a key is {kind or key.value}; ASDF allows only strings, integers and booleans as keys",
        "write the key as a string, in quotes",
    )


def _repeated(name: str, first: _ParsedValue, again: _ParsedValue, harmless: bool) -> Problem:
    said = f"the key {name!r} on line {again.line} repeats the key on line {first.line}"
    if harmless:  # weldx writes its time series so
        message = f"{said}, with an alias of the same value"
        hint = "write the key once: strict YAML readers refuse a repeated key"
        return Problem("asdf-key-repeated-alike", pointer(name), message, hint)
    hint = "write the key once: readers silently drop the earlier value"
    return Problem("key-repeated", pointer(name), f"{said}; the last value is used", hint)


def _at(step: str | int, fault: Problem) -> Problem:
    return fault._replace(pointer=pointer(step))
