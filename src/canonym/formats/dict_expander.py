"""What a format's expander may offer, so that `canonym.expand` serves its dicts quickly."""

from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

from canonym.base.json_values import Json, JsonObject

ExpandDict = Callable[[JsonObject], Json]


@runtime_checkable
class DictExpander(Protocol):
    def for_dicts(self, keys: Sequence[str]) -> ExpandDict:
        """A function from a dict with these keys, its source's only node, to the canonical form.

        It raises on any fault that spoils the result. It copies all of the dict with `copied`,
        which refuses what is not JSON. It is called for many dicts, and from any thread.
        """
