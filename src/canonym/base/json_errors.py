"""Why a text is not JSON, in the words of what its author did."""

import re
import unicodedata
from json import JSONDecodeError

from canonym.base.errors import SourceError
from canonym.base.text import position

_WHOLE_FILE = (
    (r"\s*\Z", "it is empty"),
    (r"\0+\Z", "it holds only zero bytes, as after a write that did not finish"),
    (r"version https://git-lfs", "it is a Git LFS pointer{}; fetch it with git lfs pull"),
    (r"/annex/objects/", "it is a git-annex pointer{}; fetch it with git annex get"),
    (r"(?i)\s*<(!doctype html|html|head|body)", "it is an HTML page{}"),
    (r"\s*<[?A-Za-z]", "it is XML{}"),
    (r"\{\\rtf", "it is rich text (RTF){}; save it as plain text"),
)
_AT_THE_FAULT = (
    (r"//|/\*|#", "JSON allows no comment; remove it"),
    (r"<{7}|={7}|>{7}", "this is a merge conflict marker, not JSON; finish the merge"),
    (r"```", "a Markdown code fence is not JSON; remove it"),
    (r"'", "JSON needs double quotes, not single quotes"),
    ("[\u201c\u201d\u201e\u2018\u2019]", "JSON needs straight double quotes, not curly quotes"),
    (r"(True|False|None)\b", "JSON writes true, false and null, not Python's True, False and None"),
    (
        r"(?i)[-+]?(nan|inf|infinity)\b",
        "in JSON write NaN, Infinity or -Infinity, with those capitals",
    ),
    (r"\.\.\.|\u2026", "an ellipsis is not JSON; write out or remove what it stands for"),
)
_BY_MESSAGE = (
    ("Extra data", "more text follows the end of the JSON value"),
    ("Unterminated string", "this JSON string never ends; the file may be cut short"),
    ("Invalid control", "a JSON string may hold no raw line break, tab or control character"),
    ("Invalid \\", "this is not a JSON escape; write a backslash as \\\\"),
    ("Expecting property name", "JSON needs a key in double quotes here"),
    ("Expecting ':'", "JSON needs a colon here"),
    ("Expecting ','", "JSON needs a comma or a closing bracket here"),
)


def what_it_is(text: str, instead_of: str = "") -> str | None:
    """What a whole text is, if it is of a kind that is often mistaken for metadata."""
    causes = (cause for pattern, cause in _WHOLE_FILE if re.match(pattern, text))
    return next((cause.format(instead_of and f", not {instead_of}") for cause in causes), None)


def syntax_error(error: JSONDecodeError, name: str) -> SourceError:
    """The error for a file that is not JSON. It has no position if the whole file is at fault."""
    text, offset = error.doc, error.pos
    if cause := what_it_is(text, "JSON"):
        return SourceError(cause, place=name)
    rest, before = text[offset:], text[:offset].rstrip()
    in_string = error.msg.startswith(("Invalid", "Unterminated"))
    if not in_string and rest[:1] in ("}", "]") and before.endswith(","):
        offset, rest = len(before) - 1, text[len(before) - 1 :]  # where Python 3.13 points
    named = None if in_string else _cause_at(rest)
    plain = (cause for start, cause in _BY_MESSAGE if error.msg.startswith(start))
    cause = named or next(plain, "JSON needs a value here")
    return SourceError(cause, place=name, position=position(text, offset))


def _cause_at(rest: str) -> str | None:
    if not rest:
        return "the JSON ends too early; the file may be cut short"
    if re.match(r",\s*[]}]", rest):
        return "JSON allows no trailing comma; remove it"
    for pattern, cause in _AT_THE_FAULT:
        if re.match(pattern, rest):
            return cause
    if unicodedata.category(rest[0])[0] in "CZ" and rest[0] != " ":
        name = unicodedata.name(rest[0], "control character").lower()
        return f"JSON does not allow the invisible U+{ord(rest[0]):04X} ({name}); remove it"
    return None
