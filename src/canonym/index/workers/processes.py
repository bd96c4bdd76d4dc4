"""Runs tasks on this machine: in this process, and in more once the work proves long."""

import os
import threading
from collections import deque
from collections.abc import Sequence
from itertools import chain
from typing import Any

from canonym.base.addresses import is_url
from canonym.base.child_process import ChildProcess, serve
from canonym.index.workers.work import OnResult, RunConfig, Task, TaskResult, Worker, failed
from canonym.names.resolver import Resolver

_DELAY_BEFORE_CHILDREN = 0.5  # seconds of work, which is about what starting one takes
_MOST_BY_DEFAULT = 8

_Results = list[tuple[Task, TaskResult]]


class Processes:
    def __init__(self, worker: Worker, jobs: int | None) -> None:
        """With `jobs`, that many processes work from the start."""
        self._worker = worker
        self._delay = _DELAY_BEFORE_CHILDREN if jobs is None else 0
        self._children = [_ChildWorker(worker.config) for _ in range((jobs or _cores()) - 1)]

    def run(self, tasks: Sequence[Task], on_result: OnResult) -> None:
        """Calls `on_result` as each task ends, never from two threads at once."""
        share = -(-len(tasks) // (len(self._children) + 1))
        at_once = min(self._worker.config.settings.limits.requests, share)
        queue = _TaskQueue(tasks, on_result, at_once)
        for child in self._children[: max(len(tasks) - 1, 0)]:
            threading.Thread(
                target=queue.work_in_child, args=(child, self._delay), daemon=True
            ).start()
        try:
            queue.work(self._worker)
            queue.wait()
        finally:
            queue.stop()

    def close(self) -> None:
        for child in self._children:
            child.process.close()


class _TaskQueue:
    """One list of tasks, from which each worker takes the next."""

    def __init__(self, tasks: Sequence[Task], on_result: OnResult, at_once: int) -> None:
        self._at_once = at_once  # how many tasks at URLs a worker takes, to overlap their requests
        self._waiting = deque(tasks)
        self._left = len(tasks)
        self._on_result = on_result
        self._lock = threading.Lock()
        self._finished = threading.Event()
        self._error: BaseException | None = None

    def work(self, worker: "Worker | _ChildWorker") -> None:
        for task, result in chain.from_iterable(map(worker.run_each, iter(self._next, []))):
            with self._lock:
                if self._finished.is_set():
                    return
                try:
                    self._on_result(task, result)
                except BaseException as error:  # nothing more is written: a torn line must be last
                    self._error = error
                    self._finished.set()
                self._left -= 1
                if not self._left:
                    self._finished.set()

    def work_in_child(self, child: "_ChildWorker", delay: float) -> None:
        try:
            # Unless it was asked for, a child takes no task that would wait for it to start.
            if not delay or (not self._finished.wait(delay) and self._waiting and child.is_ready()):
                self.work(child)
        except BaseException as error:
            self._error = error
            self.stop()

    def wait(self) -> None:
        while self._left and not self._finished.wait(1):
            pass  # in steps, so that Ctrl-C is heard on every system
        if self._error:
            raise self._error

    def stop(self) -> None:
        with self._lock:
            self._finished.set()

    def _next(self) -> list[Task]:
        with self._lock:
            if not self._waiting or self._finished.is_set():
                return []
            tasks = [self._waiting.popleft()]
            if is_url(tasks[0].address):
                while self._waiting and is_url(self._waiting[0].address):
                    if len(tasks) == self._at_once:
                        break
                    tasks.append(self._waiting.popleft())
            return tasks


class _ChildWorker:
    def __init__(self, config: RunConfig) -> None:
        self._config = config
        self.process = ChildProcess("-c", f"import {__name__} as child; child.serve_tasks()")

    def is_ready(self) -> bool:
        return self._ask([]) is not None

    def run_each(self, tasks: list[Task]) -> _Results:
        if results := self._ask(tasks):
            return results
        if tasks[1:]:  # one by one, so that only the source at fault fails
            return [pair for task in tasks for pair in self.run_each([task])]
        died = "the process that was reading it died; it may have run out of memory"
        return [(tasks[0], failed(tasks[0], died))]

    def _ask(self, tasks: list[Task]) -> _Results | None:
        try:
            results: _Results | None = self.process.ask((self._config, tasks))
        except OSError:
            return None
        return results


def _cores() -> int:
    usable: Any = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MOST_BY_DEFAULT)


def serve_tasks() -> None:
    """The main function of a child process."""
    worker = None

    def answer(request: tuple[RunConfig, list[Task]]) -> _Results:
        nonlocal worker
        config, tasks = request
        worker = worker or Worker(config, Resolver(config.settings))
        return list(worker.run_each(tasks))

    serve(answer)
