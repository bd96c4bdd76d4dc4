"""Writes repaired files atomically, and refuses a file that changed since it was read."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from canonym.base.errors import CanonymError
from canonym.base.files import PARTIAL_SUFFIX, atomic_write, copy_access
from canonym.editing.files import FileChange, TextChange


def write_changes(changes: Sequence[FileChange]) -> Iterator[FileChange]:
    """Write one source's files, yielding each once it is in place. Raises CanonymError.

    All are looked at first, so that a refusal leaves nodes and their copies in step.
    """
    targets = [_writable_path(change) for change in changes]
    for change, target in zip(changes, targets, strict=True):
        try:
            if _needs_writing(change, target):
                _write(change, target)
        except OSError as error:
            cause = f"cannot be written ({error.strerror})"
            hint = "every file is whole, and running the command again finishes the job"
            raise CanonymError(cause, hint, place=change.name) from None
        yield change


def _writable_path(change: FileChange) -> Path:
    if change.path is None:
        others = "remote, zipped, piped or in memory"
        cause = f"only files on this machine are written, not those that are {others}"
        raise CanonymError(cause, "repair a copy on disk", place=change.name)
    target = Path(os.path.realpath(change.path))
    if _needs_writing(change, target):
        for what, path in (("it is", target), ("its folder is", target.parent)):
            if path.exists() and not os.access(path, os.W_OK):
                raise CanonymError(f"{what} read-only", place=change.name)
    return target


def _needs_writing(change: FileChange, target: Path) -> bool:
    """False if the file is repaired already."""
    try:
        is_new = isinstance(change, TextChange) and not change.before and not target.exists()
        with io.BytesIO() if is_new else open(target, "rb") as file:
            state = change.state_of(file)
    except OSError as error:
        cause = f"it can no longer be read ({error.strerror})"
        raise CanonymError(cause, place=change.name) from None
    if state is None:
        raise CanonymError(
            "it changed since it was read", "run the command again", place=change.name
        )
    return state == "before"


def _write(change: FileChange, target: Path) -> None:
    _remove_partial_files(target)
    with atomic_write(target) as file:
        change.write(file)
        file.flush()
        # Again, since writing clears setgid.
        if target.exists() and (lost := copy_access(target, Path(file.name))):
            cause = f"a new file in its place could not keep its {', '.join(lost)}"
            raise CanonymError(cause, "run the command as the file's owner", place=change.name)
        os.fsync(file.fileno())  # the slow step, so that the last look is just before the rename
        _needs_writing(change, target)


def _remove_partial_files(target: Path) -> None:
    """Removes the temporary files that a killed run left beside this file."""
    leftover = re.compile(rf"\.{re.escape(target.name)}\.[0-9]+{re.escape(PARTIAL_SUFFIX)}")
    with os.scandir(target.parent) as entries:
        for entry in entries:
            if leftover.fullmatch(entry.name):
                Path(entry.path).unlink(missing_ok=True)
