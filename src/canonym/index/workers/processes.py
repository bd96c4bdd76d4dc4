"""Running tasks on this machine: in this process, and in more once the work proves long.

The others are plain child processes, not those of multiprocessing. So a user's script needs no
`__main__` guard, no child inherits the writer's lock, and each ends when its pipe closes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from canonym.index.workers.work import Done, RunConfig, Task, TaskResult, Worker, failed
from canonym.names.resolver import Resolver

_WORTH_A_PROCESS = 0.5  # seconds of work, which is about what starting one takes
_MOST_BY_DEFAULT = 8


class Processes:
    def __init__(self, worker: Worker, jobs: int | None) -> None:
        """Given `jobs`, that many work from the start."""
        self._worker = worker
        self._delay = _WORTH_A_PROCESS if jobs is None else 0
        self._children = [_Child(worker.plan) for _ in range((jobs or _cores()) - 1)]

    def run(self, tasks: Sequence[Task], done: Done) -> None:
        """`done` hears of each task as it ends, of one at a time."""
        shift = _TaskQueue(tasks, done)
        for child in self._children[: max(len(tasks) - 1, 0)]:
            threading.Thread(target=shift.help, args=(child, self._delay), daemon=True).start()
        try:
            shift.work(self._worker)
            shift.wait()
        finally:
            shift.stop()

    def close(self) -> None:
        for child in self._children:
            child.close()


class _TaskQueue:
    """One list of tasks, from which each worker takes the next."""

    def __init__(self, tasks: Sequence[Task], done: Done) -> None:
        self._waiting = deque(tasks)
        self._left = len(tasks)
        self._done = done
        self._turn = threading.Lock()
        self._over = threading.Event()
        self._error: BaseException | None = None

    def work(self, worker: "Worker | _Child") -> None:
        while task := self._next():
            result = worker.run(task)
            with self._turn:
                if self._over.is_set():
                    return
                try:
                    self._done(task, result)
                except BaseException as error:  # nothing more is written: a torn line must be last
                    self._error = error
                    self._over.set()
                self._left -= 1
                if not self._left:
                    self._over.set()

    def help(self, child: "_Child", delay: float) -> None:
        try:
            # Unless it was asked for, a child takes no task that would wait for it to start.
            if not delay or (not self._over.wait(delay) and self._waiting and child.is_ready()):
                self.work(child)
        except BaseException as error:
            self._error = error
            self.stop()

    def wait(self) -> None:
        while self._left and not self._over.wait(1):
            pass  # in steps, so that Ctrl-C is heard on every system
        if self._error:
            raise self._error

    def stop(self) -> None:
        with self._turn:
            self._over.set()

    def _next(self) -> Task | None:
        with self._turn:
            return self._waiting.popleft() if self._waiting and not self._over.is_set() else None


class _Child:
    def __init__(self, plan: RunConfig) -> None:
        self._plan = plan
        self._process: subprocess.Popen[bytes] | None = None
        self._talking = threading.Lock()

    def is_ready(self) -> bool:
        return self._ask(None) is not None

    def run(self, task: Task) -> TaskResult:
        died = "the process that was reading it died; it may have run out of memory"
        return self._ask(task) or failed(task, died)

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:
                pass  # leaving the block closes its pipes and waits for it

    def _ask(self, task: Task | None) -> TaskResult | None:
        with self._talking:
            try:
                process = self._process = self._process or _start_child()
                assert process.stdin and process.stdout
                pickle.dump((self._plan, task), process.stdin)
                process.stdin.flush()
                result: TaskResult = pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                self.close()
                return None
        return result


def _start_child() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # or Ctrl-C would be recorded as a failure of its source
    )


def _cores() -> int:
    usable: Any = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MOST_BY_DEFAULT)


def serve() -> None:
    """The life of a child: tasks come on standard input, and results leave on standard output."""
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints gets among them
    worker = None
    tasks = os.fdopen(0, "rb")
    while tasks.peek(1):
        plan, task = pickle.load(tasks)
        worker = worker or Worker(plan, Resolver(plan.settings))
        pickle.dump(worker.run(task) if task else TaskResult(), results)
        results.flush()
