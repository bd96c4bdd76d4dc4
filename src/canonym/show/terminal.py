"""Text from metadata, made harmless for a terminal."""

import codecs
import io
import re
from typing import Any, BinaryIO

# Control codes, marks that reorder text, and halves of characters.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_UNSAFE_IN_LINES = re.compile(f"(?![\t\n]|\r\n){_UNSAFE.pattern}")


def safe_text(text: str) -> str:
    """Escapes control codes and line breaks, so that a terminal only displays the text."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


class TerminalStream(io.RawIOBase):
    """Passes UTF-8 on with its control codes spelt out, as JSON and Turtle would spell them."""

    def __init__(self, terminal: BinaryIO) -> None:
        self._terminal = terminal
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        text = self._decoder.decode(bytes(data))
        spelt = _UNSAFE_IN_LINES.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
        self._terminal.write(spelt.encode())
        return len(data)
