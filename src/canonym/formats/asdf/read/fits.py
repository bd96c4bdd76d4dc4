"""Walks the headers of a FITS file, to find its ASDF extension and the HDUs that arrays name."""

import io
import math
import re
from typing import Any, BinaryIO, NamedTuple

from canonym.storage.interface import SizedFile

FITS_MARK = b"SIMPLE  ="
FITS_SUFFIXES = (".fits", ".fit", ".fts")

_RECORD = 2880
_CARD = 80
_MOST_AXES = 999
_VALUE = re.compile(r"\s*(?:'((?:[^']|'')*)'|([^/]*))")


class Hdu(NamedTuple):
    """A header and data unit."""

    name: str  # in upper case
    version: int
    start: int  # of its data
    size: int
    missing: int  # how many bytes of its data lie past the end of the file
    shape: tuple[int, ...] | None  # as an array; None if it is compressed or has random groups


class FitsFile(NamedTuple):
    hdus: list[Hdu]
    damage: str  # why there may have been more
    names_a_model: bool  # it has DATAMODL, which stdatamodels writes along with an ASDF extension

    @property
    def asdf(self) -> Hdu | None:
        return next((hdu for hdu in self.hdus if hdu.name == "ASDF"), None)


def read_fits(stream: BinaryIO, most_header_bytes: int) -> FitsFile:
    end = stream.seek(0, io.SEEK_END)
    hdus: list[Hdu] = []
    at, damage, names_a_model = 0, "", False
    while at < end:
        stream.seek(at)
        if hdus and stream.read(_CARD)[:8] != b"XTENSION":
            break  # FITS allows other records after the last HDU
        stream.seek(at)
        cards = _header(stream, most_header_bytes)
        names_a_model = names_a_model or "DATAMODL" in cards
        if "END" not in cards:
            damage = f"the header of HDU {len(hdus)} has no end"
            break
        try:
            hdu = _hdu(cards, stream.tell(), end, "" if hdus else "PRIMARY")
        except (KeyError, ValueError):
            damage = f"the header of HDU {len(hdus)} does not give the size of its data"
            break
        if hdu.missing:
            damage = f"it ends inside the data of HDU {len(hdus)}"
        hdus.append(hdu)
        at = hdu.start + hdu.size + -hdu.size % _RECORD
    return FitsFile(hdus, damage, names_a_model)


def _header(stream: BinaryIO, most_bytes: int) -> dict[str, str]:
    """The first value of each keyword, up to and with END."""
    cards: dict[str, str] = {}
    for _ in range(most_bytes // _RECORD + 1):
        record = stream.read(_RECORD).decode("latin-1")
        if len(record) < _RECORD:
            break
        for at in range(0, _RECORD, _CARD):
            keyword = record[at : at + 8].rstrip(" \0")
            if keyword == "END":
                return cards | {"END": ""}
            if record[at + 8] == "=" and (value := _VALUE.match(record, at + 9, at + _CARD)):
                cards.setdefault(keyword, (value[1] or value[2] or "").rstrip().replace("''", "'"))
        if "\0" in record:
            break  # this is data
    return cards


def _hdu(cards: dict[str, str], start: int, end: int, default_name: str) -> Hdu:
    count = min(int(cards["NAXIS"]), _MOST_AXES)
    axes = [int(cards[f"NAXIS{number}"]) for number in range(1, count + 1)]
    extra, groups = int(cards.get("PCOUNT", 0)), int(cards.get("GCOUNT", 1))
    if min(count, extra, groups, *axes) < 0:
        raise ValueError("a negative count")
    has_groups = cards.get("GROUPS") == "T" and axes[:1] == [0]
    elements = math.prod(axes[1:] if has_groups else axes) if axes else 0
    size = abs(int(cards["BITPIX"])) // 8 * groups * (extra + elements)
    if size >= 2**63:
        raise ValueError("larger than any file")
    shape: tuple[int, ...] | None = tuple(reversed(axes))
    if has_groups or cards.get("ZIMAGE") == "T":
        shape = None
    elif cards.get("XTENSION") in ("BINTABLE", "TABLE"):
        shape = tuple(axes[1:])
    version = cards.get("EXTVER", "")
    name = cards.get("EXTNAME", default_name).strip().upper()
    missing = max(start + size - end, 0)
    return Hdu(name, int(version) if version.isdecimal() else 1, start, size, missing, shape)


def data_of(stream: BinaryIO, hdu: Hdu) -> BinaryIO:
    """The data of one HDU, as a file of its own."""
    return io.BufferedReader(_HduData(stream, hdu))


class _HduData(SizedFile):
    def __init__(self, stream: BinaryIO, hdu: Hdu) -> None:
        super().__init__(hdu.size - hdu.missing)
        self._stream, self._start = stream, hdu.start

    def readinto(self, buffer: Any) -> int:
        self._stream.seek(self._start + self.offset)
        data = self._stream.read(max(min(len(buffer), self.size - self.offset), 0))
        buffer[: len(data)] = data
        self.offset += len(data)
        return len(data)
