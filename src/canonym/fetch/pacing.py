"""How many requests run at once, and when a failed one is tried again. All requests pass here."""

import os
import random
import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from time import monotonic, sleep
from typing import ParamSpec, TypeVar

from canonym.base.settings import Limits
from canonym.fetch.policy import BRIEF, ServerDownError

P = ParamSpec("P")
T = TypeVar("T")

_FIRST_WAIT, _LONGEST_WAIT = 1 / 200, 1 / 4  # as shares of the timeout limit
_BUSY = (429, 503)
_GROWTH = 0.25  # how many more requests a server is sent at once, after each that it answers


def per_process(function: Callable[P, T]) -> Callable[P, T]:
    """Cache a function that makes threads or connections. A forked process makes its own."""
    remembering = lru_cache(maxsize=256)(function)
    lock = threading.RLock()

    def forget() -> None:
        nonlocal lock
        lock = threading.RLock()
        remembering.cache_clear()

    def once(*arguments: P.args, **options: P.kwargs) -> T:
        with lock:
            return remembering(*arguments, **options)  # type: ignore[arg-type]

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=forget)
    return once


def with_retries(request: Callable[[], T], server: Hashable, limits: Limits) -> T:
    """Run a request within the requests limit, and again while it raises ServerDownError.

    The waits double, and add up to the timeout limit at most.
    """
    pace = _pace_of(server, limits.requests)
    started, waited, tries = monotonic(), 0.0, 0
    while True:
        tries += 1
        try:
            with pace.turn(), _slots(limits.requests):
                return request()
        except ServerDownError as error:
            # A server that has used up one budget does not get as long for each of its files.
            is_down = monotonic() < pace.down_until
            budget = limits.timeout * min(error.patience, BRIEF if is_down else 1)
            spent = monotonic() - started
            # Time-outs use up the budget too, but one alone does not.
            if waited >= budget or spent >= 2 * budget:
                pace.down_until = monotonic() + limits.timeout
                if tries == 1:
                    raise
                cause = f"{error.cause} (tried {tries} times in {spent:.1f} s)"
                raise error.replace(cause=cause) from None
            share = min(_FIRST_WAIT * 2**tries, _LONGEST_WAIT) * random.uniform(0.5, 1)
            wait = max(min(limits.timeout, 60) * share, error.retry_after)
            sleep(min(wait, budget - waited))
            waited += wait


@per_process
def thread_pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, "canonym-read")


class _Pace:
    """How many requests one server gets at once: half as many each time it says it is busy."""

    def __init__(self, most: int) -> None:
        self.down_until = 0.0
        self._most, self._allowed = most, float(most)
        self._running = self._cuts = 0
        self._changed = threading.Condition()

    @contextmanager
    def turn(self) -> Iterator[None]:
        with self._changed:
            self._changed.wait_for(lambda: self._running < int(self._allowed))
            self._running += 1
            cuts = self._cuts
        failure = None
        try:
            yield
        except ServerDownError as error:
            failure = error
            raise
        finally:
            with self._changed:
                self._running -= 1
                if failure is None:
                    self.down_until = 0.0
                    self._allowed = min(self._allowed + _GROWTH, self._most)
                elif failure.status in _BUSY and cuts == self._cuts:  # once for those sent together
                    self._allowed = max(self._allowed / 2, 1)
                    self._cuts += 1
                self._changed.notify(2)


@per_process
def _pace_of(server: Hashable, most: int) -> _Pace:
    return _Pace(most)


@per_process
def _slots(count: int) -> threading.Semaphore:
    return threading.Semaphore(count)
