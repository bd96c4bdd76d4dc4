"""Finds the line and column of a finding in the JSON or YAML text of a local file."""

import os
import re
import zipfile
from bisect import bisect_right
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from canonym.base.caching import cached
from canonym.base.errors import Position, SourceError
from canonym.base.json_spans import Span, members
from canonym.base.json_values import pointer_steps
from canonym.base.settings import MEBIBYTE
from canonym.base.text import decode

_LARGEST = 32 * MEBIBYTE  # of a text that is read again to find lines
_DEEPEST = 256
_YAML_END = re.compile(rb"\n\.\.\.\r?\n")  # binary blocks may follow it


class Lines:
    """Gives where a member starts or, if it is absent, where its nearest ancestor does."""

    def __init__(self, file: str) -> None:
        self._text = ""
        with suppress(OSError, ValueError, SourceError):
            content = _start_of(file)
            if content.startswith((b"#", b"%")):
                content = _YAML_END.split(content, 1)[0]
            self._text = decode(content, file)
        self.is_yaml = self._text.startswith(("#", "%"))
        self._starts = [0, *(found.end() for found in re.finditer("\r\n?|\n", self._text))]

    def position(self, at: str) -> Position | None:
        return self._in_yaml(at) if self.is_yaml else self._in_json(at)

    def _in_json(self, at: str) -> Position | None:
        text = self._text
        opening = re.match(r"\s*(?=[{\[])", text)
        if opening is None:
            return None
        start = value = opening.end()
        with suppress(LookupError, ValueError, RecursionError):
            for step in pointer_steps(at):
                if text[value] not in "{[":
                    break
                span = self._members(value)[step]
                start, value = span.start, span.value
        line = bisect_right(self._starts, start)
        return Position(line, start - self._starts[line - 1] + 1)

    @cached()
    def _members(self, offset: int) -> dict[str, Span]:
        return {str(span.step): span for span in members(self._text, offset)}

    def _in_yaml(self, at: str) -> Position | None:
        steps = tuple(pointer_steps(at))
        while steps and steps not in self._yaml_positions:
            steps = steps[:-1]
        return self._yaml_positions.get(steps)

    @cached_property
    def _yaml_positions(self) -> dict[tuple[str, ...], Position]:
        try:
            import yaml
        except ImportError:
            return {}
        found: dict[tuple[str, ...], Position] = {}
        # For each open collection: its steps, whether it is a mapping, and its children so far.
        levels: list[tuple[tuple[str, ...], bool, list[str]]] = []
        with suppress(yaml.YAMLError):
            for event in yaml.parse(self._text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
                if isinstance(event, yaml.CollectionEndEvent):
                    levels.pop()
                if not isinstance(event, yaml.NodeEvent) or event.start_mark is None:
                    continue
                steps: tuple[str, ...] = ()
                if levels:
                    above, is_mapping, children = levels[-1]
                    children.append(getattr(event, "value", ""))
                    last = len(children) - 1
                    steps = (*above, children[last - last % 2] if is_mapping else str(last))
                mark = event.start_mark
                found.setdefault(steps, Position(mark.line + 1, mark.column + 1))
                if len(levels) > _DEEPEST:
                    break
                if isinstance(event, yaml.CollectionStartEvent):
                    levels.append((steps, isinstance(event, yaml.MappingStartEvent), []))
        return found


def _start_of(file: str) -> bytes:
    """The first bytes of a file on disk, or of a member of a zip on disk."""
    if os.path.isfile(file):
        with open(file, "rb") as stream:
            return stream.read(_LARGEST)
    for outer in filter(os.path.isfile, Path(file).parents):
        with suppress(Exception), zipfile.ZipFile(outer) as archive:  # each codec has its own
            member = archive.getinfo(Path(file).relative_to(outer).as_posix())
            if member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                with archive.open(member) as unpacked:
                    return unpacked.read(_LARGEST)
    return b""
