"""Locks that the system releases when their process ends, however it ends."""

import errno
import os
import sys
import weakref
from pathlib import Path


class Lock:
    """Held until `release`, or until nothing refers to it."""

    def __init__(self, descriptor: int) -> None:
        self.release = weakref.finalize(self, os.close, descriptor)


def lock_alone(file: Path) -> Lock | None:
    """An exclusive lock; None if it is held. Raises OSError if the file cannot be written."""
    descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
    lock = Lock(descriptor)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        lock.release()
        if error.errno not in (errno.EAGAIN, errno.EACCES):
            raise OSError(error.errno, f"it cannot be locked: {error.strerror}", file) from None
        return None
    return lock


def lock_shared(file: Path) -> Lock | None:
    """A shared lock, which blocks `lock_alone`; None where the folder is read-only."""
    try:
        descriptor = os.open(file, os.O_RDONLY | (0 if file.exists() else os.O_CREAT), 0o666)
        lock = Lock(descriptor)
        if sys.platform != "win32":  # which has no shared lock, but never deletes an open file
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_SH)  # it is held alone only to delete files
    except OSError:
        return None
    return lock
