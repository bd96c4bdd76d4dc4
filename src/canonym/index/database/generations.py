"""The folders of the database cache.

Oxigraph cannot be read by one process while another writes it. So a finished database never
changes: the next one starts as hard links to its files, and it is deleted once no one reads it.
"""

import json
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyoxigraph

from canonym.base.files import atomic_write
from canonym.index.stored.locks import lock_alone, lock_shared

_PREFIX = "oxigraph-"
_CONTENT = "v2"  # raise it when the same saved files are loaded differently
_SEAL = "seal.json"  # written last: the size, time and checksum of every other file
_LOCK = "readers.lock"


class Generation:
    """One version of the cached database. It is not deleted while this object is in use."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.database = folder / "db"
        self.contents = folder / "contents.json"
        self._lock = lock_shared(folder / _LOCK)

    @classmethod
    def new(cls, home: Path, key: str) -> "Generation":
        folder = home / f"{_family()}{key}-{secrets.token_hex(4)}"
        folder.mkdir(parents=True)
        return cls(folder)

    def start_from(self, base: "Generation") -> None:
        self.database.mkdir()
        for file in base.database.iterdir():
            if file.suffix == ".sst":  # RocksDB never changes these
                with suppress(OSError):
                    os.link(file, self.database / file.name)
                    continue
            if not file.name.startswith("LOG"):
                shutil.copyfile(file, self.database / file.name)

    def seal(self, base: "Generation | None") -> None:
        known = base._sealed() if base else {}
        files = [self.contents, *self.database.iterdir()]
        seal = {}
        for file in files:
            name, stamp = file.relative_to(self.folder).as_posix(), _stamp(file)
            is_linked = file.suffix == ".sst" and known.get(name, [])[:2] == stamp
            seal[name] = known[name] if is_linked else [*stamp, _checksum(file)]
        self._write_seal(seal)

    def is_sound(self, thorough: bool = False) -> bool:
        """Files are read only if `thorough`, or if their times have changed, as in a copy."""
        try:
            sealed = self._sealed()
            now = {name: [*_stamp(self.folder / name), sealed[name][2]] for name in sealed}
            for name, (size, time, checksum) in sealed.items():
                if size != now[name][0]:
                    return False
                if (thorough or time != now[name][1]) and checksum != _checksum(self.folder / name):
                    return False
        except (OSError, ValueError, TypeError, LookupError):
            return False
        if now != sealed:
            with suppress(OSError):
                self._write_seal(now)
        return bool(sealed)

    def release(self) -> None:
        if self._lock:
            self._lock.release()

    def delete(self) -> None:
        self.release()
        _delete_unless_in_use(self.folder)

    def delete_others(self) -> None:
        for folder in self.folder.parent.glob(f"{_PREFIX}*"):
            if folder != self.folder:
                _delete_unless_in_use(folder)

    def _sealed(self) -> dict[str, list[int]]:
        return dict(json.loads((self.folder / _SEAL).read_bytes()))

    def _write_seal(self, seal: dict[str, list[int]]) -> None:
        with atomic_write(self.folder / _SEAL) as stream:
            stream.write(json.dumps(seal).encode())


def sound_generations(home: Path, key: str = "", thorough: bool = False) -> Iterator[Generation]:
    """The intact databases of this Oxigraph version whose key starts with `key`, newest first."""
    found = []
    with suppress(OSError):
        for seal in home.glob(f"{_family()}{key}*/{_SEAL}"):
            with suppress(OSError):
                found.append((seal.stat().st_mtime_ns, seal.parent))
    for _, folder in sorted(found, reverse=True):
        if (generation := Generation(folder)).is_sound(thorough):
            yield generation


def _family() -> str:
    return f"{_PREFIX}{pyoxigraph.__version__}-{_CONTENT}-"


def _delete_unless_in_use(folder: Path) -> None:
    with suppress(OSError):
        if lock := lock_alone(folder / _LOCK):
            (folder / _SEAL).unlink(missing_ok=True)
            # A store that is still open writes in the background, but only under the old name.
            with suppress(OSError):
                folder = folder.rename(folder.with_name(f"{_PREFIX}old-{secrets.token_hex(4)}"))
            shutil.rmtree(folder, ignore_errors=True)
            lock.release()


def _stamp(file: Path) -> list[int]:
    status = file.stat()
    return [status.st_size, status.st_mtime_ns]


def _checksum(file: Path) -> int:
    checksum = 0
    with open(file, "rb") as stream:
        while piece := stream.read(2**20):
            checksum = zlib.crc32(piece, checksum)
    return checksum
