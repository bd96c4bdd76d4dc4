"""What validation finds, and which of several failed alternatives to tell the user about."""

from typing import NamedTuple

from canonym.base.json_text import dump_json
from canonym.base.json_values import Json
from canonym.formats.asdf.read.tree import Timestamp, Value, tag_of

# Not faults, but places where validation could not go on.
NO_SCHEMA, NO_VALUE = "no-schema", "no-value"
OTHER_KIND = "enum-kind"  # no value of an `enum` is even of this value's type

_SHAPE = ("tag", OTHER_KIND, "type")
_MOST = 1000  # for one value: with shared values the count could grow without bound


class TreeViolation(NamedTuple):
    steps: tuple[str | int, ...]  # from the value that was validated
    keyword: str
    message: str
    hint: str
    schema_id: str
    wanted: tuple[str, ...] = ()  # what would have done instead, for merging alternatives

    @property
    def is_gap(self) -> bool:
        return self.keyword in (NO_SCHEMA, NO_VALUE)

    def below(self, step: str | int) -> "TreeViolation":
        return self._replace(steps=(step, *self.steps))


def bounded(found: list[TreeViolation]) -> list[TreeViolation]:
    """Each once, and not too many."""
    found = list(dict.fromkeys(found))
    if len(found) <= _MOST:
        return found
    faults = [one for one in found if not one.is_gap]
    gaps = {one.message: one for one in found if one.is_gap}
    if len(faults) > _MOST:
        message = f"only its first {_MOST:,} faults are listed"
        gaps[message] = TreeViolation((), NO_SCHEMA, message, "mend them and check again", "")
    return [*faults[:_MOST], *gaps.values()]


def without_echoes(found: list[TreeViolation]) -> list[TreeViolation]:
    """A value of the wrong kind is one fault, whatever else then fails on it."""
    shapes = [fault for fault in found if _is_other_shape(fault)]
    if not shapes:
        return found
    # A list of allowed values says more than their type does.
    return [min(shapes, key=lambda fault: _SHAPE.index(fault.keyword))]


def shown(value: Value) -> str:
    """A value in a few words."""
    if type(value) is Timestamp:
        return f"the YAML date {value}"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = dump_json(str(value) if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def literal(value: Json, depth: int = 3) -> str:
    """A value of a schema, spelled out a few levels deep."""
    if depth and isinstance(value, list):
        return f"[{listed([literal(item, depth - 1) for item in value[:17]], ',')}]"
    if depth and isinstance(value, dict):
        pairs = [f"{key}: {literal(item, depth - 1)}" for key, item in list(value.items())[:17]]
        return f"{{{listed(pairs, ',')}}}"
    return shown(value)


def listed(words: list[str] | tuple[str, ...], last: str = " or") -> str:
    if len(words) > 16:
        return f"{', '.join(words[:16])}, ..."
    return f"{', '.join(words[:-1])}{last} {words[-1]}" if len(words) > 1 else "".join(words)


def best_of(
    branches: list[list[TreeViolation]], value: Value, schema_id: str
) -> list[TreeViolation]:
    """The faults of the alternative that the writer most likely meant."""
    faults = [[fault for fault in branch if not fault.is_gap] for branch in branches]
    fitting = [found for found in faults if not any(_is_other_shape(fault) for fault in found)]
    if not fitting:
        shapes = [next(filter(_is_other_shape, found)) for found in faults]
        return [_merged(shapes, value, schema_id)]
    if len(fitting) > 1 and all(len(found) == 1 for found in fitting):
        single = [found[0] for found in fitting]
        if all(fault.keyword == "required" and not fault.steps for fault in single):
            names = listed(list(dict.fromkeys(name for one in single for name in one.wanted)))
            message = f"one of the keys {names} is required"
            return [TreeViolation((), "required", message, f"add {names}", schema_id)]
        if all(fault.keyword == "enum" and not fault.steps for fault in single):
            return [_merged(single, value, schema_id)._replace(keyword="enum")]
    # A branch that got further in, and then with fewer faults, is nearer to the value.
    return max(fitting, key=lambda found: (min(len(one.steps) for one in found), -len(found)))


def _is_other_shape(fault: TreeViolation) -> bool:
    return not fault.steps and fault.keyword in _SHAPE


def _merged(faults: list[TreeViolation], value: Value, schema_id: str) -> TreeViolation:
    if len(faults) == 1:
        return faults[0]
    wanted = tuple(dict.fromkeys(word for fault in faults for word in fault.wanted))
    tag = tag_of(value)
    found = f"an object tagged {tag}" if tag else shown(value)
    message = f"{found} is none of the alternatives that are allowed here"
    return TreeViolation((), "type", message, f"write {listed(wanted)}", schema_id, wanted)
