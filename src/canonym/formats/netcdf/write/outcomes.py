"""Records which of the planned repairs are made, and why the others are not."""

from collections.abc import Callable

from canonym.base.findings import Finding
from canonym.editing.plans import SPELLING, Plan, PlannedRepair, Repair, SourceRepairs
from canonym.names.renames import Renames

_HINT = "change it with the program that wrote the file"


class UnsafeError(Exception):
    """An edit would lose or guess something. It holds the reason."""


def make_repairs(
    result: SourceRepairs, path: str, plan: Plan, make: Callable[[PlannedRepair], None]
) -> None:
    """`make` makes all of a repair, or raises UnsafeError and makes none of it."""
    result.leave_alone(path, plan.left_alone)
    for repair in plan.repairs:
        place = (result.source.name, path, repair.pointer)
        try:
            make(repair)
        except UnsafeError as error:
            message = f"not done ({repair.message}): {error}"
            result.left_alone.append(Finding(repair.code, "warning", *place, message, _HINT))
        else:
            result.repairs.append(Repair(repair.code, *place, repair.message))


def withdraw(result: SourceRepairs, renames: Renames, obstacle: Callable[[str], str]) -> None:
    """Takes back each new name that meets an obstacle, before the planner makes links follow it."""
    for old, new in (renames.dimensions | renames.arrays).items():
        if reason := obstacle(new):
            renames.arrays.pop(old, None)
            renames.dimensions.pop(old, None)
            place, message = (result.source.name, "/", ""), f"{old} is not renamed {new}: {reason}"
            result.left_alone.append(Finding(SPELLING, "warning", *place, message, _HINT))
