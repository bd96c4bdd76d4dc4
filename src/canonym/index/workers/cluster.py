"""Runs tasks on a Dask cluster. Workers need the sources and canonym, but not the index."""

import os
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Sequence
from contextlib import chdir, suppress
from functools import lru_cache
from queue import Empty, SimpleQueue
from typing import Any

from canonym.base.addresses import is_url
from canonym.base.errors import CanonymError, import_extra
from canonym.base.iri import without_secrets
from canonym.index.workers.work import OnResult, RunConfig, Task, TaskResult, Worker, failed

_TASKS_PER_WORKER = 4  # in hand for each, so that few results wait in the cluster's memory
_TIMEOUTS_WITHOUT_WORKERS = 15  # times the timeout limit, with no worker at all
# A worker's threads take turns: the work holds the GIL, and may need a working directory.
_WORKER_LOCK = threading.Lock()


class Cluster:
    def __init__(self, config: RunConfig, scheduler: Any) -> None:
        """`scheduler` is an address, or a distributed.Client, which is left open."""
        self._dask = import_extra("distributed", "dask", "--scheduler")
        self._config = config
        self._run = pickle.dumps((uuid.uuid4().hex, config))
        self._owns_client = isinstance(scheduler, str)
        self._client = self._connect(scheduler) if self._owns_client else scheduler

    def run(self, tasks: Sequence[Task], on_result: OnResult) -> None:
        waiting = deque(tasks)
        running: dict[Any, Task] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        workers, counted_at, last_had_workers = 0, float("-inf"), time.monotonic()
        try:
            while waiting or running:
                if (now := time.monotonic()) > counted_at + 1:
                    workers, counted_at = self._count_workers(), now
                    last_had_workers = now if workers else last_had_workers
                    self._fail_if_waited_too_long(now - last_had_workers)
                # The floor lets a cluster that scales with its load see that there is one.
                while waiting and len(running) < max(_TASKS_PER_WORKER * workers, 64):
                    future = self._submit(task := waiting.popleft())
                    running[future] = task
                    future.add_done_callback(ended.put)
                with suppress(Empty):
                    future = ended.get(timeout=1)
                    if (result := self._result(future, running[future])) is None:
                        future.add_done_callback(ended.put)
                    else:
                        on_result(running.pop(future), result)
                        future.release()
        finally:
            for future in running:
                future.release()

    def close(self) -> None:
        if self._owns_client:
            with suppress(OSError):
                self._client.close()

    def _connect(self, address: str) -> Any:
        timeout = self._config.settings.limits.timeout
        try:
            # A Client that is given an unknown scheme prints a traceback when it is collected.
            self._dask.comm.get_address_host(address)
            return self._dask.Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise CanonymError(
                without_secrets(f"cannot reach the Dask scheduler at {address} ({error})")
            ) from None

    def _submit(self, task: Task) -> Any:
        # As bytes, since Dask looks into tuples for keys and tasks of its own.
        request = pickle.dumps((self._run, os.getcwd(), task, _absolute(task.address)))
        try:
            return self._client.submit(index_on_worker, request, pure=False)
        except Exception as error:
            raise _cluster_failure(error) from None

    def _count_workers(self) -> int:
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            return len(self._client.nthreads())
        except Exception as error:
            raise _cluster_failure(error) from None

    def _fail_if_waited_too_long(self, waited: float) -> None:
        limit = _TIMEOUTS_WITHOUT_WORKERS * self._config.settings.limits.timeout
        if waited > limit:
            raise CanonymError(
                f"the Dask scheduler has had no worker for {limit} seconds",
                "start one, or wait longer with --limit timeout=N",
            )

    def _result(self, future: Any, task: Task) -> TaskResult | None:
        """The task's result; None if it was lost with its worker and is being run again."""
        try:
            result: TaskResult = future.result(timeout=self._config.settings.limits.timeout)
        except TimeoutError:
            return None
        except self._dask.KilledWorker:
            return failed(task, "each worker that read it died; they may be out of memory")
        except (CanonymError, ImportError) as error:
            raise CanonymError(f"a Dask worker cannot do this run: {error}") from None
        except Exception as error:
            raise _cluster_failure(error) from None
        return result


def _cluster_failure(error: Exception) -> CanonymError:
    cause = without_secrets(" ".join(str(error).split())) or type(error).__name__
    return CanonymError(
        f"the Dask cluster failed ({cause})",
        "every finished source is kept, and the next run goes on from there",
    )


def _absolute(address: str) -> str:
    if is_url(address) or os.path.isabs(address):
        return address
    folder, name = os.path.split(address)
    return os.path.normpath(os.path.join(os.path.realpath(folder), name))


def index_on_worker(request: bytes) -> TaskResult:
    run, folder, task, absolute = pickle.loads(request)
    with _WORKER_LOCK:
        if not os.path.isdir(folder):
            return _worker_of(run).run(task._replace(address=absolute))
        # Relative paths mean what they meant to the user, and are saved as the user wrote them.
        with chdir(folder):
            return _worker_of(run).run(task)


@lru_cache(4)
def _worker_of(run: bytes) -> Worker:
    _, config = pickle.loads(run)
    return Worker.on_cluster(config)
