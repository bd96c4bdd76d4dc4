"""Runs requests ahead of their reader, who still gets the answers in order."""

import threading
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Generic, TypeVar

from canonym.base.settings import Limits

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

_ROUNDS_AHEAD = 4  # how many answers may wait to be read, as a multiple of the requests limit
_MOST_THREADS = 1024


def ask_each(ask: Callable[[T], R], items: Iterable[T], limits: Limits) -> Iterator[R]:
    """Like `map`, but it runs a bounded number of requests ahead."""
    asked: deque[tuple[T, Future[R]]] = deque()

    def oldest() -> R:
        item, future = asked.popleft()
        return ask(item) if future.cancel() else future.result()

    try:
        for item in items:
            asked.append((item, _threads(limits).submit(ask, item)))
            if len(asked) >= _ROUNDS_AHEAD * limits.requests:
                yield oldest()
        while asked:
            yield oldest()
    finally:
        for _, future in asked:
            future.cancel()


class OneAhead(Generic[R]):
    """A request that may be begun before its first answer is wanted. Later ones are made afresh."""

    def __init__(self, ask: Callable[[], R], limits: Limits) -> None:
        self._ask, self._limits = ask, limits
        self._future: Future[R] | None = None
        self._is_begun = False

    def start(self) -> None:
        if not self._is_begun:
            self._is_begun, self._future = True, _threads(self._limits).submit(self._ask)

    def take(self) -> R:
        self._is_begun, future, self._future = True, self._future, None
        return self._ask() if future is None or future.cancel() else future.result()


class TreeAhead(Generic[R]):
    """Visits the paths of a tree ahead of a reader who takes them parents first, siblings by name.

    A visit names the paths below it, which are then visited too, however many levels down. Only the
    paths that the reader will want next are visited, so the answers that wait stay few.
    """

    def __init__(
        self, visit: Callable[[str], R], below: Callable[[R], Iterable[str]], limits: Limits
    ) -> None:
        self._visit, self._below, self._limits = visit, below, limits
        self._lock = threading.Lock()
        # A path is kept as its steps, which sort in the reader's order.
        self._waiting: list[list[str]] = []  # a heap
        self._started: list[list[str]] = []  # sorted
        self._futures: dict[str, Future[R]] = {}
        self._reached: list[str] = []
        self._is_closed = False

    def add(self, paths: Iterable[str]) -> None:
        with self._lock:
            for path in paths:
                heappush(self._waiting, path.split("/"))
            room = _ROUNDS_AHEAD * self._limits.requests
            while self._waiting and not self._is_closed:
                if bisect_left(self._started, self._waiting[0]) >= room:
                    break
                if (steps := heappop(self._waiting)) > self._reached:
                    insort(self._started, steps)
                    path = "/".join(steps)
                    self._futures[path] = _threads(self._limits).submit(self._run, path)

    def take(self, path: str) -> R:
        with self._lock:
            self._reached = path.split("/")
            if future := self._futures.pop(path, None):
                self._started.remove(self._reached)
        self.add(())
        # Doing it here, if no thread has begun it, means that a reader never waits for a thread.
        return self._run(path) if future is None or future.cancel() else future.result()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for future in self._futures.values():
                future.cancel()

    def _run(self, path: str) -> R:
        found = self._visit(path)
        self.add(self._below(found))
        return found


def _threads(limits: Limits) -> "ThreadPoolExecutor":
    from canonym.fetch.pacing import thread_pool

    return thread_pool(min(limits.requests, _MOST_THREADS))
