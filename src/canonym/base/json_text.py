"""JSON text to values and back, losing nothing: bare NaN, huge integers, repeated keys."""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from json.encoder import encode_basestring as _quoted
from typing import NamedTuple

from jiter import from_json

from canonym.base.errors import LimitError, SourceError
from canonym.base.findings import Problem
from canonym.base.json_values import Json, JsonObject, pointer
from canonym.base.settings import Limits
from canonym.base.text import decode

_QUICK_DIGITS = 4300  # up to which the quick parse takes any integer
_SAFE_DIGITS = 640  # the lowest cap on int() and str() that Python can be given
_SURROGATE = re.compile("[\ud800-\udfff]")

_WORDS = {None: "null", True: "true", False: "false"}

Pairs = list[tuple[str, Json]]


class Parsed(NamedTuple):
    """A JSON document, with the faults that did not stop its parsing."""

    value: Json
    problems: Sequence[Problem] = ()


class LongInteger(int):
    """An integer with more digits than Python will print. This one prints."""

    def __repr__(self) -> str:
        return _digits(self)

    __str__ = __repr__


_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode


def parse_json(data: bytes, name: str, limits: Limits) -> Parsed:
    """The value of a JSON file, or SourceError. Of a repeated key, the last value is kept."""
    if len(data) > limits.document_size:
        raise LimitError(name, "document_size", limits.document_size)
    try:  # nearly every file: UTF-8, with no mark and no fault
        parsed = Parsed(from_json(data, catch_duplicate_keys=True))
    except ValueError:
        parsed = None
    if parsed is None or limits.integer_digits < _QUICK_DIGITS:
        parsed = _parse_with_care(decode(data, name), name, limits)
    if data.count(b"{") + data.count(b"[") > limits.nesting:
        check_nesting(parsed.value, name, limits)
    return parsed


def check_nesting(value: Json, name: str, limits: Limits) -> None:
    """Refuse a JSON value with more levels of objects and lists than the limit."""
    level = [value] if type(value) is dict or type(value) is list else []
    for _ in range(limits.nesting):
        if not level:
            return
        level = [
            item
            for outer in level
            for item in (outer.values() if type(outer) is dict else outer)
            if type(item) is dict or type(item) is list
        ]
    if level:
        raise LimitError(name, "nesting", limits.nesting)


def too_deep(name: str, limits: Limits) -> SourceError:
    """What a RecursionError means: our limit if that is well below Python's, else Python's."""
    if limits.nesting * 2 < sys.getrecursionlimit():
        return LimitError(name, "nesting", limits.nesting)
    return SourceError("its nesting is over Python's own recursion limit", place=name)


def _parse_with_care(text: str, name: str, limits: Limits) -> Parsed:
    repeated: dict[int, tuple[JsonObject, Pairs]] = {}  # holding the object keeps its id its own

    def members_of(pairs: Pairs) -> JsonObject:
        members = dict(pairs)
        if len(members) != len(pairs):
            repeated[id(members)] = members, pairs
        return members

    def integer(digits: str) -> int:
        # Converting an integer takes time that grows with the square of its length.
        if len(digits.lstrip("-")) > limits.integer_digits:
            raise LimitError(name, "integer_digits", limits.integer_digits)
        try:
            return int(digits)
        except ValueError:
            return LongInteger(_integer(digits))

    try:
        value = json.JSONDecoder(object_pairs_hook=members_of, parse_int=integer).decode(text)
    except json.JSONDecodeError as error:
        from canonym.base.json_errors import syntax_error

        raise syntax_error(error, name) from None
    except RecursionError:
        raise too_deep(name, limits) from None
    if not repeated:
        return Parsed(value)
    check_nesting(value, name, limits)
    problems = [
        problem
        for place, members in _objects(value)
        if id(members) in repeated
        for problem in _collisions(place, repeated[id(members)][1])
    ]
    return Parsed(value, problems)


def _objects(value: Json) -> Iterator[tuple[str, JsonObject]]:
    """Each object within a value, with its pointer, in the order written."""
    waiting = [("", value)]
    while waiting:
        place, value = waiting.pop()
        if type(value) is dict:
            yield place, value
        items = value.items() if type(value) is dict else enumerate(value)
        inner = [(place + pointer(key), item) for key, item in items if type(item) in (dict, list)]
        waiting += reversed(inner)


def _collisions(place: str, pairs: Pairs) -> Iterator[Problem]:
    first = dict(reversed(pairs))
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            yield Problem(
                "key-repeated",
                place + pointer(key),
                f"the key {_brief(key)} is repeated ({count} times); the last value is used, "
                f"and the first was {_brief(first[key])}",
                "write the key once: readers differ on which value they keep",
            )


def _brief(value: Json) -> str:
    text = dump_json(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def _integer(digits: str) -> int:
    if digits[0] == "-":
        return -_integer(digits[1:])
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return _integer(digits[:-half]) * scale + _integer(digits[-half:])


def _digits(number: int) -> str:
    from decimal import Decimal  # it has no cap on digits

    return str(Decimal(number))


def dump_json(value: Json, indent: int | None = None) -> str:
    """JSON text that `parse_json` reads back as the same value, and that UTF-8 can encode."""
    try:
        text = _encode(value) if indent is None else _laid_out(value, "\n", " " * indent)
    except ValueError:  # an integer that Python will not print
        text = _laid_out(value, "", "")
    if text.isascii():
        return text
    return _SURROGATE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _laid_out(value: Json, margin: str, step: str) -> str:
    """As json.dumps lays a value out, in less time and with one call a level."""
    if isinstance(value, dict):
        inner, colon, parts = margin + step, ": " if margin else ":", []
        for key, item in value.items():
            text = _quoted(item) if type(item) is str else _laid_out(item, inner, step)
            parts.append(f"{inner}{_quoted(key)}{colon}{text}")
        return f"{{{','.join(parts)}{margin}}}" if parts else "{}"
    if isinstance(value, list | tuple):
        inner, parts = margin + step, []
        for item in value:
            parts.append(inner + _laid_out(item, inner, step))
        return f"[{','.join(parts)}{margin}]" if parts else "[]"
    if value is None or value is True or value is False:
        return _WORDS[value]
    if isinstance(value, int):
        return int.__repr__(value) if value.bit_length() < 2000 else _digits(value)
    if type(value) is float and value - value == 0:
        return repr(value)
    return _encode(value)
