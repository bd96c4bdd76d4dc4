"""Text from metadata, made harmless for a terminal."""

import re

# Control codes, marks that reorder text, and halves of characters.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def safe_text(text: str) -> str:
    """Escapes control codes and line breaks, so that a terminal only displays the text."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
