"""The bundled data folder, and writes that never leave half a file."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PACKAGE = Path(__file__).parent.parent
# The wheel holds contexts/ inside the package; a checkout holds it at the top level.
BUNDLE = (
    _PACKAGE / "contexts" if (_PACKAGE / "contexts").is_dir() else _PACKAGE.parents[1] / "contexts"
)

PARTIAL_SUFFIX = ".canonym-partial"
_PIECE = 2**23  # bytes copied at a time
_OF_THE_CONTENT = ("security.ima", "security.evm")  # checksums, which the kernel makes anew


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside the target and rename over it, keeping its permissions and any link to it."""
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe cannot be replaced
        with open(path, "wb") as device:
            yield device
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        with open(partial, "wb") as file:
            with suppress(FileNotFoundError):
                copy_access(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def copy_bytes(original: BinaryIO, copy: BinaryIO, shift: int = 0) -> None:
    """Linux shares the blocks where the file system can, and otherwise copies in the kernel."""
    done = 0
    if sys.platform == "linux":
        with suppress(OSError):  # as between file systems. A lasting fault is met again below.
            source, target = original.fileno(), copy.fileno()
            while size := os.copy_file_range(source, target, _PIECE, done, done + shift):
                if size == _PIECE:  # start the disk on it, so that a sync has less to wait for
                    os.posix_fadvise(target, done + shift, size, os.POSIX_FADV_DONTNEED)
                done += size
    original.seek(done)
    copy.seek(done + shift)
    from shutil import copyfileobj  # slow to import, for commands that copy nothing

    copyfileobj(original, copy, 2**20)


def copy_access(old: Path, new: Path) -> list[str]:
    """Give a file another's owner, group, mode, ACL and extended attributes.

    Returns what could not be kept, apart from the owner, which only root can give away.
    """
    status, wanted = old.stat(), _extended_attributes(old)
    if hasattr(os, "chown"):
        for owner in (status.st_uid, -1):
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
                break
    if sys.platform == "linux":
        for name in _extended_attributes(new).keys() - wanted.keys():  # as a folder's default ACL
            with suppress(OSError):
                os.removexattr(new, name)
        for name, value in wanted.items():
            with suppress(OSError):
                os.setxattr(new, name, value or b"")
    os.chmod(new, stat.S_IMODE(status.st_mode))  # last, since a change of owner clears setgid
    now, kept = new.stat(), _extended_attributes(new)
    lost = [f"attribute {name}" for name in wanted if kept.get(name) != wanted[name]]
    if now.st_gid != status.st_gid:
        lost.append("group")
    if now.st_mode != status.st_mode:
        lost.append("permissions")
    return lost


def _extended_attributes(path: Path) -> dict[str, bytes | None]:
    """Linux keeps a POSIX ACL as one of these. One that cannot be read is None."""
    found: dict[str, bytes | None] = {}
    if sys.platform == "linux":
        with suppress(OSError):
            found = dict.fromkeys(os.listxattr(path))
        for name in found:
            with suppress(OSError):
                found[name] = os.getxattr(path, name)
    return {name: value for name, value in found.items() if name not in _OF_THE_CONTENT}
