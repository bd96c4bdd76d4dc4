"""Applies edits to JSON text, leaving every other character as it is."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from canonym.base.json_spans import blank_before, end_of, members, offset_of, span_of
from canonym.base.json_values import Steps
from canonym.editing.edits import Edit


def rewritten(text: str, documents: Mapping[Steps, Sequence[Edit]]) -> str:
    """Applies each list of edits to the value at its path, innermost values first.

    The text must parse and repeat no key. One pass serves any number of values.
    """
    inner: dict[str | int, dict[Steps, Sequence[Edit]]] = defaultdict(dict)
    for steps, edits in documents.items():
        if steps:
            inner[steps[0]][steps[1:]] = edits
    if inner:
        pieces, done = [], 0
        for span in members(text, offset_of(text, ())):
            if span.step in inner:
                changed = rewritten(text[span.value : span.end], inner[span.step])
                pieces += [text[done : span.value], changed]
                done = span.end
        text = "".join(pieces) + text[done:]
    for edit in documents.get((), ()):
        text = _apply_edit(text, edit)
    return text


def _apply_edit(text: str, edit: Edit) -> str:
    if edit.action == "rename":
        span = span_of(text, edit.at)
        return text[: span.start] + json.dumps(edit.value) + text[span.key_end :]
    if edit.action == "remove":
        return _remove_member(text, edit.at)
    if edit.action == "add":
        return _insert_member(text, edit, json.dumps(edit.value), None)
    if edit.action == "move":
        span = span_of(text, edit.origin)
        text = _insert_member(text, edit, text[span.value : span.end], _margin(text, span.start))
        return _remove_member(text, edit.origin)
    start = offset_of(text, edit.at)
    end = end_of(text, start)
    if edit.action == "put":
        value = json.dumps(edit.value)
    elif edit.action == "unkey":
        value = _values_as_list(text[start:end])
    else:
        value = f"[{text[start:end]}]"
    return text[:start] + value + text[end:]


def _values_as_list(text: str) -> str:
    pieces, done = [], 1
    for span in members(text, 0):
        pieces.append(text[done : span.start])
        done = span.value
    return f"[{''.join(pieces)}{text[done:-1]}]"


def _remove_member(text: str, at: Steps) -> str:
    opening = offset_of(text, at[:-1])
    spans = list(members(text, opening))
    index = [span.step for span in spans].index(at[-1])
    if index + 1 < len(spans):
        return text[: spans[index].start] + text[spans[index + 1].start :]
    if index:
        return text[: spans[index - 1].end] + text[spans[index].end :]
    return text[: opening + 1] + text[end_of(text, opening) - 1 :]


def _insert_member(text: str, edit: Edit, value: str, old_margin: str | None) -> str:
    """Inserts a member, with the same spacing and indentation as its neighbours."""
    opening, last = offset_of(text, edit.at[:-1]), edit.at[-1]
    spans, colon = list(members(text, opening)), _colon(text, opening)
    position = last if isinstance(last, int) else edit.position
    if spans and old_margin is not None:
        margin = _margin(text, spans[0].start)
        if margin is not None:  # a string holds no raw line break, so each one here is layout
            value = re.sub(f"(\r\n|\r|\n){old_margin}", rf"\g<1>{margin}", value)
    member = value if isinstance(last, int) else json.dumps(last) + colon + value
    if not spans:
        return text[: opening + 1] + member + text[opening + 1 :]
    if len(spans) > 1:
        comma = text[spans[0].end : spans[1].start]
    else:
        space = " " if colon.endswith(" ") else ""
        comma = "," + (blank_before(text, spans[0].start) or space)
    if position < len(spans):
        return text[: spans[position].start] + member + comma + text[spans[position].start :]
    return text[: spans[-1].end] + comma + member + text[spans[-1].end :]


def _colon(text: str, opening: int) -> str:
    """The separator between key and value that this object, or else the whole text, uses."""
    for offset in (opening, offset_of(text, ())):
        if text[offset] == "{" and (first := next(members(text, offset), None)):
            return text[first.key_end : first.value]
    return ": "


def _margin(text: str, start: int) -> str | None:
    """The indentation of a member; None if it does not start its line."""
    *earlier, margin = re.split("[\r\n]", blank_before(text, start))
    return margin if earlier else None
