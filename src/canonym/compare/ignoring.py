"""Leaves out the differences that the user does not care about."""

from collections.abc import Iterable, Sequence

from canonym.compare.model import Difference

STORAGE = "storage"


def without_ignored(
    differences: Iterable[Difference], names: Sequence[str]
) -> tuple[list[Difference], dict[str, int]]:
    """The differences that are left, and how many each name hid."""
    kept, hidden = [], dict.fromkeys(names, 0)
    for difference in differences:
        name = next((name for name in names if _matches(difference, name)), None)
        if name is None:
            kept.append(difference)
        else:
            hidden[name] += 1
    return kept, hidden


def _matches(difference: Difference, name: str) -> bool:
    """A name is `storage`, a node's path, or a property. Each covers what is inside it."""
    if name == STORAGE:
        return difference.kind == STORAGE
    place = difference.path if name.startswith("/") else difference.property
    return bool(name) and (place == name or place.startswith(f"{name}/"))
