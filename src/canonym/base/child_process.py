"""Both ends of a pipe to a Python child process, which answers one request at a time.

It is a plain process, not one of multiprocessing. So a user's script needs no `__main__` guard,
the child inherits no lock, and it ends when its pipe closes.
"""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subprocess import Popen


class ChildProcess:
    """Starts at the first request, and again at the next one if it dies."""

    def __init__(self, *arguments: str, **environment: str) -> None:
        """`arguments` make Python run a program that calls `serve`."""
        self._arguments, self._environment = arguments, environment
        self._process: Popen[bytes] | None = None
        self._lock = threading.Lock()

    def ask(self, request: object) -> Any:
        """The child's answer, or None if it died. Raises OSError if it cannot start."""
        with self._lock:
            if (process := self._process) is None or process.poll() is not None:
                self.close()
                process = self._process = self._start()
            assert process.stdin and process.stdout
            answer = None
            try:
                with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                    pickle.dump(request, process.stdin)
                    process.stdin.flush()
                    answer = pickle.load(process.stdout)
            finally:
                if answer is None:  # also after Ctrl-C, or the next request would get this answer
                    self.close()
            return answer

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError), process:
                pass  # leaving the block closes its pipes and waits for it

    def _start(self) -> "Popen[bytes]":
        from subprocess import DEVNULL, PIPE, Popen

        above_package = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
        path = os.pathsep.join(filter(None, [*sys.path, above_package]))
        return Popen(
            [sys.executable, "-P", *self._arguments],
            stdin=PIPE,
            stdout=PIPE,
            stderr=DEVNULL,
            env={**os.environ, "PYTHONPATH": path, **self._environment},
            start_new_session=True,  # or Ctrl-C would look like a crash on the current source
        )


def serve(answer: Callable[[Any], object]) -> None:
    """In the child: answer each request on standard input, until it closes."""
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints gets among the answers
    gc.set_threshold(50_000, 20, 100)  # as the command has
    while requests.peek(1):
        pickle.dump(answer(pickle.load(requests)), answers)
        answers.flush()
