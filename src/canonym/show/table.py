"""Rows of values as an aligned table, or as CSV that a spreadsheet will not run."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from canonym.base.iri import Iri, short_name
from canonym.base.words import shortened
from canonym.show.terminal import safe_text

_WIDEST = 80  # a longer value is shown whole, but does not push the other rows apart
_LONGEST = 200  # on a screen, a longer one is cut to the column's width
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
_NUMBER = re.compile(r"[+\-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-]?[0-9]+)?")


def cell_text(value: Any, prefixes: Mapping[str, str]) -> str:
    if isinstance(value, Iri):
        return short_name(value, prefixes)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(_item_text(item, prefixes) for item in value)}]"
    if isinstance(value, dict):
        members = (f"{key}: {_item_text(item, prefixes)}" for key, item in value.items())
        return f"{{{', '.join(members)}}}"
    return "" if value is None else "..." if value is ... else str(value)


def _item_text(item: Any, prefixes: Mapping[str, str]) -> str:
    if type(item) is str:
        return json.dumps(item, ensure_ascii=False)
    return cell_text(item, prefixes)


def table_text(
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    prefixes: Mapping[str, str],
    how_to_see_whole: str = "",
) -> str:
    """With `how_to_see_whole`, very long values are shortened, and a last line says so."""
    cells = [[safe_text(cell_text(value, prefixes)) for value in row] for row in rows]
    note = ""
    if how_to_see_whole and any(len(text) > _LONGEST for row in cells for text in row):
        cells = [[shortened(t, _WIDEST) if len(t) > _LONGEST else t for t in row] for row in cells]
        note = f"Long values are shortened; {how_to_see_whole}.\n"
    widths = [
        min(max(map(cell_len, column)), _WIDEST) for column in zip(columns, *cells, strict=True)
    ]

    def line(texts: Sequence[str]) -> str:
        padded = (t + " " * (width - cell_len(t)) for t, width in zip(texts, widths, strict=True))
        return "  ".join(padded).rstrip() + "\n"

    return "".join(map(line, [columns, ["-" * width for width in widths], *cells])) + note


def csv_lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(
            f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
            for text in row
        )
        yield line.getvalue()
