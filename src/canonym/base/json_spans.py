"""Where the members of an object or list stand in JSON text that is known to parse."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.json_values import Steps

_BLANK = re.compile("[ \t\r\n\ufeff]*")
_COLON = re.compile("[ \t\r\n]*:[ \t\r\n]*")
_COMMA = re.compile("[ \t\r\n]*,?[ \t\r\n]*")
# Only the end of each value is wanted, and an integer may be too long for int().
_scan = json.JSONDecoder(parse_int=len, parse_float=len).raw_decode


class Span(NamedTuple):
    """A member or an item. For an item, `start`, `key_end` and `value` are one place."""

    step: str | int
    start: int
    key_end: int
    value: int
    end: int


def _past(pattern: re.Pattern[str], text: str, offset: int) -> int:
    found = pattern.match(text, offset)
    return found.end() if found else offset


def end_of(text: str, value: int) -> int:
    return _scan(text, value)[1]


def members(text: str, opening: int) -> Iterator[Span]:
    """The members of the object or list whose bracket is at this offset."""
    keyed, start, index = text[opening] == "{", _past(_BLANK, text, opening + 1), 0
    while text[start] not in "}]":
        step, key_end = _scan(text, start) if keyed else (index, start)
        value = _past(_COLON, text, key_end) if keyed else start
        end = end_of(text, value)
        yield Span(step, start, key_end, value, end)
        start, index = _past(_COMMA, text, end), index + 1


def offset_of(text: str, steps: Steps) -> int:
    """Where the value at these steps starts."""
    offset = _past(_BLANK, text, 0)
    for step in steps:
        offset = _find(text, offset, step).value
    return offset


def span_of(text: str, steps: Steps) -> Span:
    return _find(text, offset_of(text, steps[:-1]), steps[-1])


def _find(text: str, opening: int, step: str | int) -> Span:
    for span in members(text, opening):
        if span.step == step:
            return span
    raise KeyError(step)


def blank_before(text: str, offset: int) -> str:
    start = offset
    while start and text[start - 1] in " \t\r\n":
        start -= 1
    return text[start:offset]
