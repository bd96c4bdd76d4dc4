"""A count of the work done, on a terminal, once it has taken more than a second."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.status import Status

T = TypeVar("T")
_QUIET_SECONDS = 1.0


class Progress:
    def __init__(self, noun: str = "nodes", wanted: bool = True) -> None:
        self._noun = noun
        self._shown = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._count = 0
        self._next = time.monotonic() + _QUIET_SECONDS
        self._status: Status | None = None

    def watch(self, items: Iterable[T]) -> Iterator[T]:
        return self._counting(items) if self._shown else iter(items)

    def _counting(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            self._count += 1
            if time.monotonic() > self._next:
                self._show()
            yield item

    def _show(self) -> None:
        from rich.console import Console

        self._next = time.monotonic() + 0.1
        text = f"{self._count:,} {self._noun}"
        if self._status is None:
            self._status = Console(stderr=True).status(text)
            self._status.start()
        self._status.update(text)

    def stop(self) -> None:
        if self._status is not None:
            self._status.stop()
        self._status, self._shown = None, False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
