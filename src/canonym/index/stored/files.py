"""The compressed files of an index. Each is named by its content, and so never changes."""

import gzip
import hashlib
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from canonym.base.errors import SourceError
from canonym.base.json_values import Json

FOLDERS = ("sources", "catalogues")
CACHE = "cache"
RETIRED = f"{CACHE}/retired"  # files that are replaced, kept while someone may be reading them
READERS_LOCK = f"{CACHE}/readers.lock"
_DIGITS = 32
_BLOCK = 2**20


class Packed(NamedTuple):
    file: str  # its path in the index
    content: bytes


class Packer:
    """Compresses text as it comes. The same text gives the same bytes: the header has no date."""

    def __init__(self) -> None:
        self._compressor = zlib.compressobj(3, wbits=31)
        self._pieces: list[bytes] = []
        self.lines = 0

    def add(self, text: str) -> None:
        self.lines += text.count("\n")
        self._pieces.append(self._compressor.compress(text.encode()))

    def packed(self, folder: str, label: str, suffix: str) -> Packed:
        content = b"".join([*self._pieces, self._compressor.flush()])
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", label.rpartition("/")[2])[-40:].strip("_")
        digest = hashlib.sha256(content).hexdigest()[:_DIGITS]
        return Packed(f"{folder}/{stem or 'source'}-{digest}{suffix}", content)


def is_sound(folder: Path, file: str) -> bool:
    try:
        with open(folder / file, "rb") as stream:
            return _matches(stream, file)
    except OSError:
        return False


def read_lines(folder: Path, file: str) -> Iterator[bytes]:
    """The content, in blocks of whole lines. No part of a damaged file is given."""
    with _verified(folder, file) as stream, gzip.open(stream) as text:
        while block := text.read(_BLOCK):
            yield block + text.readline()


def read_packed(folder: Path, file: str) -> Packed:
    with _verified(folder, file) as stream:
        return Packed(file, stream.read())


def read_json(folder: Path, file: str) -> Json:
    return json.loads(b"".join(read_lines(folder, file)))


def damaged(folder: Path, file: str, cause: str) -> SourceError:
    return SourceError(
        f"this file of the index cannot be read ({cause})",
        "run canonym index on its source again, or remove the source with --drop",
        place=str(folder / file),
    )


@contextmanager
def _verified(folder: Path, file: str) -> Iterator[BufferedReader]:
    try:
        with _opened(folder, file) as stream:
            if not _matches(stream, file):
                raise damaged(folder, file, "its content does not match its checksum")
            stream.seek(0)
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        raise damaged(folder, file, getattr(error, "strerror", None) or str(error)) from None


def _opened(folder: Path, file: str) -> BufferedReader:
    with suppress(FileNotFoundError):
        return open(folder / file, "rb")
    return open(folder / RETIRED / Path(file).name, "rb")


def _matches(stream: BufferedReader, file: str) -> bool:
    digest = hashlib.file_digest(stream, "sha256")
    return f"-{digest.hexdigest()[:_DIGITS]}." in file
