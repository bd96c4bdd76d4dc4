"""The signs by which a convention is known in a store that does not declare it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from canonym.base.json_values import Json, JsonObject


class Mark(NamedTuple):
    """A value that only one dialect writes."""

    steps: tuple[str, ...]  # keys from the attributes down; * is any item of a list
    pattern: str | None  # for text; None: any value but null will do
    version_steps: tuple[str, ...]  # where the version is, if the pattern has no such group

    def is_on(self, attributes: JsonObject) -> bool:
        if len(self.steps) == 1 and self.steps[0] != "*":  # most are, and every array is tested
            value = attributes.get(self.steps[0])
            if self.pattern is None:
                return value is not None
            return isinstance(value, str) and re.search(self.pattern, value) is not None
        return any(True for _ in self.versions(attributes))

    def versions(self, attributes: JsonObject) -> Iterator[Json]:
        """For each place that bears the mark, the version that it states, or None."""
        for value in _values_at(attributes, self.steps):
            if self.pattern is not None:
                match = re.search(self.pattern, value) if isinstance(value, str) else None
                if match is None:
                    continue
                if version := match.groupdict().get("version"):
                    yield version
                    continue
            stated = _values_at(attributes, self.version_steps) if self.version_steps else ()
            yield next(iter(stated), None)


class Presumption(NamedTuple):
    """The values that make a convention likely where nothing marks it."""

    signs: dict[str, list[Mark]]  # by where they count: group, array or array-with-dimensions
    unless: frozenset[str]  # labels of conventions that rule it out, on their node and below
    graph_only: bool  # nothing is checked by it, and --infer leaves its keys alone


def text_of(value: Json) -> str:
    """A text, or the texts in a list joined by spaces."""
    items = value if isinstance(value, list) else [value]
    return " ".join(item for item in items if isinstance(item, str))


def _values_at(value: Json, steps: tuple[str, ...]) -> Iterator[Json]:
    if not steps:
        if value is not None:
            yield value
    elif steps[0] == "*":
        if isinstance(value, list):
            for item in value:
                yield from _values_at(item, steps[1:])
    elif isinstance(value, dict):
        yield from _values_at(value.get(steps[0]), steps[1:])
