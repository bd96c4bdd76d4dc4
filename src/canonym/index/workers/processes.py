"""Runs tasks on this machine: in this process, and in more once the work proves long."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, Generic, Protocol, TypeVar

from canonym.base.child_process import ChildProcess, serve

_DELAY_BEFORE_CHILDREN = 0.5  # seconds of work, which is about what starting one takes
_SURELY_LONG = 200  # tasks for each process; they take longer than that, however small
_MOST_BY_DEFAULT = 8
_MOST_AHEAD = 512  # results that wait for their turn

T = TypeVar("T")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Runs(Protocol[T, R_co]):
    def run_each(self, tasks: Sequence[T]) -> Iterable[tuple[T, R_co]]: ...


class Work(Runs[T, R_co], Protocol[T, R_co]):
    """This process's worker."""

    def twin(self) -> Callable[[], Runs[T, R_co]]:
        """A function, fit to be pickled, that makes the worker of a child process."""

    def batch(self, waiting: deque[T], share: int) -> list[T]:
        """Takes the next task, and any that are best run with it. `share` is one worker's."""

    def lost(self, task: T) -> R_co:
        """The result of a task whose process died."""


class Processes(Generic[T, R]):
    def __init__(self, worker: Work[T, R], jobs: int | None) -> None:
        """With `jobs`, that many processes work from the start."""
        self._worker = worker
        self._is_asked = jobs is not None
        self._children = [_ChildWorker(worker) for _ in range((jobs or _cores()) - 1)]

    def run(self, tasks: Sequence[T], on_result: Callable[[T, R], None]) -> None:
        """Calls `on_result` as each task ends, never from two threads at once."""
        queue = self._start(tasks, on_result)
        try:
            queue.work(self._worker)
            queue.wait_for(lambda: False)
        finally:
            queue.stop()

    def in_order(self, tasks: Sequence[T]) -> Iterator[R]:
        """The result of each task. The tasks must be distinct, and fit to be keys."""
        ended: dict[T, R] = {}
        queue = self._start(tasks, ended.__setitem__, lambda: len(ended) < _MOST_AHEAD)
        try:
            for task in tasks:
                while task not in ended:
                    if not queue.work_once(self._worker):
                        queue.wait_for(partial(ended.__contains__, task))
                yield ended.pop(task)
        finally:
            queue.stop()

    def _start(
        self,
        tasks: Sequence[T],
        on_result: Callable[[T, R], None],
        has_room: Callable[[], bool] = lambda: True,
    ) -> "_TaskQueue[T, R]":
        count = len(self._children) + 1
        share = -(-len(tasks) // count)
        queue = _TaskQueue(tasks, on_result, partial(self._worker.batch, share=share), has_room)
        for number, child in enumerate(self._children[: max(len(tasks) - 1, 0)], 2):
            delay = 0 if len(tasks) >= _SURELY_LONG * number else _DELAY_BEFORE_CHILDREN
            arguments = (child, None if self._is_asked else delay)
            threading.Thread(target=queue.work_in_child, args=arguments, daemon=True).start()
        return queue

    def close(self) -> None:
        for child in self._children:
            child.close()


class _TaskQueue(Generic[T, R]):
    """One list of tasks, from which each worker takes the next."""

    def __init__(
        self,
        tasks: Sequence[T],
        on_result: Callable[[T, R], None],
        batch: Callable[[deque[T]], list[T]],
        has_room: Callable[[], bool],
    ) -> None:
        self._waiting = deque(tasks)
        self._left = len(tasks)
        self._on_result, self._batch, self._has_room = on_result, batch, has_room
        self._changed = threading.Condition()
        self._finished = threading.Event()
        self._error: BaseException | None = None

    def work(self, worker: Runs[T, R]) -> None:
        while not self._finished.is_set() and self._waiting:
            if not self.work_once(worker):
                self._finished.wait(0.02)

    def work_once(self, worker: Runs[T, R]) -> bool:
        """Whether there was a task to take."""
        with self._changed:
            if not self._waiting or self._finished.is_set() or not self._has_room():
                return False
            tasks = self._batch(self._waiting)
        for task, result in worker.run_each(tasks):
            with self._changed:
                if self._finished.is_set():
                    break
                try:
                    self._on_result(task, result)
                except BaseException as error:  # nothing more is written: a torn line must be last
                    self._error = error
                    self._finished.set()
                self._left -= 1
                if not self._left:
                    self._finished.set()
                self._changed.notify()
        return True

    def work_in_child(self, child: "_ChildWorker[T, R]", delay: float | None) -> None:
        try:
            # Unless it was asked for, a child takes no task that would wait for it to start.
            if delay is None or (
                not self._finished.wait(delay) and self._waiting and child.is_ready()
            ):
                self.work(child)
        except BaseException as error:
            self._error = error
            self.stop()

    def wait_for(self, is_enough: Callable[[], bool]) -> None:
        """Returns when the tasks have all ended, or sooner if that is enough."""
        with self._changed:
            while self._left and not self._finished.is_set() and not is_enough():
                self._changed.wait(1)  # in steps, so that Ctrl-C is heard on every system
        if self._error:
            raise self._error

    def stop(self) -> None:
        with self._changed:
            self._finished.set()
            self._changed.notify()


class _ChildWorker(Generic[T, R]):
    def __init__(self, work: Work[T, R]) -> None:
        self._work = work
        self._is_closed = False
        self._process = ChildProcess("-c", f"import {__name__} as child; child.serve_tasks()")

    def is_ready(self) -> bool:
        return self._ask([]) is not None

    def run_each(self, tasks: Sequence[T]) -> list[tuple[T, R]]:
        if results := self._ask(tasks):
            return results
        if tasks[1:]:  # one by one, so that only the source at fault fails
            return list(chain.from_iterable(self.run_each([task]) for task in tasks))
        return [(tasks[0], self._work.lost(tasks[0]))]

    def close(self) -> None:
        self._is_closed = True  # or its thread would start another for the tasks in hand
        self._process.close()

    def _ask(self, tasks: Sequence[T]) -> list[tuple[T, R]] | None:
        try:
            return None if self._is_closed else self._process.ask((self._work.twin(), tasks))
        except OSError:
            return None


def _cores() -> int:
    usable: Any = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MOST_BY_DEFAULT)


def serve_tasks() -> None:
    """The main function of a child process."""
    worker = None

    def answer(request: tuple[Callable[[], Runs[T, R]], list[T]]) -> list[tuple[T, R]]:
        nonlocal worker
        make_worker, tasks = request
        worker = worker or make_worker()
        return list(worker.run_each(tasks))

    serve(answer)
