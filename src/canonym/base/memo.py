"""Doing work once for each distinct JSON value, in bounded memory."""

import marshal
from typing import TypeVar

from canonym.base.json_values import Json

K = TypeVar("K")
V = TypeVar("V")


def freeze(value: Json) -> bytes:
    """A key that tells 1 from 1.0 and true, keeps order, and is far quicker than JSON text."""
    try:
        return marshal.dumps(value, 2)  # later versions write equal values in more than one way
    except ValueError:  # a subclass of str or int
        return repr(value).encode(errors="backslashreplace")


class Memo(dict[K, V]):
    """A dict that starts afresh when it is full."""

    def __init__(self, size: int = 4096) -> None:
        self.size = size

    def keep(self, key: K, value: V) -> V:
        if len(self) >= self.size:
            self.clear()
        self[key] = value
        return value
