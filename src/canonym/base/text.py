"""Bytes to text, by what the file itself marks. A code page is never guessed."""

import codecs

from canonym.base.errors import Position, SourceError

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Metadata starts with ASCII, so the zero bytes among the first four give the width and the order.
_BY_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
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
    """The encoding that a file's first bytes show; UTF-8 if they show none."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    return _BY_ZEROS.get(tuple(byte == 0 for byte in data[:4]), "utf-8")  # type: ignore[arg-type]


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
