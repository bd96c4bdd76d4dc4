"""A spinner on standard error, shown on a terminal once the work has taken more than a second."""

import sys
import threading
from collections.abc import Iterable, Iterator
from typing import Self, TypeVar

T = TypeVar("T")
_QUIET_SECONDS = 1.0


class Progress:
    """A thread draws it, so that it keeps turning while the work is in other processes."""

    def __init__(self, wanted: bool = True) -> None:
        self._shown = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._text = ""
        self._count = 0
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def set(self, text: str) -> None:
        self._text = text

    def watch(self, nodes: Iterable[T]) -> Iterator[T]:
        """Passes the nodes on, and shows how many there have been."""
        return self._counting(nodes) if self._shown else iter(nodes)

    def _counting(self, nodes: Iterable[T]) -> Iterator[T]:
        for node in nodes:
            self._count += 1
            self.set(f"{self._count:,} nodes")
            yield node

    def _draw(self) -> None:
        if not self._ended.wait(_QUIET_SECONDS):
            from rich.console import Console

            with Console(stderr=True).status(self._text) as status:
                while not self._ended.wait(0.1):
                    status.update(self._text)

    def __enter__(self) -> Self:
        if self._shown:
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
