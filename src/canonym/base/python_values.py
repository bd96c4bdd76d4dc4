"""Converts Python values to JSON, or reports the value that has no JSON form."""

import datetime
import enum
import marshal
import os
from collections.abc import Mapping
from typing import Any

from canonym.base.errors import LimitError, SourceError
from canonym.base.json_text import LongInteger, dump_json, too_deep
from canonym.base.json_values import Json, pointer
from canonym.base.settings import Limits

_SIMPLE = frozenset((str, float, bool, type(None)))
_PRINTABLE = 10**600  # Python can be told to print no more than 640 digits
_SMALL = 1800  # marshalled bytes: too few for the 4,300 digits that Python prints by default


def as_json(value: object, name: str, limits: Limits) -> Json:
    """The value itself if it is JSON already, or else a converted copy."""
    try:
        if type(value) in (dict, list) and _is_json(value, limits.nesting):
            return value
        return _Converter(name, limits).convert(value)
    except RecursionError:
        raise too_deep(name, limits) from None


def needs_converting(value: Any, nesting: int) -> bool:
    """A quick test for subclasses, deep nesting and integers that Python will not print.

    In a small value it misses tuples, sets, bytes, cycles and keys that are not text. `copied`
    refuses those, so the caller must copy all of the value.
    """
    try:
        size = len(marshal.dumps(value))
    except ValueError:
        return True
    # Each level takes at least four bytes.
    return (size > _SMALL or size > 4 * nesting) and not _is_json(value, nesting)


def is_of_library(value: object, library: str) -> bool:
    """Whether an object's class, or a base of it, comes from a library that we need not import."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def _is_json(value: Any, levels: int) -> bool:
    if not levels:
        return False
    if type(value) is dict:
        for key in value:
            if type(key) is not str:
                return False
        value = value.values()
    for item in value:
        kind = type(item)
        if kind in _SIMPLE:
            continue
        if kind is dict or kind is list:
            if not _is_json(item, levels - 1):
                return False
        elif kind is not int or not -_PRINTABLE < item < _PRINTABLE:
            return False
    return True


class _Converter:
    def __init__(self, name: str, limits: Limits) -> None:
        self._name = name
        self._limits = limits
        self._steps: list[object] = []
        self._ancestors: set[int] = set()

    def convert(self, given: Any) -> Json:
        value = self._unwrapped(given)
        if not isinstance(value, Mapping | list | tuple):
            return value
        if id(given) in self._ancestors:
            raise self._error("the value contains itself")
        if len(self._steps) >= self._limits.nesting:
            raise LimitError(self._name, "nesting", self._limits.nesting)
        self._ancestors.add(id(given))
        members = {}
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            text = self._key(key)
            if text in members:
                raise self._error(f"two keys would both be written {text!r}")
            self._steps.append(text)
            members[text] = self.convert(item)
            self._steps.pop()
        self._ancestors.remove(id(given))
        return members if isinstance(value, Mapping) else list(members.values())

    def _key(self, key: object) -> str:
        plain = self._unwrapped(key)
        if isinstance(plain, Mapping | list | tuple):
            raise self._error(f"a {type(key).__name__} cannot be a JSON key; use a string")
        return plain if type(plain) is str else dump_json(plain)

    def _unwrapped(self, value: Any) -> Any:
        """A JSON scalar, or a container whose items are still to be converted."""
        if isinstance(value, enum.Enum):
            value = value.value
        if hasattr(value, "dtype") and hasattr(value, "tolist"):
            # As a list, a numpy time of fine precision is a bare count with no unit.
            timed = getattr(value.dtype, "kind", "") in ("M", "m")
            value = (value.astype(str) if timed else value).tolist()
        if type(value) in _SIMPLE or isinstance(value, Mapping | list | tuple):
            return value
        if isinstance(value, str):
            return str.__str__(value)
        if isinstance(value, int):
            return int(value) if -_PRINTABLE < value < _PRINTABLE else LongInteger(value)
        if isinstance(value, float):
            return float(value)
        if isinstance(value, datetime.date | datetime.time):
            return value.isoformat()
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, bytes):
            try:
                return value.decode()
            except UnicodeDecodeError:
                raise self._error(
                    "these bytes are not UTF-8 text; encode them as a string"
                ) from None
        raise self._error(
            f"a value of type {type(value).__name__} has no JSON form; "
            "use a dict, list, string, number, bool or None"
        )

    def _error(self, cause: str) -> SourceError:
        where = f" at {pointer(*self._steps)}:" if self._steps else ""
        return SourceError(f"{self._name}:{where} {cause}")
