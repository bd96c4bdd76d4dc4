"""The process that reads netCDF headers for us.

The netCDF and HDF5 libraries are not thread-safe, and a few changed bytes in a file can make them
loop for ever or crash. In a process of their own, that costs one file and not the run.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from canonym.base.errors import LimitError, SourceError, import_extra
from canonym.base.json_values import JsonObject

_PROGRAM = Path(__file__).with_name("netcdf_header.py")
_LONGEST_WAIT = 1_000_000  # seconds; the watchdog refuses much more


class HeaderProcess:
    """Started for the first file, kept for the next ones, and started again if it dies."""

    def __init__(self) -> None:
        self._forget()
        atexit.register(self.close)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            with suppress(OSError, ValueError):
                process.communicate()

    def read(self, name: str, file: Path, seconds: int) -> JsonObject:
        """The header as `root`, the parts that are `unread`, and the bytes it is `short_by`."""
        request = {"path": os.path.abspath(file), "seconds": min(seconds, _LONGEST_WAIT)}
        with self._lock:
            started, line = time.monotonic(), b""
            try:
                line = self._exchange(json.dumps(request).encode() + b"\n")
            except OSError as error:
                raise SourceError(f"cannot start the netCDF reader: {error}", place=name) from None
            finally:
                # After a failure the libraries' state is not to be trusted with another file.
                if not line.startswith(b'{"root"'):
                    self.close()
        if not line.endswith(b"\n"):
            if time.monotonic() - started >= seconds:
                why = "the netCDF library did not finish, so the file may be damaged"
                raise LimitError(name, "timeout", seconds, why)
            raise SourceError(
                "the netCDF library crashed on it; the file may be damaged", place=name
            )
        result: JsonObject = json.loads(line)
        if "missing" in result:
            import_extra("netCDF4", "netcdf", f"{name}: reading netCDF")
        if "root" not in result:
            cause = result.get("error", result.get("missing"))
            raise SourceError(f"the netCDF file is damaged or cut short ({cause})", place=name)
        return result

    def _exchange(self, request: bytes) -> bytes:
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._process = subprocess.Popen(
                [sys.executable, "-P", str(_PROGRAM)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={
                    **os.environ,
                    "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                    "OPENBLAS_NUM_THREADS": "1",
                    "HDF5_USE_FILE_LOCKING": "FALSE",  # we only read, and must not block a writer
                },
            )
        assert self._process.stdin and self._process.stdout
        with suppress(BrokenPipeError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
        return self._process.stdout.readline()


def require_library(name: str) -> None:
    """Name the missing extra, without paying for the import where it is installed."""
    with suppress(ImportError, ValueError):
        if find_spec("netCDF4") is not None:
            return
    import_extra("netCDF4", "netcdf", f"{name}: reading netCDF")


HEADERS = HeaderProcess()
