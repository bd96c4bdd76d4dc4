"""The change of a netCDF file: a copy that is edited, reopened and compared with what was meant."""

import atexit
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, Literal

from canonym.base.child_process import ChildProcess
from canonym.base.errors import CanonymError
from canonym.base.files import copy_bytes
from canonym.formats.netcdf.read.netcdf_header import text
from canonym.formats.netcdf.write.attributes import Attributes, is_movable
from canonym.formats.netcdf.write.classic import NewHeader

_WHOLE = "the original is as it was"
_TIME_IN_HISTORY = re.compile(r"[-0-9T:]{19}Z(?=: canonym normalise)")
_LONGEST_WAIT = 1_000_000  # seconds; the watchdog refuses much more

Names = dict[bytes, bytes]
Stamp = tuple[int, int, int]


@cache
def _child(program: str, parent: int) -> ChildProcess:
    """One for each `parent`, since a fork must not share its pipes."""
    path = str(Path(__file__).with_name(program))
    child = ChildProcess(path, OPENBLAS_NUM_THREADS="1", HDF5_USE_FILE_LOCKING="FALSE")
    atexit.register(child.close)
    return child


def stamp(status: os.stat_result) -> Stamp:
    return status.st_ino, status.st_size, status.st_mtime_ns


@dataclass
class NetcdfChange:
    name: str
    path: Path | None
    seconds: int  # that the library may take over one step
    read_as: Stamp | None = None
    show: Callable[[], str] = str
    # By the paths that they have in the original.
    before: dict[bytes, Attributes] = field(default_factory=dict, repr=False)
    after: dict[bytes, Attributes] = field(default_factory=dict, repr=False)
    variables: frozenset[bytes] = field(default=frozenset(), repr=False)
    arrays: Names = field(default_factory=dict)
    dimensions: Names = field(default_factory=dict)
    header: NewHeader | None = field(default=None, repr=False)  # of a classic file
    _copied_at: int | None = None  # the original's ctime, which no program can set back

    @property
    def diff(self) -> str:
        return self.show()

    @property
    def changed(self) -> dict[bytes, tuple[Attributes, Attributes]]:
        pairs = {path: (self.before[path], after) for path, after in self.after.items()}
        return {path: pair for path, pair in pairs.items() if pair[0] != pair[1]}

    def state_of(self, file: BinaryIO) -> Literal["before", "after"] | None:
        """A change that hides from this is in the copy too, where the comparison judges it."""
        status = os.fstat(file.fileno())
        if stamp(status) == self.read_as and self._copied_at in (None, status.st_ctime_ns):
            return "before"
        # A link to it may have been written since.
        return "after" if self._copied_at is None and self.is_copy(Path(file.name)) else None

    def is_copy(self, path: Path) -> bool:
        """Whether a file is what we would make, though at another time."""
        try:
            self._compare(self.path or path, path, "all")
        except CanonymError:
            return False
        return True

    def ask(self, job: str, path: Path, *arguments: object) -> Any:
        child = _child("hdf5_names.py" if job == "rename" else "library.py", os.getpid())
        seconds = min(self.seconds, _LONGEST_WAIT)
        answer = child.ask((seconds, job, (os.path.abspath(path), *arguments)))
        if answer and "result" in answer:
            return answer["result"]
        child.close()  # the libraries' state is not to be trusted after a failure
        why = answer["error"] if answer else "the library crashed, or did not finish"
        if path == self.path:
            raise CanonymError(f"it cannot be read whole ({why})", _WHOLE, place=self.name)
        hint = f"{_WHOLE}; see whether the disk is full"
        raise CanonymError(f"its copy could not be edited ({why})", hint, place=self.name)

    def make_copy(self, target: Path) -> None:
        with open(target, "xb") as file:
            self.write(file)
            os.fsync(file.fileno())

    def write(self, file: BinaryIO) -> None:
        if self.path is None:
            cause = "only a netCDF file on this machine can be copied"
            raise CanonymError(cause, "fetch or unpack it first", place=self.name)
        with open(self.path, "rb") as original:
            self._require_no_writer(original)
            self._copied_at = os.fstat(original.fileno()).st_ctime_ns
            self._require_unchanged(original)
            copy_bytes(original, file, self.header.shift if self.header else 0)
            if self.header:
                file.seek(0)
                file.write(self.header.data)
            file.flush()
            self._require_unchanged(original)
            if self.changed:
                if not self.header:
                    self._edit(Path(file.name))
                is_renamed = self.arrays or self.dimensions
                values = "all" if is_renamed else "ends" if self.header else ""
                self._compare(self.path, Path(file.name), values)

    def _require_no_writer(self, original: BinaryIO) -> None:
        """HDF5 locks a file that it is writing, and would go on writing to the one we replace."""
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(original, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                cause = "another program has it open for writing"
                raise CanonymError(cause, "try again once it is closed", place=self.name) from None
            except OSError:
                pass  # a file system with no locks

    def _require_unchanged(self, original: BinaryIO) -> None:
        if self.state_of(original) is None:
            hint = "run the command again"
            raise CanonymError("it changed since it was read", hint, place=self.name)

    def _edit(self, copy: Path) -> None:
        edits = []
        for path, (before, after) in self.changed.items():
            group, _, name = path.rpartition(b"/") if path in self.variables else (path, b"", b"")
            # The library puts what it writes last, so all from the first change on are written.
            old, new = ([x for x in each.items() if is_movable(*x)] for each in (before, after))
            kept = next(n for n in count() if n == len(old) or old[n : n + 1] != new[n : n + 1])
            edits.append((group or b"/", name, [key for key, _ in old[kept:]], dict(new[kept:])))
        self.ask("edit", copy, edits)
        if self.arrays or self.dimensions:
            self.ask("rename", copy, self.arrays, self.dimensions)

    def _compare(self, original: Path, copy: Path, values: str) -> None:
        meant = self.ask("describe", original, values, self.arrays, self.dimensions)["layout"]
        found = self.ask("describe", copy, values, {}, {})
        faults = [(path, "presence") for path in meant.keys() ^ found["layout"].keys()]
        for path, layout in meant.items():
            other = found["layout"].get(path, layout)
            faults += ((path, part) for part in layout if layout[part] != other.get(part))
        for path, attributes in self.after.items():
            group, _, name = path.rpartition(b"/")
            new = group + b"/" + self.arrays.get(name, name) if path in self.variables else path
            if _undated(found["attributes"].get(new, {})) != _undated(attributes):
                faults.append((new, "attributes"))
        for path, part in faults:
            cause = f"its copy is not as meant in the {part} of {text(path)}"
            raise CanonymError(cause, _WHOLE, place=self.name)


def _undated(attributes: Attributes) -> dict[bytes, object]:
    return attributes | {b"history": _TIME_IN_HISTORY.sub("", repr(attributes.get(b"history")))}
