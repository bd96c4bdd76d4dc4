"""Running tasks on a Dask cluster. Workers need the sources and canonym, but not the index."""

import os
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Sequence
from contextlib import chdir, nullcontext, suppress
from queue import Empty, SimpleQueue
from typing import Any

from canonym.base.errors import CanonymError, import_extra
from canonym.base.iri import without_secrets
from canonym.base.memo import Memo
from canonym.index.workers.work import Done, RunConfig, Task, TaskResult, Worker, failed

_AHEAD = 4  # tasks in hand for each worker, so that few results wait in the cluster's memory
_PATIENCE = 15  # times the timeout limit, with no worker at all
# A worker's threads take turns: the work holds the GIL, and may need a working directory.
_TURN = threading.Lock()
_WORKERS: Memo[str, Worker] = Memo(4)


class Cluster:
    def __init__(self, plan: RunConfig, scheduler: Any) -> None:
        """`scheduler` is an address, or a distributed.Client, which is left open."""
        self._dask = import_extra("distributed", "dask", "--scheduler")
        self._plan = plan
        self._run = uuid.uuid4().hex
        self._is_ours = isinstance(scheduler, str)
        self._client = self._connect(scheduler) if self._is_ours else scheduler

    def run(self, tasks: Sequence[Task], done: Done) -> None:
        waiting = deque(tasks)
        running: dict[Any, Task] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        workers, counted, staffed = 0, float("-inf"), time.monotonic()
        try:
            while waiting or running:
                if (now := time.monotonic()) > counted + 1:
                    workers, counted = self._count_workers(), now
                    staffed = now if workers else staffed
                    self._require_patience(now - staffed)
                # The floor lets a cluster that scales with its load see that there is one.
                while waiting and len(running) < max(_AHEAD * workers, 64):
                    future = self._submit(task := waiting.popleft())
                    running[future] = task
                    future.add_done_callback(ended.put)
                with suppress(Empty):
                    future = ended.get(timeout=1)
                    if (result := self._result(future, running[future])) is None:
                        future.add_done_callback(ended.put)
                    else:
                        done(running.pop(future), result)
                        future.release()
        finally:
            for future in running:
                future.release()

    def close(self) -> None:
        if self._is_ours:
            with suppress(OSError):
                self._client.close()

    def _connect(self, address: str) -> Any:
        timeout = self._plan.settings.limits.timeout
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
        request = pickle.dumps((self._run, os.getcwd(), self._plan, task))
        try:
            return self._client.submit(index_on_worker, request, pure=False)
        except Exception as error:
            raise _lost(error) from None

    def _count_workers(self) -> int:
        try:
            if self._client.status != "running":
                raise OSError("the connection is closed")
            return len(self._client.nthreads())
        except Exception as error:
            raise _lost(error) from None

    def _require_patience(self, waited: float) -> None:
        limit = _PATIENCE * self._plan.settings.limits.timeout
        if waited > limit:
            raise CanonymError(
                f"the Dask scheduler has had no worker for {limit} seconds",
                "start one, or wait longer with --limit timeout=N",
            )

    def _result(self, future: Any, task: Task) -> TaskResult | None:
        """None if it died with its worker, and is being worked out again."""
        try:
            result: TaskResult = future.result(timeout=self._plan.settings.limits.timeout)
        except TimeoutError:
            return None
        except self._dask.KilledWorker:
            return failed(task, "each worker that read it died; they may be out of memory")
        except (CanonymError, ImportError) as error:
            raise CanonymError(f"a Dask worker cannot do this run: {error}") from None
        except Exception as error:
            raise _lost(error) from None
        return result


def _lost(error: Exception) -> CanonymError:
    cause = without_secrets(" ".join(str(error).split())) or type(error).__name__
    return CanonymError(
        f"the Dask cluster failed ({cause})",
        "every finished source is kept, and the next run goes on from there",
    )


def index_on_worker(request: bytes) -> TaskResult:
    run, folder, plan, task = pickle.loads(request)
    # Relative paths mean what they meant to the user, and are saved as the user wrote them.
    with _TURN, chdir(folder) if _is_elsewhere(folder) else nullcontext():
        worker = _WORKERS.get(run) or _WORKERS.keep(run, Worker.elsewhere(plan))
        return worker.run(task)


def _is_elsewhere(folder: str) -> bool:
    return os.path.isdir(folder) and folder != os.getcwd()
