"""The edits that make up a repair, and how to apply them to a parsed JSON value."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from canonym.base.json_text import dump_json
from canonym.base.json_values import Json, Steps, copied, pointer_steps


class Edit(NamedTuple):
    """One change at one path. Edits apply in order, each to the result of the one before.

    put      the value at `at` becomes `value`
    rename   the member at `at` gets the key `value`
    remove   the member or item at `at` goes
    add      `value` goes in at `at`; in an object, as its member number `position`
    move     as add, with what stands at `origin`, which then goes
    unkey    the object at `at` becomes the list of its values
    enlist   the value at `at` becomes a list of one
    """

    action: Literal["put", "rename", "remove", "add", "move", "unkey", "enlist"]
    at: Steps
    value: Json = None
    position: int = 0
    origin: Steps = ()

    def within(self, outer: int) -> "Edit":
        """The same edit, with the first `outer` steps dropped from its paths."""
        return self._replace(at=self.at[outer:], origin=self.origin[outer:])

    def under(self, outer: Steps) -> "Edit":
        """The same edit, with `outer` put in front of its paths."""
        return self._replace(at=(*outer, *self.at), origin=(*outer, *self.origin))


def value_at(value: Json, steps: Steps) -> Json:
    for step in steps:
        value = value[step]
    return value


def steps_in(value: Json, pointer: str) -> Steps:
    """A JSON Pointer as steps, with numbers where it passes through a list."""
    steps: list[str | int] = []
    for step in pointer_steps(pointer):
        steps.append(int(step) if isinstance(value, list) else step)
        value = value[steps[-1]]
    return tuple(steps)


def same(first: Json, second: Json) -> bool:
    """Strict equality: key order counts, 1 differs from 1.0, and NaN equals NaN."""
    return dump_json(first) == dump_json(second)


def edited(value: Json, edits: Iterable[Edit]) -> Json:
    """A copy of a value with these edits made."""
    holder = [copied(value)]
    for edit in edits:
        _apply_edit(holder, edit.under((0,)))
    return holder[0]


def _apply_edit(root: Json, edit: Edit) -> None:
    parent, last = value_at(root, edit.at[:-1]), edit.at[-1]
    if edit.action == "put":
        parent[last] = copied(edit.value)
    elif edit.action == "rename":
        position = list(parent).index(last)
        _insert(parent, edit.value, parent.pop(last), position)
    elif edit.action == "remove":
        del parent[last]
    elif edit.action == "add":
        _insert(parent, last, copied(edit.value), edit.position)
    elif edit.action == "move":
        old_parent = value_at(root, edit.origin[:-1])
        _insert(parent, last, old_parent[edit.origin[-1]], edit.position)
        del old_parent[edit.origin[-1]]
    elif edit.action == "unkey":
        parent[last] = list(parent[last].values())
    else:
        parent[last] = [parent[last]]


def _insert(parent: Json, step: str | int, value: Json, position: int) -> None:
    if isinstance(step, int):
        parent.insert(step, value)
        return
    if step in parent:
        raise KeyError(step)
    members = list(parent.items())
    members.insert(position, (step, value))
    parent.clear()
    parent.update(members)
