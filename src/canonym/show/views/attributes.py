"""Attributes as they were written, in a table whose long or nested values open on demand."""

import json
from collections.abc import Iterable
from itertools import islice

from canonym.base.json_values import Json, JsonObject
from canonym.base.words import counted, shortened
from canonym.show.views.markup import Content, Markup, clipped, joined, markup, muted, tag

_LINE = 90  # a value that is longer than this starts closed
_LONGEST = 4000  # characters of one text
_MOST_ITEMS = 20  # of one list
_DEEPEST = 8
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=str)


def pairs_table(rows: Iterable[tuple[str, Content]]) -> Markup:
    cells = [tag("tr", tag("th", clipped(key, 60)), tag("td", value)) for key, value in rows]
    return tag("table", cells, class_="cn-pairs") if cells else Markup()


def preview(attributes: JsonObject, width: int) -> str:
    """The first attributes on one line."""
    first = islice(attributes.items(), width // 5)
    return shortened(", ".join(f"{key}: {_short(value, width)}" for key, value in first), width)


class AttributeTables:
    """Tables that share a budget of rows, so that no source makes a notebook huge."""

    def __init__(self, rows: int) -> None:
        self._room = rows

    def table(self, attributes: JsonObject, depth: int = 0) -> Markup:
        return self._table(attributes.items(), len(attributes), depth)

    def _table(self, members: Iterable[tuple[str, Json]], count: int, depth: int) -> Markup:
        shown = list(islice(members, self._room))
        self._room -= len(shown)
        table = pairs_table([(key, self._value(value, depth)) for key, value in shown])
        if more := count - len(shown):
            note = f"{counted(more, 'more value')} not shown; the node's .document has all"
            return markup([table, muted(note)])
        return table

    def _value(self, value: Json, depth: int) -> Content:
        line = _short(value, _LINE)
        if len(line) <= _LINE or depth == _DEEPEST:
            return shortened(line, _LINE)
        whole: Content
        if isinstance(value, dict):
            whole = self.table(value, depth + 1)
        elif isinstance(value, list):
            items = ((str(at), item) for at, item in enumerate(value[:_MOST_ITEMS]))
            whole = self._table(items, len(value), depth + 1)
        else:
            text = shortened(str(value), _LONGEST if self._room else _LINE)
            self._room = max(self._room - len(text) // _LINE, 0)
            whole = tag("div", joined(tag("br"), text.split("\n")))
        return tag("details", tag("summary", shortened(line, _LINE)), whole)


def _short(value: Json, width: int) -> str:
    """A value as text, which stops soon after `width`. Text that could be mistaken is quoted."""
    if isinstance(value, str) and not _needs_quotes(value):
        return value[: width + 1]
    text = ""
    for piece in _ENCODER.iterencode(value):
        if len(text := text + piece) > width:
            break
    return text


def _needs_quotes(text: str) -> bool:
    if text in ("", "true", "false", "null") or text != text.strip() or text[0] in '[{"':
        return True
    try:
        float(text)
    except ValueError:
        return False
    return True
