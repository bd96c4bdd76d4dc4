"""Bytes to text, by what the file itself marks. A code page is never guessed."""

import codecs
import json

from canonym.base.errors import Position, SourceError

_SIGNATURES = (
    (b"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it first"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it first"),
    (b"BZh91AY", "compressed with bzip2", "unpack it first"),
    (b"PK\x03\x04", "a zip archive, not text", ""),
    (b"\x89HDF", "an HDF5 file, not text", ""),
    (b"\x00\x05\x16\x07", "an AppleDouble file that macOS left, not metadata", ""),
)


def encoding_of(data: bytes) -> str:
    """The encoding that a file's first bytes show, by a name that keeps any byte-order mark."""
    encoding = json.detect_encoding(data).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data.startswith(codecs.BOM_LE) else "-be")
    # With no mark it goes by zero bytes, which binary files have too. Metadata starts with ASCII.
    return encoding if any(data[:4]) and data[:4].decode(encoding, "replace").isascii() else "utf-8"


def decode(data: bytes, name: str) -> str:
    """The text of a file, without its byte-order mark. Line ends stay as they are."""
    encoding = encoding_of(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        raise _why_not_text(data, encoding, error.start).replace(place=name) from None


def position(text: str, offset: int) -> Position:
    """The line and column of an offset, whatever the line ends are."""
    before = text[:offset].replace("\r\n", "\n").replace("\r", "\n")
    return Position(before.count("\n") + 1, len(before) - before.rfind("\n"))


def _why_not_text(data: bytes, encoding: str, offset: int) -> SourceError:
    for signature, what, hint in _SIGNATURES:
        if data.startswith(signature):
            return SourceError(f"it is {what}", hint)
    before = data[:offset].decode(encoding).lstrip("\ufeff")
    hint = ""
    if encoding != "utf-8":
        cause = f"it is not valid {encoding.upper()}; it is damaged or cut short"
    elif b"\0" in data[:4096]:
        return SourceError("it is binary data, not text")
    elif _ends_inside_character(data[offset : offset + 4]):
        cause = "it ends in the middle of a UTF-8 character; it may be cut short"
    else:
        cause = (
            f"the byte 0x{data[offset]:02X} is not UTF-8; the file seems to be in a legacy "
            "code page such as Windows-1252 or Latin-1"
        )
        hint = "save it as UTF-8"
    return SourceError(cause, hint, position=position(before, len(before)))


def _ends_inside_character(tail: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(tail)
    except UnicodeDecodeError:
        return False
