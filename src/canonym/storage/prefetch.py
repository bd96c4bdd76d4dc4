"""Runs requests concurrently, and returns their answers in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from canonym.storage.interface import Storage

_AT_ONCE = 16

T = TypeVar("T")
R = TypeVar("R")


def ask_each(storage: Storage, ask: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, but for a remote storage it runs a bounded number of requests ahead."""
    return _ahead(ask, items) if storage.remote else map(ask, items)


def _ahead(ask: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(_AT_ONCE, "canonym-read")
    asked: deque[Future[R]] = deque()
    try:
        for item in items:
            asked.append(pool.submit(ask, item))
            if len(asked) >= 2 * _AT_ONCE:
                yield asked.popleft().result()
        while asked:
            yield asked.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
