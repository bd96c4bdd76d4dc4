"""Doing work once for each distinct JSON value, in bounded memory."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Memo(dict[K, V]):
    """A dict that starts afresh when it is full."""

    def __init__(self, size: int = 4096) -> None:
        self.size = size

    def keep(self, key: K, value: V) -> V:
        if len(self) >= self.size:
            self.clear()
        self[key] = value
        return value
