"""Ends the command at once on Ctrl-C or SIGTERM, and leaves no temporary files."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_GRACE = 0.5  # seconds for the main thread to hear a signal


@contextmanager
def ending_on_signals() -> Iterator[None]:
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = threading.Event()
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]
    wakes, waker = os.pipe()
    os.set_blocking(waker, False)

    def unwind(number: int, _: object) -> None:
        heard.set()
        stack.callback(_leave, number)
        raise KeyboardInterrupt

    def watch() -> None:
        """Python runs no handler while the main thread waits in a library's native code."""
        with open(wakes, "rb", buffering=0) as pipe:
            while sent := pipe.read(1):
                if sent[0] in numbers and not heard.wait(_GRACE):
                    _leave(sent[0])

    with ExitStack() as stack:
        stack.callback(os.close, waker)
        stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(waker))
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, unwind))
        threading.Thread(name="canonym-signals", target=watch, daemon=True).start()
        yield


def _leave(number: int) -> None:
    """Python's own exit would first wait for each thread that waits for a server."""
    atexit._run_exitfuncs()  # these remove temporary folders and end child processes
    with suppress(OSError, ValueError):
        sys.stderr.flush()
    os._exit(128 + number)
