"""What a long job is doing, on a terminal, once it has taken more than a second."""

import sys
import threading

_QUIET_SECONDS = 1.0


class Stage:
    """Unlike Progress it needs no steady flow of items, so the work may be in other processes."""

    def __init__(self) -> None:
        self._text = ""
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def set(self, text: str) -> None:
        self._text = text

    def _show(self) -> None:
        if not self._ended.wait(_QUIET_SECONDS):
            from rich.console import Console

            with Console(stderr=True).status(self._text) as status:
                while not self._ended.wait(0.1):
                    status.update(self._text)

    def __enter__(self) -> "Stage":
        if sys.stderr is not None and sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
