"""What the readers of arrays' values share."""

import threading
from collections.abc import Mapping
from typing import Any

from canonym.base.json_values import Json
from canonym.base.node_paths import join_path, parent_path
from canonym.model import Absent, NotRead, Values

_LINKS = ("coordinates", "bounds", "climatology")


def within_limit(costs: Mapping[str, int], most: int) -> list[str]:
    """The paths of the arrays that may be read together, the smallest first."""
    order = sorted(costs, key=lambda path: (costs[path], path))
    return [path for path in order if (most := most - costs[path]) >= 0]


def likely_coordinates(path: str, document: Json) -> list[str]:
    """The arrays that an array's document, as written, shows to be coordinates or bounds.

    It only says what is worth fetching early. Which are wanted is settled later, by URI.
    """
    attributes = document.get("attributes") if isinstance(document, dict) else None
    attributes = attributes if isinstance(attributes, dict) else {}
    links = (attributes.get(key) for key in _LINKS)
    names = [name for link in links if isinstance(link, str) for name in link.split()]
    found = [each for name in names if (each := join_path(parent_path(path) or "/", name))]
    if isinstance(document, dict) and [path.rpartition("/")[2]] in (
        document.get("shape"),
        document.get("dimension_names"),
        attributes.get("_ARRAY_DIMENSIONS"),
    ):
        found.append(path)
    return found


def values_digest(found: Mapping[str, Values]) -> str:
    from hashlib import sha256

    digest = sha256()
    for path, each in sorted(found.items()):
        if isinstance(each, Absent | NotRead):
            digest.update(ascii((path, str(getattr(each, "error", "")))).encode())
        else:
            digest.update(ascii((path, each.dtype.str, each.shape)).encode() + each.tobytes())
    return digest.hexdigest()


class _LastRead(threading.local):
    """What is kept of the source that was read last, whose values may be wanted next.

    A run holds all of its sources to its end, so each cannot keep its own.
    """

    _owner: object = None
    _kept: Any = None

    def keep(self, owner: object, kept: object) -> None:
        self._owner, self._kept = owner, kept

    def take(self, owner: object) -> Any:
        """What this owner kept, or None if another has kept something since."""
        if self._owner is not owner:
            return None
        kept, self._owner, self._kept = self._kept, None, None
        return kept


LAST_READ = _LastRead()
