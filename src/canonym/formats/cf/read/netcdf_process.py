"""The process that reads netCDF headers for us.

The netCDF and HDF5 libraries are not thread-safe, and a few changed bytes in a file can make them
loop for ever or crash. In a process of their own, that costs one file and not the run.
"""

import atexit
import json
import os
import threading
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from canonym.base.child_process import ChildProcess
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
        self._child = ChildProcess(
            str(_PROGRAM),
            OPENBLAS_NUM_THREADS="1",
            HDF5_USE_FILE_LOCKING="FALSE",  # we only read, and must not block a writer
        )

    def close(self) -> None:
        self._child.close()

    def read(self, name: str, file: Path, seconds: int) -> JsonObject:
        """The header as `root`, the parts that are `unread`, and the bytes it is `short_by`."""
        with self._lock:
            started = time.monotonic()
            try:
                answer = self._child.ask((os.path.abspath(file), min(seconds, _LONGEST_WAIT)))
            except OSError as error:
                raise SourceError(f"cannot start the netCDF reader: {error}", place=name) from None
            result: JsonObject = json.loads(answer) if answer else {}
            if "root" not in result:  # the libraries' state is not to be trusted after a failure
                self.close()
        if not result:
            if time.monotonic() - started >= seconds:
                why = "the netCDF library did not finish, so the file may be damaged"
                raise LimitError(name, "timeout", seconds, why)
            raise SourceError(
                "the netCDF library crashed on it; the file may be damaged", place=name
            )
        if "missing" in result:
            import_extra("netCDF4", "netcdf", f"{name}: reading netCDF")
        if "root" not in result:
            cause = result.get("error", result.get("missing"))
            raise SourceError(f"the netCDF file is damaged or cut short ({cause})", place=name)
        return result


def require_library(name: str) -> None:
    """Name the missing extra, without paying for the import where it is installed."""
    with suppress(ImportError, ValueError):
        if find_spec("netCDF4") is not None:
            return
    import_extra("netCDF4", "netcdf", f"{name}: reading netCDF")


HEADERS = HeaderProcess()
