"""Violations in a tagged tree, and the choice of which failed alternative to report."""

from typing import NamedTuple

from canonym.formats.asdf.read.tree import Timestamp, Value, tag_of
from canonym.schemas import wording

# Not faults, but places where validation could not go on.
NO_SCHEMA, NO_VALUE = "no-schema", "no-value"
OTHER_KIND = "enum-kind"  # no value of an `enum` is even of this value's type

_SHAPE = ("tag", OTHER_KIND, "type")
_MAX_FAULTS = 1000  # for one value: with shared values the count could grow without bound


class TreeViolation(NamedTuple):
    steps: tuple[str | int, ...]  # from the value that was validated
    keyword: str
    text: str  # a fault's message without its subject, or a gap's whole message
    hint: str
    schema_id: str
    wanted: tuple[str, ...] = ()  # what would have been valid, for merging alternatives
    group: str = ""  # faults of one value in one group, such as two minimums, are one finding

    @property
    def is_gap(self) -> bool:
        return self.keyword in (NO_SCHEMA, NO_VALUE)

    @property
    def identity(self) -> str:
        return self.group or self.text

    def message(self, top: str = "the value") -> str:
        """`top` names the value that was validated."""
        if self.is_gap:
            return self.text
        steps = self.steps[:-1] if self.keyword == "additionalProperties" else self.steps
        return f"{wording.subject(steps, top)} {self.text}"

    def below(self, step: str | int) -> "TreeViolation":
        return self._replace(steps=(step, *self.steps))


def bounded(found: list[TreeViolation]) -> list[TreeViolation]:
    """Drops repeats, and faults beyond the limit."""
    found = list(dict.fromkeys(found))
    if len(found) <= _MAX_FAULTS:
        return found
    faults = [one for one in found if not one.is_gap]
    gaps = {one.text: one for one in found if one.is_gap}
    if len(faults) > _MAX_FAULTS:
        message = f"only its first {_MAX_FAULTS:,} faults are listed"
        gaps[message] = TreeViolation((), NO_SCHEMA, message, "fix them and check again", "")
    return [*faults[:_MAX_FAULTS], *gaps.values()]


def without_consequences(found: list[TreeViolation]) -> list[TreeViolation]:
    """Keeps only the wrong type or tag, if there is one: the other faults follow from it."""
    shapes = [fault for fault in found if _is_other_shape(fault)]
    if not shapes:
        return found
    # A list of allowed values says more than their type does.
    return [min(shapes, key=lambda fault: _SHAPE.index(fault.keyword))]


def shown(value: Value) -> str:
    return f"the YAML date {value}" if type(value) is Timestamp else wording.shown(value)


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
            options = wording.listed(name for one in single for name in one.wanted)
            return [TreeViolation((), "required", *wording.missing_one_of(options), schema_id)]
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
    words = wording.none_of(wanted, f"an object tagged {tag}" if tag else shown(value))
    return TreeViolation((), "type", *words, schema_id, wanted, group="alternatives")
