"""The processes in which the netCDF and HDF5 libraries read files for us.

The libraries are not thread-safe, and a few changed bytes in a file can make them loop for ever or
crash. In a process of their own, that costs one file and not the run.
"""

import atexit
import json
import os
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from canonym.base.child_process import ChildProcess
from canonym.base.errors import LimitError, SourceError, import_extra
from canonym.base.json_values import JsonObject
from canonym.base.settings import Limits
from canonym.formats.netcdf.read.classic_ranges import bytes_missing
from canonym.model import ABSENT, NotRead, Values
from canonym.storage.interface import changed, disk_failure
from canonym.values.netcdf_arrays import OVER_LIMIT

if TYPE_CHECKING:
    from canonym.formats.netcdf.read.partial_file import Survey

_LONGEST_WAIT = 1_000_000  # seconds; the watchdog refuses much more
_MAY_KEEP = os.name != "nt"  # there, nobody could replace a file that we hold open
_DAMAGED = "the netCDF file is damaged or cut short ({})"


class LibraryProcess:
    """Started for the first file, kept for the next ones, and started again if it dies."""

    def __init__(self, program: str, title: str) -> None:
        self._program, self._title = Path(__file__).with_name(program), title
        self._forget()
        atexit.register(self.close)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self.lock = threading.RLock()
        self._child = ChildProcess(
            str(self._program),
            OPENBLAS_NUM_THREADS="1",
            HDF5_USE_FILE_LOCKING="FALSE",  # we only read, and must not block a writer
        )

    def close(self) -> None:
        self._child.close()

    def ask(self, name: str, request: tuple[Any, ...], seconds: int) -> Any:
        with self.lock:
            started = time.monotonic()
            try:
                answer = self._child.ask((min(seconds, _LONGEST_WAIT), request))
            except OSError as error:
                cause = f"cannot start the {self._title} reader: {error}"
                raise SourceError(cause, place=name, transient=True) from None
            if answer and "result" in answer:
                return answer["result"]
            self.close()  # the libraries' state is not to be trusted after a failure
        if not answer:
            if time.monotonic() - started >= seconds:
                why = f"the {self._title} library did not finish, so the file may be damaged"
                raise LimitError(name, "timeout", seconds, why).replace(transient=True)
            cause = f"the {self._title} library crashed on it; the file may be damaged"
            raise SourceError(cause, place=name)
        if "missing" in answer:
            import_extra(answer["missing"], "netcdf", f"{name}: reading netCDF")
        if answer.get("may_pass"):
            raise SourceError(f"cannot be read ({answer['error']})", place=name, transient=True)
        raise SourceError(_DAMAGED.format(answer["error"]), place=name)


HEADERS = LibraryProcess("netcdf_header.py", "netCDF")
HDF5 = LibraryProcess("hdf5_parts.py", "HDF5")


def read_header(name: str, file: Path, limits: Limits, keep: bool = _MAY_KEEP) -> JsonObject:
    """The header as `root`, the parts that are `unread`, and the bytes it is `short_by`."""
    path, seconds = os.path.abspath(file), limits.timeout
    try:
        short_by = bytes_missing(file)
    except OSError as error:
        raise disk_failure(error, name) from None
    except (ValueError, LookupError) as error:
        cause = str(error) if type(error) is ValueError else "its header is not sound"
        raise SourceError(_DAMAGED.format(cause), place=name) from None
    request = ("header", path, keep)
    header: JsonObject = json.loads(HEADERS.ask(name, (*request, {}, {}), seconds))
    # Which of several dimensions with one name a variable has, and attributes with odd names.
    if short_by is None and (header["doubts"] or header["odd_names"]):
        question = ("settle", path, header["doubts"], header["odd_names"])
        settled = HDF5.ask(name, question, seconds)
        header = json.loads(HEADERS.ask(name, (*request, *settled), seconds))
    return header | {"short_by": short_by or 0}


def read_values(
    name: str, file: Path, limits: Limits, paths: Sequence[str], read: bool = True
) -> dict[str, Values]:
    """Without `read`, those that are within the limit are given as absent."""
    request = ("values", os.path.abspath(file), list(paths), limits.coordinate_values, read)
    with HEADERS.lock:
        if (found := HEADERS.ask(name, request, limits.timeout)) is None:
            read_header(name, file, limits, keep=True)
            if (found := HEADERS.ask(name, request, limits.timeout)) is None:
                raise changed(name)
    for path, each in found.items():
        if each is None:
            found[path] = ABSENT
        elif isinstance(each, str):
            is_over = each == OVER_LIMIT
            found[path] = NotRead.over_limit(limits) if is_over else NotRead(SourceError(each))
    return dict(found)


def survey_hdf5(name: str, request: tuple[Any, ...], limits: Limits) -> "Survey | None":
    found: Survey | None = HDF5.ask(name, ("survey", *request), limits.timeout)
    return found


@cache
def _is_installed() -> bool:
    return find_spec("netCDF4") is not None


def require_library(name: str) -> None:
    """Name the missing extra, without paying for the import where it is installed."""
    with suppress(ImportError, ValueError):
        if sys.modules.get("netCDF4", True) and _is_installed():
            return
    import_extra("netCDF4", "netcdf", f"{name}: reading netCDF")
